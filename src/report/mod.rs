//! Tables and pictures.

mod cells;
mod columns;
mod exhibit;
mod figure;
mod files;
mod fits;
mod folder;
mod hover;
mod inventory;
mod naming;
mod number;
mod orbits;
mod outcome;
mod page;
mod picture;
mod portrait;
mod profiles;
mod record;
#[cfg(test)]
mod samples;
mod sheet;
mod staging;
mod summary;
mod tables;

pub(crate) use columns::Columns;
pub(crate) use exhibit::Exhibit;
pub(crate) use figure::{Figure, Layout, NameRule};
pub use files::{WriteError, abandon_drafts, try_writing, write_chosen};
pub(crate) use fits::{linearisation, optimisation};
pub(crate) use folder::{Contents, JOURNAL_FILE, publish, stage_tables};
pub(crate) use inventory::SWEEP_CHECKSUM;
pub(crate) use number::exact;
pub(crate) use orbits::{Graph, simulation};
pub(crate) use outcome::Outcome;
pub(crate) use picture::draw;
pub(crate) use portrait::{PortraitFigure, portrait_exhibit};
pub(crate) use sheet::{CaseLabels, Sheet};
pub(crate) use staging::{Staging, refuse_link, write_within};
pub(crate) use summary::Summary;
