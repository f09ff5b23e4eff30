//! The files of AUTO-07p.

mod branches;
mod codes;
mod constants;
pub(crate) mod diagnostics;
mod equations;
mod export;
mod solutions;
mod translate;

pub(crate) use constants::{Constants, PERIOD, Restart, TIME};

pub(crate) use branches::{Branch, Measure, Row, point_number, row_values};
pub(crate) use codes::Code;
pub(crate) use equations::{Conditions, Equations, Formula, Input, Naming, read as read_equations, read_extension};
pub(crate) use export::AutoTables;
pub(crate) use solutions::{Solution, SolutionFile, orbit_table};
pub(crate) use translate::translate;
