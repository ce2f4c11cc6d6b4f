//! The hash table of a `Switch` instruction: the WAM's `switch_on_constant` and `switch_on_structure` in one.

use crate::machine::instruction::Offset;
use crate::term::Cell;

/// Maps the key of an argument to the jump that selects its clauses.
#[derive(Debug)]
pub struct SwitchTable {
    /// Open addressing on the key; a power of two long, and never full. An empty entry has offset 0.
    entries: Box<[(Cell, Offset)]>,
    otherwise: Offset,
}

impl SwitchTable {
    pub fn new(cases: &[(Cell, Offset)], otherwise: Offset) -> Self {
        let entries = vec![(Cell::NIL, 0); (cases.len() * 2).next_power_of_two()].into();
        let mut table = Self { entries, otherwise };
        for &(key, offset) in cases {
            table.entries[table.position(key)] = (key, offset);
        }
        table
    }

    /// Each key with its jump, and the jump for all other keys.
    #[cfg(jit)]
    pub(super) fn cases(&self) -> (Vec<(Cell, Offset)>, Offset) {
        (self.entries.iter().copied().filter(|&(_, offset)| offset != 0).collect(), self.otherwise)
    }

    #[inline(always)]
    fn position(&self, key: Cell) -> usize {
        let mask = self.entries.len() - 1;
        let mut at = (key.bits() >> 3 ^ key.bits() >> 32) as usize & mask;
        while self.entry(at).0 != key && self.entry(at).1 != 0 {
            at = (at + 1) & mask;
        }
        at
    }

    #[inline(always)]
    fn entry(&self, position: usize) -> (Cell, Offset) {
        debug_assert!(position < self.entries.len());
        // SAFETY: every position is masked by the length, which is a power of two.
        unsafe { *self.entries.get_unchecked(position) }
    }

    #[inline(always)]
    pub fn offset(&self, key: Cell) -> Offset {
        match self.entry(self.position(key)).1 {
            0 => self.otherwise,
            offset => offset,
        }
    }
}
