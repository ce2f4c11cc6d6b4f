//! Goals that never succeed, unless they are meant not to, or another finding explains it.

use super::Checker;
use super::finding::{Fault, code};
use super::wording::describe;
use crate::analysis::code::{Action, Callee};
use crate::analysis::det::guard::tested_classes;
use crate::analysis::det::{Place, Target};
use crate::analysis::solver::Visit;
use crate::analysis::state::Workspace;
use crate::resolution::TableId;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// How a goal comes to have no answer.
#[derive(Default)]
pub struct Death {
    /// Some way ends in `fail`, `throw/1` or `halt/1`.
    pub is_meant: bool,
    /// It is the goal itself that some way comes back to.
    is_recursive: bool,
    /// Some way leads into a predicate that no call succeeds with.
    is_inherited: bool,
    /// The calls that lead to the nearest goal which fails by itself, and that goal.
    pub way: Option<Vec<Visit>>,
    size: usize,
}

impl Checker<'_> {
    pub(super) fn report_failures(&mut self) {
        let mut suspects = Vec::new();
        for visit in self.sites.clone() {
            let place = self.place(visit);
            if !self.is_dead_end(visit) || !self.is_written(place) || self.gives_up(visit) || self.is_idiom(visit) {
                continue;
            }
            let death = self.death(visit.callee, Some(place));
            let raises = self.around(place).is_caught
                && death.way.iter().flatten().chain([&visit]).any(|&one| self.flaw(one).is_some());
            if !death.is_meant && !raises && (death.is_recursive || !death.is_inherited) {
                suspects.push((self.supports(visit), visit, death));
            }
        }
        // A cause rests on less than its consequences do.
        suspects.sort_by_key(|(supports, _, death)| (supports.len(), death.size));
        for (supports, visit, death) in suspects {
            if supports.is_disjoint(&self.blamed) {
                self.report_failure(visit, &death);
            }
        }
    }

    /// Whether a goal has no answer, and is no test.
    fn is_dead_end(&mut self, visit: Visit) -> bool {
        let place = self.place(visit);
        let step = &self.solver.code.routine(place.routine).steps[visit.step];
        let is_goal = match step.action {
            Action::Pass => step.next.is_empty(),
            Action::Gather { .. } | Action::Exit => false,
            _ => true,
        };
        is_goal && !visit.has_succeeded && !self.around(place).is_test
    }

    /// Whether a goal that has no answer may be meant so, or has none because an earlier one is.
    fn is_idiom(&mut self, visit: Visit) -> bool {
        let (place, around) = (self.place(visit), self.around(self.place(visit)));
        let (routine, program) = (self.solver.code.routine(place.routine), self.solver.code.program());
        let earlier = self.solver.activations[visit.activation].visits[..visit.step].iter().flatten();
        let mut bags = earlier
            .filter_map(|&id| self.solver.visit(id).callee)
            .filter(|&table| matches!(self.solver.table(table).callee, Callee::FindAll(..)));
        let gathers = |one: Visit| matches!(routine.steps[one.step].action, Action::Gather { .. });
        if bags.any(|table| !self.solver.visits_of(table).any(gathers)) {
            return true;
        }
        let Action::Call(call) = &routine.steps[visit.step].action else { return false };
        let callee = &program[call.predicate];
        // One fact, such as `verbose(off)`, is a setting, which a guard may ask for.
        let is_setting =
            callee.clauses.len() == 1 && call.arguments.len() == 1 && self.solver.code.has_only_facts(call.predicate);
        let is_type_test =
            callee.summary.is_some() && tested_classes(program.atoms.name(callee.functor.name)).is_some();
        is_setting && around.is_pruned || is_type_test && around.follows_cut
    }

    /// Whether a goal is `fail`, `throw/1` or the like.
    fn gives_up(&mut self, visit: Visit) -> bool {
        matches!(self.solver.code.routine(self.place(visit).routine).steps[visit.step].action, Action::Pass)
            || self.solver.with_goal(visit, |code, _, target| {
                let Target::Predicate(predicate, _) = target else { return false };
                code.builtin(predicate).is_some_and(|builtin| builtin.signature.determinism == "failure")
            })
    }

    /// Follows the dead ends of `start`, which the goal at `site` calls, into each table without a solution.
    pub(super) fn death(&mut self, start: Option<TableId>, site: Option<Place>) -> Death {
        let mut death = Death::default();
        let mut work = VecDeque::from_iter(start.filter(|&table| self.solver.solutions(table).is_empty()));
        let mut callers: FxHashMap<TableId, Option<Visit>> = work.iter().map(|&table| (table, None)).collect();
        while let Some(table) = work.pop_front() {
            let predicate = self.solver.predicate_of(table);
            let general = predicate.and_then(|predicate| self.general.get(&predicate));
            death.is_inherited |= general.is_some_and(|&general| self.solver.solutions(general).is_empty());
            let mut end = self.solver.table(table).activations.is_empty().then_some(callers[&table]);
            for visit in self.solver.visits_of(table).collect::<Vec<_>>() {
                if !self.is_dead_end(visit) {
                    continue;
                }
                death.is_meant |= self.gives_up(visit);
                death.is_recursive |= Some(self.place(visit)) == site;
                match visit.callee.filter(|&callee| self.solver.solutions(callee).is_empty()) {
                    Some(callee) if callers.contains_key(&callee) => {}
                    Some(callee) => {
                        callers.insert(callee, Some(visit));
                        work.push_back(callee);
                    }
                    None => end = end.or(Some(Some(visit))),
                }
            }
            if let (None, Some(end)) = (&death.way, end) {
                let caller = |visit: &Visit| callers[&self.solver.activations[visit.activation].table];
                let way: Vec<Visit> = std::iter::successors(end, caller).collect();
                death.way = Some(way.into_iter().rev().collect());
            }
        }
        Death { size: callers.len(), ..death }
    }

    /// The goals without an answer that the outcome of a goal may rest on: below it, or below an earlier goal.
    pub(super) fn supports(&self, visit: Visit) -> FxHashSet<Place> {
        let activation = &self.solver.activations[visit.activation];
        let routine = self.solver.code.routine(activation.routine);
        let variables = |step: usize| match &routine.steps[step].action {
            Action::Call(call) => {
                Some(call.arguments.iter().flat_map(|&one| routine.rule.terms.variables(one)).collect::<Vec<_>>())
            }
            _ => None,
        };
        let own = variables(visit.step);
        let feeds = |earlier: &Visit| {
            own.as_ref()
                .zip(variables(earlier.step))
                .is_none_or(|(own, given)| given.iter().any(|one| own.contains(one)))
        };
        let earlier = activation.visits[..visit.step].iter().flatten().map(|&id| self.solver.visit(id)).filter(feeds);
        self.dead_ends_below(earlier.chain([visit]).filter_map(|one| one.callee).collect())
    }

    pub(super) fn dead_ends_below(&self, mut work: Vec<TableId>) -> FxHashSet<Place> {
        let (mut seen, mut ends) = (FxHashSet::default(), FxHashSet::default());
        while let Some(table) = work.pop() {
            for visit in seen.insert(table).then(|| self.solver.visits_of(table)).into_iter().flatten() {
                ends.extend((!visit.has_succeeded).then(|| self.place(visit)));
                work.extend(visit.callee);
            }
        }
        ends
    }

    fn report_failure(&mut self, visit: Visit, death: &Death) {
        let place = self.place(visit);
        let (goal, routine) = (self.solver.code.quote(place), self.solver.code.routine(place.routine));
        let callee = visit.callee.and_then(|table| self.solver.predicate_of(table));
        if let Some(table) = visit.callee.filter(|_| death.is_inherited) {
            // One that acts on each round may be a server, which is meant to go on for ever.
            if !self.determinism.has_effects(table) || self.descends(place) {
                let name = callee.map_or(goal, |predicate| self.solver.code.program().indicator_text(predicate));
                let message = format!("{name} never succeeds: no clause ends its recursion");
                self.report(place, Fault::new(code::NO_BASE_CASE, message), Vec::new());
            }
            return;
        }
        let mut fault = Fault::new(code::NEVER_SUCCEEDS, format!("{goal} can never succeed"));
        fault.found = self.arriving(visit);
        fault.expected = callee
            .and_then(|predicate| self.general.get(&predicate).copied())
            .and_then(|general| self.answers(general));
        let step = &routine.steps[visit.step];
        if let Action::Unify(left, right) = step.action {
            let mut space = Workspace::open(&mut self.solver.domain, &self.solver.patterns[visit.state], &step.live);
            let sides = space.import_all(&routine.rule.terms, &[left, right]);
            let [found, expected] = [0, 1].map(|side| describe(&mut self.solver.code, &mut space, &sides[side..=side]));
            fault = fault.comparing(expected, found);
        }
        let is_body = visit.callee.is_some_and(|table| matches!(self.solver.table(table).callee, Callee::Body(_)));
        fault.message += match &death.way {
            Some(way) if way.is_empty() && !is_body => ": no clause matches",
            None if death.size > 0 => ": it never gets to a clause that ends its recursion",
            _ => "",
        };
        let trail = self.trail(death.way.as_deref().unwrap_or_default(), "cannot succeed then");
        self.report(place, fault, trail);
    }

    /// Whether a call passes on a proper part of an argument of its clause's head.
    fn descends(&self, place: Place) -> bool {
        let routine = self.solver.code.routine(place.routine);
        let Some(Action::Call(call)) = place.step.map(|step| &routine.steps[step].action) else { return false };
        let is_part = |(&whole, &part): (&_, &_)| whole != part && routine.rule.terms.variables(whole).contains(&part);
        routine.rule.head.iter().zip(&call.arguments).any(is_part)
    }
}
