//! Where an engine's output and diagnostics go.

use super::Engine;
use crate::builtins::host::{Diagnostic, Host, Severity};
use crate::builtins::io;
use crate::machine::Machine;
use std::io::{Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A program in a loop could report any number.
const MAX_KEPT_DIAGNOSTICS: usize = 1000;

type Handler = dyn Fn(&Diagnostic) + Send + Sync;

/// What the host has chosen, so that a clone can go on with it.
#[derive(Default)]
pub(super) struct Channels {
    output: Option<Sink>,
    error_output: Option<Sink>,
    handler: Option<Arc<Handler>>,
    diagnostics: Arc<Mutex<Vec<Diagnostic>>>,
}

#[derive(Clone)]
struct Sink(Arc<Mutex<dyn Write + Send>>);

struct Source<R>(R);

/// What an engine has written: see [`Engine::capture_output`].
#[derive(Clone, Debug)]
pub struct CapturedOutput(Arc<Mutex<Buffer>>);

#[derive(Debug)]
struct Buffer {
    bytes: Vec<u8>,
    limit: usize,
}

/// A panic in the host's own code leaves none of these in a state that matters.
fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the host's code, whose panic must not unwind through the machine.
pub fn shielded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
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
        let (output, error_output, handler) = (self.output.clone(), self.error_output.clone(), self.handler.clone());
        output.iter().for_each(|sink| io::set_user_output(machine, Box::new(sink.clone())));
        error_output.iter().for_each(|sink| io::set_user_error(machine, Box::new(sink.clone())));
        let copy = Self { output, error_output, handler, diagnostics: Arc::default() };
        copy.listen(machine);
        copy
    }

    fn listen(&self, machine: &mut Machine) {
        let (handler, kept) = (self.handler.clone(), self.diagnostics.clone());
        machine.state::<Host>().handler = Some(Box::new(move |diagnostic| {
            handler.iter().for_each(|handler| _ = shielded(|| handler(&diagnostic)));
            let mut kept = lock(&kept);
            // Warnings must not crowd out the errors.
            if kept.len() < MAX_KEPT_DIAGNOSTICS * if diagnostic.severity == Severity::Error { 2 } else { 1 } {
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

    /// The same for `user_error`, instead of standard error.
    pub fn set_error_output(&mut self, sink: impl Write + Send + 'static) {
        let sink = self.channels.error_output.insert(Sink(Arc::new(Mutex::new(sink))));
        io::set_user_error(&mut self.machine, Box::new(sink.clone()));
    }

    /// Lets the program read `user_input` from `source`, which needs no system access. A clone does not inherit it.
    pub fn set_input(&mut self, source: impl Read + Send + 'static) {
        io::set_user_input(&mut self.machine, Box::new(Source(source)));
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
        io::set_user_output(&mut self.machine, Box::new(sink));
    }

    /// Shows each diagnostic to `handler` as it arises, in its place among the program's output.
    pub fn on_diagnostic(&mut self, handler: impl Fn(&Diagnostic) + Send + Sync + 'static) {
        self.channels.handler = Some(Arc::new(handler));
        self.channels.listen(&mut self.machine);
    }

    /// The diagnostics of the last query, such as those of a file that it loaded. The first thousand are kept.
    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut lock(&self.channels.diagnostics))
    }
}
