//! How each predicate is tabled, and the tables that nobody asked for.

use crate::machine::Machine;
use crate::program::tabled::options::{AnswerMode, Sharing};
use crate::program::{Definition, PredicateId, Tabling};
use crate::resolution::TableId;
use crate::term::{Cell, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Index;
use std::sync::Arc;

/// How the calls of one predicate are tabled.
#[derive(Clone, Copy)]
pub struct Link {
    /// The first word of its keys: the predicate, and above that the number of its modes if it has any.
    pub head: Cell,
    /// Nobody asked for its tables.
    pub is_automatic: bool,
    /// Only the calls that unify with one of its endless heads are tabled.
    pub is_selective: bool,
    /// A caller gets each solution as it is found.
    pub is_batched: bool,
    pub is_incremental: bool,
    /// Its tables have limits.
    pub is_restrained: bool,
    pub wider_tables: WiderTables,
}

/// When a call whose key is new takes its answers from the table of a more general call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WiderTables {
    Never,
    /// If its own table would have the same.
    IfSame,
    Always,
}

impl Link {
    const UNUSED: Self = Self {
        head: Cell::NIL,
        is_automatic: false,
        is_selective: false,
        is_batched: false,
        is_incremental: false,
        is_restrained: false,
        wider_tables: WiderTables::Never,
    };

    #[inline]
    pub fn is_moded(self) -> bool {
        self.head.to_size() >> 32 != 0
    }
}

/// The link of each tabled predicate. It is made at the first call, and again after a change.
#[derive(Default)]
pub struct Links {
    /// Whether each predicate is tabled, as far as that has been decided since it last changed.
    decisions: Vec<Option<bool>>,
    by_predicate: Vec<Link>,
    /// A table keeps the modes that it was made with, whatever is declared later.
    modes: Vec<Arc<[AnswerMode]>>,
    /// The same without the index arguments.
    value_modes: Vec<Box<[AnswerMode]>>,

    /// The predicates that are tabled unasked. They are linked anew when anything that one rests on changes.
    automatic_predicates: Vec<PredicateId>,
    /// For each of those that is selective, the heads of the calls that are tabled.
    endless_heads: FxHashMap<PredicateId, Arc<[Term]>>,
    /// Their tables, which are abolished at the same time.
    pub automatic_tables: Vec<TableId>,
    /// The predicates that have ever been tabled unasked, and those of them that the host has not been told of.
    ever_automatic: FxHashSet<PredicateId>,
    newly_automatic: Vec<PredicateId>,
}

impl Links {
    /// The modes of a table, given the head of its key or its marker.
    #[inline]
    pub fn modes(&self, word: Cell) -> Option<&Arc<[AnswerMode]>> {
        self.modes.get((word.to_size() >> 32).checked_sub(1)?)
    }

    /// Those of `modes` that are not `Index`.
    #[inline]
    pub fn value_modes(&self, word: Cell) -> &[AnswerMode] {
        self.value_modes.get((word.to_size() >> 32).wrapping_sub(1)).map_or(&[], |modes| modes)
    }

    /// The number of a list of modes, from 1.
    fn number(&mut self, modes: &Arc<[AnswerMode]>) -> usize {
        if let Some(position) = self.modes.iter().position(|known| known == modes) {
            return position + 1;
        }
        self.modes.push(modes.clone());
        self.value_modes.push(modes.iter().copied().filter(|&mode| mode != AnswerMode::Index).collect());
        self.modes.len()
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

    /// Has the next call decide again whether the predicate is tabled.
    pub(in crate::machine) fn unlink_tabled(&mut self, predicate: PredicateId) {
        if let Some(decision) = self.tables.links.decisions.get_mut(predicate.index()) {
            *decision = None;
        }
    }

    /// Like `unlink_tabled`, for all predicates.
    pub(in crate::machine) fn unlink_all_tabled(&mut self) {
        self.tables.links.decisions.clear();
        self.tables.subsumptive.note_rebinding();
        self.tables.joins.note_redefinition(None);
        self.forget_automatic_tables();
    }

    fn decide_tabling(&mut self, predicate: PredicateId) -> bool {
        let Some(tabling) = self.program.tabling(predicate) else { return false };
        let links = &mut self.tables.links;
        let options = &self.program[predicate].table_options;
        let modes_number = options.modes.as_ref().map_or(0, |modes| links.number(modes));
        let is_automatic = tabling != Tabling::Declared;
        let wider_tables = match options.sharing {
            Some(Sharing::Subsumptive) => WiderTables::Always,
            None if options.modes.is_none() => WiderTables::IfSame,
            _ => WiderTables::Never,
        };
        let link = Link {
            head: Cell::size(modes_number << 32 | predicate.index()),
            is_automatic,
            is_selective: matches!(tabling, Tabling::AutomaticFor(_)),
            is_batched: is_automatic || options.is_batched,
            is_incremental: options.is_incremental,
            is_restrained: self.program.is_restrained(predicate),
            wider_tables,
        };

        if is_automatic {
            links.automatic_predicates.push(predicate);
            if links.ever_automatic.insert(predicate) {
                links.newly_automatic.push(predicate);
            }
        }
        if let Tabling::AutomaticFor(heads) = tabling {
            links.endless_heads.insert(predicate, heads);
        }

        links.by_predicate.resize(links.by_predicate.len().max(predicate.index() + 1), Link::UNUSED);
        links.by_predicate[predicate.index()] = link;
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

    /// Drops the tables that a change to a predicate or its declarations has spoiled.
    pub(in crate::machine) fn note_redefinition(&mut self, predicate: PredicateId) {
        self.tables.subsumptive.note_redefinition(predicate);
        self.tables.joins.note_redefinition(Some(predicate));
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
        self.abolish_automatic_tables();
    }

    /// An impure function is being evaluated. A pure predicate can do that only if the expression came as data. Then no
    /// automatic table may serve a later call, which could get another value.
    pub(in crate::machine) fn note_impure_evaluation(&mut self) {
        let current = self.tables.resolution.current().map(|table| self.tables.predicate_of(table));
        if current.is_some_and(|predicate| self.tables.links[predicate].is_automatic) {
            self.abolish_automatic_tables();
        }
    }

    pub(super) fn abolish_automatic_tables(&mut self) {
        for table in std::mem::take(&mut self.tables.links.automatic_tables) {
            self.tables.resolution.abolish(table);
        }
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
}
