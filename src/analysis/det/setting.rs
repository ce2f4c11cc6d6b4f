//! What holds for the whole of a finished analysis, and what each of its tables leads to.

use super::goals::Target;
use super::guard::{Hazards, negated};
use super::product::Product;
use crate::analysis::code::{Action, Routine};
use crate::analysis::solver::{Solver, Visit};
use crate::program::builtin::Purity;
use crate::program::call_graph::left_calls;
use crate::program::graph::Graph;
use crate::program::ir::GoalKind;
use crate::program::tabled::TableMode;
use crate::program::{PredicateId, Program};
use crate::resolution::TableId;
use rustc_hash::{FxHashSet, FxHasher};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};

pub struct Setting {
    /// Any binding may wake any goal: the program uses attributed variables, and they are not followed.
    pub has_coroutines: bool,
    /// The only attributes that a binding can meet are integer domains, so it still has at most one answer.
    pub wakes_only_constraints: bool,
    /// A test may have another outcome in the next clause, so no clauses are known to exclude each other.
    pub distrusts_tests: bool,
    pub hazards: Hazards,
    /// The predicates that are called directly under `\+`.
    pub negated: FxHashSet<PredicateId>,
    /// The tables whose calls may depend on or change something besides their arguments.
    pub with_effects: FxHashSet<TableId>,
    /// The tables of predicates that execution may table, and those that lead to one.
    pub above_tabling: FxHashSet<TableId>,
    /// The tables whose calls may run while a table of the execution is incomplete.
    pub below_tabling: FxHashSet<TableId>,
    /// The tables with modes that have at most one answer when they are complete.
    pub with_one_answer: FxHashSet<TableId>,
    /// Those of them that are only called where no table is incomplete.
    pub always_one_answer: FxHashSet<TableId>,
}

impl Setting {
    pub fn new(solver: &mut Solver<'_, Product>) -> Self {
        // Read the clauses that have been entered, those of the libraries too.
        let code = &solver.code;
        let mut negated = FxHashSet::default();
        let mut has_impure_functions = code.imprecision.may_evaluate_new_names()
            || code.any_subterm("impure function", |store, part| code.program.is_impure_function(store, part));
        let mut is_entered = vec![false; code.routine_count()];
        for activation in &solver.activations {
            if std::mem::replace(&mut is_entered[activation.routine.index()], true) {
                continue;
            }
            let routine = code.routine(activation.routine);
            let is_own = routine.clause.is_some_and(|(owner, _)| code.is_own(owner));
            has_impure_functions = has_impure_functions || !is_own && mentions_impure_function(code.program, &routine);
            add_negated(&routine, &mut negated);
        }

        let has_coroutines = code.imprecision.has_attributes && code.is_lenient;
        let wakes_only_constraints = !code.imprecision.has_attributes
            && !code.imprecision.has_open_inputs
            && !code.imprecision.has_global_variables;
        let has_outside_variables = code.imprecision.has_open_inputs || code.imprecision.has_hidden_sharing;
        let hazards = Hazards { has_impure_functions, may_meet_attributes: has_outside_variables && !code.is_lenient };
        let distrusts_tests =
            has_coroutines || !code.is_lenient && code.may_check_occurs() || code.may_redefine_tests();

        // Spread effects and tabling over the calls between tables.
        let graph = solver.call_graph(solver.table_ids());
        let acting: Vec<TableId> = solver.table_ids().filter(|&table| solver.acts(table)).collect();
        let tabled = solver.tabled_in_execution();
        let below_tabling: FxHashSet<TableId> = graph.reached_from(tabled.iter().copied()).into_iter().collect();
        let with_one_answer = solver.tables_with_one_answer();
        let mut always_one_answer = with_one_answer.clone();
        always_one_answer.retain(|&table| !graph.predecessors(table).any(|caller| below_tabling.contains(&caller)));
        Self {
            has_coroutines,
            wakes_only_constraints,
            distrusts_tests,
            hazards,
            negated,
            with_effects: graph.leading_to(acting).into_iter().collect(),
            above_tabling: graph.leading_to(tabled.iter().copied()).into_iter().collect(),
            below_tabling,
            with_one_answer,
            always_one_answer,
        }
    }

