//! Waiting for standard input, in a way that the host's limits can end.

use crate::term::{Interrupt, Limit};
use std::io::{self, StdinLock};
use std::time::Instant;

/// What ends a wait for input.
#[derive(Clone, Default)]
pub struct Patience {
    pub interrupt: Interrupt,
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
    /// Waits until `stdin` has bytes in its buffer, and returns `false` if its input has ended instead.
    #[cfg(unix)]
    pub fn wait(&self, stdin: &mut StdinLock<'_>) -> io::Result<bool> {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};

        const MOMENT: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
        loop {
            // Even after a poll a read must not block: Ctrl-C makes a terminal discard the line that it had ready.
            match fill_without_blocking(stdin) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            match poll(&mut [PollFd::new(stdin, PollFlags::IN)], Some(&MOMENT)) {
                Ok(_) | Err(rustix::io::Errno::INTR) => {}
                Err(error) => return Err(error.into()),
            }
            // Before the next read, since Ctrl-C may have been followed by the next query already.
            self.check()?;
        }
    }

    /// Elsewhere than on Unix, the read itself does the waiting.
    #[cfg(not(unix))]
    pub fn wait(&self, _: &mut StdinLock<'_>) -> io::Result<bool> {
        self.check().map(|()| true)
    }

    fn check(&self) -> io::Result<()> {
        if self.interrupt.is_raised() {
            return Err(io::Error::other(Stopped(Limit::Interrupt)));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(io::Error::other(Stopped(Limit::Time)));
        }
        Ok(())
    }
}

/// Fills std's buffer if it is empty, and tells whether it has any bytes. If none are ready, the error is `WouldBlock`.
#[cfg(unix)]
fn fill_without_blocking(stdin: &mut StdinLock<'_>) -> io::Result<bool> {
    use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};
    use std::io::BufRead;

    let flags = fcntl_getfl(&*stdin)?;
    fcntl_setfl(&*stdin, flags | OFlags::NONBLOCK)?;
    let outcome = stdin.fill_buf().map(|bytes| !bytes.is_empty());
    fcntl_setfl(&*stdin, flags)?;
    outcome
}
