//! Clauses, and adding and erasing them.
//!
//! A predicate's `list` is a `store` of its clauses and an `index_set`. Each `index` files clauses under their `keys`.

mod index;
mod index_set;
mod keys;
mod list;
mod store;
mod unpacked;

pub use list::ClauseList;
pub use store::ClauseId;

/// What the machine needs in order to find the clauses that a call may match.
pub mod indexing {
    pub use super::index::Index;
    pub use super::index_set::{FEW, Selection};
    pub use super::keys::{Features, Keys, members};
}

use super::{Change, ModuleId, PredicateId, Program, SourceId, check_body};
use crate::syntax::Span;
use crate::term::{Atom, Cell, Error, Functor, Result, Store, Term, atom};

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
    pub form: Form,
}

/// How a clause as it runs differs from the clause that the program gave.
///
/// An address here is that of the cells that hold the head and the body for `clause/2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// It runs as it was given.
    Plain,
    /// It is of a transparent predicate, and its goals have been made to use the caller's module.
    Transparent(u32),
    /// It is the translation of a `=>` rule, which a third cell holds.
    Matching(u32),
    /// It follows a predicate's `=>` rules, and raises the error for a call that none matches. Programs do not see it.
    NoMatch,
}

#[derive(Clone, Debug)]
pub struct Written {
    /// For each cell of the clause's term.
    pub spans: Vec<Span>,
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

    /// The head and the body that `clause/2` shows, if it shows this clause.
    #[inline]
    pub fn shown(&self) -> Option<[Cell; 2]> {
        match self.form {
            Form::Plain => Some([self.head, self.body()]),
            Form::Transparent(slot) | Form::Matching(slot) => {
                Some([0, 1].map(|nth| self.term.store.get(slot as usize + nth)))
            }
            Form::NoMatch => None,
        }
    }

    /// The `=>` rule of which this clause is the translation.
    pub fn matching_rule(&self) -> Option<Cell> {
        let Form::Matching(slot) = self.form else { return None };
        Some(self.term.store.get(slot as usize + 2))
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

    /// Whether it would take more than `cells` if each subterm that it shares were written out at every place.
    pub fn is_larger_than(&self, cells: usize) -> bool {
        let mut size = 0;
        let mut rest = vec![self.head, self.body()];
        while let Some(term) = rest.pop() {
            let arguments = self.term.store.arguments(term);
            size += arguments.len();
            if size > cells {
                return true;
            }
            rest.extend(arguments.iter().filter(|argument| !argument.is_immediate()));
        }
        false
    }

    pub fn with_text(mut self, source: SourceId, spans: Vec<Span>, names: Vec<(Atom, Cell)>) -> Self {
        self.origin = spans.first().map(|&span| (source, span));
        self.written = (!self.is_fact()).then(|| Box::new(Written { spans, names }));
        self
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(self.term.store.cells()) * (1 + usize::from(self.written.is_some())) + 32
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
        // `p()` defines `p/0`.
        let head = if functor.arity == 0 { functor.name.into() } else { head };
        if body_slot != 0 {
            check_body(store, store.get(body_slot))?;
        }
        let predicate = self.owner(store, module, functor)?;
        let term = Term { store: std::mem::take(store) };
        Ok((
            predicate,
            Clause { term, head, body_slot: body_slot as u32, context, origin: None, written: None, form: Form::Plain },
        ))
    }

    /// The predicate that a clause for this name belongs to: an imported dynamic one, or else the module's own.
    fn owner(&mut self, store: &mut Store, module: ModuleId, functor: Functor) -> Result<PredicateId> {
        match self.find(module, functor).map(|local| self[local].definition) {
            Some(super::Definition::Imported(target)) if self[target].is_dynamic => Ok(target),
            _ => self.define(store, module, functor),
        }
    }

    pub fn add_clause(&mut self, predicate: PredicateId, clause: Clause, at_front: bool) -> ClauseId {
        self.journal_before_change(predicate);
        self.generation += 1;
        let is_fact = clause.is_fact();
        let entry = &mut self.predicates.all[predicate.index()];
        let id = entry.clauses.insert(clause, self.generation, at_front);
        let bytes = entry.clauses.bytes(id);
        self.clause_bytes += bytes;
        if !is_fact {
            self.note_new_rule(predicate, id);
        } else if entry.has_only_ground_facts && entry.clauses.is_open_fact(id) {
            entry.has_only_ground_facts = false;
            self.changes.push(Change::Redefined(predicate));
        }
        self.journal_clause(predicate, id, bytes);
        self.note_change(predicate, is_fact);
        id
    }

    /// Adds a fact that the predicate's list `packs`, without making a term of it.
    pub fn add_packed_fact(&mut self, predicate: PredicateId, arguments: &[Cell], at_front: bool) -> ClauseId {
        self.journal_before_change(predicate);
        self.generation += 1;
        let clauses = &mut self.predicates.all[predicate.index()].clauses;
        let id = clauses.insert_packed(arguments, self.generation, at_front);
        let bytes = clauses.bytes(id);
        self.clause_bytes += bytes;
        self.journal_clause(predicate, id, bytes);
        self.note_change(predicate, true);
        id
    }

    /// Tells whether the clause was still there.
    pub fn erase_clause(&mut self, predicate: PredicateId, id: ClauseId) -> bool {
        self.journal_before_change(predicate);
        let clauses = &mut self.predicates.all[predicate.index()].clauses;
        if !clauses.is_alive(id) {
            return false;
        }
        self.generation += 1;
        clauses.erase(id, self.generation);
        let is_fact = clauses.is_fact(id);
        if !is_fact {
            self.note_erased_rule(predicate);
        }
        self.journal_clause(predicate, id, 0);
        self.note_change(predicate, is_fact);
        true
    }

    #[inline(always)]
    pub(super) fn note_change(&mut self, predicate: PredicateId, is_fact: bool) {
        let entry = &mut self.predicates.all[predicate.index()];
        entry.changed_at = self.generation;
        let change = Change::Redefined(predicate);
        let matters = !entry.is_dynamic || !is_fact || entry.is_watched;
        if matters && self.changes.last() != Some(&change) {
            self.changes.push(change);
        }
    }

    /// Merges the atoms and clauses that were written after a generation with those that were shared then, unless some
    /// clone still shares them. That changes nothing, except that they are quicker to read.
    pub fn merge_changes(&mut self, since: Generation) {
        self.atoms.merge();
        for id in self.predicate_ids() {
            if self[id].changed_at > since {
                self[id].clauses.merge();
            }
        }
    }

    /// Frees the erased clauses that no call begun in one of the sorted generations `running` can still come to.
    /// They have all passed the clauses before `first_rank`.
    pub fn sweep(&mut self, predicate: PredicateId, running: &[Generation], first_rank: i64) -> Vec<ClauseId> {
        let (freed, bytes) = self.predicates.all[predicate.index()].clauses.sweep(running, first_rank);
        self.clause_bytes -= bytes;
        self.journal_sweep(predicate, bytes);
        freed
    }
}
