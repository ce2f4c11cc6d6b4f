//! Limits on memory, inferences and time, and the poll that enforces them.

use super::Machine;
use super::instruction::Address;
use crate::term::{Cell, Error, ErrorKind, Limit, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Calls between two polls.
const POLL_INTERVAL: u64 = 256;

/// Frames are addressed with 32 bits.
const MAX_FRAME_CELLS: usize = 1 << 31;

#[derive(Clone, Debug)]
pub struct Limits {
    /// In bytes, for the whole machine.
    pub memory: usize,
    /// For each task of the host, as is `time`.
    pub inferences: Option<u64>,
    pub time: Option<Duration>,
    /// Set from any thread to stop the running query.
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { memory: 2 << 30, inferences: None, time: None, interrupt: Arc::default() }
    }
}

/// When the machine was made.
struct Birth(Instant);

impl Default for Birth {
    fn default() -> Self {
        Self(Instant::now())
    }
}

#[derive(Default)]
pub struct Budget {
    birth: Birth,
    /// The number of inferences made when the fuel reaches 0.
    inferences_at_empty: u64,
    last_inference: Option<u64>,
    /// The clock runs only while the machine does, and not while the host thinks about an answer.
    time_left: Option<Duration>,
    deadline: Option<Instant>,
}

impl Budget {
    fn inferences(&self, fuel: i64) -> u64 {
        self.inferences_at_empty.wrapping_add_signed(-fuel)
    }

    fn renew(&mut self, limits: &Limits, fuel: i64) {
        self.last_inference = limits.inferences.map(|allowed| self.inferences(fuel).saturating_add(allowed));
        self.time_left = limits.time;
    }

    pub fn start_clock(&mut self) {
        self.deadline = self.time_left.and_then(|left| Instant::now().checked_add(left));
    }

    pub fn stop_clock(&mut self) {
        self.time_left = self.deadline.take().map(|deadline| deadline.saturating_duration_since(Instant::now()));
    }
}

impl Machine {
    /// Since the machine was made.
    pub fn inferences(&self) -> u64 {
        self.budget.inferences(self.fuel)
    }

    /// The host has something new to do, to which earlier interrupts and earlier spending do not apply.
    pub fn begin_task(&mut self) {
        self.limits.interrupt.store(false, Ordering::Relaxed);
        self.budget.renew(&self.limits, self.fuel);
        self.request_poll();
    }

    pub fn uptime(&self) -> Duration {
        self.budget.birth.0.elapsed()
    }

    fn refuel(&mut self, fuel: u64) {
        self.budget.inferences_at_empty = self.inferences() + fuel;
        self.fuel = fuel as i64;
    }

    /// Makes the next call poll.
    pub(super) fn request_poll(&mut self) {
        self.refuel(0);
    }

    /// At a call the machine knows all its roots, so this is where anything that is due gets done.
    #[cold]
    #[inline(never)]
    pub(super) fn poll(&mut self) -> Result<Address> {
        let arity = self.program[self.callee].functor.arity;
        if !self.pending.is_empty() {
            return Ok(self.wake_before_call(arity));
        }
        if self.is_collection_due() {
            self.collect(arity);
        }
        self.check_limits()?;
        self.refill();
        Ok(self.entries[self.callee.index()])
    }

    fn refill(&mut self) {
        let left = self.budget.last_inference.map_or(u64::MAX, |last| last.saturating_sub(self.inferences()));
        self.refuel(if self.collector.is_forced { 0 } else { left.min(POLL_INTERVAL) });
    }

    /// Counts a step of a loop that makes no calls, so that limits end it too.
    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.fuel -= 1;
        if self.fuel < 0 {
            self.check_limits()?;
            // Otherwise the next call has work to do, and must find the tank empty.
            if self.pending.is_empty() && !self.is_collection_due() {
                self.refill();
            }
        }
        Ok(())
    }

    #[cold]
    pub fn check_limits(&mut self) -> Result<()> {
        let exceeded = if self.limits.interrupt.load(Ordering::Relaxed) {
            self.limits.interrupt.store(false, Ordering::Relaxed);
            Limit::Interrupt
        } else if self.budget.last_inference.is_some_and(|last| self.inferences() > last) {
            Limit::Inferences
        } else if self.budget.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            Limit::Time
        } else {
            return self.check_memory(0);
        };
        Err(ErrorKind::Stopped(exceeded).into())
    }

    /// For a built-in to call before it takes `cells` cells' worth of memory, on the heap or off it.
    #[inline]
    pub fn reserve(&mut self, cells: usize) -> Result<()> {
        if cells < 1 << 10 && !self.is_collection_due() {
            return Ok(());
        }
        self.request_poll();
        self.check_memory(cells.saturating_mul(size_of::<Cell>()))
    }

    fn check_memory(&self, wanted: usize) -> Result<()> {
        if self.memory_used().saturating_add(wanted) <= self.limits.memory && self.frame_top() < MAX_FRAME_CELLS {
            return Ok(());
        }
        Err(Error::resource("memory").explained(format!("the limit is {} MiB", self.limits.memory >> 20)))
    }

    /// In bytes.
    pub fn memory_used(&self) -> usize {
        self.heap.len() * size_of::<Cell>()
            + self.stack_bytes()
            + self.bags.bytes()
            + self.tables.bytes()
            + self.program.clause_bytes
            + self.program.atoms.bytes()
    }

    pub(super) fn stack_bytes(&self) -> usize {
        (self.frame_top() + self.saved.len()) * size_of::<Cell>()
            + size_of_val(&*self.choices)
            + size_of_val(&*self.trail)
    }
}
