//! Where native code finds the fields of the machine, in bytes from its start, and the parts of a cell.

use super::Ticket;
use crate::machine::Machine;
use crate::machine::wam::code::{CodePosition, Operation};
use crate::machine::wam::{Address, ChoicePoint, TrailEntry};
use crate::program::{ModuleId, PredicateId};
use crate::term::{Cell, Store};
use std::mem::offset_of;

macro_rules! offsets {
    ($($name:ident = $container:ty: $($field:ident).+,)*) => {
        $(pub const $name: i64 = offset_of!($container, $($field).+) as i64;)*
    };
}

offsets! {
    REGISTERS = Machine: registers.x,
    CONTINUATION = Machine: registers.continuation,
    CUT_LEVEL = Machine: registers.cut_level,
    CALLEE = Machine: registers.callee,
    CONTEXT = Machine: context,
    CALL_SITE = Machine: backtrace.call_site,
    FUEL = Machine: budget.fuel,
    ARGUMENT = Machine: run.argument,
    FRAME = Machine: frames.current,
    OLD_TOP = Machine: heap.old_top,
    FROZEN = Machine: heap.frozen,
    BOUNDARY = Machine: trail.boundary,
    CLEANUP_LEVEL = Machine: choices.cleanup_level,
    SHALLOW_ALTERNATIVE = Machine: choices.shallow.alternative,
    SHALLOW_HEAP = Machine: choices.shallow.heap,
    SHALLOW_TRAIL = Machine: choices.shallow.trail,

    CHOICE_ALTERNATIVE = ChoicePoint: alternative,
    CHOICE_CONTINUATION = ChoicePoint: continuation,
    CHOICE_FRAME = ChoicePoint: frame,
    CHOICE_FRAME_TOP = ChoicePoint: frame_top,
    CHOICE_HEAP = ChoicePoint: heap,
    CHOICE_TRAIL = ChoicePoint: trail,
    CHOICE_SAVED = ChoicePoint: saved,

    TRAILED_ADDRESS = TrailEntry: address,
    TRAILED_CELL = TrailEntry: old,
}

pub const OPERATION_ENTRY: i64 = (offset_of!(Operation, ticket) + offset_of!(Ticket, entry)) as i64;

// The layout of a cell.
pub const TAG_BITS: i64 = Cell::TAG_BITS as i64;
pub const TAG_MASK: i64 = (1 << TAG_BITS) - 1;
pub const HEADER_MASK: i64 = Cell::HEADER_MASK as i64;
pub const ARITY_SHIFT: i64 = Cell::ARITY_SHIFT as i64;
pub const NAME_SHIFT: i64 = Cell::NAME_SHIFT as i64;
pub const MARK_SHIFT: i64 = Cell::MARK_SHIFT as i64;

// Native code takes a pointer without its tag for a distance in bytes.
const _: () = assert!(1 << TAG_BITS == CELL);

pub const CELL: i64 = size_of::<Cell>() as i64;
pub const OPERATION: i64 = size_of::<Operation>() as i64;
pub const CHOICE: i64 = size_of::<ChoicePoint>() as i64;
pub const TRAIL_ENTRY: i64 = size_of::<TrailEntry>() as i64;

// The widths with which native code reads and writes these types.
const _: () = assert!(size_of::<Store>() == size_of::<Vec<Cell>>() && size_of::<Option<Address>>() == 8);
const _: () = assert!(size_of::<PredicateId>() == 4 && size_of::<ModuleId>() == 2 && size_of::<CodePosition>() == 8);

/// The three words of a `Vec` in the machine.
#[derive(Clone, Copy)]
pub struct Vector {
    pub start: i64,
    pub len: i64,
    pub capacity: i64,
}

impl Vector {
    /// Rust does not promise the order of those words, so it is read off a vector in which all three differ.
    fn at<T>(offset: usize) -> Self {
        const { assert!(size_of::<Vec<T>>() == size_of::<[usize; 3]>()) };
        let sample = Vec::<T>::with_capacity(1);
        // SAFETY: the sizes agree, and a vector has no padding.
        let words: [usize; 3] = unsafe { std::mem::transmute_copy(&sample) };
        let find = |word| {
            let nth = words.iter().position(|&own| own == word).expect("a vector is an address and two sizes");
            (offset + nth * size_of::<usize>()) as i64
        };
        Self { start: find(sample.as_ptr().addr()), len: find(0), capacity: find(sample.capacity()) }
    }
}

/// The vectors of the machine.
#[derive(Clone, Copy)]
pub struct Vectors {
    pub heap: Vector,
    pub frames: Vector,
    pub choices: Vector,
    pub saved: Vector,
    pub trail: Vector,
    pub entries: Vector,
}

impl Vectors {
    pub fn new() -> Self {
        Self {
            heap: Vector::at::<Cell>(offset_of!(Machine, heap.store)),
            frames: Vector::at::<Cell>(offset_of!(Machine, frames.words)),
            choices: Vector::at::<ChoicePoint>(offset_of!(Machine, choices.points)),
            saved: Vector::at::<Cell>(offset_of!(Machine, choices.saved)),
            trail: Vector::at::<TrailEntry>(offset_of!(Machine, trail.entries)),
            entries: Vector::at::<Address>(offset_of!(Machine, procedures.entries)),
        }
    }
}
