//! Limits on memory, inferences and time, and the poll that enforces them.

use super::Machine;
use super::memory_budget::Lowered;
use super::wam::{Address, stubs};
use crate::term::{Cell, Error, ErrorKind, Interrupt, Limit, Result};
use std::time::{Duration, Instant};

/// Calls between two polls.
const POLL_INTERVAL: u64 = 512;

/// A step that takes more cells than this cannot wait for the next poll.
pub(super) const LARGE_CELLS: usize = 1 << 10;

/// The cells that walks over terms may pass between two looks at the clock: some tenths of a second.
const WALKED_CELLS: usize = 1 << 26;

/// What the cleanup goals of a query that has been stopped may take, all together.
const GRACE_INFERENCES: u64 = 100_000;
const GRACE_TIME: Duration = Duration::from_millis(200);

/// Frames are addressed with 32 bits.
const MAX_FRAME_CELLS: usize = 1 << 31;

/// What the host allows.
#[derive(Clone, Debug)]
pub struct Limits {
    /// In bytes, for the whole machine.
    pub memory: usize,
    /// For each task of the host: a query, a load or an analysis.
    pub inferences: Option<u64>,
    /// For each task of the host.
    pub time: Option<Duration>,
    /// Set from any thread to stop the running query.
    pub interrupt: Interrupt,
}

impl Default for Limits {
    fn default() -> Self {
        Self { memory: 2 << 30, inferences: None, time: None, interrupt: Interrupt::default() }
    }
}

/// The limits of one task, or what is left of them while other tasks run.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub memory: usize,
    pub inferences: Option<u64>,
    pub time: Option<Duration>,
}

/// When the machine was made.
struct Birth(Instant);

impl Default for Birth {
    fn default() -> Self {
        Self(Instant::now())
    }
}

/// Where some work must end.
#[derive(Clone, Copy, Default)]
struct Bounds {
    last_inference: Option<u64>,
    deadline: Option<Instant>,
}

impl Bounds {
    fn after(inferences_made: u64, inferences: u64, time: Duration) -> Self {
        let last_inference = Some(inferences_made.saturating_add(inferences));
        Self { last_inference, deadline: Instant::now().checked_add(time) }
    }

    fn within(self, outer: Self) -> Self {
        Self {
            last_inference: self.last_inference.into_iter().chain(outer.last_inference).min(),
            deadline: self.deadline.into_iter().chain(outer.deadline).min(),
        }
    }

    fn exceeded(self, inferences_made: u64) -> Option<Limit> {
        if self.last_inference.is_some_and(|last| inferences_made > last) {
            return Some(Limit::Inferences);
        }
        self.deadline.is_some_and(|deadline| Instant::now() > deadline).then_some(Limit::Time)
    }
}

/// What has been spent, and what is left of the limits.
#[derive(Default)]
pub struct Budget {
    /// Counts calls down to the next poll, where limits, the collector and woken goals get their turn.
    pub fuel: i64,
    birth: Birth,
    /// The number of inferences made when the fuel reaches 0.
    inferences_at_empty: u64,
    task: Bounds,
    /// The task's clock runs only while the machine does, and not while the host thinks about an answer.
    time_left: Option<Duration>,
    /// Set by [`Machine::with_budget`].
    local: Bounds,
    /// The last inference that `call_with_inference_limit/3` allows. Unlike the others, this limit can be caught.
    own_last_inference: Option<u64>,
    /// The limit that is ending the work, and how far its cleanup goals may go.
    stopping: Option<(Limit, Bounds)>,
    /// Bytes allowed beyond the limit from a memory error until memory is freed. Without them, a program whose clauses
    /// fill the memory could neither handle the error nor retract them.
    overdraft: usize,
    /// While a query with a memory budget runs.
    pub(super) lowered_memory: Option<Lowered>,
    /// The most cells that walks over terms can have passed since the clock was last read.
    walked: usize,
}

impl Budget {
    fn inferences(&self) -> u64 {
        self.inferences_at_empty.wrapping_add_signed(-self.fuel)
    }

    fn renew(&mut self, limits: &Limits) {
        let last_inference = limits.inferences.map(|allowed| self.inferences().saturating_add(allowed));
        self.task = Bounds { last_inference, deadline: None };
        self.time_left = limits.time;
        self.stopping = None;
        self.own_last_inference = None;
        // Loading and analysis take time outside any query too.
        self.start_clock();
    }

    fn bounds(&self) -> Bounds {
        self.stopping.map_or_else(|| self.local.within(self.task), |(_, grace)| grace)
    }

    pub fn start_clock(&mut self) {
        let from_now = || self.time_left.and_then(|left| Instant::now().checked_add(left));
        self.task.deadline = self.task.deadline.or_else(from_now);
    }

