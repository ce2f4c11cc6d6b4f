//! The core of the machine: the stacks of Warren's Abstract Machine (WAM), unification, and the instruction handlers.
//!
//! | WAM | Here |
//! |---|---|
//! | heap, H | [`Heap`] and its length |
//! | X registers, CP, B0 | [`Registers`] |
//! | environments, Y registers, E | [`Frames`] |
//! | choice points, B | [`Choices`] and its length |
//! | trail, TR, HB | [`Trail`] |
//! | P, S | `handlers::At`, which stays in the processor's registers |
//!
//! It leaves the WAM in three ways. Every variable lives on the heap, so nothing points into a frame and no variable is
//! unsafe. Choice points have a stack of their own. A clause makes no choice point before its guard has held, which is
//! shallow backtracking.
//!
//! # Safety
//!
//! Only this folder reads and writes without bounds checks, and what does so is private to it. Those functions all rest
//! on one invariant, *the machine is well formed*:
//!
//! 1. Every cell that is live, in a register, a frame, a choice point, the trail or the heap, is a whole term on the
//!    heap.
//! 2. Every instruction names registers below [`REGISTERS`], slots within its frame, and predicates that have an entry.
//! 3. Every code address that the machine will go to lies in a stub, or in code that has not been freed.
//!
//! The compiler keeps the second part, and the collector the first and the third. The native code that `jit` makes does
//! what the handlers do, and rests on the same invariant. The rest of `machine` uses the checked
//! accessors of these types. A built-in sees only [`Heap`] and the public methods of `Machine`, which refuse a cell that
//! points outside the heap. Debug builds check every access.
#![allow(unsafe_code)]

mod attributes;
mod backtracking;
mod choices;
mod code;
mod frames;
mod handlers;
mod heap;
#[cfg_attr(not(jit), path = "jit/absent.rs")]
mod jit;
mod natives;
mod registers;
mod run;
mod switch_table;
mod trail;
mod unchecked;
mod unify;

pub use choices::{ChoicePoint, Choices};
pub use code::{Address, Code, CodePosition, Origin, Shared, stubs};
pub use frames::{FRAME_HEADER, Frames};
pub use heap::Heap;
pub use jit::{Jit, JitMode};
pub use natives::{Control, Deterministic, Native, Natives};
pub use registers::{REGISTERS, Registers};
pub use run::Run;
pub use switch_table::SwitchTable;
pub use trail::{Trail, TrailEntry};
pub use unchecked::{prefetch, with_bit_counting};
pub use unify::PushDownList;
