//! The machine's registers.

use super::code::{Address, stubs};
use super::unchecked::copy_cells;
use crate::machine::instruction::Register;
use crate::program::PredicateId;
use crate::term::Cell;
use std::ops::{Deref, DerefMut};

/// The number of X registers. The compiler leaves a clause to the interpreter unless it is sure to need fewer.
pub const REGISTERS: usize = 1 << 14;

/// The X registers, which hold arguments and temporary values and can be used as an array, and the control registers.
pub struct Registers {
    /// Where to go on when the current predicate succeeds: the WAM's CP.
    pub continuation: Address,
    /// The height of the choice stack when the current predicate was called: the WAM's B0.
    pub cut_level: usize,
    /// The predicate that was called last.
    pub callee: PredicateId,
    pub(super) x: [Cell; REGISTERS],
}

impl Deref for Registers {
    type Target = [Cell; REGISTERS];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.x
    }
}

impl DerefMut for Registers {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.x
    }
}

impl Registers {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            continuation: stubs::SUCCEED.address(),
            cut_level: 1,
            callee: PredicateId(0),
            x: [Cell::from_bits(0); REGISTERS],
        }
    }

    /// Puts `arguments` into the first registers.
    #[inline(always)]
    pub fn set_arguments(&mut self, arguments: &[Cell]) {
        self.x[..arguments.len()].copy_from_slice(arguments);
    }

    /// Puts `cells` before the first `count` registers, which move up.
    #[inline(always)]
    pub fn prepend(&mut self, cells: &[Cell], count: usize) {
        let registers = &mut self.x[..cells.len() + count];
        for position in (0..count).rev() {
            // SAFETY: it is a reference. Volatile keeps this short loop from becoming a call.
            registers[cells.len() + position] = unsafe { std::ptr::read_volatile(&registers[position]) };
        }
        // SAFETY: `registers` has just been cut to at least this length.
        unsafe { copy_cells(cells.as_ptr(), registers.as_mut_ptr(), cells.len()) };
    }

    #[inline(always)]
    pub(super) fn x(&self, register: Register) -> Cell {
        debug_assert!(usize::from(register) < REGISTERS);
        // SAFETY: the machine is well formed, and an instruction names this register.
        unsafe { *self.x.get_unchecked(usize::from(register)) }
    }

    #[inline(always)]
    pub(super) fn set_x(&mut self, register: Register, cell: Cell) {
        debug_assert!(usize::from(register) < REGISTERS);
        // SAFETY: as in `x`.
        unsafe { *self.x.get_unchecked_mut(usize::from(register)) = cell }
    }
}
