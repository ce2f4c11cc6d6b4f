//! Chains of last calls between automatic tables, which return each solution as it is found.
//!
//! ```prolog
//! from(N, N).
//! from(N, X) :- M is N + 1, from(M, X).       % from(0, X) calls from(1, X), which calls from(2, X), ...
//! ```
//!
//! The hundredth answer would pass a hundred call-exit markers, and pause a table at each. So a table that is made for a
//! last call is a *relay* while its clauses run: it stores a new solution, and goes straight on to the marker of the
//! chain's *head*, the first table that is no relay. The tables between get their rows later, in bulk and in the same
//! order: when the relay's clauses are spent, or as soon as a call under it reads one of them.

use super::answer_forwarding::Forwarding;
use super::batched::waiting_caller;
use super::marker::Marker;
use super::reading::{NodeChoice, ReadMode, Reader};
use crate::machine::Machine;
use crate::machine::instruction::Address;
use crate::resolution::TableId;
use crate::term::Result;

/// A table whose caller has not been given the solutions that the head has.
#[derive(Clone, Copy)]
struct Relay {
    table: TableId,
    /// The position of its choice point.
    level: usize,
    /// How its solutions become those of its caller.
    forwarding: Forwarding,
}

struct Chain {
    head: TableId,
    /// The frame of the head's call-exit marker.
    frame: usize,
    /// Each is the last call of the one before.
    relays: Vec<Relay>,
}

/// All chains, in the order of their choice points.
#[derive(Default)]
pub struct Chains {
    running: Vec<Chain>,
    /// Those whose heads have returned a solution.
    paused: Vec<Chain>,
    relay_count: usize,
}

impl Chains {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.running) + size_of_val(&*self.paused) + self.relay_count * size_of::<Relay>()
    }

    #[inline(always)]
    pub fn are_running(&self) -> bool {
        !self.running.is_empty()
    }

    /// Sets the newest chain aside with its head.
    pub fn pause(&mut self) {
        self.paused.extend(self.running.pop());
    }

    /// Takes up the chain of a head again. Those that were paused since have been cut.
    pub fn resume(&mut self, head: TableId) {
        self.drop_paused_while(|other| other != head);
        self.running.extend(self.paused.pop());
    }

    pub fn drop_paused_while(&mut self, is_cut: impl Fn(TableId) -> bool) {
        while let Some(chain) = self.paused.pop_if(|chain| is_cut(chain.head)) {
            self.relay_count -= chain.relays.len();
        }
    }

    fn newest(&self) -> Option<&Relay> {
        self.running.last()?.relays.last()
    }

    /// Takes off the newest relay, and tells whether it was the last of its chain.
    fn pop(&mut self) -> bool {
        self.relay_count -= self.running.last_mut().and_then(|chain| chain.relays.pop()).map_or(0, |_| 1);
        self.running.pop_if(|chain| chain.relays.is_empty()).is_some()
    }
}

impl Machine {
    /// Drops the relays whose evaluation has been cut short.
    pub(super) fn drop_ended_relays(&mut self) {
        while self.tables.chains.newest().is_some_and(|relay| !self.tables.resolution.is_incomplete(relay.table)) {
            self.tables.chains.pop();
        }
    }

    /// The newest relay that is being worked on.
    pub(super) fn newest_relay(&mut self) -> Option<TableId> {
        self.drop_ended_relays();
        self.tables.chains.newest().map(|relay| relay.table)
    }

    /// Makes the new table of a reader a relay, if it can be one. Its choice point comes next.
    #[inline(never)]
    pub(super) fn consider_relay(&mut self, reader: Reader) {
        let Some(forwarding) = self.forwarding_for(reader).filter(|_| reader.template.is_compound()) else { return };
        let marker = Marker::from_cell(self.frames.slots()[0]);
        let caller = marker.table();

        // A caller that returns its solutions must have returned all that it has, and must be free to pause.
        if let Some(level) = marker.node_level()
            && let Some((waiting, _)) = waiting_caller(&self.choices, caller, level)
        {
            let resolution = &self.tables.resolution;
            if waiting.mode != ReadMode::AsFound(resolution.solutions(caller).len()) || !resolution.is_leader(caller) {
                return;
            }
        }

        let relay = Relay { table: reader.table, level: self.choices.len(), forwarding };
        let continues_chain = self.newest_relay() == Some(caller);
        let chains = &mut self.tables.chains;
        match chains.running.last_mut() {
            Some(chain) if continues_chain => chain.relays.push(relay),
            _ => chains.running.push(Chain { head: caller, frame: self.frames.current, relays: vec![relay] }),
        }
        chains.relay_count += 1;
    }

    /// Step C for the head of the newest chain, with the solution that the chain's last relay has just got.
    pub(super) fn exit_at_head(&mut self, relay: TableId) -> Result<Option<Address>> {
        let Some(chain) = self.tables.chains.running.last() else { return Ok(None) };
        self.frames.current = chain.frame;
        let marker = Marker::from_cell(self.frames.slots()[0]);
        let template = self.frames.slots()[1];
        match marker.node_level() {
            Some(level) => self.exit_batched(marker.table(), level, template, relay),
            None => self.exit_plainly(marker.table(), template).map(|()| None),
        }
    }

    /// The clauses of a solution node are spent, and its choice point is gone. If it is a relay, that ends.
    #[inline(never)]
    pub(super) fn end_relay(&mut self, reader: Reader) -> Result<()> {
        if self.newest_relay() == Some(reader.table) { self.dissolve_newest(reader) } else { Ok(()) }
    }

    /// A call is about to read a table that is being worked on, so the relays under that table end.
    #[inline(always)]
    pub(super) fn end_relays_under(&mut self, table: TableId) -> Result<()> {
        if self.tables.chains.are_running() { self.dissolve_since(table) } else { Ok(()) }
    }

    #[inline(never)]
    fn dissolve_since(&mut self, table: TableId) -> Result<()> {
        while self.newest_relay().is_some()
            && let Some(&relay) = self.tables.chains.newest()
            && self.tables.resolution.birth(relay.table) > self.tables.resolution.birth(table)
            && let Some((reader, _)) = waiting_caller(&self.choices, relay.table, relay.level)
        {
            self.tables.resolution.join_evaluation_of(relay.table);
            self.dissolve_newest(reader)?;
        }
        Ok(())
    }

    /// Gives the caller of the newest relay the solutions that have passed it by. `reader` tells how many they are.
    fn dissolve_newest(&mut self, reader: Reader) -> Result<()> {
        let Some(&relay) = self.tables.chains.newest() else { return Ok(()) };
        let is_caller_head = self.tables.chains.pop();
        let (ReadMode::AsFound(count), false) = (reader.mode, is_caller_head) else { return Ok(()) };
        self.forward(relay.forwarding, relay.table, 0..count)?;
        self.tables.resolution.flush_answer_buffer();

        // The caller is a relay too, and the head has those solutions already.
        if let Some(&Relay { table, level, .. }) = self.tables.chains.newest()
            && let Some((reader, caller_has_delays)) = waiting_caller(&self.choices, table, level)
        {
            let mode = ReadMode::AsFound(self.tables.resolution.solutions(table).len());
            let choice = NodeChoice::NextTask { reader: Reader { mode, ..reader }, caller_has_delays };
            self.choices.registers_at_mut(level).copy_from_slice(&choice.to_cells());
        }
        Ok(())
    }
}
