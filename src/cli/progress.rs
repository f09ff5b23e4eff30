//! The progress bar.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use bifurca::Event;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const TEMPLATE: &str = "{spinner} {elapsed:>3} [{bar:20}] {pos}/{len} cases {prefix} {wide_msg}";
/// Points come by the thousand each second, so their count is shown in steps of this size.
const POINTS_PER_UPDATE: u64 = 50;

/// A bar on stderr, which indicatif draws only on a terminal. It is erased when dropped.
pub struct Bar {
    bar: ProgressBar,
    quiet: bool,
    points: AtomicU64,
}

impl Bar {
    pub fn new(quiet: bool) -> Self {
        let target = if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let bar = ProgressBar::with_draw_target(None, target);
        if let Ok(style) = ProgressStyle::with_template(TEMPLATE) {
            bar.set_style(style.progress_chars("=> "));
        }
        let points = AtomicU64::new(0);
        Self { bar, quiet, points }
    }

    pub fn show(&self, event: Event<'_>) {
        match event {
            Event::Resumed { diagram, skipped, cases, .. } => {
                self.tell(format!("resumed: {diagram}: skipped {skipped} of {cases} cases, which were finished"));
            }
            Event::Restarted { diagram, .. } => {
                self.tell(format!("note: {diagram}: the study or the program has changed, so no earlier case is used"));
            }
            _ if self.bar.is_hidden() => {}
            Event::Started { cases, .. } => {
                self.bar.set_length(cases as u64);
                self.bar.enable_steady_tick(Duration::from_millis(100));
            }
            Event::CurveStarted { diagram, kind, .. } => {
                self.bar.set_message(format!("{diagram}: {}", kind.name()));
            }
            Event::PointDone { .. } => {
                let points = self.points.fetch_add(1, Ordering::Relaxed) + 1;
                if points.is_multiple_of(POINTS_PER_UPDATE) {
                    self.bar.set_prefix(format!("({points} points)"));
                }
            }
            Event::CasesDone { count, .. } => self.bar.inc(count as u64),
            _ => {}
        }
    }

    fn tell(&self, message: String) {
        if !self.quiet {
            self.bar.suspend(|| super::tell(message));
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
