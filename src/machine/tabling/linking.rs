//! How each predicate is tabled, and the tables that nobody asked for.

use crate::machine::Machine;
use crate::program::tabled::options::AnswerMode;
use crate::program::{Definition, PredicateId, Tabling};
use crate::resolution::TableId;
use crate::term::{Attributes, Cell, Term, atom};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Index;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Link {
    /// The first word of its keys: the predicate, and above that the number of its modes if it has any.
    pub head: Cell,
    pub is_automatic: bool,
    /// Only the calls that unify with one of its endless heads are tabled.
    pub is_selective: bool,
    pub is_batched: bool,
    pub is_incremental: bool,
}

impl Link {
    const UNUSED: Self =
        Self { head: Cell::NIL, is_automatic: false, is_selective: false, is_batched: false, is_incremental: false };

    #[inline]
    pub fn is_moded(self) -> bool {
        self.head.to_size() >> 32 != 0
    }

    /// What a call-exit marker holds: like `head`, with the table in place of the predicate.
    #[inline]
    pub fn marker(self, table: TableId) -> Cell {
        Cell::size(self.head.to_size() >> 32 << 32 | table.0 as usize)
    }
}

#[derive(Default)]
pub struct Links {
    /// Whether each predicate is tabled, as far as that has been decided since it last changed.
    decisions: Vec<Option<bool>>,
    by_predicate: Vec<Link>,
    /// A table keeps the modes that it was made with, whatever is declared later.
    modes: Vec<Arc<[AnswerMode]>>,
    /// The same without the index arguments.
    value_modes: Vec<Box<[AnswerMode]>>,
    /// Predicates tabled unasked, and their tables, which go when anything they rest on changes.
    automatic_predicates: Vec<PredicateId>,
    endless_heads: FxHashMap<PredicateId, Arc<[Term]>>,
    pub automatic_tables: Vec<TableId>,
    ever_automatic: FxHashSet<PredicateId>,
    newly_automatic: Vec<PredicateId>,
}

impl Links {
    /// For the head of a key, or a marker.
    #[inline]
    pub fn modes(&self, word: Cell) -> Option<&Arc<[AnswerMode]>> {
        self.modes.get((word.to_size() >> 32).checked_sub(1)?)
    }

    /// Those of `modes` that are not `Index`.
    #[inline]
    pub fn value_modes(&self, word: Cell) -> &[AnswerMode] {
        self.value_modes.get((word.to_size() >> 32).wrapping_sub(1)).map_or(&[], |modes| modes)
    }

    fn number(&mut self, modes: &Arc<[AnswerMode]>) -> usize {
        1 + self.modes.iter().position(|known| known == modes).unwrap_or_else(|| {
            self.modes.push(modes.clone());
            self.value_modes.push(modes.iter().copied().filter(|&mode| mode != AnswerMode::Index).collect());
            self.modes.len() - 1
        })
    }
}

impl Index<PredicateId> for Links {
    type Output = Link;

    #[inline]
    fn index(&self, predicate: PredicateId) -> &Link {
        self.by_predicate.get(predicate.index()).unwrap_or(&Link::UNUSED)
    }
}

impl Machine {
    /// Tells whether calls of the predicate are tabled.
    pub(in crate::machine) fn link_tabled(&mut self, predicate: PredicateId) -> bool {
        if let Some(&Some(is_tabled)) = self.tables.links.decisions.get(predicate.index()) {
            return is_tabled;
        }
        let is_tabled = self.decide_tabling(predicate);
        let decisions = &mut self.tables.links.decisions;
        decisions.resize(decisions.len().max(predicate.index() + 1), None);
        decisions[predicate.index()] = Some(is_tabled);
        is_tabled
    }

    pub(in crate::machine) fn unlink_tabled(&mut self, predicate: PredicateId) {
        self.tables.links.decisions.get_mut(predicate.index()).map(Option::take);
    }

    pub(in crate::machine) fn unlink_all_tabled(&mut self) {
        self.tables.links.decisions.clear();
        self.forget_automatic_tables();
    }

