//! What each step of a clause does to its bindings.

use super::keys::cut_of;
use super::reviews::SKIP;
use super::{Activation, Port, Solver, VisitId};
use crate::analysis::code::{Action, Callee, Effect};
use crate::analysis::state::{Cut, Domain, PatternId, Workspace};
use crate::term::Functor;

impl<D: Domain> Solver<'_, D> {
    /// Takes a step. If that is a call, it is taken again with each `solution`.
    pub(super) fn perform(&mut self, id: VisitId, solution: Option<PatternId>) {
        let visit = self.visit(id);
        let Activation { table, routine: routine_id, .. } = self.activations[visit.activation];
        let (routine, policy) = (self.code.routine(routine_id), self.policy);
        let (step, terms) = (&routine.steps[visit.step], &routine.rule.terms);
        if matches!(step.action, Action::Pass)
            && step.failed.is_empty()
            && !self.keeps_variables
            && step.next.iter().all(|&next| routine.steps[next].live == step.live)
        {
            self.visits[id.0 as usize].has_succeeded = !step.next.is_empty();
            return step.next.iter().rev().for_each(|&next| self.arrive(visit.activation, next, visit.state));
        }
        let reviewed =
            if let Action::Review { calls, .. } = &step.action { self.callee_of_review(calls) } else { None };
        let is_skipped = solution == Some(SKIP);
        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);
        if !self.is_blind && !step.failed.iter().all(|call| self.code.assume_failed(&mut space, terms, call)) {
            return;
        }
        let kept: Option<Vec<usize>> = self.keeps_variables.then(|| (0..routine.rule.variables).collect());
        if let Some(all) = kept.as_ref().filter(|_| solution.is_none()) {
            self.ports.insert((id, Port::Call), vec![self.patterns.intern(space.close(all, Cut::CLAUSE))]);
        }
        let effect = match (&step.action, solution) {
            (Action::Pass, _) => Effect::Proceed,
            (Action::Unify(left, right), _) => {
                let (first, second) = if terms.resolve(*right).is_var() { (left, right) } else { (right, left) };
                let value = space.import(terms, *first);
                space.unify_imported(terms, *second, value).into()
            }
            (Action::Call(call), _) => {
                let arguments = space.import_all(terms, &call.arguments);
                self.code.call(&mut space, call.predicate, call.context, arguments)
            }
            (Action::Closure { context, closure, extra }, _) => {
                let (closure, extra) = (space.import(terms, *closure), space.import_all(terms, extra));
                self.code.call_closure(&mut space, *context, closure, extra)
            }
            (Action::FindAll { .. }, None) => {
                let live = &routine.steps[visit.step + 1].live;
                Effect::Call(Callee::FindAll(routine_id, visit.step), live.iter().map(|&n| space.variable(n)).collect())
            }
            (Action::FindAll { result }, Some(list)) => {
                let list = space.attach(&self.patterns[list])[0];
                space.unify_imported(terms, *result, list).into()
            }
            (Action::Gather { .. }, None) => return self.resolution.suspend(table, id),
            (Action::Gather { template }, Some(rest)) => {
                let pair = [space.import(terms, *template), space.attach(&self.patterns[rest])[0]];
                let list = space.terms.compound(Functor::LIST.name, &pair);
                let longer = self.patterns.intern(space.pattern(&[list], |_| policy.exit_cut));
                return self.exit(table, longer, None);
            }
            (Action::Review { calls, .. }, _) => reviewed.filter(|_| !is_skipped).map_or(Effect::Proceed, |callee| {
                Effect::Call(callee, calls.iter().flat_map(|call| space.import_all(terms, &call.arguments)).collect())
            }),
            (Action::Exit, _) => {
                let head = space.import_all(terms, &routine.rule.head);
                let solution = self.patterns.intern(space.pattern(&head, |_| policy.exit_cut));
                return self.exit(table, solution, Some(routine_id));
            }
        };
        match (effect, solution) {
            (Effect::Fail, _) => return,
            (Effect::Proceed, _) => {}
            (Effect::Call(_, arguments), Some(solution)) => {
                if !space.unify_with(&arguments, &self.patterns[solution]) {
                    return;
                }
            }
            (Effect::Call(callee, arguments), None) => {
                let (called, cut) = match callee {
                    Callee::Predicate(predicate) => (self.code.closure_arguments(predicate), policy.call_cut),
                    _ => (Default::default(), policy.state_cut),
                };
                let cut = if reviewed.is_some() { policy.call_cut } else { cut };
                let key = self.patterns.intern(space.pattern(&arguments, |position| cut_of(position, &called, cut)));
                if let Action::Review { original, .. } = step.action {
                    return self.review(id, callee, key, original);
                }
                if D::IS_NUMERIC {
                    let both = [space.import_all(terms, &routine.rule.head), arguments].concat();
                    self.visits[id.0 as usize].transition =
                        Some(self.patterns.intern(space.pattern(&both, |_| policy.state_cut)));
                }
                let is_for_review = self.table(table).is_for_review;
                self.visits[id.0 as usize].callee = Some(self.call(callee, key, Some(id), is_for_review));
                return;
            }
        }
        self.visits[id.0 as usize].has_succeeded = !step.next.is_empty();
        if let Some(all) = &kept {
            self.ports.entry((id, Port::Exit)).or_default().push(self.patterns.intern(space.close(all, Cut::CLAUSE)));
        }
        let mut close =
            |&next: &usize| (next, self.patterns.intern(space.close(&routine.steps[next].live, policy.state_cut)));
        let states: Vec<_> = step.next.iter().rev().map(&mut close).collect();
        states.into_iter().for_each(|(next, state)| self.arrive(visit.activation, next, state));
    }
}
