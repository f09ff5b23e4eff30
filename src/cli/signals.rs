//! Ends the process tidily when it is told to.

use std::ffi::c_int;
use std::io::IsTerminal;
use std::sync::atomic::Ordering;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::{emulate_default_handler, signal_name};

use super::{IS_HEEDED, STOP, tell};

/// From now on a signal removes the unfinished files before it ends the process. That of a limit on
/// the size of files is passed over, so that the writing fails as on a full disk.
pub(super) fn watch() {
    let wanted = [SIGINT, SIGTERM, SIGHUP, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
    // A signal that is caught with no thread to hear it would be lost, so the thread comes first.
    let Ok(mut signals) = Signals::new::<_, c_int>([]) else { return };
    let handle = signals.handle();
    let watcher = std::thread::Builder::new().spawn(move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let below_the_bar = if std::io::stderr().is_terminal() { "\n" } else { "" };
            if signal == SIGINT && IS_HEEDED.load(Ordering::SeqCst) && !STOP.swap(true, Ordering::SeqCst) {
                tell(format_args!("{below_the_bar}interrupted by SIGINT: writing what has been found; Ctrl-C again quits at once"));
                continue;
            }
            bifurca::abandon_drafts();
            tell(format_args!(
                "{below_the_bar}interrupted by {}: no result is half written, and a sweep resumes if you repeat the command",
                signal_name(signal).unwrap_or("a signal")
            ));
            let _ = emulate_default_handler(signal);
        }
    });
    if watcher.is_ok() {
        wanted.for_each(|signal| drop(handle.add_signal(signal)));
    }
}

/// Ends the process as Ctrl-C would have, so that a shell's loop around it stops too.
pub(super) fn end_as_interrupted() {
    let _ = emulate_default_handler(SIGINT);
}

/// Whether the caller chose to ignore it, as `nohup` does.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