    fn decide_tabling(&mut self, predicate: PredicateId) -> bool {
        let Some(tabling) = self.program.tabling(predicate) else { return false };
        let (links, options) = (&mut self.tables.links, &self.program[predicate].table_options);
        let is_automatic = tabling != Tabling::Declared;
        let is_selective = matches!(tabling, Tabling::AutomaticFor(_));
        if let Tabling::AutomaticFor(heads) = tabling {
            links.endless_heads.insert(predicate, heads);
        }
        if is_automatic {
            links.automatic_predicates.push(predicate);
            if links.ever_automatic.insert(predicate) {
                links.newly_automatic.push(predicate);
            }
        }
        let head = Cell::size(options.modes.as_ref().map_or(0, |modes| links.number(modes)) << 32 | predicate.index());
        let (is_batched, is_incremental) = (is_automatic || options.is_batched, options.is_incremental);
        links.by_predicate.resize(links.by_predicate.len().max(predicate.index() + 1), Link::UNUSED);
        links.by_predicate[predicate.index()] = Link { head, is_automatic, is_selective, is_batched, is_incremental };
        true
    }

    /// Whether calls of the predicate are tabled, by declaration or not.
    pub fn is_tabled(&mut self, predicate: PredicateId) -> bool {
        self.synchronize();
        self.program[predicate].definition == Definition::Clauses && self.link_tabled(predicate)
    }

    /// The predicates that have been tabled unasked since this was last called.
    pub fn take_newly_tabled(&mut self) -> Vec<PredicateId> {
        std::mem::take(&mut self.tables.links.newly_automatic)
    }

    pub(in crate::machine) fn note_redefinition(&mut self, predicate: PredicateId) {
        if self.program[predicate].is_watched {
            self.forget_automatic_tables();
        }
        let link = self.tables.links[predicate];
        if link.head != Cell::NIL && !link.is_incremental && self.program[predicate].table_options.is_incremental {
            // Nothing was noted of what its tables depend on.
            self.tables.links.by_predicate[predicate.index()] = Link::UNUSED;
            self.abolish_tables(|_, table_predicate| table_predicate == predicate);
        }
    }

    fn forget_automatic_tables(&mut self) {
        self.tables.links.endless_heads.clear();
        for predicate in std::mem::take(&mut self.tables.links.automatic_predicates) {
            self.unlink(predicate);
        }
        self.tables.links.automatic_tables.drain(..).for_each(|table| self.tables.resolution.abolish(table));
    }

    /// Whether plain Prolog can never finish the call of a selectively tabled predicate that is in the registers. A
    /// constraint might still stop it, if a head binds its variable.
    #[inline(never)]
    pub(super) fn is_endless_call(&mut self, predicate: PredicateId) -> bool {
        let Some(heads) = self.tables.links.endless_heads.get(&predicate).cloned() else { return false };
        let heap_top = self.heap.len();
        let arity = self.program[predicate].functor.arity;
        let call = self.heap.compound(self.program[predicate].functor.name, &self.registers[..arity]);
        let is_endless = heads.iter().any(|head| {
            let head = self.heap.attach(head);
            let (unifies, wakes_goals) = self.trial(|machine| machine.unify(head, call));
            unifies && !wakes_goals
        });
        self.heap.store.truncate(heap_top);
        is_endless
    }

    /// A table that nobody asked for must not refuse a constraint. The call is made without, and its answers wake it.
    /// A cyclic term has no key at all.
    #[cold]
    pub(super) fn encode_plain_copy(&mut self, predicate: PredicateId, link: Link) -> Option<[Cell; 2]> {
        let arity = self.program[predicate].functor.arity;
        let call = self.heap.compound(atom::TUPLE, &self.registers[..arity]);
        if self.heap.is_cyclic(call) {
            return None;
        }
        let template = self.heap.compound(atom::TUPLE, &self.heap.variables(call));
        let copy = self.heap.attach(&self.heap.detach(call, Attributes::Drop));
        self.registers[..arity].copy_from_slice(self.heap.arguments(copy));
        self.encode_call(predicate, link).ok().map(|[produced, _]| [produced, template])
    }
}
