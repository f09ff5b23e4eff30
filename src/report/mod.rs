//! Tables and pictures.

mod figure;

pub(crate) use figure::{Figure, NameRule};
