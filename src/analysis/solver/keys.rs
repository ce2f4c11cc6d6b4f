//! Chooses the key under which a call is tabled: its own pattern, or a wider one, so that there are only so many.

use super::{Solver, VisitId};
use crate::analysis::code::{Callee, RoutineId};
use crate::analysis::state::{Admission, Cut, Domain, Limit, PatternId, Strategy, Terms};
use crate::resolution::TableId;
use crate::term::Cell;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// How much of an argument that may be called is kept in a key.
const CLOSURE: Cut = Cut { size: 64, ..Cut::CLAUSE };
/// The most closures for which one callee has keys of their own.
const MAX_CLOSURES: usize = 256;
const MAX_CLOSURES_OVER_BUDGET: usize = 8;
/// A library predicate, which all of a program shares, has this many times as many keys as others.
const SHARED_CODE_FACTOR: usize = 16;
/// The keys of each goal, once an analysis takes unusually long.
const STRAINED_GOAL_KEYS: usize = 2;
/// The keys that all goals of a predicate share, once it takes twice that long.
const STRAINED_PREDICATE_KEYS: usize = 8;
/// The keys of a recursion: that of its first call, and one that is widened to cover the others.
const RECURSION: Limit = Limit::distinct(2);

/// How often the key of a recursion is widened carefully.
const KEY_PATIENCE: usize = 6;

type KeyList = SmallVec<[PatternId; 4]>;

/// The keys that are in use.
#[derive(Default)]
pub struct Keys {
    /// The incomplete tables, oldest first.
    pub open: Vec<TableId>,
    pub numbers: FxHashMap<(Callee, PatternId), u32>,
    /// The position in `groups` for each callee and tuple of closures. The flag is set for reexecutions, which have
    /// groups of their own so that they never widen the key of a real call.
    by_closures: FxHashMap<(Callee, bool), FxHashMap<Terms, usize>>,
    /// The same for the callees that take no closures.
    by_callee: FxHashMap<(Callee, bool), usize>,
    groups: Vec<Group>,
    /// The keys of each goal, by its group, its routine and its step.
    by_goal: FxHashMap<(u32, RoutineId, u32), KeyList>,
}

/// The keys that a callee has for one tuple of closures.
#[derive(Default)]
struct Group {
    /// Those that all goals share, if goals have none of their own.
    shared: KeyList,
    /// Calls that are made while this table is incomplete are recursive.
    first_call: Option<TableId>,
    recursive: KeyList,
    /// How often those have been widened.
    widenings: usize,
}

impl Keys {
    /// The number that stands for a call in `resolution`. It is also the number of its table.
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
    /// Looks a call up, under a key that covers `pattern`. A call without a caller keeps its pattern as its key.
    ///
    /// If it `waits`, the caller is given the solutions.
    pub(super) fn call(
        &mut self,
        callee: Callee,
        pattern: PatternId,
        caller: Option<VisitId>,
        is_reexecution: bool,
        waits: bool,
    ) -> TableId {
        let pattern = if self.exposure.has(callee) { self.stabilize(pattern) } else { pattern };
        let mut key = self.as_key(callee, pattern);
        let may_be_per_goal = D::STRATEGY != Strategy::PerPredicate && !self.is_over_budget;
        if may_be_per_goal && self.keys.numbers.contains_key(&(callee, key)) {
            return self.look_up(callee, key, caller.filter(|_| waits), is_reexecution);
        }

        let group_number = self.group(callee, key, is_reexecution);
        let (is_per_goal, limit) = self.key_limit(callee, may_be_per_goal);
        let group = &mut self.keys.groups[group_number];
        let is_recursive = group.first_call.is_some_and(|table| self.keys.open.binary_search(&table).is_ok());

        // Widen the key, if the list that it belongs to is full.
        if let Some(visit) = caller.map(|id| self.visits.get(id)) {
            let goal = (group_number as u32, self.activations[visit.activation].routine, visit.step as u32);
            let is_closed_atom = D::STRATEGY == Strategy::PerClause && matches!(callee, Callee::Predicate(_));
            let recursion = if is_closed_atom { Limit::ONE } else { RECURSION };
            let (keys, limit) = match (is_per_goal, is_recursive) {
                (false, _) => (&mut group.shared, limit),
                (true, false) => (self.keys.by_goal.entry(goal).or_default(), limit),
                (true, true) => (&mut group.recursive, recursion.after(group.widenings, KEY_PATIENCE)),
            };
            match self.patterns.admit(&mut self.domain, keys, key, limit) {
                Admission::Covered(position) => key = keys[position],
                Admission::Add => keys.push(key),
                Admission::Replace(position, wider) => {
                    keys[position] = wider;
                    key = wider;
                    group.widenings += usize::from(is_recursive);
                }
            }
        }

        // A call that is not recursive may start a recursion.
        let table = self.look_up(callee, key, caller.filter(|_| waits), is_reexecution);
        if is_per_goal && !is_recursive {
            let group = &mut self.keys.groups[group_number];
            group.first_call = Some(table);
            group.recursive = smallvec![key];
            group.widenings = 0;
        }
        table
    }

