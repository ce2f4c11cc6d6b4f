//! Writing to standard output and standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// The status of a process that `SIGPIPE` has ended, as a shell reports it.
const BROKEN_PIPE_STATUS: i32 = 141;

/// The status after output was lost.
const ERROR_STATUS: i32 = 2;

/// Why a write to standard output failed, once one has.
static FAILURE: OnceLock<String> = OnceLock::new();

/// A line of progress is on the terminal, to be overwritten by whatever comes next.
static HAS_PROGRESS: AtomicBool = AtomicBool::new(false);

/// Standard output, for results and for what a program writes.
pub struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        clear_progress();
        checked(io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        checked(io::stdout().flush())
    }
}

/// Takes note of a failed write to standard output. If nobody reads it any more, the process ends quietly.
pub fn checked<T>(outcome: io::Result<T>) -> io::Result<T> {
    match &outcome {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => std::process::exit(BROKEN_PIPE_STATUS),
        Err(error) if error.kind() != io::ErrorKind::Interrupted => _ = FAILURE.set(error.to_string()),
        _ => {}
    }
    outcome
}

/// Whether some output has been lost.
pub fn has_failed() -> bool {
    FAILURE.get().is_some()
}

/// Says so if some output has been lost, and tells whether it has.
pub fn report_failure() -> bool {
    if let Some(reason) = FAILURE.get() {
        print_error(format_args!("error: cannot write to standard output: {reason}"));
    }
    has_failed()
}

/// Prints a result at once. If that cannot be done, the process ends.
pub fn print(text: impl Display) {
    if Stdout.write_all(text.to_string().as_bytes()).and_then(|()| Stdout.flush()).is_err() {
        report_failure();
        std::process::exit(ERROR_STATUS);
    }
}

pub fn print_line(text: impl Display) {
    print(format_args!("{text}\n"));
}

/// Prints a line on standard error. If that fails, nobody is left to tell.
pub fn print_error(text: impl Display) {
    clear_progress();
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

pub fn show_progress(progress: impl Display) {
    clear_progress();
    let _ = write!(io::stderr(), "% {progress}");
    HAS_PROGRESS.store(true, Ordering::Relaxed);
}

pub fn clear_progress() {
    if HAS_PROGRESS.swap(false, Ordering::Relaxed) {
        let _ = console::Term::stderr().clear_line();
    }
}
