//! The ports of a watched call.
//!
//! A call gets a frame, whose continuation is its Exit port, and a choice point, whose alternative is its Fail port. An
//! exit that leaves no other choice point drops that one, so a watched goal is deterministic whenever the ordinary one
//! is. Any other exit leaves a choice point for Redo on top. As in SWI-Prolog, Redo is the port of the one call whose
//! alternative is tried next, and not of each box around that call.
//!
//! Boxes would make a loop of last calls grow. So beyond [`KEPT_LAST_CALLS`], each replaces the box of its caller.

use super::invocation::{Invocation, Position, State};
use super::site::{AT, Role, Site};
use crate::machine::Machine;
use crate::machine::instruction::Service;
use crate::machine::wam::{Address, stubs};
use crate::program::{ModuleId, PredicateId};
use crate::term::{Cell, Functor, Result, Term, atom};

/// So many boxes are kept of a chain of last calls.
const KEPT_LAST_CALLS: usize = 100;

/// How far up from a choice point the box that it belongs to is looked for.
const MAX_FRAMES_TO_OWNER: usize = 1000;

/// A way into or out of a call. At all but `Exit` and `Redo`, the goal has the bindings that it was called with.
#[derive(Clone, Copy)]
pub enum Port<'a> {
    Call,
    Exit,
    Redo,
    Fail,
    /// In place of `Fail`, for a call that needs solutions of an incomplete table. It may exit later.
    Wait,
    /// An exception with this ball leaves it.
    Exception(&'a Term),
    /// A limit of the host's or `halt/1` ends it. The watcher's action is ignored.
    Stop,
}

/// What the machine does after a port.
#[derive(Clone, Copy)]
pub enum Action {
    Continue,
    /// It starts a call again: that of the port, or after `Redo` one around it. No table may be under evaluation.
    Retry(Invocation),
    /// It makes such a call fail.
    Fail(Invocation),
}

/// Whoever looks at ports. Its functions keep their state in the machine, and must not run a query.
#[derive(Clone, Copy)]
pub struct Watcher {
    pub at_port: fn(&mut Machine, Port<'_>, &Invocation) -> Result<Action>,
    /// Whether a box may be replaced by that of its last call. It then has no more ports.
    pub may_replace: fn(&mut Machine, &Invocation) -> bool,
}

/// Call and Exit.
impl Machine {
    fn show_port(&mut self, port: Port<'_>, call: &Invocation) -> Result<Action> {
        self.watch.watcher.map_or(Ok(Action::Continue), |watcher| (watcher.at_port)(self, port, call))
    }

    /// Opens the box of a call whose arguments are in the registers. It returns an address if the call is not to be made.
    pub(super) fn call_port(&mut self, predicate: PredicateId) -> Result<Option<Address>> {
        let site = self.take_site().or_else(|| self.inherited_site());
        let depth = self.watch.position.depth + 1;
        let last_calls = self.count_last_call();
        self.profile_call(Some(predicate));

        let Functor { name, arity } = self.program[predicate].functor;
        self.watch.invocations += 1;
        let mut call = Invocation {
            goal: self.heap.compound(name, &self.registers[..arity]),
            predicate,
            context: self.context,
            site,
            number: self.watch.invocations,
            depth,
            caller: self.watch.position,
            last_calls,
            level: self.choices.len(),
            state: State::Running,
            frame: 0,
        };
        self.push_frame(&call.to_cells(), stubs::EXIT_PORT.address());
        self.push_choice(stubs::FAIL_PORT.address(), &[]);
        self.registers.cut_level = self.choices.len();
        call.frame = self.frames.current;
        self.watch.position = call.inside();

        let action = self.show_port(Port::Call, &call)?;
        Ok(self.obey(action))
    }

    /// How many last calls in a row lead to the call that is being made. After too many, it drops the caller's box.
    fn count_last_call(&mut self) -> usize {
        let Some(caller) = self.exiting_invocation() else { return 0 };
        if caller.last_calls >= KEPT_LAST_CALLS
            && self.is_deterministic(&caller)
            && self.watch.watcher.is_some_and(|watcher| (watcher.may_replace)(self, &caller))
        {
            self.drop_choices(caller.level);
            self.deallocate();
            self.watch.position = Position { length: self.watch.position.length, ..caller.caller };
        }
        caller.last_calls + 1
    }

    /// The call whose box is the current frame has succeeded.
    pub(in crate::machine) fn exit_port(&mut self) -> Result<Option<Address>> {
        let call = self.invocation_at(self.frames.current);
        let action = self.show_port(Port::Exit, &call)?;
        if let Some(detour) = self.obey(action) {
            return Ok(Some(detour));
        }

        let goals_solved = call.caller.goals_solved + 1;
        let length = self.watch.position.length.max(call.caller.length + 1);
        self.watch.position = Position { goals_solved, length, ..call.caller };
        if self.is_deterministic(&call) {
            self.drop_choices(call.level);
        } else if self.has_fail_port(&call) && self.choices.top().alternative.service() != Some(Service::RedoPort) {
            self.push_choice(stubs::REDO_PORT.address(), &[]);
        }
        self.deallocate();

        let puts_off_waking = call.site.is_some_and(|site| site.role.has(Role::PUTS_OFF_WAKING));
        Ok(Some(if puts_off_waking { self.registers.continuation } else { self.proceed() }))
    }

