//! Whole studies, run through the binary and checked against closed forms and reference values.

#[path = "../common/mod.rs"]
mod common;

mod auto;
mod boundary_values;
mod bounded;
mod canards;
mod cases;
mod classic;
mod constraints;
mod degenerate_gause;
mod delays;
mod discrete;
mod evidence;
mod exact;
mod gause;
mod invariance;
mod loops;
mod maps;
mod media;
mod multiple_roots;
mod normal_forms;
mod options;
mod phases;
mod piecewise;
mod planes;
mod planted;
mod real_models;
mod rings;
mod singular;
mod slices;
mod textbook;
mod theses;
mod thesis;
mod troughs;
