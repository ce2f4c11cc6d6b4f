//! What each instruction does, as direct-threaded code.
//!
//! Every instruction is stored with the function that runs it, and that function ends by jumping to the next one's. A
//! handler deals with the usual case without calling anything, so it needs no stack frame. For the rest, such as a full
//! stack, a big number or an error, it leaves through a function that returns to the loop in `Machine::run`.
//!
//! A handler is generic in what follows it, so that `fusion` can make one function of several instructions.

/// Names the operands of the instruction that a handler was chosen for.
macro_rules! operands {
    ($at:ident, $variant:ident $fields:tt) => {
        let crate::machine::instruction::Instruction::$variant $fields = *$at.here.instruction() else {
            debug_assert!(false, "{:?} has the wrong handler", $at.here.instruction());
            // SAFETY: `fusion` picks each handler by the instructions that it is stored with.
            unsafe { std::hint::unreachable_unchecked() }
        };
    };
}

/// Backtracks unless the condition holds.
macro_rules! require {
    ($machine:ident, $at:ident, $holds:expr) => {
        if !$holds {
            return crate::machine::wam::handlers::fail($machine, $at);
        }
    };
}

/// Adds cells to the heap. If it is full, the instruction starts again, so it must have changed nothing yet.
macro_rules! push {
    ($machine:ident, $at:ident, $cells:expr) => {{
        let cells = $cells;
        if !crate::machine::wam::unchecked::push_if_room($machine.heap.store.cells_mut(), cells) {
            return crate::machine::wam::handlers::make_room($machine, $at);
        }
    }};
}

mod arithmetic;
mod calls;
mod choices;
mod conditions;
mod fusion;
mod terms;
mod transfers;

pub use calls::serve;
pub use choices::{count_on, fail, reenter, reenter_and_keep};
pub use fusion::handler_for;
#[cfg(jit)]
pub use fusion::{general_handler_for, unfused_handler_for};

use crate::machine::Machine;
use crate::machine::exceptions::Culprit;
use crate::machine::instruction::{Address, Offset, stubs};
use crate::term::Result;

/// Whether the compiler turns a call in last position into a jump. If not, each handler returns to the loop.
const HAS_TAIL_CALLS: bool = cfg!(all(tail_calls, not(debug_assertions)));

/// In place of the address of the next argument: the structure is new, and its arguments are pushed.
pub const WRITING: usize = 0;

/// Runs some instructions, and returns where to go on.
pub type Handler = fn(&mut Machine, At) -> Address;

/// The state that stays in the processor's registers: the WAM's P and S.
#[derive(Clone, Copy)]
pub struct At {
    /// The instruction that is running.
    pub here: Address,
    /// The address of the next argument of the structure that is being matched.
    pub argument: usize,
}

impl At {
    /// Runs the handler that is stored here, at once if that takes no stack.
    #[cfg(jit)]
    #[inline(always)]
    pub fn dispatch(self, machine: &mut Machine) -> Address {
        Dispatch::run(machine, self)
    }

    #[inline(always)]
    fn next(self) -> Self {
        self.plus(1)
    }

    #[inline(always)]
    fn plus(self, offset: Offset) -> Self {
        self.to(self.here.plus(offset))
    }

    #[inline(always)]
    pub fn to(self, here: Address) -> Self {
        Self { here, ..self }
    }

    #[inline(always)]
    fn next_with(self, argument: usize) -> Self {
        Self { argument, ..self.next() }
    }

    /// Returns to the loop in `Machine::run`, which goes on here.
    #[inline(always)]
    fn pause(self, machine: &mut Machine) -> Address {
        machine.run.argument = self.argument;
        self.here
    }

    /// Where a step that may fail or raise an error leads. `None` means backtrack.
    #[inline(always)]
    fn conclude(self, machine: &mut Machine, outcome: Result<Option<Address>>, culprit: Culprit) -> Address {
        match outcome {
            Ok(next) => next.unwrap_or(stubs::FAIL.address()),
            Err(error) => {
                machine.raise(error, culprit, self.here.position()).unwrap_or_else(|error| machine.stop(Err(error)))
            }
        }
    }
}

/// What a handler goes on with: the next handler of a fused run, or `Dispatch`.
trait Successor {
    fn run(machine: &mut Machine, at: At) -> Address;
}

/// Goes on with whichever handler is stored there.
struct Dispatch;

impl Successor for Dispatch {
    #[inline(always)]
    fn run(machine: &mut Machine, at: At) -> Address {
        if HAS_TAIL_CALLS { at.here.handler()(machine, at) } else { at.pause(machine) }
    }
}

#[cold]
#[inline(never)]
fn make_room(machine: &mut Machine, at: At) -> Address {
    machine.make_room();
    at.pause(machine)
}
