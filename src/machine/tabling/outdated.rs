//! Finds the declared tables that may hold answers which their clauses would no longer give.
//!
//! The analyses must know of them. So must joins and wider tables, which would not read them as resolution does.

use crate::machine::Machine;
use crate::program::builtin::{Access, Calls};
use crate::program::graph::Graph;
use crate::program::{Generation, PredicateId, Staleness};
use rustc_hash::{FxHashMap, FxHashSet};

/// What the answers of some predicates rest on, directly or through their callees.
#[derive(Clone, Copy, Default)]
struct Basis {
    /// When the oldest declared table among them was made.
    oldest_table: Option<Generation>,
    last_change: Generation,
    /// The last change that incremental tables do not follow.
    last_unfollowed_change: Generation,
    /// One of them has a declared table that is not incremental.
    has_plain_table: bool,
    reads_globals: bool,
    /// One of them calls a goal, or reads the clauses of a predicate, that the call graph does not show.
    has_unknown_calls: bool,
}

impl Basis {
    fn join(self, other: Self) -> Self {
        Self {
            oldest_table: self.oldest_table.into_iter().chain(other.oldest_table).min(),
            last_change: self.last_change.max(other.last_change),
            last_unfollowed_change: self.last_unfollowed_change.max(other.last_unfollowed_change),
            has_plain_table: self.has_plain_table || other.has_plain_table,
            reads_globals: self.reads_globals || other.reads_globals,
            has_unknown_calls: self.has_unknown_calls || other.has_unknown_calls,
        }
    }

    /// The last change that some table among them does not follow.
    fn last_missed_change(self) -> Generation {
        if self.has_plain_table { self.last_change } else { self.last_unfollowed_change }
    }

    /// `None` if the tables are certainly up to date. Changes to globals have no date, so any may have come later.
    fn staleness(self) -> Option<Staleness> {
        if self.reads_globals || self.oldest_table.is_none_or(|oldest| self.last_missed_change() > oldest) {
            return Some(Staleness::Possible);
        }
        self.has_unknown_calls.then_some(Staleness::IfGlobalsAreRead)
    }
}

impl Machine {
    /// The predicates with declared tables that may be out of date.
    pub fn outdated_tables(&mut self) -> FxHashMap<PredicateId, Staleness> {
        let owners = self.tables.resolution.tables().map(|table| self.tables.predicate_of(table));
        let tabled: FxHashSet<PredicateId> = owners.filter(|&owner| self.program[owner].is_declared_tabled).collect();
        let bases = self.bases_of(tabled);
        bases.into_iter().filter_map(|(predicate, basis)| Some((predicate, basis.staleness()?))).collect()
    }

    /// Abolishes the declared tables that may rest on a change since `generation` which they do not follow.
    pub fn abolish_tables_behind(&mut self, generation: Generation) {
        if self.program.generation == generation {
            return;
        }
        let owners = self.tables.subsumptive.predicates_with_tables();
        let tabled = owners.filter(|&owner| self.program[owner].is_declared_tabled).collect();
        let mut doomed = self.bases_of(tabled);
        doomed.retain(|_, basis| basis.last_missed_change() > generation);
        if !doomed.is_empty() {
            // All readers of these tables go too, so the others must not count as having read an old one.
            if !self.tables.resolution.is_evaluating() {
                self.tables.subsumptive.forget_keys(doomed.keys().copied());
            }
            self.abolish_tables(|_, predicate| doomed.contains_key(&predicate));
        }
        self.synchronize();
    }

    /// Whether a table of these predicates may have missed a change to one of them. They must include all their callees.
    pub(super) fn may_have_outdated_tables(&self, predicates: &[PredicateId]) -> bool {
        let basis = predicates.iter().map(|&id| self.dates_of(id)).fold(Basis::default(), Basis::join);
        basis.oldest_table.is_some_and(|oldest| basis.last_missed_change() > oldest)
    }

    /// What each of these predicates rests on.
    fn bases_of(&mut self, tabled: FxHashSet<PredicateId>) -> FxHashMap<PredicateId, Basis> {
        let graph = Graph::explore(tabled.iter().copied(), |caller| self.program.calls(caller).callees.clone());
        let mut of_all = None;

        // Spread from callees to callers.
        let mut bases: FxHashMap<PredicateId, Basis> = FxHashMap::default();
        for component in graph.components() {
            let mut basis = Basis::default();
            for &member in &component {
                basis = basis.join(self.dates_of(member)).join(self.hidden_reads_of(member));
                basis =
                    graph.successors(member).filter_map(|callee| bases.get(&callee).copied()).fold(basis, Basis::join);
            }
            if basis.has_unknown_calls {
                // An unknown call may lead to any predicate.
                let all =
                    || self.program.predicate_ids().map(|id| self.dates_of(id)).fold(Basis::default(), Basis::join);
                basis = basis.join(*of_all.get_or_insert_with(all));
            }
            bases.extend(component.into_iter().map(|member| (member, basis)));
        }
        bases.retain(|predicate, _| tabled.contains(predicate));
        bases
    }

    /// When one predicate has got its tables, and when it has last changed. Loading a library is no change.
    fn dates_of(&self, id: PredicateId) -> Basis {
        let predicate = &self.program[id];
        let is_incremental = predicate.table_options.is_incremental;
        let is_fixed = self.program[predicate.module].is_library && !predicate.is_dynamic && !predicate.is_multifile;
        let last_change = if is_fixed { 0 } else { predicate.changed_at };
        Basis {
            oldest_table: self.tables.subsumptive.oldest_source_at(id).filter(|_| predicate.is_declared_tabled),
            last_change,
            last_unfollowed_change: if predicate.is_dynamic && is_incremental { 0 } else { last_change },
            has_plain_table: predicate.is_declared_tabled && !is_incremental,
            ..Basis::default()
        }
    }

    /// What one predicate reads besides its callees.
    fn hidden_reads_of(&mut self, id: PredicateId) -> Basis {
        let Some(row) = self.program[id].summary else {
            return Basis { has_unknown_calls: self.program.calls(id).has_effects, ..Basis::default() };
        };
        let calls_goals = row.has_goal_argument() || !matches!(row.calls, Calls::Goals | Calls::WriteHooks);
        let reads_clauses =
            matches!(row.access, Access::ReadsClauses | Access::RemovesClause | Access::InspectsPredicate);
        Basis {
            reads_globals: row.access == Access::ReadsGlobal,
            has_unknown_calls: calls_goals || reads_clauses,
            ..Basis::default()
        }
    }
}