    pub fn stop_clock(&mut self) {
        self.time_left = self.task.deadline.take().map(|deadline| deadline.saturating_duration_since(Instant::now()));
    }
}

impl Machine {
    /// The number of inferences since the machine was made.
    pub fn inferences(&self) -> u64 {
        self.budget.inferences()
    }

    /// Starts a task of the host. Earlier interrupts and earlier spending do not apply to it.
    pub fn begin_task(&mut self) {
        self.limits.interrupt.clear();
        self.budget.renew(&self.limits);
        self.request_poll();
    }

    /// What is left for a query that has just given an answer.
    pub fn allowance(&mut self) -> Allowance {
        // Copying the answer may have started the clock again.
        if self.budget.task.deadline.is_some() {
            self.budget.stop_clock();
        }
        let inferences = self.budget.task.last_inference.map(|last| last.saturating_sub(self.inferences()));
        Allowance { memory: self.limits.memory, inferences, time: self.budget.time_left }
    }

    /// Begins or resumes a task with limits of its own. The interrupts and spending of other tasks do not apply to it.
    pub fn begin_task_with(&mut self, Allowance { memory, inferences, time }: Allowance) {
        let usual_inferences = std::mem::replace(&mut self.limits.inferences, inferences);
        let usual_time = std::mem::replace(&mut self.limits.time, time);
        self.begin_task();
        self.limits.inferences = usual_inferences;
        self.limits.time = usual_time;
        self.limits.memory = memory;
    }

    /// When the running work must end, if there is a limit on its time.
    pub fn deadline(&self) -> Option<Instant> {
        self.budget.bounds().deadline
    }

    /// Runs `wait` with the clock of the time limit stopped, as it is while a person thinks.
    pub fn off_the_clock<T>(&mut self, wait: impl FnOnce(&mut Self) -> T) -> T {
        self.budget.stop_clock();
        let outcome = wait(self);
        self.budget.start_clock();
        outcome
    }

    pub fn uptime(&self) -> Duration {
        self.budget.birth.0.elapsed()
    }

    fn refuel(&mut self, fuel: u64) {
        self.budget.inferences_at_empty = self.inferences() + fuel;
        self.budget.fuel = fuel as i64;
    }

    /// Makes the next call poll.
    pub(super) fn request_poll(&mut self) {
        self.refuel(0);
    }

    /// Runs pending goals, collects garbage and checks the limits, as far as they are due, and returns where the callee
    /// starts. It is done at a call, because there the machine knows all its roots.
    #[cold]
    #[inline(never)]
    pub(super) fn poll(&mut self) -> Result<Address> {
        let arity = self.program[self.registers.callee].functor.arity;
        if !self.pending.is_empty() {
            // Ordinary code makes no call for a unification, and so wakes no goals before one.
            return Ok(if self.is_at_unification() { stubs::LINK.address() } else { self.wake_before_call(arity) });
        }
        if self.is_collection_due() || self.memory_used() > self.memory_allowed() {
            self.collect(arity);
        }
        if self.budget.overdraft > 0 && self.memory_used() + self.budget.overdraft < self.limits.memory {
            self.budget.overdraft = 0;
        }
        self.check_limits()?;
        if self.is_look_for_joins_due() && self.look_for_joins()? {
            return Ok(stubs::FAIL.address());
        }
        self.tend_native_code();
        self.refill();
        Ok(self.procedures.entries[self.registers.callee.index()])
    }

    /// Gives fuel up to the next poll.
    fn refill(&mut self) {
        let last = self.budget.bounds().last_inference.into_iter().chain(self.budget.own_last_inference).min();
        let left = last.map_or(u64::MAX, |last| last.saturating_sub(self.inferences()));
        self.refuel(if self.collector.is_forced { 0 } else { left.min(POLL_INTERVAL) });
    }

