//! Goals that have no answer, unless they are meant not to, or another finding explains it.

use super::checker::Checker;
use super::faults::Flaw;
use super::finding::{Fault, Trail, code};
use super::points::Kind;
use super::wording::describe;
use crate::analysis::Verdict;
use crate::analysis::code::{Action, Callee};
use crate::analysis::det::{Place, Target};
use crate::analysis::solver::Visit;
use crate::analysis::state::Workspace;
use crate::program::builtin::Transfer;
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// How a call comes to have no answer: what the dead ends below it are.
#[derive(Default)]
pub struct Failure {
    /// Some way ends in `fail`, `throw/1` or `halt/1`, or there were too many ways to follow.
    pub is_meant: bool,
    /// Some way ends because of how a switch is set.
    pub rests_on_switch: bool,
    /// The calls that lead to the nearest goal which has no answer by itself, and that goal. One that raises an error
    /// goes before those that fail.
    pub path: Option<Vec<Visit>>,
    /// What is wrong with the last goal of the path, if that raises an error or may.
    pub flaw: Option<Flaw>,
    /// Some way ends in plain failure.
    may_fail: bool,
    /// Some way comes back to the goal itself.
    is_recursive: bool,
    /// Some way leads into a predicate that no call succeeds with.
    pub is_inherited: bool,
    /// How many tables lie on the ways.
    pub size: usize,
}

impl Failure {
    /// What to say of `subject`, if it may raise an error.
    pub fn as_error(&self, subject: &str) -> Option<Fault> {
        let Flaw { fault, is_blatant } = self.flaw.as_ref()?;
        let (code, outcome) = match *is_blatant && !self.may_fail {
            true => (fault.code, "leads to an error"),
            false => (code::NEVER_SUCCEEDS, "fails or leads to an error"),
        };
        Some(Fault { code, message: format!("{subject} {outcome}: {}", fault.message), ..fault.clone() })
    }
}

/// A site without an answer that nothing excuses so far.
struct Suspect {
    visit: Visit,
    failure: Failure,
    /// The goals without an answer that its outcome may rest on.
    causes: FxHashSet<Place>,
}

