//! Reexecution: at the end of a clause, its last monotonic goals are called again with what is known by then.
//!
//! A monotonic goal that has succeeded holds of every later instance of its arguments. So the bindings at the end of the
//! clause are among the solutions of the second call, and whatever that call rules out is ruled out.
//!
//! In `p(L) :- append(A, B, L), A = [], B = []`, the first call says nothing of `L`, and the second finds `L = []`.
//!
//! The same goes for two goals that are tabled as one conjunction, which takes their terms apart in step.

use super::monotonicity::Monotonicity;
use super::{Solver, VisitId, Work};
use crate::analysis::code::{Action, Callee, Routine, RoutineId};
use crate::analysis::state::{Domain, Few, PatternId, Strategy};
use crate::program::PredicateId;
use crate::program::ir::{Call, GoalKind};
use crate::syntax::Span;
use crate::term::Cell;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most goals of a clause that are reexecuted.
const MAX_GOALS: usize = 16;
/// The most conjunctions that a clause reexecutes, and the most that one of those leads to.
const MAX_CONJUNCTIONS: usize = 8;
/// The most clauses of a conjunction, which has one for each pair of clauses of its two predicates.
const MAX_CLAUSE_PAIRS: usize = 64;

/// The steps that go before the call-exit marker of a routine.
type Ending = Vec<(Action, Option<Span>)>;

#[derive(Default)]
pub struct Reexecution {
    /// The clauses of each conjunction, under the first of them.
    pub alternatives: FxHashMap<RoutineId, Vec<RoutineId>>,
    /// The first clause of each conjunction, which stands for it.
    conjunctions: FxHashMap<[PredicateId; 2], RoutineId>,
    /// Whether each routine has its final steps.
    is_planned: Vec<bool>,
    monotonicity: Monotonicity,
}

impl Reexecution {
    /// Notes that a routine has its final steps, and tells whether that is new.
    fn mark_planned(&mut self, routine: RoutineId) -> bool {
        if self.is_planned.len() <= routine.index() {
            self.is_planned.resize(routine.index() + 1, false);
        }
        !std::mem::replace(&mut self.is_planned[routine.index()], true)
    }

    /// The predicates of the conjunction that a routine stands for, if it does.
    pub fn conjuncts(&self, routine: RoutineId) -> Option<[PredicateId; 2]> {
        self.conjunctions.iter().find(|&(_, &first)| first == routine).map(|(&pair, _)| pair)
    }

    /// What is called to reexecute one goal, or two together. `None` if their conjunction was too large to make.
    pub fn callee(&self, calls: &[Call]) -> Option<Callee> {
        match calls {
            [only] => Some(Callee::Predicate(only.predicate)),
            [first, second] => self.conjunctions.get(&[first.predicate, second.predicate]).copied().map(Callee::Body),
            _ => None,
        }
    }
}

/// A goal that may be reexecuted.
struct Candidate<'a> {
    call: &'a Call,
    step: usize,
    span: Option<Span>,
    /// A later goal has one of its variables, and so may narrow it.
    is_narrowed: bool,
}