    /// As much of the pattern of a call as the domain wants in a key.
    fn as_key(&mut self, callee: Callee, pattern: PatternId) -> PatternId {
        if !matches!(callee, Callee::Predicate(_)) {
            return self.patterns.coarsen(&mut self.domain, pattern);
        }
        let key = if matches!(callee, Callee::Predicate(predicate) if self.code.table_widens_calls(predicate)) {
            self.unknown(self.patterns[pattern].width)
        } else if D::STRATEGY == Strategy::PerClause {
            let unknown = self.unknown(self.patterns[pattern].terms.leaf_cells().len());
            self.patterns.with_leaves(pattern, self.patterns[unknown].leaves.clone())
        } else {
            self.patterns.coarsen(&mut self.domain, pattern)
        };
        self.patterns.as_key(&mut self.domain, key)
    }

    /// Whether each goal has its own keys for a callee by now, and how many keys a list may have.
    fn key_limit(&self, callee: Callee, may_be_per_goal: bool) -> (bool, Limit) {
        let (is_per_goal, count) = match self.strain() {
            1 if may_be_per_goal => (true, STRAINED_GOAL_KEYS),
            2.. if may_be_per_goal => (false, STRAINED_PREDICATE_KEYS),
            _ => (may_be_per_goal, self.policy.calls.count),
        };
        let is_library = matches!(callee, Callee::Predicate(predicate) if !self.code.is_own(predicate));
        let factor = if is_library && !self.is_over_budget { SHARED_CODE_FACTOR } else { 1 };
        (is_per_goal, Limit { count: count.saturating_mul(factor), ..self.policy.calls })
    }

    /// The group for the closures in a key. Once a callee has too many, all further ones share a group.
    fn group(&mut self, callee: Callee, key: PatternId, is_reexecution: bool) -> usize {
        let called = self.code.called_arguments(callee);
        let new_group = || {
            self.keys.groups.push(Group::default());
            self.keys.groups.len() - 1
        };
        if called.is_empty() {
            return *self.keys.by_callee.entry((callee, is_reexecution)).or_insert_with(new_group);
        }

        let pattern = &self.patterns[key];
        let closures: Vec<Cell> = called.iter().map(|&position| pattern.roots()[position]).collect();
        let (mut closures, _) = pattern.terms.canonical(&closures, |_| CLOSURE);

        let most = if self.is_over_budget { MAX_CLOSURES_OVER_BUDGET } else { MAX_CLOSURES };
        let by_closures = self.keys.by_closures.entry((callee, is_reexecution)).or_default();
        if by_closures.len() >= most && !by_closures.contains_key(&closures) {
            closures = Terms::default();
        }
        *by_closures.entry(closures).or_insert_with(new_group)
    }
}
