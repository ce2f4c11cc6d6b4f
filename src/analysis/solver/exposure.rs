//! Which calls may have their terms changed behind their backs, by `setarg/3`, `shift/1` and the like.
//!
//! A callee is *exposed* if that may happen between the start of a call and its last answer. It then leads to such a
//! goal, or may be backtracked into after `nb_setarg/3`. The keys, bindings and solutions of an exposed callee are kept
//! stable. All others are analysed as if nothing were ever overwritten.

use super::{Solver, Visit};
use crate::analysis::code::{Action, Callee, Mutation, RoutineId, Storage};
use crate::analysis::state::{Cut, Description, Domain, PatternId, Workspace};
use crate::program::graph::Graph;
use crate::resolution::TableId;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the present tables assume of overwriting. It only ever grows.
#[derive(Clone, Default)]
pub struct Exposure {
    pub mutation: Mutation,
    callees: FxHashSet<Callee>,
    has_all_callees: bool,
    /// A memo for `stabilize`.
    stable: FxHashMap<PatternId, PatternId>,
}

impl Exposure {
    pub fn has(&self, callee: Callee) -> bool {
        self.has_all_callees || !self.callees.is_empty() && self.callees.contains(&callee)
    }

    pub fn forget_patterns(&mut self) {
        self.stable.clear();
    }
}

