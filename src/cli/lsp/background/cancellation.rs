//! Starting work on a thread, and stopping it when it is no longer wanted.

use oldt::{Error, Interrupter, Limit};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Twice what the main thread of the command usually has.
const STACK_BYTES: usize = 16 << 20;

/// Starts a thread, and tells whether the system has allowed it.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> bool {
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work).is_ok()
}

/// The link between some work and whoever may cancel it.
#[derive(Clone, Default)]
pub struct Cancellation(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    is_cancelled: bool,
    /// That of the step which is running.
    running: Option<Interrupter>,
}

impl Cancellation {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stops the work, and tells whether a step of it is still running.
    ///
    /// An engine forgets an interrupt as it begins a task, so this should be repeated until none is.
    pub fn cancel(&self) -> bool {
        let mut state = self.state();
        state.is_cancelled = true;
        state.running.as_ref().inspect(|running| running.interrupt()).is_some()
    }

    /// Ends the work if it has been cancelled.
    pub fn poll(&self) -> Result<(), Error> {
        if self.state().is_cancelled { Err(Error::Stopped(Limit::Interrupt)) } else { Ok(()) }
    }

    /// Takes one step of the work, which `interrupter` stops.
    pub fn step<T>(&self, interrupter: Interrupter, step: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        self.state().running = Some(interrupter);
        let result = self.poll().and_then(|()| step());
        self.state().running = None;

        // What an interrupt has cut short may look like a result.
        self.poll().and(result)
    }
}
