//! Where an engine's output and diagnostics go.

use super::Engine;
use super::guard::shielded;
use crate::builtins::host::{Diagnostic, Host, Severity};
use crate::builtins::io;
use crate::machine::Machine;
use std::io::{Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How many diagnostics are kept for the host, since a program in a loop could report any number. As many errors again
/// are kept, so that warnings do not crowd them out.
const MAX_KEPT_DIAGNOSTICS: usize = 1000;

type Handler = dyn Fn(&Diagnostic) + Send + Sync;

/// What the host has chosen, so that a clone can go on with it.
#[derive(Default)]
pub(super) struct Channels {
    output: Option<Sink>,
    error_output: Option<Sink>,
    handler: Option<Arc<Handler>>,
    diagnostics: Arc<Mutex<Vec<Diagnostic>>>,
    /// A directive that fails is an error.
    is_strict: bool,
}

/// A writer of the host, which the clones of an engine share.
#[derive(Clone)]
struct Sink(Arc<Mutex<dyn Write + Send>>);

/// A reader of the host.
pub(super) struct Source<R>(pub R);

/// What an engine has written: see [`Engine::capture_output`].
#[derive(Clone, Debug)]
pub struct CapturedOutput(Arc<Mutex<Buffer>>);

/// Captured output, which may grow to `limit` bytes.
#[derive(Debug)]
struct Buffer {
    bytes: Vec<u8>,
    limit: usize,
}

/// Locks a mutex even after a panic in the host's own code, which leaves none of them in a state that matters.
fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn panicked<T>() -> std::io::Result<T> {
    Err(std::io::Error::other("the host's stream panicked"))
}

impl Sink {
    fn shielded<T>(&self, work: impl FnOnce(&mut dyn Write) -> std::io::Result<T>) -> std::io::Result<T> {
        shielded(|| work(&mut *lock(&self.0))).unwrap_or_else(panicked)
    }
}

impl<R: Read> Read for Source<R> {
    fn read(&mut self, bytes: &mut [u8]) -> std::io::Result<usize> {
        shielded(|| self.0.read(bytes)).unwrap_or_else(panicked)
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.shielded(|sink| sink.write(bytes))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.shielded(|sink| sink.flush())
    }
}

impl Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if self.bytes.len() + bytes.len() > self.limit {
            return Err(std::io::Error::other("the captured output is as large as the memory limit"));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl CapturedOutput {
    /// What has been written since this was last called.
    pub fn take(&self) -> String {
        String::from_utf8_lossy(&std::mem::take(&mut lock(&self.0).bytes)).into_owned()
    }
}

impl Channels {
    /// The same choices, for another machine.
    pub fn copy_to(&self, machine: &mut Machine) -> Self {
        if let Some(sink) = &self.output {
            io::set_user_output(machine, Box::new(sink.clone()));
        }
        if let Some(sink) = &self.error_output {
            io::set_user_error(machine, Box::new(sink.clone()));
        }

        let copy = Self {
            output: self.output.clone(),
            error_output: self.error_output.clone(),
            handler: self.handler.clone(),
            diagnostics: Arc::default(),
            is_strict: false,
        };
        copy.listen(machine);
        copy
    }

    /// Chooses whether a directive that fails is an error, and returns the earlier choice.
    pub fn set_strict(&mut self, is_strict: bool, machine: &mut Machine) -> bool {
        let was_strict = std::mem::replace(&mut self.is_strict, is_strict);
        self.listen(machine);
        was_strict
    }

    /// Makes a machine give its diagnostics to the host's handler, and keep them here.
    pub fn listen(&self, machine: &mut Machine) {
        let handler = self.handler.clone();
        let kept = self.diagnostics.clone();
        let is_strict = self.is_strict;
        machine.state::<Host>().handler = Some(Box::new(move |mut diagnostic| {
            if is_strict && diagnostic.code == "directive-failed" {
                diagnostic.severity = Severity::Error;
            }
            if let Some(handler) = &handler {
                shielded(|| handler(&diagnostic));
            }
            let room =
                if diagnostic.severity == Severity::Error { 2 * MAX_KEPT_DIAGNOSTICS } else { MAX_KEPT_DIAGNOSTICS };
            let mut kept = lock(&kept);
            if kept.len() < room {
                kept.push(diagnostic);
            }
        }));
    }

    pub fn has_errors(&self) -> bool {
        lock(&self.diagnostics).iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub fn forget_diagnostics(&self) {
        lock(&self.diagnostics).clear();
    }
}

impl Engine {
    /// Sends what the program writes to `user_output` to `sink`, instead of standard output.
    pub fn set_output(&mut self, sink: impl Write + Send + 'static) {
        self.use_output(Sink(Arc::new(Mutex::new(sink))));
    }

    /// Sends what the program writes to `user_error` to `sink`, instead of standard error.
    pub fn set_error_output(&mut self, sink: impl Write + Send + 'static) {
        let sink = Sink(Arc::new(Mutex::new(sink)));
        self.channels.error_output = Some(sink.clone());
        self.guarded_or_default(|engine| io::set_user_error(&mut engine.machine, Box::new(sink)));
    }

    /// Lets the program read `user_input` from `source`, which needs no system access. A clone does not inherit it.
    pub fn set_input(&mut self, source: impl Read + Send + 'static) {
        self.guarded_or_default(|engine| io::set_user_input(&mut engine.machine, Box::new(Source(source))));
    }

    /// Keeps what the program writes to `user_output` from now on. Writing more than the memory limit is an error.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// let output = engine.capture_output();
    /// engine.run("format('~w + ~w', [a, b])")?;
    /// assert_eq!(output.take(), "a + b");
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn capture_output(&mut self) -> CapturedOutput {
        let buffer = Arc::new(Mutex::new(Buffer { bytes: Vec::new(), limit: self.machine.limits.memory }));
        self.use_output(Sink(buffer.clone()));
        CapturedOutput(buffer)
    }

    fn use_output(&mut self, sink: Sink) {
        self.channels.output = Some(sink.clone());
        self.guarded_or_default(|engine| io::set_user_output(&mut engine.machine, Box::new(sink)));
    }

    /// Shows each diagnostic to `handler` as it arises, in its place among the program's output.
    pub fn on_diagnostic(&mut self, handler: impl Fn(&Diagnostic) + Send + Sync + 'static) {
        self.channels.handler = Some(Arc::new(handler));
        self.channels.listen(&mut self.machine);
    }

    /// Takes away the handler of [`on_diagnostic`](Self::on_diagnostic).
    pub(super) fn forget_handler(&mut self) {
        self.channels.handler = None;
        self.channels.listen(&mut self.machine);
    }

    /// The diagnostics of the last query, such as those of a file that it loaded. The first thousand are kept.
    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut lock(&self.channels.diagnostics))
    }
}
