//! Watching a program run, for the debugger, the profiler and the explanation of a failure.
//!
//! While something watches, the machine runs code of the style `Watched` or `Profiled`, whose every call passes the
//! linker. The linker hands the call to this folder. Ordinary code has no test for any of this.
//!
//! | File | Job |
//! |---|---|
//! | `ports` | the steps of Byrd's box model: Call, Exit, Redo, Fail and Exception |
//! | `invocation` | the frame of a box, and the stack of boxes |
//! | `profile` | counting calls and time, in a tree of calls |
//! | `site` | where in its clause a goal stands; `compiler::sites` makes clauses pass that on |

mod invocation;
mod ports;
mod profile;
pub(super) mod site;

pub use invocation::Invocation;
pub use ports::{Action, Port, Watcher};
pub use profile::CallTree;
pub use site::{Polarity, Site};

use super::Machine;
use super::instruction::Service;
use super::procedures::CodeStyle;
use super::wam::{Address, Native};
use crate::program::{Definition, ModuleId, Predicate, PredicateId, Purity};
use crate::term::{Cell, Result, atom};
use invocation::Position;
use profile::Profiler;

/// All that the machine keeps for those who watch it.
#[derive(Default)]
pub struct Watch {
    watcher: Option<Watcher>,
    profiler: Option<Box<Profiler>>,
    /// Where among the boxes the machine is.
    position: Position,
    /// How many boxes have been opened.
    invocations: usize,
}

impl Watch {
    pub fn bytes(&self) -> usize {
        self.profiler.as_ref().map_or(0, |profiler| profiler.bytes())
    }

    /// The host asks for an answer. No box is open, and the time since the last answer is not the program's.
    pub fn resume(&mut self) {
        self.position = Position::default();
        if let Some(profiler) = &mut self.profiler {
            profiler.restart_clock();
        }
    }

    /// The running call is left without an exit, by an exception or because the run ends. The time so far is its own.
    pub fn break_off(&mut self) {
        if let Some(profiler) = &mut self.profiler {
            profiler.charge();
        }
    }
}

impl Address {
    /// Whether this is the continuation of a frame that only serves to watch, and means nothing to the program.
    pub(super) fn is_of_watch(self) -> bool {
        matches!(self.service(), Some(Service::ExitPort | Service::ExitSite | Service::ExitProfiled))
    }
}

impl Machine {
    /// Shows the ports of all later calls to `watcher`, or to nobody.
    pub fn watch(&mut self, watcher: Option<Watcher>) {
        self.watch.watcher = watcher;
        self.choose_code_style();
    }

    pub fn is_watched(&self) -> bool {
        self.watch.watcher.is_some()
    }

    /// Whether a goal is one of a pure built-in that has at most one answer, and fails. It binds nothing.
    pub fn is_failing_test(&mut self, goal: Cell) -> bool {
        let Some(predicate) = self.heap.functor(goal).and_then(|functor| self.program.system_predicate(functor)) else {
            return false;
        };
        let Predicate { definition: Definition::Native(native), summary: Some(summary), .. } = self.program[predicate]
        else {
            return false;
        };
        let (Native::Inline(run), Purity::Pure) = (self.natives.function(native), summary.purity) else { return false };
        let arguments: Vec<Cell> = self.heap.arguments(goal).iter().map(|&cell| self.heap.resolve(cell)).collect();
        matches!(self.trial(|machine| run(machine, &arguments)).0, Ok(false))
    }

    fn choose_code_style(&mut self) {
        self.synchronize();
        self.procedures.set_base_style(match (&self.watch.watcher, &self.watch.profiler) {
            (Some(_), _) => CodeStyle::Watched,
            (None, Some(_)) => CodeStyle::Profiled,
            (None, None) => CodeStyle::Inlined,
        });
    }

    /// Shows a call, whose arguments are in the registers, to those who watch. It returns an address if the machine
    /// must go there in place of the callee.
    #[inline(never)]
    pub(super) fn watch_call(&mut self, callee: PredicateId) -> Result<Option<Address>> {
        if let Some(exit) = self.put_off_woken_goals(callee) {
            return Ok(Some(exit));
        }

        let is_visible = self.is_visible(callee);
        if is_visible && self.is_watched() {
            return self.call_port(callee);
        }
        self.profile_call(is_visible.then_some(callee));
        Ok(None)
    }

    /// Whether a call is the program's own business: it is made by the program, or goes to one of its predicates. What
    /// libraries call for themselves is not, and neither is `call/N`, which only leads to another call.
    fn is_visible(&self, callee: PredicateId) -> bool {
        let program = &self.program;
        let Predicate { module, functor, .. } = program[callee];
        if !program[module].is_library {
            return true;
        }
        // The machine calls the hooks of attributes by the names of their libraries, which are the user's modules too.
        let name = program.atoms.name(functor.name);
        if program[self.context].is_library
            || name.starts_with('$')
            || matches!(name, "attr_unify_hook" | "attribute_goals")
        {
            return false;
        }
        if module == ModuleId::SYSTEM && matches!(functor.name, atom::CALL | atom::COLON | atom::AT) {
            return false;
        }

        // Ordinary code that is still running does not set the context for every call, so that may be stale.
        let is_known_there = program.find(self.context, functor).is_some_and(|local| program.origin(local) == callee);
        is_known_there || self.registers.continuation.service() == Some(Service::ExitSite)
    }

    /// The frames that the machine would return through from `frame`, each with the address at which it goes on.
    fn frames_from(&self, frame: usize, continuation: Address) -> impl Iterator<Item = (usize, Address)> + '_ {
        let parent = |&(frame, _): &(usize, Address)| (frame != 0).then(|| self.frames.parent(frame));
        std::iter::successors(Some((frame, continuation)), parent).take_while(|&(frame, _)| frame != 0)
    }

    /// The frames that the running goal will return through, up to its query.
    fn current_frames(&self) -> impl Iterator<Item = (usize, Address)> + '_ {
        self.frames_from(self.frames.current, self.registers.continuation)
    }
}
