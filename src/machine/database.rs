//! Going through the clauses of a dynamic or large predicate, and changing them meanwhile.

use super::Machine;
use super::instruction::{Address, Service, stubs};
use super::limits::LARGE_CELLS;
use super::wam::prefetch;
use crate::program::indexing::{Features, Index, Keys, members};
use crate::program::{Clause, ClauseId, ClauseList, Generation, PredicateId};
use crate::term::{Cell, Result, Store};

/// Fewer erased clauses of one predicate are not worth the collector's attention.
const MANY_ERASED: usize = 64;

/// What to do with each clause whose head unifies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Call,
    /// Unify its body with a term, as `clause/2` does.
    Read,
    /// Unify its body with a term and then erase it, as `retract/1` does.
    Retract,
    /// Unify its id, as an integer, with a term.
    Locate,
}

/// The state of a call between two clauses. Each chain stands at a candidate that the call can see, or at its end.
#[derive(Clone, Copy)]
struct Cursor {
    predicate: PredicateId,
    purpose: Purpose,
    index: Option<usize>,
    generation: Generation,
    /// The chain of the call's key, and that of the clauses with a variable in its place.
    chains: [ClauseId; 2],
}

impl Cursor {
    const CELLS: usize = 4;

    #[inline]
    fn to_cells(self) -> [Cell; Self::CELLS] {
        let call =
            self.predicate.index() | (self.purpose as usize) << 32 | self.index.map_or(0, |index| index + 1) << 34;
        let [keyed, open] = self.chains;
        [Cell::size(call), Cell::size(self.generation as usize), Cell::size(keyed.index()), Cell::size(open.index())]
    }

    /// Reads the cursor at the end of a choice point's registers.
    #[inline]
    fn from_cells(cells: &[Cell]) -> Self {
        let [call, generation, keyed, open] =
            std::array::from_fn(|nth| cells[cells.len() - Self::CELLS + nth].to_size());
        Self {
            predicate: PredicateId(call as u32),
            purpose: [Purpose::Call, Purpose::Read, Purpose::Retract, Purpose::Locate][call >> 32 & 3],
            index: (call >> 34).checked_sub(1),
            generation: generation as Generation,
            chains: [ClauseId(keyed as u32), ClauseId(open as u32)],
        }
    }
}

/// A walk along the chains of an index, or along all clauses, in search of those that a call may match.
struct Search<'a> {
    clauses: &'a ClauseList,
    index: Option<&'a Index>,
    call: &'a Keys,
    generation: Generation,
    /// Erased clauses that it has stepped over.
    wasted_steps: usize,
}

impl<'a> Search<'a> {
    #[inline(always)]
    fn new(clauses: &'a ClauseList, index: Option<&'a Index>, call: &'a Keys, generation: Generation) -> Self {
        Self { clauses, index, call, generation, wasted_steps: 0 }
    }

    #[inline]
    fn after(&self, id: ClauseId) -> ClauseId {
        self.index.map_or_else(|| self.clauses.next(id), |index| index.next[id.index()])
    }

    /// The first candidate from `id` on.
    #[inline(always)]
    fn settle(&mut self, mut id: ClauseId) -> ClauseId {
        while id != ClauseId::NONE {
            let keys = self.clauses.keys(id);
            let may_match =
                |position: usize| keys[position] == self.call.keys[position] || keys[position] == ClauseList::ANY_KEY;
            if !self.clauses.is_visible(id, self.generation) {
                self.wasted_steps += 1;
            } else if members(self.call.bound).all(may_match) {
                break;
            }
            id = self.after(id);
        }
        id
    }

    /// Takes the earlier of the two candidates, and moves its chain on.
    #[inline(always)]
    fn take(&mut self, chains: &mut [ClauseId; 2]) -> Option<ClauseId> {
        let chain = match *chains {
            [ClauseId::NONE, ClauseId::NONE] => return None,
            [_, ClauseId::NONE] => 0,
            [ClauseId::NONE, _] => 1,
            [keyed, open] => usize::from(self.clauses.rank(open) < self.clauses.rank(keyed)),
        };
        let id = chains[chain];
        chains[chain] = self.settle(self.after(id));
        // The clauses of a chain lie far apart, and the next retry would wait for memory.
        if let Some(&later) = self.index.and_then(|index| index.next.get(chains[chain].index()))
            && later != ClauseId::NONE
        {
            for address in self.clauses.addresses(later) {
                prefetch(address);
            }
        }
        Some(id)
    }
}

