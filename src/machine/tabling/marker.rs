//! The first slot of the frame of a call-exit marker. The second holds the template.

use crate::resolution::TableId;
use crate::term::Cell;

/// Says which table a call-exit marker adds to, and how. It is an integer, so that it can be copied like any term.
///
/// The low half is the table. The high half is 0 for most tables, the number of the modes for a table with modes, and
/// for a batched table `BATCHED` with the level of the solution node's choice point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Marker(Cell);

const BATCHED: usize = 1 << 27;

impl Marker {
    /// For a table whose key starts with `head`, which has the number of its modes in the same place.
    #[inline(always)]
    pub fn new(table: TableId, head: Cell) -> Self {
        Self::from_halves(table, head.to_size() >> 32)
    }

    /// For a table that returns each solution at once. Above gigabytes of choice points, it does that between tasks.
    pub fn batched(table: TableId, level: usize) -> Self {
        Self::from_halves(table, if level < BATCHED { BATCHED | level } else { 0 })
    }

    #[inline(always)]
    fn from_halves(table: TableId, high: usize) -> Self {
        Self(Cell::size(high << 32 | table.0 as usize))
    }

    #[inline(always)]
    pub fn from_cell(cell: Cell) -> Self {
        Self(cell)
    }

    #[inline(always)]
    pub fn to_cell(self) -> Cell {
        self.0
    }

    #[inline(always)]
    pub fn table(self) -> TableId {
        TableId(self.0.to_size() as u32)
    }

    /// Whether an exit does nothing but add its solution.
    #[inline(always)]
    pub fn is_plain(self) -> bool {
        self == Self::from_halves(self.table(), 0)
    }

    /// For a batched table, where the choice point of its solution node was made. That may be gone by now.
    #[inline(always)]
    pub fn node_level(self) -> Option<usize> {
        (self.0.to_size() >> 32).checked_sub(BATCHED)
    }

    pub fn is_moded(self) -> bool {
        !self.is_plain() && self.node_level().is_none()
    }
}
