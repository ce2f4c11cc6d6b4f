//! Tells the host how far the loading of a large file has got.

use crate::machine::Machine;
use crate::syntax::Piece;
use std::fmt;
use std::time::{Duration, Instant};

/// The time before the first report, and between two.
const INTERVAL: Duration = Duration::from_millis(500);

/// How much of a file has been read. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoadProgress {
    /// The name of the file, as it was given.
    pub file: String,
    /// The lines so far.
    pub lines: usize,
    /// The bytes so far.
    pub bytes: u64,
    /// The size of the file. A pipe has none.
    pub total_bytes: Option<u64>,
}

impl fmt::Display for LoadProgress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "loading {}: {} lines, ", self.file, self.lines)?;
        match self.total_bytes.filter(|&total| total > 0 && total >= self.bytes) {
            Some(total) => write!(out, "{}% of {} MiB", self.bytes * 100 / total, total >> 20),
            None => write!(out, "{} MiB", self.bytes >> 20),
        }
    }
}

type Handler = Box<dyn FnMut(&LoadProgress) + Send>;

/// The host's handler, which the machine keeps.
#[derive(Default)]
struct Listener(Option<Handler>);

/// Sets the handler that is told of progress.
pub fn on_progress(machine: &mut Machine, handler: Handler) {
    machine.state::<Listener>().0 = Some(handler);
}

/// Watches one file being read.
pub struct Meter {
    progress: LoadProgress,
    due: Instant,
}

impl Meter {
    pub fn new(file: String, total_bytes: Option<u64>) -> Self {
        Self { progress: LoadProgress { file, lines: 0, bytes: 0, total_bytes }, due: Instant::now() + INTERVAL }
    }

    /// Notes that all before `piece` has been read, and reports that if it is time.
    pub fn reach(&mut self, machine: &mut Machine, piece: &Piece) {
        let now = Instant::now();
        if now < self.due {
            return;
        }
        self.due = now + INTERVAL;
        self.progress.lines = piece.first_line - 1;
        self.progress.bytes = piece.bytes.start;
        if let Some(handler) = &mut machine.state::<Listener>().0 {
            handler(&self.progress);
        }
    }
}