    /// A hash of all that the cases of a predicate's table rest on, besides that table itself.
    pub fn hash_for_cases(&self, solver: &Solver<'_, Product>, table: TableId) -> u64 {
        let mut hasher = FxHasher::default();
        let module = solver.predicate_of(table).map(|predicate| solver.code.name_of(predicate).0);
        (module, self.distrusts_tests, self.hazards).hash(&mut hasher);

        // A call is a test if it is negated somewhere, and is pure.
        for visit in solver.visits_of(table).filter(|_| !self.negated.is_empty()) {
            if let Action::Call(call) = &solver.routine_of(visit).steps[visit.step].action {
                let is_impure = |callee| self.with_effects.contains(&callee) || self.above_tabling.contains(&callee);
                (self.negated.contains(&call.predicate) && !visit.callee.is_some_and(is_impure)).hash(&mut hasher);
            }
        }
        hasher.finish()
    }
}

fn mentions_impure_function(program: &Program, routine: &Routine) -> bool {
    let terms = &routine.rule.terms;
    terms.subterms(terms.get(routine.rule.variables)).any(|part| program.is_impure_function(terms, part))
}

fn add_negated(routine: &Routine, found: &mut FxHashSet<PredicateId>) {
    routine.rule.body.for_each(&mut |goal| {
        if let Some(GoalKind::Call(call)) = negated(goal).map(|inner| &inner.kind) {
            found.insert(call.predicate);
        }
    });
}

impl Solver<'_, Product> {
    /// The tables that stand for calls which execution may table.
    fn tabled_in_execution(&mut self) -> Vec<TableId> {
        // The program would lower all clauses again to look for a left recursion. The routines rule out most.
        let predicates: Vec<PredicateId> = self.table_ids().filter_map(|table| self.predicate_of(table)).collect();
        let graph = Graph::explore(predicates, |predicate| self.left_callees(predicate));
        let left_recursive: FxHashSet<PredicateId> = graph.on_cycles().collect();

        let mut tabled = FxHashSet::default();
        for &predicate in graph.nodes() {
            let program = &mut *self.code.program;
            let is_candidate = program.table_mode != TableMode::Auto
                || program[predicate].is_declared_tabled
                || left_recursive.contains(&predicate);
            if is_candidate && program.tabling(predicate).is_some() || self.code.may_be_redefined(predicate) {
                tabled.insert(predicate);
            }
        }
        self.table_ids().filter(|&table| self.predicate_of(table).is_some_and(|one| tabled.contains(&one))).collect()
    }

    /// The predicates that the rules of a predicate call first, without making progress.
    fn left_callees(&mut self, predicate: PredicateId) -> Vec<PredicateId> {
        let mut callees = Vec::new();
        if self.code.is_own(predicate) && !self.code.has_only_facts(predicate) {
            for &id in self.code.routines_of(predicate).iter() {
                callees.extend(left_calls(&self.code.routine(id).rule, predicate).iter().map(|call| call.predicate));
            }
        }
        callees
    }

    /// Whether the clauses of a table have effects of their own, or may change.
    fn acts(&mut self, table: TableId) -> bool {
        let visits: SmallVec<[Visit; 16]> = self.visits_of(table).filter(|visit| visit.callee.is_none()).collect();
        self.predicate_of(table).is_some_and(|predicate| self.code.is_open(predicate))
            || visits.into_iter().any(|visit| self.has_own_effects(visit))
    }

    /// Whether a goal that calls no table has effects.
    pub(super) fn has_own_effects(&mut self, visit: Visit) -> bool {
        let routine = self.routine_of(visit);
        let predicate = match &routine.steps[visit.step].action {
            _ if visit.callee.is_some() => return false,
            Action::Call(call) => Some(call.predicate),
            Action::Closure { .. } => self.with_goal(visit, |_, _, target| match target {
                Target::Predicate(predicate, _) => Some(predicate),
                _ => None,
            }),
            _ => return false,
        };
        let builtin = predicate.and_then(|predicate| self.code.builtin(predicate));
        builtin.is_none_or(|builtin| builtin.summary.purity != Purity::Pure)
    }
}