    /// If the callee is about to run woken goals earlier than ordinary code would, makes them pending again, and
    /// returns the Exit port of the built-in that has woken them.
    pub(super) fn put_off_woken_goals(&mut self, callee: PredicateId) -> Option<Address> {
        let callee = &self.program[callee];
        if callee.module != ModuleId::SYSTEM || callee.functor != Functor::new(atom::WAKE, 1) {
            return None;
        }
        self.exiting_invocation()?.site.filter(|site| site.role.has(Role::PUTS_OFF_WAKING))?;
        let goals = self.heap.compound(atom::WAKE, &self.registers[..1]);
        self.schedule(goals);
        Some(self.registers.continuation)
    }

    /// Whether the running native is a test for which ordinary code has an instruction.
    pub(in crate::machine) fn is_in_watched_test(&self) -> bool {
        self.exiting_invocation().and_then(|call| call.site).is_some_and(|site| site.role.has(Role::TEST))
    }
}

/// Fail and Redo.
impl Machine {
    /// The machine has backtracked to the choice point of the box that is now the current frame.
    pub(in crate::machine) fn fail_port(&mut self) -> Result<Option<Address>> {
        let call = self.invocation_at(self.frames.current);
        self.watch.position = call.caller;
        let is_retried = match call.state {
            State::Retrying => true,
            State::Waiting => matches!(self.show_port(Port::Wait, &call)?, Action::Retry(_)),
            State::Running => matches!(self.show_port(Port::Fail, &call)?, Action::Retry(_)),
        };
        if is_retried {
            self.deallocate();
            let arguments = self.arguments_to_retry(&call);
            return self.call_at(&arguments).map(Some);
        }

        // If the caller goes on with its next clause, that is its Redo.
        let next = self.choices.top();
        let is_for_clause = matches!(next.alternative.service(), None | Some(Service::RetryClauses));
        let is_of_caller = matches!(next.continuation.service(), Some(Service::ExitPort | Service::CallExitMarker));
        if is_for_clause && is_of_caller { self.redo_port() } else { Ok(None) }
    }

    /// The machine is about to backtrack to the newest choice point. Shows the Redo of the box that this belongs to.
    pub(in crate::machine) fn redo_port(&mut self) -> Result<Option<Address>> {
        // The choice point of a `catch/3` or a cleanup goal has no alternative to try.
        let service = self.choices.top().alternative.service();
        if matches!(service, Some(Service::FailPort | Service::RedoPort | Service::RetryCatch | Service::RetryCleanup))
        {
            return Ok(None);
        }

        self.undo_to_newest_choice();
        let is_box = |(_, continuation): &(usize, Address)| continuation.service() == Some(Service::ExitPort);
        let Some((frame, _)) = self.current_frames().take(MAX_FRAMES_TO_OWNER).find(is_box) else { return Ok(None) };
        let call = self.invocation_at(frame);
        self.watch.position = call.inside();
        let action = self.show_port(Port::Redo, &call)?;
        Ok(self.obey(action))
    }

    /// Where to go for an action that needs backtracking to the Fail port of a call.
    fn obey(&mut self, action: Action) -> Option<Address> {
        let (call, state) = match action {
            Action::Retry(call) if self.has_fail_port(&call) => (call, State::Retrying),
            Action::Fail(call) if self.has_fail_port(&call) => (call, State::Running),
            _ => return None,
        };
        self.set_state(call.frame, state);

        // The cleanup goals that the cut makes pending run first.
        self.cut(call.level + 1);
        self.frames.current = call.frame;
        self.registers.continuation = stubs::FAIL.address();
        Some(self.proceed())
    }

    /// The arguments of `'$at'/6` that make a call again.
    fn arguments_to_retry(&self, call: &Invocation) -> [Cell; 6] {
        let [instance, span, role] = Site::to_cells(call.site);
        [instance, span, role, call.predicate.to_cell(), self.program[call.context].name.into(), call.goal]
    }
}

/// Leaving a box by other ways.
impl Machine {
    /// An error leaves the box that is the current frame; `ball` is `None` if nothing can catch that. Returns a goal of
    /// `system` if the watcher wants that run in place of the call, and the error dropped.
    #[cold]
    pub(in crate::machine) fn exception_port(&mut self, ball: Option<&Term>) -> Result<Option<Cell>> {
        let call = self.invocation_at(self.frames.current);
        self.watch.position = call.caller;
        let goal = match self.show_port(ball.map_or(Port::Stop, Port::Exception), &call)? {
            Action::Retry(_) if ball.is_some() => {
                let arguments = self.arguments_to_retry(&call);
                self.compound(AT, &arguments)
            }
            Action::Fail(_) if ball.is_some() => self.atom("fail"),
            _ => return Ok(None),
        };
        self.deallocate();
        Ok(Some(goal))
    }

    /// `shift/1` leaves the box in `frame`, which must leave no choice point that ordinary code would not.
    #[cold]
    pub(in crate::machine) fn shift_out_of_box(&mut self, frame: usize) {
        let call = self.invocation_at(frame);
        if self.is_deterministic(&call) {
            self.drop_choices(call.level);
        }
    }
}
