//! `bifurca auto`, against reference values and against AUTO-07p itself.

mod alone;
mod boundary_values;
#[allow(dead_code, unused_imports)]
#[path = "../common/mod.rs"]
mod common;
mod connections;
mod folder;
mod pipelines;
mod with_auto;
