//! Reviews: at the end of a clause, its last pure goals are called again with what is known by then.
//!
//! A pure goal that has succeeded holds of every later instance of its arguments. So the bindings at the end of the clause
//! are among the solutions of the second call, and whatever that rules out is ruled out. The same goes for two goals that
//! are tabled as one conjunction, which takes their terms apart in step.

use super::purity::Purity;
use super::{Solver, VisitId, Work};
use crate::analysis::code::{Action, Callee, Routine, RoutineId};
use crate::analysis::state::{Domain, PatternId, Strategy};
use crate::program::PredicateId;
use crate::program::ir::{Call, GoalKind};
use crate::syntax::Span;
use crate::term::Cell;
use rustc_hash::{FxHashMap, FxHashSet};

/// In place of a solution: the review has nothing to add.
pub const SKIP: PatternId = PatternId(u32::MAX);
/// The most goals of a clause that are reviewed.
const MAX_GOALS: usize = 16;
/// The most conjunctions that a clause has reviewed, and that one of those leads to.
const MAX_CONJUNCTIONS: usize = 8;
const MAX_CLAUSE_PAIRS: usize = 64;

#[derive(Default)]
pub struct Reviews {
    /// The clauses of each conjunction, under the first of them.
    pub alternatives: FxHashMap<RoutineId, Vec<RoutineId>>,
    conjunctions: FxHashMap<[PredicateId; 2], RoutineId>,
    planned: FxHashSet<RoutineId>,
    purity: Purity,
}

impl Reviews {
    /// The predicates of the conjunction that a routine stands for, if it does.
    pub fn conjuncts(&self, routine: RoutineId) -> Option<[PredicateId; 2]> {
        self.conjunctions.iter().find(|&(_, &name)| name == routine).map(|(&pair, _)| pair)
    }
}

/// A goal that may be reviewed.
struct Candidate<'a> {
    call: &'a Call,
    step: usize,
    span: Option<Span>,
}

impl<D: Domain> Solver<'_, D> {
    /// Gives a routine its final steps, before it is first entered.
    pub(super) fn plan_reviews(&mut self, id: RoutineId) {
        let reviews = D::STRATEGY == Strategy::Reviewing;
        if (reviews || self.keeps_variables) && self.reviews.planned.insert(id) {
            let routine = self.code.routine(id);
            let reviews = if reviews { self.reviews_of(&routine) } else { Vec::new() };
            if !reviews.is_empty() || self.keeps_variables {
                self.code.set_ending(id, reviews, self.keeps_variables);
            }
        }
    }

    fn reviews_of(&mut self, routine: &Routine) -> Vec<(Action, Option<Span>)> {
        let (goals, terms) = (routine.rule.body.conjuncts(), &routine.rule.terms);
        let (mut reviews, mut candidates, mut later) = (Vec::new(), Vec::new(), FxHashSet::<Cell>::default());
        let mut step = routine.steps.len() - 1;
        for goal in goals.iter().rev().take(if goals.len() > 1 { MAX_GOALS } else { 0 }) {
            if !self.reviews.purity.is_pure(&mut self.code, goal) {
                break;
            }
            let mut variables = Vec::new();
            goal.for_each(&mut |goal| {
                step -= 1;
                variables.extend(goal.terms().into_iter().flat_map(|cell| terms.variables(cell)));
            });
            if let GoalKind::Call(call) = &goal.kind
                && self.code.builtin(call.predicate).is_none()
            {
                if variables.iter().any(|variable| later.contains(variable)) {
                    reviews.push((Action::Review { calls: vec![call.clone()], original: Some(step) }, goal.span));
                }
                candidates.push(Candidate { call, step, span: goal.span });
            }
            later.extend(variables);
        }

        candidates.retain(|candidate| self.reviews.purity.recurses(&mut self.code, candidate.call));
        let candidates: Vec<_> = candidates.iter().map(|one| (one, self.inspected(routine, one.call))).collect();
        let pairs = candidates.iter().flat_map(|second| candidates.iter().map(move |first| (first, second)));
        let in_step = pairs.filter(|((first, lefts), (second, rights))| {
            first.step < second.step && lefts.intersection(rights).count() > 1
        });
        for ((first, _), (second, _)) in in_step.take(MAX_CONJUNCTIONS) {
            if self.add_conjunction([first.call.predicate, second.call.predicate]) {
                let calls = vec![first.call.clone(), second.call.clone()];
                reviews.push((Action::Review { calls, original: None }, second.span));
            }
        }
        reviews
    }

    /// The variables in those arguments of a goal that some clause takes apart.
    fn inspected(&self, routine: &Routine, call: &Call) -> FxHashSet<Cell> {
        let clauses = &self.code.program()[call.predicate].clauses;
        let is_inspected =
            |position| clauses.ids().take(MAX_CLAUSE_PAIRS).any(|id| clauses[id].key(position).is_some());
        let arguments = call.arguments.iter().enumerate().filter(|&(position, _)| is_inspected(position));
        arguments.flat_map(|(_, &argument)| routine.rule.terms.variables(argument)).collect()
    }

    /// Makes the clauses of a conjunction, and of those that it leads to. Tells whether it has any.
    fn add_conjunction(&mut self, first: [PredicateId; 2]) -> bool {
        let (mut pairs, mut done) = (vec![first], 0);
        while let Some(&pair) = pairs.get(done).filter(|_| done < MAX_CONJUNCTIONS) {
            done += 1;
            let count: usize = pair.iter().map(|&one| self.code.program()[one].clauses.len()).product();
            if count > MAX_CLAUSE_PAIRS || self.reviews.conjunctions.contains_key(&pair) {
                continue;
            }
            let [lefts, rights] = pair.map(|one| self.code.routines_of(one));
            let mut all = Vec::new();
            for (&left, &right) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
                let purity = &mut self.reviews.purity;
                let (both, next) = self.code.conjoin([left, right], |code, call| purity.recurses(code, call));
                pairs.extend(next.filter(|next| !pairs.contains(next)));
                self.reviews.planned.insert(both);
                all.push(both);
            }
            if let Some(&name) = all.first() {
                self.reviews.conjunctions.insert(pair, name);
                self.reviews.alternatives.insert(name, all);
            }
        }
        self.reviews.conjunctions.contains_key(&first)
    }

    pub(super) fn callee_of_review(&self, calls: &[Call]) -> Option<Callee> {
        match calls {
            [only] => Some(Callee::Predicate(only.predicate)),
            [first, second] => {
                self.reviews.conjunctions.get(&[first.predicate, second.predicate]).copied().map(Callee::Body)
            }
            _ => None,
        }
    }

    /// Makes the call of a review, unless nothing has been learned since the goal at the step `original` succeeded.
    pub(super) fn review(&mut self, id: VisitId, callee: Callee, key: PatternId, original: Option<usize>) {
        if self.is_over_budget || self.is_blind || self.strain() > 0 {
            return self.work.push(Work::Resume(id, SKIP));
        }
        let visits = original.map_or(&[][..], |step| &self.activations[self.visit(id).activation].visits[step]);
        let tables = visits.iter().filter_map(|&visit| self.visit(visit).callee);
        let known: Vec<PatternId> = tables.flat_map(|table| self.solutions(table)).copied().collect();
        let is_needless =
            !known.is_empty() && known.iter().all(|&one| self.patterns.covers(&mut self.domain, key, one));
        if is_needless {
            self.work.push(Work::Resume(id, SKIP));
        } else {
            self.call(callee, key, Some(id), true);
        }
    }
}
