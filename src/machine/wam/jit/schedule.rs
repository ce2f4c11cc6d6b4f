//! When bytecode is profiled, and when the compiled code is taken in.
//!
//! Profiling is slow, so it is done in short windows, which open ever more seldom. In a window, the predicates that are
//! running are profiled, and each passes that on to those that it calls or returns to. Native code runs on meanwhile, so
//! a later window sees just what is still left to the bytecode.

use super::backend::{self, Batch, Outcome};
use super::plan::Plan;
use super::profile::{Feedback, Profile};
use super::{JitMode, plan};
use crate::machine::Machine;
use crate::machine::instruction::Instruction;
use crate::machine::wam::code::Address;
use crate::machine::wam::handlers::{self, At, Handler};

/// The most inferences between two windows.
const LONGEST_WAIT: u64 = 1 << 25;

/// A wait ends early after so many exits, since the program has changed its ways. More are needed after windows that
/// have led to no new code.
const TOLERATED_EXITS: u64 = 20_000;

/// A window closes after so many inferences.
const WINDOW_INFERENCES: u64 = 8_000;

/// It may profile one instruction for so many inferences of the wait before it, within the bounds of the mode.
const INFERENCES_PER_STEP: u64 = 8;

/// It closes early once so many instructions in a row have met nothing new.
const QUIET_STEPS: u64 = 5_000;

/// What is being done for the sake of native code.
#[derive(Default)]
enum Phase {
    #[default]
    Waiting,
    Recording {
        /// The inferences at its start.
        since: u64,
        steps_left: u64,
        /// The instructions since one has met something new.
        quiet_steps: u64,
    },
    Compiling(Batch),
}

#[derive(Default)]
pub struct Schedule {
    phase: Phase,
    /// The inferences at which there is something to do.
    due: u64,
    /// Those at the end of the last window.
    last_window: u64,
    /// The length of the next wait, or 0 before the first.
    wait: u64,
    /// The exits since the last window, apart from those for a poll.
    exits: u64,
    /// The windows since one has led to new code.
    fruitless_windows: u32,
    /// Something has been compiled since the last restart.
    has_compiled: bool,
    /// How often compiled code has been dropped.
    restarts: u32,
}

impl Schedule {
    /// Starts again as in a new machine. Code that is being compiled will not be used.
    pub fn restart(&mut self) {
        *self = Self { restarts: self.restarts.saturating_add(self.has_compiled.into()), ..Self::default() };
    }

    /// How many times longer than usual a program must run before it is compiled, since it keeps changing.
    pub fn reluctance(&self) -> u64 {
        1 << self.restarts.min(4)
    }

    fn note_exit(&mut self) {
        self.exits += 1;
        if self.exits > TOLERATED_EXITS << self.fruitless_windows.min(4) {
            self.due = 0;
        }
    }

    fn wait_for_next_window(&mut self) {
        self.phase = Phase::Waiting;
        self.due = self.last_window + self.wait;
    }
}

impl Machine {
    /// Opens and closes windows, and installs code that is ready. The machine must be at a call or a redo.
    #[inline]
    pub(in crate::machine) fn tend_native_code(&mut self) {
        if self.inferences() >= self.procedures.jit.schedule.due {
            self.advance_schedule();
        }
    }

    #[cold]
    fn advance_schedule(&mut self) {
        let now = self.inferences();
        let jit = &mut self.procedures.jit;
        jit.free_dropped_code();
        match &mut jit.schedule.phase {
            _ if matches!(jit.mode, JitMode::Off | JitMode::All) => jit.schedule.due = u64::MAX,
            Phase::Waiting if jit.schedule.wait < jit.mode.thresholds().first_wait => {
                jit.schedule.wait = jit.mode.thresholds().first_wait * jit.schedule.reluctance();
                jit.schedule.last_window = now;
                jit.schedule.wait_for_next_window();
            }
            Phase::Waiting => {
                self.open_window();
                self.profile_running_predicates();
            }
            Phase::Recording { since, .. } if now > *since + WINDOW_INFERENCES => self.close_window(),
            Phase::Recording { .. } => self.profile_running_predicates(),
            Phase::Compiling(batch) => {
                let (outcomes, is_finished) = batch.collect();
                if is_finished {
                    jit.schedule.wait_for_next_window();
                }
                for outcome in outcomes {
                    self.take_in(outcome);
                }
            }
        }
    }

    fn open_window(&mut self) {
        let since = self.inferences();
        let jit = &mut self.procedures.jit;
        let bounds = &jit.mode.thresholds().steps;
        let steps_left = (jit.schedule.wait / INFERENCES_PER_STEP).clamp(*bounds.start(), *bounds.end());
        jit.schedule.phase = Phase::Recording { since, steps_left, quiet_steps: 0 };
        for profile in jit.profiles.values_mut().filter(|profile| !profile.is_rejected) {
            profile.set_recording(true);
        }
    }

    fn profile_running_predicates(&mut self) {
        self.start_profiling(self.procedures.entries[self.registers.callee.index()]);
        self.start_profiling(self.registers.continuation);
    }