/// What using a clause takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The values for the call's unbound arguments are in its `Keys`.
    PackedFact,
    Fact,
    Rule,
}

impl Kind {
    /// The kind of a candidate. If it is packed, it fills in the keys that `call` lacks, while the clauses are at hand.
    #[inline(always)]
    fn of(clauses: &ClauseList, id: ClauseId, call: &mut Keys) -> Self {
        if !clauses.is_packed(id) {
            return if clauses.is_fact(id) { Self::Fact } else { Self::Rule };
        }
        let keys = clauses.keys(id);
        for position in members(unbound(call, keys.len())) {
            call.keys[position] = keys[position];
        }
        Self::PackedFact
    }
}

/// The unbound arguments of a call of packed facts.
#[inline(always)]
fn unbound(call: &Keys, arity: usize) -> Features {
    !call.bound & ((1 << arity) - 1)
}

/// Notes the keys of the arguments in the registers, which it leaves resolved. Returning the keys would copy them.
#[inline(always)]
fn note_keys(call: &mut Keys, heap: &Store, arguments: &mut [Cell]) {
    for (position, (argument, key)) in arguments.iter_mut().zip(&mut call.keys).enumerate() {
        *argument = heap.resolve(*argument);
        if !argument.is_var() {
            call.bound |= 1 << position;
            *key = heap.key(*argument);
        }
    }
}

impl Machine {
    pub fn add_clause(&mut self, predicate: PredicateId, clause: Clause, at_front: bool) -> ClauseId {
        let id = self.program.add_clause(predicate, clause, at_front);
        self.follow_addition(predicate, id);
        id
    }

    /// Adds a fact that the predicate's list `packs`, without making a term of it.
    pub fn add_packed_fact(&mut self, predicate: PredicateId, arguments: &[Cell], at_front: bool) -> ClauseId {
        let id = self.program.add_packed_fact(predicate, arguments, at_front);
        self.follow_addition(predicate, id);
        id
    }

    #[inline(always)]
    fn follow_addition(&mut self, predicate: PredicateId, id: ClauseId) {
        if self.program[predicate].table_options.is_incremental {
            self.note_clause_changed(predicate, id);
        }
        self.synchronize();
    }

    /// Tells whether the clause was still there. Afterwards, the ids of erased clauses may be reused.
    pub fn erase_clause(&mut self, predicate: PredicateId, clause: ClauseId) -> bool {
        let was_alive = self.program.erase_clause(predicate, clause);
        if was_alive && self.program[predicate].table_options.is_incremental {
            self.note_clause_changed(predicate, clause);
        }

        let clauses = &self.program[predicate].clauses;
        // A sweep looks through all the room, but of an empty predicate it leaves none.
        let effort = if clauses.len() == 0 { 0 } else { (clauses.len() / 2).max(clauses.room() / 8) };
        let excess = clauses.erased().saturating_sub(16 + effort + self.choices.len() / 4);
        if excess > 0 && excess > 2 * self.procedures.get(predicate).indexes.unswept {
            self.sweep(predicate);
        }
        self.list_if_unswept(predicate);
        self.synchronize();
        was_alive
    }

    /// Erases the clauses that `is_doomed` picks.
    pub fn erase_clauses(&mut self, predicate: PredicateId, is_doomed: impl Fn(&Clause) -> bool) {
        let clauses = &self.program[predicate].clauses;
        for id in clauses.ids().filter(|&id| is_doomed(&clauses.peek(id))).collect::<Vec<_>>() {
            self.erase_clause(predicate, id);
        }
    }

    /// Frees the erased clauses that calls which have since ended kept from being freed.
    pub(super) fn sweep_all(&mut self) {
        for predicate in std::mem::take(&mut self.procedures.unswept) {
            let clauses = &self.program[predicate].clauses;
            if clauses.erased() > MANY_ERASED + clauses.len() / 4 + self.choices.len() / 4 {
                self.sweep(predicate);
            }
            self.procedures.get(predicate).is_listed_as_unswept = false;
            self.list_if_unswept(predicate);
        }
    }

