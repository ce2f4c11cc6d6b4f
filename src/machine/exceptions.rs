//! `catch/3`, `throw/1` and cleanup goals.

use super::Machine;
use super::instruction::{Address, Service, stubs};
use crate::program::ModuleId;
use crate::term::{Attributes, Cell, Error, ErrorKind, Functor, Result, atom};

/// What raised an error, for its context.
#[derive(Clone, Copy)]
pub enum Culprit {
    Unknown,
    Arithmetic,
    Native(u16),
    Service(Service),
}

impl Machine {
    /// `catch/3`. The catch is active for as long as its frame is among those that the machine will return to.
    pub fn catch(&mut self, goal: Cell, catcher: Cell, recovery: Cell) -> Result<Address> {
        self.heap.check_all(&[catcher, recovery]);
        self.push_frame(&[catcher, recovery, self.context.to_cell()], stubs::EXIT_CATCH.address());
        self.push_choice(stubs::RETRY_CATCH.address(), &[]);
        self.enter_closure(self.context, goal, 0)
    }

    /// Calls `goal`, and `cleanup` once that has no more answers to give. Both are called in `system`.
    pub fn call_with_cleanup(&mut self, goal: Cell, cleanup: Cell) -> Result<Address> {
        self.push_frame(&[], stubs::EXIT_CLEANUP.address());
        self.push_choice(
            stubs::RETRY_CLEANUP.address(),
            &[self.heap.checked(cleanup), Cell::size(self.choices.cleanup_level)],
        );
        self.choices.cleanup_level = self.choices.len();
        self.enter_closure(ModuleId::SYSTEM, goal, 0)
    }

    /// Makes pending the cleanup goals of the choice points from `level` up, which a cut is about to remove.
    #[cold]
    pub(super) fn schedule_cleanups(&mut self, level: usize) {
        while level < self.choices.cleanup_level {
            let &[cleanup, older] = self.choices.registers_at(self.choices.cleanup_level - 1) else {
                unreachable!("see `call_with_cleanup`")
            };
            self.choices.cleanup_level = older.to_size();
            self.schedule(cleanup);
        }
    }

    /// Runs the cleanup goal of a choice point that backtracking has come to, and then goes on failing.
    pub(super) fn clean_up_after_failure(&mut self) -> Result<Address> {
        self.choices.cleanup_level = self.registers[1].to_size();
        self.registers.continuation = stubs::FAIL.address();
        self.enter_closure(ModuleId::SYSTEM, self.registers[0], 0)
    }

    /// Unwinds to the recovery goal of the innermost catch that fits, or else out of the innermost query.
    #[cold]
    #[inline(never)]
    pub(super) fn throw(&mut self, mut error: Error, culprit: Culprit) -> Result<Address> {
        self.watch.break_off();
        let mut raised_by = self.culprit(culprit);
        loop {
            let (context, recovery) = self.unwind(error, raised_by.take())?;
            match self.enter_closure(context, recovery, 0) {
                Ok(address) => return Ok(address),
                Err(next) => error = next,
            }
        }
    }

    /// The name that the error's context shows. Internal predicates are not named.
    fn culprit(&mut self, culprit: Culprit) -> Option<Functor> {
        let functor = match culprit {
            Culprit::Arithmetic => Functor::new(self.program.atoms.intern("is"), 2),
            Culprit::Native(native) => self.program[self.natives.predicate(native)].functor,
            Culprit::Service(Service::Native) if self.is_in_watched_test() => return None,
            Culprit::Service(Service::Native | Service::Redo) => self.program[self.registers.callee].functor,
            Culprit::Service(_) | Culprit::Unknown => return None,
        };
        (!self.program.atoms.name(functor.name).starts_with('$')).then_some(functor)
    }

    /// Removes choice points down to a catch that takes the error, and returns its recovery goal with its module.
    fn unwind(&mut self, error: Error, raised_by: Option<Functor>) -> Result<(ModuleId, Cell)> {
        if matches!(*error.0, ErrorKind::Stopped(_)) {
            // A wait for input sees a limit before the machine does, and the cleanup goals need their time.
            let _ = self.check_limits();
        }
        let error = self.note_table_growth(error);
        let is_catchable = error.is_catchable();
        let ball = error.to_ball(&mut self.heap.store, &mut self.program.atoms, raised_by);
        let ball = self.heap.detach(ball, Attributes::Keep);
        self.choices.shallow.alternative = None;

        // `active` follows the frames that the thrower would have returned to. A catch counts only if its frame is one.
        let mut active = self.frames.current;
        loop {
            let top = *self.choices.top();
            while active >= top.frame_top as usize {
                active = self.frames.parent(active).0;
            }
            let service = top.alternative.service();
            self.pending.clear();
            self.pop_choice();
            self.bags.discard_above(self.choices.len());

            match service {
                Some(Service::Exhausted) if !is_catchable => return Err(error),
                Some(Service::Exhausted) => return Err(ErrorKind::Ball(self.heap.attach(&ball)).into()),
                Some(Service::RestoreStyle) => self.restore_style(),
                Some(Service::Schedule) => self.abandon_table(),
                Some(Service::RetryCleanup) => {
                    self.choices.cleanup_level = self.registers[1].to_size();
                    // The exception under way outranks whatever the cleanup goal raises, but not the host's limits.
                    if let Err(stop) = self.solve_once(ModuleId::SYSTEM, self.registers[0], &mut [])
                        && is_catchable
                        && !stop.is_catchable()
                    {
                        return self.unwind(stop, None);
                    }
                }
                Some(Service::FailPort) if active == self.frames.current => {
                    match self.exception_port(is_catchable.then_some(&ball)) {
                        Ok(Some(goal)) => return Ok((ModuleId::SYSTEM, goal)),
                        Err(stop) if is_catchable && !stop.is_catchable() => return self.unwind(stop, None),
                        _ => {}
                    }
                }
                Some(Service::RetryCatch) if is_catchable && active == self.frames.current => {
                    let &[catcher, recovery, context] = self.frames.slots() else { unreachable!("see `catch`") };
                    let copy = self.heap.attach(&ball);
                    if self.trial(|machine| machine.unify(catcher, copy)).0 && self.unify(catcher, copy) {
                        self.deallocate();
                        return Ok((ModuleId::from_cell(context), recovery));
                    }
                }
                _ => {}
            }
        }
    }

    /// The error for a call of a predicate that has no definition.
    pub(super) fn unknown_procedure(&mut self) -> Error {
        let indicator = self.program.indicator(self.registers.callee, &mut self.heap.store);
        let formal = [self.atom("procedure"), indicator];
        let formal = self.compound("existence_error", &formal);
        ErrorKind::Ball(self.heap.compound(atom::ERROR, &[formal, indicator])).into()
    }
}