impl Checker<'_> {
    pub(super) fn report_failures(&mut self) -> Result<()> {
        let indispensable = self.indispensable_predicates()?;
        let mut suspects = Vec::new();
        for visit in self.sites_where(|visit, point| !visit.has_succeeded && point.kind != Kind::Exit) {
            self.poll()?;
            let place = self.place(visit);
            if !self.is_dead_end(visit) || !self.is_written(place) || self.gives_up(visit) || self.is_idiom(visit) {
                continue;
            }

            let failure = self.failure(visit.callee, Some(place));
            let is_expected = self.around(visit).is_caught && (failure.flaw.is_some() || self.flaw(visit).is_some());
            let is_consequence = failure.is_inherited && !failure.is_recursive;
            let is_needed = self.routine(visit).clause.is_none_or(|(owner, _)| indispensable.contains(&owner));
            let is_switched_off = !is_needed && (failure.rests_on_switch || self.rests_on_switch(visit));
            if failure.is_meant || is_expected || is_consequence || is_switched_off {
                continue;
            }

            let callees = self.suppliers(visit).into_iter().chain([visit]).filter_map(|one| one.callee).collect();
            let causes = self.dead_ends_below(callees);
            self.solver.code.charge(size_of::<Suspect>() + 2 * causes.len() * size_of::<Place>());
            suspects.push(Suspect { visit, failure, causes });
        }

        // A cause rests on less than its consequences do.
        suspects.sort_by_key(|suspect| (suspect.causes.len(), suspect.failure.size));
        for Suspect { visit, failure, causes } in suspects {
            self.poll()?;
            if causes.is_disjoint(&self.blamed) {
                self.report_failure(visit, &failure);
            }
        }
        Ok(())
    }

    /// Whether a goal that has no answer may be meant so, or has none because an earlier one is.
    fn is_idiom(&mut self, visit: Visit) -> bool {
        let around = self.around(visit);
        let routine = self.routine(visit);

        // An earlier `findall/3` never finds anything, so this goal meets an empty list that is not its fault.
        let gathers = |one: Visit| matches!(routine.steps[one.step].action, Action::Gather { .. });
        let is_empty_bag = |table: TableId| {
            matches!(self.solver.table(table).callee, Callee::FindAll(..)) && !self.solver.visits_of(table).any(gathers)
        };
        if self.earlier_visits(visit).into_iter().filter_map(|one| one.callee).any(is_empty_bag) {
            return true;
        }

        // A type test behind a cut rejects a call.
        let Action::Call(call) = &routine.steps[visit.step].action else { return false };
        around.follows_cut && self.solver.code.transfer_of(call.predicate) == Some(Transfer::TypeTest)
    }

    /// Whether a goal is `fail`, `throw/1` or the like.
    fn gives_up(&mut self, visit: Visit) -> bool {
        matches!(self.routine(visit).steps[visit.step].action, Action::Pass)
            || self.solver.with_goal(visit, |code, _, target| {
                let Target::Predicate(predicate, _) = target else { return false };
                code.builtin(predicate).is_some_and(|builtin| builtin.signature.determinism == Verdict::Fails)
            })
    }

    /// Follows the dead ends of `start`, which the goal at `site` calls, into each table without a solution.
    pub(super) fn failure(&mut self, start: Option<TableId>, site: Option<Place>) -> Failure {
        let mut failure = Failure::default();
        let mut work = VecDeque::from_iter(start.filter(|&table| !self.solver.has_solutions(table)));
        let mut callers: FxHashMap<TableId, Option<Visit>> = work.iter().map(|&table| (table, None)).collect();
        // The last goal of the path. Within it, `None` means that no clause of `start` matches.
        let mut nearest: Option<Option<Visit>> = None;
        let mut goals = 0;

        while !failure.is_meant
            && let Some(table) = work.pop_front()
        {
            failure.is_inherited |= self.solver.predicate_of(table).is_some_and(|called| self.never_succeeds(called));
            if self.solver.table(table).activations.is_empty() {
                failure.may_fail = true;
                nearest.get_or_insert(callers[&table]);
            }

            for visit in self.solver.visits_of(table).collect::<Vec<_>>() {
                goals += 1;
                if !self.is_dead_end(visit) {
                    continue;
                }
                failure.is_meant |= self.gives_up(visit);
                failure.rests_on_switch |= self.rests_on_switch(visit);
                failure.is_recursive |= Some(self.place(visit)) == site;

                if let Some(flaw) = self.flaw(visit).filter(|flaw| flaw.fault.is_error()) {
                    if failure.flaw.is_none() {
                        failure.flaw = Some(flaw);
                        nearest = Some(Some(visit));
                    }
                } else if let Some(callee) = visit.callee.filter(|&callee| !self.solver.has_solutions(callee)) {
                    callers.entry(callee).or_insert_with(|| {
                        work.push_back(callee);
                        Some(visit)
                    });
                } else {
                    failure.may_fail = true;
                    nearest.get_or_insert(Some(visit));
                }
            }
            failure.is_meant |= !work.is_empty() && goals > self.walk_allowance();
        }
        self.end_walk(goals);

        failure.size = callers.len();
        failure.path = nearest.map(|end| {
            let mut path: Vec<Visit> = std::iter::successors(end, |&visit| callers[&self.owner(visit)]).collect();
            path.reverse();
            path
        });
        failure
    }

    /// The goals without an answer in some tables, and in those that they lead to.
    pub(super) fn dead_ends_below(&mut self, tables: Vec<TableId>) -> FxHashSet<Place> {
        let mut work = VecDeque::from(tables);
        let mut seen = FxHashSet::default();
        let mut ends = FxHashSet::default();
        let mut goals = 0;
        while goals <= self.walk_allowance()
            && let Some(table) = work.pop_front()
        {
            if !seen.insert(table) {
                continue;
            }
            for visit in self.solver.visits_of(table).take(self.walk_allowance()) {
                goals += 1;
                work.extend(visit.callee);
                if !visit.has_succeeded {
                    ends.insert(self.place(visit));
                }
            }
        }
        self.end_walk(goals);
        ends
    }

    /// The places on the path of a failure.
    pub(super) fn failure_trail(&mut self, failure: &Failure) -> Trail {
        let end = match &failure.flaw {
            Some(Flaw { is_blatant: true, .. }) => "raises it",
            Some(_) => "gets it",
            None => "cannot succeed then",
        };
        self.trail(failure.path.as_deref().unwrap_or_default(), end)
    }

    fn report_failure(&mut self, visit: Visit, failure: &Failure) {
        let place = self.place(visit);
        let goal = self.solver.code.quote(place);
        if let Some(table) = visit.callee.filter(|_| failure.is_inherited) {
            // One that acts on each round may be a server, which is meant to go on for ever.
            if !self.determinism.has_effects(table) || self.descends(visit) {
                let callee = self.called_predicate(visit);
                let name = callee.map_or(goal, |predicate| self.solver.code.program().indicator_text(predicate));
                let message = format!("{name} never succeeds: no clause ends its recursion");
                self.report(place, Fault::new(code::NO_BASE_CASE, message), Vec::new());
            }
            return;
        }

        let fault = failure.as_error(&goal).unwrap_or_else(|| self.plain_failure(visit, failure, &goal));
        let trail = self.failure_trail(failure);
        self.report(place, fault, trail);
    }

    /// The fault of a goal that fails without an error.
    fn plain_failure(&mut self, visit: Visit, failure: &Failure, goal: &str) -> Fault {
        let is_body = visit.callee.is_some_and(|table| matches!(self.solver.table(table).callee, Callee::Body(_)));
        let reason = match &failure.path {
            Some(path) if path.is_empty() && !is_body => ": no clause matches",
            None if failure.size > 0 => ": it never gets to a clause that ends its recursion",
            _ => "",
        };
        let mut fault = Fault::new(code::NEVER_SUCCEEDS, format!("{goal} can never succeed{reason}"));

        // A unification is explained by its two sides, and a call by the answers that its predicate does have.
        let routine = self.routine(visit);
        let step = &routine.steps[visit.step];
        if let Action::Unify(left, right) = step.action {
            let mut space = Workspace::open(&mut self.solver.domain, &self.solver.patterns[visit.state], &step.live);
            let sides = space.import_all(&routine.rule.terms, &[left, right]);
            let [found, expected] = [0, 1].map(|side| describe(&mut self.solver.code, &mut space, &sides[side..=side]));
            return fault.comparing(expected, found);
        }
        let general = self.called_predicate(visit).and_then(|predicate| self.roots.general.get(&predicate).copied());
        fault.found = self.describe_goal(visit);
        fault.expected = general.and_then(|table| self.describe_answers(table));
        fault
    }

    /// Whether a call passes on a proper part of an argument of its clause's head.
    fn descends(&self, visit: Visit) -> bool {
        let routine = self.routine(visit);
        let Action::Call(call) = &routine.steps[visit.step].action else { return false };
        let is_part = |(&whole, &part): (&_, &_)| whole != part && routine.rule.terms.variables(whole).contains(&part);
        routine.rule.head.iter().zip(&call.arguments).any(is_part)
    }
}
