//! The host's request to stop the work that has begun.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

type Probe = dyn Fn() -> bool + Send + Sync;

/// A flag that any thread may raise, and that long work polls. Its clones share the flag.
#[derive(Clone, Default)]
pub struct Interrupt {
    flag: Arc<AtomicBool>,
    /// Asks the host at each poll, on the thread that does the work.
    probe: Option<Arc<Probe>>,
}

impl Interrupt {
    pub fn raise(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    pub fn clear(&self) {
        self.flag.store(false, Ordering::Relaxed);
    }

    /// Like `is_raised`, without asking the host.
    #[inline]
    pub fn was_raised(&self) -> bool {
        self.flag.load(Ordering::Relaxed)
    }

    /// Whether the work must stop. Once it is true, it stays so until the flag is cleared.
    #[inline]
    pub fn is_raised(&self) -> bool {
        if self.was_raised() {
            return true;
        }
        let is_wanted = self.probe.as_ref().is_some_and(|probe| probe());
        if is_wanted {
            self.raise();
        }
        is_wanted
    }

    /// Makes each poll call `probe`, and raise the flag if that returns true.
    pub fn set_probe(&mut self, probe: Arc<Probe>) {
        self.probe = Some(probe);
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Interrupt").field("flag", &self.flag).finish_non_exhaustive()
    }
}
