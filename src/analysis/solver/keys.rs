//! Chooses the key under which a call is tabled: its own pattern, or a wider one, so that there are only so many.

use super::{Solver, VisitId};
use crate::analysis::code::{Callee, RoutineId};
use crate::analysis::state::{Admission, Cut, Domain, Limit, Pattern, PatternId, Strategy, Terms};
use crate::resolution::TableId;
use crate::term::Cell;
use rustc_hash::FxHashMap;

/// How much of an argument that may be called is kept in a key.
const CLOSURE: Cut = Cut { size: 64, ..Cut::CLAUSE };
/// The most closures for which one callee has keys of their own.
const MAX_CLOSURES: usize = 256;
const MAX_CLOSURES_OVER_BUDGET: usize = 8;
/// Code that all of a program shares has this many times as many keys.
const SHARED_CODE_FACTOR: usize = 16;
/// An analysis that takes unusually long gives each goal only so many keys, and then lets all goals share so many.
const STRAINED_GOAL_KEYS: usize = 2;
const STRAINED_PREDICATE_KEYS: usize = 8;
/// The keys of a recursion: that of its first call, and one that is widened to cover the others.
const RECURSION: Limit = Limit::distinct(2);

#[derive(Default)]
pub struct Keys {
    /// The incomplete tables, oldest first.
    pub open: Vec<TableId>,
    numbers: FxHashMap<(Callee, PatternId), u32>,
    /// Reviews have lists of their own, so that they never widen the key of a real call.
    by_closures: FxHashMap<(Callee, bool), FxHashMap<Terms, usize>>,
    groups: Vec<Group>,
}

/// The keys that a callee has for one tuple of closures.
#[derive(Default)]
struct Group {
    shared: Vec<PatternId>,
    by_goal: FxHashMap<(RoutineId, usize), Vec<PatternId>>,
    /// Calls that are made while this table is incomplete are recursive.
    first_call: Option<TableId>,
    recursive: Vec<PatternId>,
}

impl Keys {
    pub fn number(&mut self, callee: Callee, key: PatternId) -> u32 {
        let count = self.numbers.len() as u32;
        *self.numbers.entry((callee, key)).or_insert(count)
    }
}

/// The cut for an argument, where those at the positions `called` may be called.
pub fn cut_of(position: usize, called: &[usize], cut: Cut) -> Cut {
    if called.contains(&position) && cut.size <= Cut::CLAUSE.size { CLOSURE } else { cut }
}

impl<D: Domain> Solver<'_, D> {
    /// Looks a call up. One that has no caller keeps its key.
    pub(super) fn call(
        &mut self,
        callee: Callee,
        key: PatternId,
        caller: Option<VisitId>,
        is_for_review: bool,
    ) -> TableId {
        let is_atom = D::STRATEGY == Strategy::PerClause && matches!(callee, Callee::Predicate(_));
        let key = if is_atom { self.undescribed(key) } else { self.patterns.coarsen(&mut self.domain, key) };
        let key =
            if matches!(callee, Callee::Predicate(_)) { self.patterns.as_key(&mut self.domain, key) } else { key };
        let is_local = D::STRATEGY != Strategy::PerPredicate && !self.is_over_budget;
        if is_local && self.keys.numbers.contains_key(&(callee, key)) {
            return self.look_up(callee, key, caller, is_for_review);
        }
        let number = self.group(callee, key, is_for_review);
        let goal =
            caller.map(|id| self.visit(id)).map(|visit| (self.activations[visit.activation].routine, visit.step));
        let is_shared = matches!(callee, Callee::Predicate(predicate) if !self.code.is_own(predicate));
        let factor = if is_shared && !self.is_over_budget { SHARED_CODE_FACTOR } else { 1 };
        let (is_local, count) = match self.strain() {
            1 if is_local => (true, STRAINED_GOAL_KEYS),
            2.. if is_local => (false, STRAINED_PREDICATE_KEYS),
            _ => (is_local, self.policy.calls.count),
        };
        let limit = Limit { count: count.saturating_mul(factor), ..self.policy.calls };

        let group = &mut self.keys.groups[number];
        let is_recursive = group.first_call.is_some_and(|table| self.keys.open.binary_search(&table).is_ok());
        let list = goal.map(|goal| match (is_local, is_recursive) {
            (false, _) => (&mut group.shared, limit),
            (true, false) => (group.by_goal.entry(goal).or_default(), limit),
            (true, true) => (&mut group.recursive, if is_atom { Limit::ONE } else { RECURSION }),
        });
        let key = list.map_or(key, |(keys, limit)| match self.patterns.admit(&mut self.domain, keys, key, limit) {
            Admission::Covered(position) => keys[position],
            Admission::Add => {
                keys.push(key);
                key
            }
            Admission::Replace(position, wider) => {
                keys[position] = wider;
                wider
            }
        });
        let table = self.look_up(callee, key, caller, is_for_review);
        if is_local && !is_recursive {
            let group = &mut self.keys.groups[number];
            (group.first_call, group.recursive) = (Some(table), vec![key]);
        }
        table
    }

    fn group(&mut self, callee: Callee, key: PatternId, is_for_review: bool) -> usize {
        let called = if let Callee::Predicate(id) = callee { self.code.closure_arguments(id) } else { [].into() };
        let pattern = &self.patterns[key];
        let closures: Vec<Cell> = called.iter().map(|&position| pattern.roots()[position]).collect();
        let mut closures = pattern.terms.canonical(&closures, |_| CLOSURE).0;
        let most = if self.is_over_budget { MAX_CLOSURES_OVER_BUDGET } else { MAX_CLOSURES };
        let by_closures = self.keys.by_closures.entry((callee, is_for_review)).or_default();
        if by_closures.len() >= most && !by_closures.contains_key(&closures) {
            closures = Terms::default();
        }
        *by_closures.entry(closures).or_insert_with(|| {
            self.keys.groups.push(Group::default());
            self.keys.groups.len() - 1
        })
    }

    /// The structure of a pattern alone.
    fn undescribed(&mut self, id: PatternId) -> PatternId {
        let unknown = self.unknown(self.patterns[id].terms.leaf_cells().len());
        self.patterns.intern(Pattern { leaves: self.patterns[unknown].leaves.clone(), ..self.patterns[id].clone() })
    }
}
