//! The trace for maintainers: what was tried, and why it was dropped.

use std::io::Write;

use log::LevelFilter;

/// Writes the library's log to stderr if `BIFURCA_TRACE` is 1. With 2 it has every orbit and every known start too.
pub(super) fn start() {
    let level = match std::env::var("BIFURCA_TRACE").as_deref() {
        Err(_) | Ok("" | "0") => return,
        Ok("2") => LevelFilter::Trace,
        Ok(_) => LevelFilter::Debug,
    };
    let began = std::time::Instant::now();
    env_logger::Builder::new()
        .filter_module(env!("CARGO_PKG_NAME"), level)
        .format(move |out, record| writeln!(out, "trace: {:.4} s: {}", began.elapsed().as_secs_f64(), record.args()))
        .init();
}