    #[inline(always)]
    fn list_if_unswept(&mut self, predicate: PredicateId) {
        if self.program[predicate].clauses.erased() > MANY_ERASED
            && !std::mem::replace(&mut self.procedures.get(predicate).is_listed_as_unswept, true)
        {
            self.procedures.unswept.push(predicate);
        }
    }

    /// Frees the erased clauses of a predicate that no running call can still come to.
    #[cold]
    pub(super) fn sweep(&mut self, predicate: PredicateId) {
        let cursors = self.choices.registers_for(Service::RetryClauses).map(Cursor::from_cells);
        let cursors: Vec<Cursor> = cursors.filter(|cursor| cursor.predicate == predicate).collect();
        let running: Vec<Generation> = cursors.iter().map(|cursor| cursor.generation).collect();
        let ahead = cursors.iter().flat_map(|cursor| cursor.chains).filter(|&id| id != ClauseId::NONE);
        let first_rank = ahead.map(|id| self.program[predicate].clauses.rank(id)).min().unwrap_or(i64::MAX);

        let freed = self.program.sweep(predicate, &running, first_rank);
        self.procedures.retire_rules(predicate, &freed);
        let indexes = &mut self.procedures.get(predicate).indexes;
        indexes.wasted_steps = 0;
        indexes.unswept = self.program[predicate].clauses.erased();
    }

    /// `clause/2` or `retract/1`, for a native of the `Control` kind.
    pub fn search_clauses(
        &mut self,
        predicate: PredicateId,
        head: Cell,
        body: Cell,
        purpose: Purpose,
    ) -> Result<Address> {
        let arguments = self.heap.arguments(head);
        self.registers.set_arguments(arguments);
        self.registers[arguments.len()] = self.heap.checked(body);
        Ok(self.first_clause(predicate, purpose)?.unwrap_or(stubs::FAIL.address()))
    }

    pub(super) fn call_clauses(&mut self) -> Result<Option<Address>> {
        self.first_clause(self.registers.callee, Purpose::Call)
    }

    /// Starts a search for the clauses that match the arguments in the registers.
    fn first_clause(&mut self, predicate: PredicateId, purpose: Purpose) -> Result<Option<Address>> {
        if self.program[predicate].table_options.is_incremental {
            self.note_clauses_read(predicate);
        }
        let arity = self.program[predicate].functor.arity;
        let clauses = &self.program[predicate].clauses;
        let indexes = &mut self.procedures.get(predicate).indexes;
        if indexes.wasted_steps > 0 && indexes.wasted_steps > 64 + 16 * clauses.room() + self.choices.len() {
            return self.first_clause_after_sweep(predicate, purpose);
        }

        // Choose an index: on the arguments' own keys, or else on parts of them.
        let mut call = Keys::default();
        note_keys(&mut call, &self.heap, &mut self.registers[..arity]);
        let mut selection = indexes.select(call.bound, clauses);
        if selection.is_poor {
            selection = indexes.select(call.bound | call.bound_parts(&self.heap, &self.registers[..]), clauses);
        }
        let index = selection.index;

        // Find where its chains start.
        let generation = self.program.generation;
        let mut search = Search::new(clauses, index.map(|position| clauses.index_at(position)), &call, generation);
        let mut starts = [clauses.first(), ClauseId::NONE];
        let mut hash_to_trim = None;
        if let Some(index) = search.index {
            let hash = call.hash(index.features, &self.heap, &self.registers[..]);
            let hash = hash.expect("the index was chosen by the call's features");
            let found = index.lookup(hash, clauses);
            starts = found.chains;
            hash_to_trim = found.needs_trimming.then_some(hash);
        }

        // Find the first candidate, and look ahead for a second.
        let mut chains = [search.settle(starts[0]), search.settle(starts[1])];
        let clause = search.take(&mut chains);
        indexes.note_search(search.wasted_steps);
        let found = clause.map(|id| (id, Kind::of(clauses, id, &mut call)));
        if let (Some(hash), Some(position)) = (hash_to_trim, index) {
            self.program[predicate].clauses.trim_index(position, hash, starts);
        }
        let Some(found) = found else { return Ok(None) };

        // Leave a choice point only if there is a second.
        self.registers.cut_level = self.choices.len();
        if chains != [ClauseId::NONE; 2] {
            self.push_choice(stubs::RETRY_CLAUSES.address(), &[]);
            let registers = arity + usize::from(purpose != Purpose::Call);
            self.choices.save_registers(&self.registers, registers);
            self.choices.save(&Cursor { predicate, purpose, index, generation, chains }.to_cells());
        }
        Ok(self.use_clause(predicate, arity, found, &call, purpose))
    }