    /// Counts a step of a loop that makes no calls, so that limits end it too.
    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.budget.fuel -= 1;
        if self.budget.fuel < 0 {
            self.check_limits()?;
            // If there is work for a poll, the fuel stays spent, so that the next call makes one.
            if self.pending.is_empty() && !self.is_collection_due() && !self.is_look_for_joins_due() {
                self.refill();
            }
        }
        Ok(())
    }

    /// Notes a step that counts as one inference but may walk over the whole heap, so that the clock is read sooner.
    #[inline(always)]
    pub(super) fn allow_for_walk(&mut self) {
        self.budget.walked += self.heap.len();
        if self.budget.walked > WALKED_CELLS {
            self.poll_if_stop_is_due();
        }
    }

    /// Follows a step that may have taken any time, such as a call of the host's code. The next call heeds the limits.
    #[inline]
    pub fn allow_for_delay(&mut self) {
        if self.limits.interrupt.was_raised() || self.budget.bounds().exceeded(self.inferences()).is_some() {
            self.request_poll();
        }
    }

    #[cold]
    fn poll_if_stop_is_due(&mut self) {
        self.budget.walked = 0;
        if self.is_interrupted() || self.budget.bounds().exceeded(self.inferences()).is_some() {
            self.request_poll();
        }
    }

    fn is_interrupted(&self) -> bool {
        self.limits.interrupt.is_raised()
    }

    /// Whether the host's limits are about to end the query, so that long work for it may be given up.
    pub(super) fn is_stop_due(&self) -> bool {
        self.budget.stopping.is_none()
            && (self.is_interrupted() || self.budget.task.exceeded(self.inferences()).is_some())
    }

    /// Raises the error of a limit that has been passed.
    #[cold]
    pub fn check_limits(&mut self) -> Result<()> {
        // Whoever asks is at work, so the clock runs even between two queries.
        self.budget.start_clock();
        let exceeded = self.budget.bounds().exceeded(self.inferences());
        let limit = match self.budget.stopping {
            Some((limit, _)) => exceeded.and(Some(limit)),
            None if self.is_interrupted() => Some(Limit::Interrupt),
            None => exceeded,
        };
        let Some(limit) = limit else { return self.check_catchable_limits() };

        let grace = Bounds::after(self.inferences(), GRACE_INFERENCES, GRACE_TIME);
        self.budget.stopping.get_or_insert((limit, grace));
        Err(ErrorKind::Stopped(limit).into())
    }

    fn check_catchable_limits(&mut self) -> Result<()> {
        let inferences = self.inferences();
        if self.budget.own_last_inference.take_if(|last| inferences > *last).is_some() {
            return Err(ErrorKind::Ball(self.atom("inference_limit_exceeded")).into());
        }
        self.check_memory(0)
    }

    /// The last inference that the program has allowed itself, if it has set such a limit.
    pub fn own_inference_limit(&self) -> Option<u64> {
        self.budget.own_last_inference
    }

    /// Sets that limit. The inference after `last` throws `inference_limit_exceeded`, and lifts it.
    pub fn set_own_inference_limit(&mut self, last: Option<u64>) {
        self.budget.own_last_inference = last;
        self.request_poll();
    }

    /// Runs `work` under limits of its own, which `catch/3` cannot swallow. `None` means that they ended it.
    pub fn with_budget<T>(
        &mut self,
        inferences: u64,
        time: Duration,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let outer = self.budget.local;
        let stopping = self.budget.stopping;
        self.budget.local = Bounds::after(self.inferences(), inferences, time).within(outer);
        self.request_poll();

        let outcome = work(self);

        self.budget.local = outer;
        match outcome {
            Err(error) if matches!(*error.0, ErrorKind::Stopped(Limit::Inferences | Limit::Time)) => {
                self.budget.stopping = stopping;
                self.check_limits().map(|()| None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Checks that the limit leaves room for `cells` more cells. A built-in calls it before it takes that much memory, on
    /// the heap or off it.
    #[inline]
    pub fn reserve(&mut self, cells: usize) -> Result<()> {
        if cells < LARGE_CELLS && self.budget.overdraft == 0 && !self.is_collection_due() {
            return Ok(());
        }
        self.request_poll();
        // Built-ins get half the overdraft, so that plain calls can always go on.
        self.check_memory(cells.saturating_mul(size_of::<Cell>()).saturating_add(self.budget.overdraft / 2))
    }

    pub(super) fn memory_allowed(&self) -> usize {
        self.limits.memory.saturating_add(self.budget.overdraft)
    }

    /// The bytes that a built-in could still reserve.
    pub(super) fn memory_left(&self) -> usize {
        self.memory_allowed().saturating_sub(self.memory_used() + self.budget.overdraft / 2)
    }

    fn check_memory(&mut self, wanted: usize) -> Result<()> {
        if self.memory_used().saturating_add(wanted) <= self.memory_allowed() && self.frame_top() < MAX_FRAME_CELLS {
            return Ok(());
        }
        if self.tables.drop_caches() {
            return self.check_memory(wanted);
        }
        // What the error leaves behind must not count against whatever runs next.
        self.request_collection();
        self.budget.overdraft = self.limits.memory / 8;
        Err(Error::resource("memory").explained(self.describe_memory_limit()))
    }

    /// The bytes that count towards the memory limit.
    pub fn memory_used(&self) -> usize {
        self.heap.len() * size_of::<Cell>()
            + self.stack_bytes()
            + self.bags.bytes()
            + self.tables.bytes()
            + self.procedures.bytes()
            + self.program.bytes()
            + self.watch.bytes()
    }

    pub(super) fn stack_bytes(&self) -> usize {
        self.frame_top() * size_of::<Cell>() + self.choices.bytes() + self.trail.bytes()
    }
}