impl<D: Domain> Solver<'_, D> {
    /// Whether the terms of a table's calls may change while those run.
    pub fn is_exposed(&self, table: TableId) -> bool {
        self.exposure.has(self.table(table).callee)
    }

    /// Whether any term may be overwritten, or any clause be resumed.
    pub fn assumes_mutation(&self) -> bool {
        !self.exposure.mutation.is_empty()
    }

    /// A pattern that covers this one, and that neither overwriting nor a continuation can make false.
    pub(super) fn stabilize(&mut self, id: PatternId) -> PatternId {
        if !self.assumes_mutation() {
            return id;
        }
        if let Some(&known) = self.exposure.stable.get(&id) {
            return known;
        }

        let mutation = &self.exposure.mutation;
        let pattern = &self.patterns[id];
        let mut space = Workspace::open(&mut self.domain, pattern, &[]);
        let mut roots = pattern.roots().to_vec();
        if !mutation.overwritten.is_empty() {
            roots = space.stabilize(&self.code.program.types, &roots, &mutation.overwritten);
        }
        if mutation.resumes {
            space.disturb(&roots);
        }

        // Work that has a memo is not counted, or the work of a clause would depend on which others came before it.
        let stable = space.pattern(&roots, |_| Cut { size: usize::MAX, ..Cut::CLAUSE });
        self.recount(stable.terms.len(), 0);
        let stable = self.patterns.intern(stable);
        self.exposure.stable.insert(id, stable);
        stable
    }

    /// Takes in the overwriting that the finished tables show. Tells whether that is more than they have assumed.
    pub(super) fn widen_exposure(&mut self) -> bool {
        if self.code.is_lenient || self.code.imprecision.mutation.is_empty() {
            return false;
        }

        // Slots are looked at once the tables have allowed for them, since until then a slot may seem to hold less.
        let is_assumed = self.exposure.mutation == self.code.imprecision.mutation;
        if is_assumed && self.code.imprecision.mutation.has_own_slots() && self.may_have_variable_in_slot() {
            self.code.imprecision.mutation.overwritten.is_anywhere = true;
        }

        let before = (self.exposure.callees.len(), self.exposure.has_all_callees);
        self.add_exposed_callees();
        let has_new_mutation = self.exposure.mutation != self.code.imprecision.mutation;
        if has_new_mutation {
            self.exposure.mutation = self.code.imprecision.mutation.clone();
            self.exposure.forget_patterns();
        }
        has_new_mutation || before != (self.exposure.callees.len(), self.exposure.has_all_callees)
    }

    fn add_exposed_callees(&mut self) {
        let imprecision = &self.code.imprecision;
        let is_lasting = imprecision.mutation.is_lasting;
        let is_by_unknown_goals = imprecision.mutation.is_by_unknown_goals;

        // Without entries, callers from outside could overwrite anything between two answers, and are trusted not to. So
        // are the goals that are not known, which are not taken to reach beyond the predicates that call them.
        let follows_unknown_goals = !self.code.keeps_definitions;

        // Any binding may wake a delayed goal.
        self.exposure.has_all_callees |= follows_unknown_goals && is_by_unknown_goals && imprecision.has_attributes;
        if self.exposure.has_all_callees {
            return;
        }

        // The tables that lead to a goal which overwrites, or to an unknown one that may.
        let unknown: Vec<TableId> = self.table_ids().filter(|&table| self.runs_unknown_goal(table)).collect();
        let overwrites = |visit: Visit| visit.overwrites || is_by_unknown_goals && self.is_unknown_goal(visit);
        let mut sources: Vec<TableId> = self.table_ids().filter(|&id| self.visits_of(id).any(overwrites)).collect();
        sources.extend(unknown.iter().filter(|_| is_by_unknown_goals));
        let graph = self.call_graph(self.table_ids());
        let leading: FxHashSet<TableId> = graph.leading_to(sources).into_iter().collect();

        // The tables that may be backtracked into after such a goal.
        let known = self.table_ids().filter(|&table| self.visits_of(table).any(|visit| visit.overwrites));
        let lasting =
            if follows_unknown_goals { leading.clone() } else { graph.leading_to(known).into_iter().collect() };
        let mut redone = Vec::new();
        let mut redoes_unknown_goal = false;
        for activation in self.activations.iter().filter(|one| is_lasting && lasting.contains(&one.table)) {
            let visits: Vec<Visit> = activation.visits.iter().flatten().map(|&visit| self.visits.get(visit)).collect();
            let leads_there = |&visit: &Visit| {
                let overwrites = if follows_unknown_goals { overwrites(visit) } else { visit.overwrites };
                overwrites || visit.callee.is_some_and(|id| lasting.contains(&id))
            };
            for visit in self.open_choices(activation.routine, &visits, &leads_there) {
                redone.extend(visit.callee);
                redoes_unknown_goal |= self.is_unknown_goal(visit);
            }
        }
        let redone = Graph::explore(redone, |table| self.callees_with_choices(table));
        let redone: FxHashSet<TableId> = redone.nodes().iter().copied().collect();
        redoes_unknown_goal |= unknown.iter().any(|table| redone.contains(table));

        self.exposure.has_all_callees |=
            follows_unknown_goals && redoes_unknown_goal && self.code.imprecision.calls_anything;
        for &table in leading.iter().chain(&redone) {
            self.exposure.callees.insert(self.tables[table.0 as usize].callee);
        }
    }

    /// Those of the visits of a clause, in order, that may still have a choice point when a later one overwrites.
    fn open_choices(&self, routine: RoutineId, visits: &[Visit], overwrites: &impl Fn(&Visit) -> bool) -> Vec<Visit> {
        let commit_points = self.commit_points(routine);
        let mut open = Vec::new();
        let mut next_overwriting = None;
        for visit in visits.iter().rev() {
            if next_overwriting.is_some_and(|next| commit_points[visit.step].is_none_or(|point| next < point)) {
                open.push(*visit);
            }
            if overwrites(visit) {
                next_overwriting = Some(visit.step);
            }
        }
        open
    }

    /// The tables that a table calls, and that may still have a choice point when it has an answer.
    fn callees_with_choices(&self, table: TableId) -> Vec<TableId> {
        let mut callees = Vec::new();
        for activation in self.table(table).activations.iter().map(|&one| &self.activations[one]) {
            let commit_points = self.commit_points(activation.routine);
            let visits = activation.visits.iter().flatten().map(|&visit| self.visits.get(visit));
            callees.extend(visits.filter(|visit| commit_points[visit.step].is_none()).filter_map(|visit| visit.callee));
        }
        callees
    }

    fn commit_points(&self, id: RoutineId) -> Vec<Option<usize>> {
        let routine = self.code.routine(id);
        if self.code.is_stand_in(&routine) { vec![None; routine.steps.len()] } else { routine.commit_points() }
    }

    /// Whether the calls of a table may run a goal that is not known: one of its own, or a clause that is yet to come.
    fn runs_unknown_goal(&mut self, table: TableId) -> bool {
        let may_get_rules = self
            .predicate_of(table)
            .is_some_and(|id| self.code.is_open(id) && !self.code.is_closed(Storage::Facts(id)));
        may_get_rules && !self.code.keeps_definitions || self.visits_of(table).any(|visit| self.is_unknown_goal(visit))
    }

    fn is_unknown_goal(&self, visit: Visit) -> bool {
        visit.calls_anything
            || visit.callee.is_none()
                && match &self.routine_of(visit).steps[visit.step].action {
                    Action::Call(call) => {
                        let is_undefined =
                            !self.code.program[call.predicate].is_defined() && !self.code.is_model(call.predicate);
                        is_undefined && !self.code.keeps_definitions
                    }
                    action => matches!(action, Action::Closure { .. }),
                }
    }

    /// Whether an unbound variable may be made inside an argument that is overwritten. All that refers to such a
    /// variable refers to that argument, and so changes with it.
    fn may_have_variable_in_slot(&mut self) -> bool {
        if self.code.may_make_slots_unseen() {
            return true;
        }

        // The facts of a large table are not entered.
        for table in self.table_ids().filter(|&table| self.table(table).is_summarized).collect::<Vec<_>>() {
            for solution in self.solutions(table).collect::<Vec<_>>() {
                let solution = &self.patterns[solution];
                let mut space = Workspace::open(&mut self.domain, solution, &[]);
                let types = &self.code.program.types;
                if !solution.roots().iter().all(|&root| space.entails(types, root, &Description::Ground)) {
                    return true;
                }
            }
        }

        for activation in &self.activations {
            let routine = self.code.routine(activation.routine);
            if !self.code.has_variable_slot(&routine) {
                continue;
            }
            let key = &self.patterns[self.tables[activation.table.0 as usize].key];
            let is_entered = !matches!(self.tables[activation.table.0 as usize].callee, Callee::FindAll(..));
            let mut space = Workspace::open(&mut self.domain, key, &[]);
            if is_entered && self.code.head_may_leave_slot_unbound(&mut space, &routine, key.roots()) {
                return true;
            }
            for visit in activation.visits.iter().flatten().map(|&visit| self.visits.get(visit)) {
                let step = &routine.steps[visit.step];
                let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);
                if self.code.goal_may_leave_slot_unbound(&mut space, &routine, &step.action) {
                    return true;
                }
            }
        }
        false
    }
}
