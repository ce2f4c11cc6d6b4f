//! What Ctrl-C does. Unless it is caught here, it kills the process.

use oldt::Interrupter;
use std::sync::atomic::{AtomicBool, Ordering};

/// The exit status that a shell gives to a process which Ctrl-C has ended.
pub const STATUS: i32 = 130;

static ENDS_RUN: AtomicBool = AtomicBool::new(false);
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// What Ctrl-C stops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Query,
    /// The whole run, in good order. A second Ctrl-C ends it at once, as one that waits for input needs.
    Run,
}

/// Catches Ctrl-C from now on. A later call changes only what it stops, and keeps the first interrupter.
pub fn catch(interrupter: Interrupter, stop: Stop) {
    ENDS_RUN.store(stop == Stop::Run, Ordering::SeqCst);
    let _ = ctrlc::set_handler(move || {
        if ENDS_RUN.load(Ordering::SeqCst) && IS_ENDING.swap(true, Ordering::SeqCst) {
            std::process::exit(STATUS);
        }
        interrupter.interrupt();
    });
}

/// Whether Ctrl-C has asked for the end of the run.
pub fn is_ending() -> bool {
    IS_ENDING.load(Ordering::SeqCst)
}
