//! The clauses of a predicate, under the logical update view.

use super::{Change, ModuleId, PredicateId, Program, SourceId, check_body};
use crate::syntax::Span;
use crate::term::{Atom, Cell, Error, Functor, Result, Store, Term, atom};
use std::ops::Index;

pub type Generation = u64;

#[derive(Clone, Debug)]
pub struct Clause {
    /// The clause as it was given, with any module prefixes.
    pub term: Term,
    /// Without module prefixes.
    pub head: Cell,
    /// The address of the cell that holds the body; 0 in a fact.
    pub body_slot: u32,
    /// The module in which the body runs.
    pub context: ModuleId,
    pub origin: Option<(SourceId, Span)>,
    /// For a rule that was read from a text.
    pub written: Option<Box<Written>>,
}

#[derive(Clone, Debug)]
pub struct Written {
    /// For each cell of the clause's term.
    pub spans: Vec<Span>,
    #[allow(dead_code)]
    pub names: Vec<(Atom, Cell)>,
}

impl Clause {
    #[inline]
    pub fn is_fact(&self) -> bool {
        self.body_slot == 0
    }

    pub fn body(&self) -> Cell {
        if self.is_fact() { Cell::TRUE } else { self.term.store.get(self.body_slot as usize) }
    }

    #[inline]
    pub fn arguments(&self) -> &[Cell] {
        self.term.store.arguments(self.head)
    }

    /// What an index files this argument under; `None` for a variable.
    #[inline]
    pub fn key(&self, argument: usize) -> Option<Cell> {
        let cell = self.term.store.resolve(self.arguments()[argument]);
        (!cell.is_var()).then(|| self.term.store.key(cell))
    }

    pub fn with_text(mut self, source: SourceId, spans: Vec<Span>, names: Vec<(Atom, Cell)>) -> Self {
        self.origin = spans.first().map(|&span| (source, span));
        self.written = (!self.is_fact()).then(|| Box::new(Written { spans, names }));
        self
    }

    fn bytes(&self) -> usize {
        size_of::<Slot>() + 8 * self.term.store.len() + 32
    }
}

/// A clause's place in its list. It is reused once no running call can see the clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClauseId(pub u32);

impl ClauseId {
    pub const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone)]
struct Slot {
    born: Generation,
    /// `ALIVE` until it is erased, and `FREE` once the slot may be reused.
    died: Generation,
    next: ClauseId,
    is_prepended: bool,
    clause: Clause,
}

const ALIVE: Generation = Generation::MAX;
const FREE: Generation = 0;

#[derive(Clone)]
pub struct ClauseList {
    slots: Vec<Slot>,
    free: Vec<ClauseId>,
    first: ClauseId,
    last: ClauseId,
    alive: usize,
}

impl Default for ClauseList {
    fn default() -> Self {
        Self { slots: Vec::new(), free: Vec::new(), first: ClauseId::NONE, last: ClauseId::NONE, alive: 0 }
    }
}

impl ClauseList {
    #[inline]
    pub fn len(&self) -> usize {
        self.alive
    }

    /// Erased clauses that still take up room.
    pub fn erased(&self) -> usize {
        self.slots.len() - self.free.len() - self.alive
    }

    /// The clause, if `id` is that of one that has not been erased.
    #[allow(dead_code)]
    pub fn get(&self, id: ClauseId) -> Option<&Clause> {
        self.slots.get(id.index()).filter(|slot| slot.died == ALIVE).map(|slot| &slot.clause)
    }

    /// The current clauses, in order.
    pub fn ids(&self) -> impl Iterator<Item = ClauseId> + '_ {
        let present = |id: ClauseId| (id != ClauseId::NONE).then_some(id);
        std::iter::successors(present(self.first), move |&id| present(self.next(id))).filter(|&id| self.is_alive(id))
    }

    /// Every clause that some running call may still see, in order.
    pub fn retained(&self) -> Vec<ClauseId> {
        let all = (0..self.slots.len() as u32).map(ClauseId);
        let mut ids: Vec<ClauseId> = all.filter(|id| self.slots[id.index()].died != FREE).collect();
        ids.sort_by_key(|&id| self.rank(id));
        ids
    }

    #[inline]
    pub fn first(&self) -> ClauseId {
        self.first
    }

    #[inline]
    pub fn next(&self, id: ClauseId) -> ClauseId {
        self.slots[id.index()].next
    }

    /// Grows along the list.
    #[inline]
    pub fn rank(&self, id: ClauseId) -> i64 {
        let slot = &self.slots[id.index()];
        if slot.is_prepended { -(slot.born as i64) } else { slot.born as i64 }
    }

    #[inline]
    pub fn is_alive(&self, id: ClauseId) -> bool {
        self.slots[id.index()].died == ALIVE
    }

    #[inline]
    pub fn is_visible(&self, id: ClauseId, generation: Generation) -> bool {
        let slot = &self.slots[id.index()];
        slot.born <= generation && generation < slot.died
    }

    fn insert(&mut self, clause: Clause, born: Generation, is_prepended: bool) -> ClauseId {
        let slot = Slot { born, died: ALIVE, next: ClauseId::NONE, is_prepended, clause };
        let id = self.free.pop().unwrap_or(ClauseId(self.slots.len() as u32));
        match self.slots.get_mut(id.index()) {
            Some(free) => *free = slot,
            None => self.slots.push(slot),
        }
        self.link(id, is_prepended);
        self.alive += 1;
        id
    }

    fn link(&mut self, id: ClauseId, at_front: bool) {
        self.slots[id.index()].next = if at_front { self.first } else { ClauseId::NONE };
        if self.first == ClauseId::NONE {
            (self.first, self.last) = (id, id);
        } else if at_front {
            self.first = id;
        } else {
            self.slots[std::mem::replace(&mut self.last, id).index()].next = id;
        }
    }

    fn erase(&mut self, id: ClauseId, died: Generation) {
        self.slots[id.index()].died = died;
        self.alive -= 1;
        // Keeps a predicate that is used as a queue or a stack from walking its own past.
        while self.first != ClauseId::NONE && !self.is_alive(self.first) {
            self.first = self.next(self.first);
        }
    }
}