impl<D: Domain> Solver<'_, D> {
    /// Gives a routine its final steps, before it is first entered.
    pub(super) fn plan_reexecution(&mut self, id: RoutineId) {
        let reexecutes = D::STRATEGY == Strategy::Reexecuting;
        if (reexecutes || self.keeps_variables) && self.reexecution.mark_planned(id) {
            let routine = self.code.routine(id);
            let ending = if reexecutes { self.ending(&routine) } else { Vec::new() };
            if !ending.is_empty() || self.keeps_variables {
                self.code.set_ending(id, ending, self.keeps_variables);
            }
        }
    }

    fn ending(&mut self, routine: &Routine) -> Ending {
        let mut candidates = self.candidates(routine);
        let mut ending = Ending::new();
        for Candidate { call, step, span, .. } in candidates.iter().filter(|candidate| candidate.is_narrowed) {
            ending.push((Action::Reexecute { calls: vec![(*call).clone()], original: Some(*step) }, *span));
        }

        // Two recursive goals go together if they take at least two variables apart that they have in common.
        candidates.retain(|candidate| self.reexecution.monotonicity.recurses(&mut self.code, candidate.call));
        if candidates.len() < 2 {
            return ending;
        }
        let inspected: Vec<_> = candidates.iter().map(|candidate| self.inspected(routine, candidate.call)).collect();
        let mut pairs = Vec::new();
        for (second, rights) in candidates.iter().zip(&inspected) {
            for (first, lefts) in candidates.iter().zip(&inspected) {
                if first.step < second.step && lefts.intersection(rights).count() > 1 {
                    pairs.push((first, second));
                }
            }
        }

        for (first, second) in pairs.into_iter().take(MAX_CONJUNCTIONS) {
            if self.add_conjunction([first.call.predicate, second.call.predicate]) {
                let calls = vec![first.call.clone(), second.call.clone()];
                ending.push((Action::Reexecute { calls, original: None }, second.span));
            }
        }
        ending
    }

    /// The calls of predicates with clauses among the monotonic goals at the end of a routine, the last one first.
    fn candidates<'a>(&mut self, routine: &'a Routine) -> Vec<Candidate<'a>> {
        let goals = routine.rule.body.conjuncts();
        let mut candidates = Vec::new();
        if goals.len() < 2 {
            return candidates;
        }

        let mut later_variables: FxHashSet<Cell> = FxHashSet::default();
        let mut step = routine.steps.len() - 1;
        for goal in goals.iter().rev().take(MAX_GOALS) {
            if !self.reexecution.monotonicity.is_monotonic(&mut self.code, goal) {
                break;
            }
            let mut variables = Vec::new();
            goal.for_each(&mut |goal| {
                step -= 1;
                variables.extend(goal.terms().into_iter().flat_map(|cell| routine.rule.terms.variables(cell)));
            });
            if let GoalKind::Call(call) = &goal.kind
                && self.code.builtin(call.predicate).is_none()
            {
                let is_narrowed = variables.iter().any(|variable| later_variables.contains(variable));
                candidates.push(Candidate { call, step, span: goal.span, is_narrowed });
            }
            later_variables.extend(variables);
        }
        candidates
    }

    /// The variables in those arguments of a goal that some clause takes apart.
    fn inspected(&self, routine: &Routine, call: &Call) -> FxHashSet<Cell> {
        let clauses = &self.code.program[call.predicate].clauses;
        let is_inspected =
            |position| clauses.ids().take(MAX_CLAUSE_PAIRS).any(|id| clauses.peek(id).key(position).is_some());
        let arguments = call.arguments.iter().enumerate().filter(|&(position, _)| is_inspected(position));
        arguments.flat_map(|(_, &argument)| routine.rule.terms.variables(argument)).collect()
    }

    /// Makes the clauses of a conjunction, and of those that it leads to. Tells whether it has any.
    fn add_conjunction(&mut self, first: [PredicateId; 2]) -> bool {
        let mut pairs = vec![first];
        for number in 0..MAX_CONJUNCTIONS {
            let Some(&pair) = pairs.get(number) else { break };
            let count: usize = pair.iter().map(|&one| self.code.program[one].clauses.len()).product();
            if count > MAX_CLAUSE_PAIRS || self.reexecution.conjunctions.contains_key(&pair) {
                continue;
            }

            let [lefts, rights] = pair.map(|one| self.code.routines_of(one));
            let mut clauses = Vec::new();
            for &left in lefts.iter() {
                for &right in rights.iter() {
                    let monotonicity = &mut self.reexecution.monotonicity;
                    let (both, next) = self.code.conjoin([left, right], |code, call| monotonicity.recurses(code, call));
                    pairs.extend(next.filter(|next| !pairs.contains(next)));
                    self.reexecution.mark_planned(both);
                    clauses.push(both);
                }
            }

            if let Some(&name) = clauses.first() {
                self.reexecution.conjunctions.insert(pair, name);
                self.reexecution.alternatives.insert(name, clauses);
            }
        }
        self.reexecution.conjunctions.contains_key(&first)
    }

    /// Whether a callee is a conjunction that was made of the clauses of a predicate before it turned out that those
    /// may change.
    fn is_outdated(&self, callee: Callee) -> bool {
        let Callee::Body(routine) = callee else { return false };
        self.code.imprecision.redefines_any()
            && self.reexecution.conjuncts(routine).into_iter().flatten().any(|one| self.code.may_be_redefined(one))
    }

    /// Makes the second call, unless nothing has been learned since the goal at the step `original` succeeded.
    pub(super) fn reexecute(&mut self, id: VisitId, callee: Callee, key: PatternId, original: Option<usize>) {
        let is_exposed = self.is_exposed(self.activations[self.visit(id).activation].table);
        if is_exposed || self.is_outdated(callee) || self.is_over_budget || self.strain() > 0 {
            return self.work.push(Work::Skip(id));
        }

        let visits = original.map_or(&[][..], |step| &self.activations[self.visit(id).activation].visits[step]);
        let tables = visits.iter().filter_map(|&visit| self.visit(visit).callee);
        let known: Few<PatternId> = tables.flat_map(|table| self.solutions(table)).collect();
        if !known.is_empty() && known.iter().all(|&one| self.patterns.covers(&mut self.domain, key, one)) {
            self.work.push(Work::Skip(id));
        } else {
            self.make_call(id, callee, key, true);
        }
    }
}