    /// Profiles the code that `address` lies in, if native code could be made from it and it is not profiled yet.
    fn start_profiling(&mut self, address: Address) {
        let owner = address.ticket().owner;
        if self.procedures.jit.profiles.contains_key(&owner) {
            return;
        }
        let Some(code) = self.procedures.ordinary_code(owner).filter(|code| code.contains(address)) else { return };
        let mut profile = Profile::new(code);
        profile.is_rejected = !plan::can_translate(code, self.program[owner].functor.arity);
        profile.set_recording(!profile.is_rejected);
        self.procedures.jit.bytes += profile.bytes();
        self.procedures.jit.profiles.insert(owner, profile);
    }

    /// Notes what an instruction is about to meet, if a window is open. Returns the handler that runs it alone.
    pub(super) fn record(&mut self, at: At, is_exit: bool) -> Handler {
        let is_surprise = is_exit && self.budget.fuel > 0;
        if is_surprise {
            self.procedures.jit.schedule.note_exit();
        }
        let owner = at.here.ticket().owner;
        let profile = self.procedures.jit.profiles.get(&owner);
        let Some((profile, position)) = profile.and_then(|profile| Some((profile, profile.position(at.here)?))) else {
            return handlers::unfused_handler_for(*at.here.instruction());
        };
        let handler = profile.handler(position);
        if !profile.is_recording {
            return handler;
        }

        let met = self.feedback(at);
        let profile = self.procedures.jit.profile_mut(owner);
        let is_new = profile.note(position, met);
        profile.exits += u64::from(is_surprise);
        self.follow_control(at.here);

        if let Phase::Recording { steps_left, quiet_steps, .. } = &mut self.procedures.jit.schedule.phase {
            *steps_left -= 1;
            *quiet_steps = if is_new { 0 } else { *quiet_steps + 1 };
            if *steps_left == 0 || *quiet_steps > QUIET_STEPS {
                self.close_window();
            }
        }
        handler
    }

    /// Notes where the instruction at `here` may lead, and passes the profiling on to there.
    fn follow_control(&mut self, here: Address) {
        use Instruction::*;
        match *here.instruction() {
            Call { predicate, .. } | Execute { predicate } | DeallocateExecute { predicate } => {
                self.start_profiling(self.procedures.entries[predicate.index()]);
            }
            instruction @ (Proceed | DeallocateProceed) => {
                let continuation = match instruction {
                    Proceed => self.registers.continuation,
                    _ => self.frames.parent(self.frames.current).1,
                };
                self.procedures.jit.profile_mut(here.ticket().owner).note_return(continuation);
                self.start_profiling(continuation);
            }
            Retry { .. } | Label { .. } | Fail => self.start_profiling(self.choices.top().alternative),
            _ => {}
        }
    }

    /// Ends the profiling, and starts to compile what deserves it.
    fn close_window(&mut self) {
        let now = self.inferences();
        let jit = &mut self.procedures.jit;
        let Phase::Recording { since, .. } = jit.schedule.phase else { return };
        let stands_for = now - std::mem::replace(&mut jit.schedule.last_window, now);
        jit.review_window((now - since).max(1), stands_for.max(1));
        jit.schedule.wait = (2 * jit.schedule.wait).min(LONGEST_WAIT);
        jit.schedule.wait_for_next_window();

        let plans = self.plan_units(stands_for);
        let schedule = &mut self.procedures.jit.schedule;
        schedule.exits = 0;
        schedule.fruitless_windows = if plans.is_empty() { schedule.fruitless_windows.saturating_add(1) } else { 0 };
        if self.procedures.jit.mode == JitMode::Eager {
            self.compile_at_once(plans);
            self.open_window();
        } else if !plans.is_empty()
            && let Some(batch) = Batch::start(plans)
        {
            let schedule = &mut self.procedures.jit.schedule;
            schedule.phase = Phase::Compiling(batch);
            schedule.has_compiled = true;
            schedule.due = now;
        }
    }

    fn compile_at_once(&mut self, plans: Vec<Plan>) {
        for plan in plans {
            self.take_in(backend::compile(plan));
        }
    }

    fn take_in(&mut self, outcome: Outcome) {
        let Outcome { plan, code } = outcome;
        let members = plan.routines.iter().map(|routine| routine.predicate).collect();
        // Native code must not be what takes a program over its limit.
        let code = code.filter(|code| 16 * code.bytes() < self.memory_left());
        let jit = &mut self.procedures.jit;
        match code {
            Some(code) => jit.install(plan.number, members, &plan.entries, code),
            None => jit.reject(&members),
        }
    }

    /// In the mode `All`, compiles the code that starts at `entry`.
    pub(in crate::machine) fn note_new_code(&mut self, entry: Address) {
        if self.procedures.jit.mode != JitMode::All {
            return;
        }
        self.start_profiling(entry);
        let owner = entry.ticket().owner;
        let jit = &mut self.procedures.jit;
        let is_new = |profile: &&mut Profile| profile.start == entry && !profile.is_rejected;
        let Some(profile) = jit.profiles.get_mut(&owner).filter(is_new) else { return };
        profile.set_recording(false);
        profile.feedback.fill(Feedback::ALL);
        let plans = self.plans_for(vec![vec![owner]]);
        self.compile_at_once(plans);
    }
}