    #[cold]
    #[inline(never)]
    fn first_clause_after_sweep(&mut self, predicate: PredicateId, purpose: Purpose) -> Result<Option<Address>> {
        self.sweep(predicate);
        self.first_clause(predicate, purpose)
    }

    /// Backtracks to the next clause of a call. Its choice point is still there, and goes with the last clause.
    pub(super) fn retry_clauses(&mut self) -> Result<Option<Address>> {
        let mut cursor = Cursor::from_cells(self.choices.saved());
        self.tick()?;
        let arity = self.program[cursor.predicate].functor.arity;
        let clauses = &self.program[cursor.predicate].clauses;
        let mut call = Keys::default();
        note_keys(&mut call, &self.heap, &mut self.registers[..arity]);

        let index = cursor.index.map(|position| clauses.index_at(position));
        let mut search = Search::new(clauses, index, &call, cursor.generation);
        let clause = search.take(&mut cursor.chains);
        if search.wasted_steps > 0 {
            self.procedures.get(cursor.predicate).indexes.note_search(search.wasted_steps);
        }
        let found = clause.map(|id| (id, Kind::of(clauses, id, &mut call)));

        match (cursor.chains, self.choices.saved_mut().last_chunk_mut()) {
            ([ClauseId::NONE, ClauseId::NONE], _) | (_, None) => self.drop_choices(self.registers.cut_level),
            (chains, Some(saved)) => *saved = chains.map(|id| Cell::size(id.index())),
        }
        Ok(found.and_then(|found| self.use_clause(cursor.predicate, arity, found, &call, cursor.purpose)))
    }

    /// Does with a candidate what the call is for. `None` means backtrack.
    #[inline(always)]
    fn use_clause(
        &mut self,
        predicate: PredicateId,
        arity: usize,
        (id, kind): (ClauseId, Kind),
        call: &Keys,
        purpose: Purpose,
    ) -> Option<Address> {
        let with_body = matches!(purpose, Purpose::Read | Purpose::Retract);
        let unifies = match kind {
            Kind::Rule if purpose == Purpose::Call => return Some(self.rule_entry(predicate, id)),
            Kind::Rule | Kind::Fact => self.unify_clause(predicate, id, with_body),
            // The search has compared every argument that was bound.
            Kind::PackedFact => {
                members(unbound(call, arity)).all(|nth| self.unify_constant(self.registers[nth], call.keys[nth]))
                    && (!with_body || self.unify_constant(self.registers[arity], Cell::TRUE))
            }
        };
        let succeeds = unifies
            && (purpose != Purpose::Locate || self.unify_constant(self.registers[arity], Cell::size(id.index())));
        if succeeds && purpose == Purpose::Retract {
            self.erase_clause(predicate, id);
        }
        succeeds.then(|| self.proceed())
    }

    /// Copies a clause to the heap. Unifies the registers with the arguments of its head, and the next one with its body
    /// if so asked.
    fn unify_clause(&mut self, predicate: PredicateId, id: ClauseId, with_body: bool) -> bool {
        let clause = &self.program[predicate].clauses[id];
        let Some([head, body]) = clause.shown() else { return false };
        let slots = clause.term.store.slots(head);
        let offset = self.heap.append(&clause.term.store);
        if self.heap.len() - offset > LARGE_CELLS {
            self.request_poll();
        }
        slots
            .clone()
            .enumerate()
            .all(|(register, slot)| self.unify(self.registers[register], self.heap.get(offset + slot)))
            && (!with_body || self.unify(self.registers[slots.len()], body.relocated(offset)))
    }
}
