//! SLG's delay list: the literals that the current derivation rests on, though they are not known to be true.

use super::marker::Marker;
use super::stamps::Stamped;
use crate::machine::Machine;
use crate::machine::instruction::Address;
use crate::resolution::{Body, Literal, TableId};
use crate::term::{Cell, Result};
use smallvec::SmallVec;

/// A literal in the delay list.
#[derive(Clone, Copy)]
pub struct Delay {
    pub literal: Literal,
    /// For a solution with variables, the template on the heap that it was unified with. Otherwise `[]`.
    pub instance: Cell,
}

#[derive(Clone, Copy)]
enum Entry {
    Delay(Delay),
    /// The derivation of a solution begins here, and does not rest on the delays of its caller.
    Begin,
    /// A true solution has returned to its caller. This follows its `Begin`, and cancels that.
    End,
}

/// The delay lists of all derivations that are under way, one above the other.
#[derive(Default)]
pub struct Delays(Stamped<Entry>);

impl Delays {
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    pub fn is_empty(&self) -> bool {
        self.0.last().is_none()
    }

    #[inline]
    pub fn rewind(&mut self, now: u64) {
        self.0.rewind(now);
    }

    /// Whether the current derivation has any delays.
    #[inline(always)]
    pub fn has_current(&self) -> bool {
        matches!(self.0.last(), Some(Entry::Delay(_) | Entry::End))
    }

    /// The delays of the current derivation, oldest first.
    pub fn current(&self) -> SmallVec<[Delay; 4]> {
        let mut delays = SmallVec::new();
        let mut entries = self.0.since(0);
        while let Some(entry) = entries.next() {
            match entry {
                Entry::Delay(delay) => delays.push(delay),
                Entry::Begin => break,
                Entry::End => _ = entries.next(),
            }
        }
        delays.reverse();
        delays
    }

    /// The delays of any derivation that were made since a moment, newest first.
    pub fn since(&self, moment: u64) -> impl Iterator<Item = Delay> + '_ {
        self.0.since(moment).filter_map(|entry| if let Entry::Delay(delay) = entry { Some(delay) } else { None })
    }

    /// The terms on the heap that the delays up to a moment refer to.
    pub fn instances_until(&self, moment: u64) -> impl Iterator<Item = Cell> + '_ {
        self.0
            .until(moment)
            .filter_map(|entry| if let Entry::Delay(delay) = entry { Some(delay.instance) } else { None })
    }

    /// `moved` tells where the collector will put each cell that it keeps.
    pub fn follow(&mut self, moved: impl Fn(usize) -> Option<usize>) {
        for entry in self.0.iter_mut() {
            if let Entry::Delay(Delay { instance, .. }) = entry
                && instance.is_pointer()
            {
                *instance = moved(instance.address()).map_or(Cell::NIL, |address| instance.with_address(address));
            }
        }
    }
}

impl Machine {
    fn push_delay_entry(&mut self, entry: Entry) {
        let stamp = self.new_stamp();
        self.tables.delays.0.push(stamp, entry);
    }

    /// Makes the current derivation rest on a literal, until backtracking.
    pub(super) fn delay(&mut self, literal: Literal, instance: Cell) {
        self.push_delay_entry(Entry::Delay(Delay { literal, instance }));
    }

    /// Delays a conditional solution that is about to be unified with `template`.
    #[inline(never)]
    pub(super) fn delay_solution(&mut self, table: TableId, position: usize, template: Cell) {
        let row = self.tables.resolution.solutions(table).row(position);
        let is_ground = self.tables.rows.interned.is_ground_row(row);
        self.delay(Literal::Positive(table, position as u32), if is_ground { Cell::NIL } else { template });
    }

    /// Starts a derivation of a solution, with no delays.
    #[inline]
    pub(super) fn begin_derivation(&mut self) {
        if self.tables.delays.has_current() {
            self.push_delay_entry(Entry::Begin);
        }
    }

    /// Ends a derivation that has no delays, and returns to that of a caller that has some.
    pub(super) fn end_derivation(&mut self) {
        self.push_delay_entry(Entry::End);
    }

    /// Step C for a derivation that has delays, and so gives a conditional solution.
    pub(super) fn exit_with_delays(&mut self, marker: Marker, template: Cell) -> Result<Option<Address>> {
        if marker.is_moded() {
            return self.exit_moded_with_delays(marker, template);
        }
        self.encode_solution(marker.table(), template)?;
        let body = self.encode_delays();
        self.tables.resolution.exit_conditionally(marker.table(), &self.tables.rows.row, body);
        Ok(None)
    }

    /// The current delays, as the body of a rule for the solution that was last encoded. It shares the variables of that.
    pub(super) fn encode_delays(&mut self) -> Body<Cell> {
        let delays = self.tables.delays.current();
        let mut body = Body::new(delays.iter().map(|delay| delay.literal));
        if delays.iter().all(|delay| delay.instance == Cell::NIL) {
            return body;
        }

        // An instance that a table cannot hold is no reason to refuse the solution.
        let rows = &mut self.tables.rows;
        let width = rows.row.len();
        if delays.iter().all(|delay| rows.encode_more(&self.heap, &[delay.instance]).is_ok()) {
            body.instances = rows.row[width..].into();
        }
        rows.row.truncate(width);
        body
    }
}
