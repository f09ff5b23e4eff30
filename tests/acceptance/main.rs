//! Whole studies, run through the binary and checked against closed forms and reference values.

#[path = "../common/mod.rs"]
mod common;

mod classic;
mod exact;
mod gause;
mod maps;
mod options;
mod planes;
mod slices;
mod thesis;
