//! Waiting for standard input, in a way that the host's limits can end.

use crate::term::Limit;
use std::io::{self, StdinLock};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// What ends a wait for input.
#[derive(Clone, Default)]
pub struct Patience {
    pub interrupt: Arc<AtomicBool>,
    pub deadline: Option<Instant>,
}

/// The cause of an `io::Error` that stands for a limit of the host.
#[derive(Debug)]
pub struct Stopped(pub Limit);

impl std::fmt::Display for Stopped {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("the wait for input was ended")
    }
}

impl std::error::Error for Stopped {}

impl Patience {
    /// Returns once reading `stdin` would not block.
    #[cfg(unix)]
    pub fn wait(&self, stdin: &mut StdinLock<'_>) -> io::Result<()> {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};

        const MOMENT: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
        let is_readable = |stdin: &StdinLock<'_>, timeout: Timespec| {
            poll(&mut [PollFd::new(stdin, PollFlags::IN)], Some(&timeout)).map(|ready| ready > 0)
        };
        if is_readable(stdin, Timespec::default())? || has_buffered_bytes(stdin)? {
            return Ok(());
        }

        while !is_readable(stdin, MOMENT)? {
            self.check()?;
        }
        // Ctrl-C may have been followed by the next query already.
        self.check()
    }

    /// Elsewhere than on Unix, the read itself does the waiting.
    #[cfg(not(unix))]
    pub fn wait(&self, _: &mut StdinLock<'_>) -> io::Result<()> {
        self.check()
    }

    fn check(&self) -> io::Result<()> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(io::Error::other(Stopped(Limit::Interrupt)));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(io::Error::other(Stopped(Limit::Time)));
        }
        Ok(())
    }
}

/// Whether bytes are left in std's buffer. That can only be seen by a read, which is kept from blocking.
#[cfg(unix)]
fn has_buffered_bytes(stdin: &mut StdinLock<'_>) -> io::Result<bool> {
    use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};
    use std::io::BufRead;

    let flags = fcntl_getfl(&*stdin)?;
    fcntl_setfl(&*stdin, flags | OFlags::NONBLOCK)?;
    let outcome = stdin.fill_buf().map(drop);
    fcntl_setfl(&*stdin, flags)?;
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(false),
        outcome => outcome.map(|()| true),
    }
}
