//! A thread that analyses the variables of some files, and then stays to answer questions about them.

use super::{Cancellation, spawn};
use crate::lsp::source::Versions;
use oldt::{Engine, VariableInfo};
use std::path::Path;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How long the main thread waits for an answer. One usually takes less than a millisecond.
const MAX_WAIT: Duration = Duration::from_secs(1);

/// The file, the offset and the name of a variable, and where the answer goes.
type Question = (String, usize, String, Sender<Option<VariableInfo>>);

/// The handle of such a thread. Dropping it ends the thread.
pub struct Inspector {
    /// The texts that it analyses.
    pub versions: Versions,
    questions: Sender<Question>,
    /// How long the analysis has taken, once it has ended in any way.
    cost: Arc<OnceLock<Duration>>,
    cancellation: Cancellation,
}

impl Inspector {
    /// Starts on the open files of the program that an engine has loaded.
    pub fn start(mut engine: Engine, versions: Versions) -> Self {
        let (questions, asked) = mpsc::channel::<Question>();
        let inspector = Self { versions, questions, cost: Arc::default(), cancellation: Cancellation::default() };
        let files: Vec<String> = inspector.versions.keys().map(|file| file.display().to_string()).collect();
        let cost = inspector.cost.clone();
        let cancellation = inspector.cancellation.clone();
        spawn(move || {
            let start = Instant::now();
            let files: Vec<&str> = files.iter().map(String::as_str).collect();
            // If a limit ends the analysis, no question gets an answer.
            let _ = cancellation.step(engine.interrupter(), || {
                engine.with_bindings(&files, |bindings| {
                    cost.get_or_init(|| start.elapsed());
                    for (file, offset, name, answer) in asked {
                        let _ = answer.send(bindings.variable(&file, offset, &name));
                    }
                })
            });
            cost.get_or_init(|| start.elapsed());
        });
        inspector
    }

    /// How long the analysis has taken, if it has ended.
    pub fn cost(&self) -> Option<Duration> {
        self.cost.get().copied()
    }

    /// What is known of the variable at an offset of the version that has been analysed.
    pub fn ask(&self, file: &Path, offset: usize, name: &str) -> Option<VariableInfo> {
        let (answer, answered) = mpsc::channel();
        self.questions.send((file.display().to_string(), offset, name.to_owned(), answer)).ok()?;
        answered.recv_timeout(MAX_WAIT).ok()?
    }
}

impl Drop for Inspector {
    fn drop(&mut self) {
        self.cancellation.cancel();
    }
}