impl Index<ClauseId> for ClauseList {
    type Output = Clause;

    #[inline]
    fn index(&self, id: ClauseId) -> &Clause {
        &self.slots[id.index()].clause
    }
}

impl Program {
    /// Takes a term apart into a clause, and the module and name of its predicate. On an error the term is left as it
    /// was, since the error refers to its cells.
    pub fn make_clause(&mut self, term: &mut Term, context: ModuleId) -> Result<(PredicateId, Clause)> {
        let store = &mut term.store;
        let (context, whole) = self.strip_module(store, context, store.get(0))?;
        let (head, body_slot) = match store.matching(whole, atom::NECK) {
            Some([head, Cell::TRUE]) => (head, 0),
            Some([head, _]) => (head, whole.address() + 2),
            None => (whole, 0),
        };
        let (module, head) = self.strip_module(store, context, head)?;
        let functor = store.functor(head).ok_or_else(|| Error::expected("callable", head))?;
        if body_slot != 0 {
            check_body(store, store.get(body_slot))?;
        }
        let predicate = self.owner(store, module, functor)?;
        let mut term = Term { store: std::mem::take(store) };
        term.store.cells_mut().shrink_to_fit();
        Ok((predicate, Clause { term, head, body_slot: body_slot as u32, context, origin: None, written: None }))
    }

    /// The predicate that a clause for this name belongs to: an imported dynamic one, or else the module's own.
    fn owner(&mut self, store: &mut Store, module: ModuleId, functor: Functor) -> Result<PredicateId> {
        match self.find(module, functor).map(|local| self[local].definition) {
            Some(super::Definition::Imported(target)) if self[target].is_dynamic => Ok(target),
            _ => self.define(store, module, functor),
        }
    }

    pub fn add_clause(&mut self, predicate: PredicateId, clause: Clause, at_front: bool) -> ClauseId {
        self.generation += 1;
        self.clause_bytes += clause.bytes();
        let is_fact = clause.is_fact();
        let id = self.predicates[predicate.index()].clauses.insert(clause, self.generation, at_front);
        if !is_fact {
            self.note_new_rule(predicate, id);
        }
        self.note_change(predicate, is_fact);
        id
    }

    /// Tells whether the clause was still there.
    pub fn erase_clause(&mut self, predicate: PredicateId, id: ClauseId) -> bool {
        let clauses = &mut self.predicates[predicate.index()].clauses;
        if !clauses.is_alive(id) {
            return false;
        }
        self.generation += 1;
        clauses.erase(id, self.generation);
        let is_fact = clauses[id].is_fact();
        if !is_fact {
            self.note_erased_rule(predicate);
        }
        self.note_change(predicate, is_fact);
        true
    }

    fn note_change(&mut self, predicate: PredicateId, is_fact: bool) {
        let change = Change::Redefined(predicate);
        let matters = !self[predicate].is_dynamic || !is_fact || self[predicate].is_watched;
        if matters && self.changes.last() != Some(&change) {
            self.changes.push(change);
        }
    }

    /// Frees the erased clauses that no call begun in one of the sorted generations `running` can see.
    pub fn sweep(&mut self, predicate: PredicateId, running: &[Generation]) -> Vec<ClauseId> {
        let clauses = &mut self.predicates[predicate.index()].clauses;
        let mut freed = Vec::new();
        clauses.first = ClauseId::NONE;
        for id in clauses.retained() {
            let slot = &mut clauses.slots[id.index()];
            let first_to_see = running.get(running.partition_point(|&generation| generation < slot.born));
            if slot.died == ALIVE || first_to_see.is_some_and(|&generation| generation < slot.died) {
                clauses.link(id, false);
                continue;
            }
            self.clause_bytes -= slot.clause.bytes();
            (slot.died, slot.clause.term.store, slot.clause.written) = (FREE, Store::default(), None);
            freed.push(id);
        }
        clauses.free.extend(freed.iter().rev());
        freed
    }
}
