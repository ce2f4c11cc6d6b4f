//! Calls whose arguments make a goal further down raise an error.
//!
//! A key may be wider than any real call, so a clause that fits it need not ever be chosen. An error is therefore only
//! passed up through an *unguarded* goal: one that every call reaches, but for the size of a list, a tree or a number.

use super::checker::Checker;
use super::faults::Flaw;
use super::finding::{Fault, Trail};
use super::negations::certainly_unify;
use super::points::Faults;
use crate::analysis::Description;
use crate::analysis::Verdict;
use crate::analysis::code::{Action, Callee};
use crate::analysis::det::cases::{Case, Fact, Shape};
use crate::analysis::det::symbols::{Binding, Test};
use crate::analysis::det::{Choice, Count, Target};
use crate::analysis::domains::types::graph::{CONS, class};
use crate::analysis::solver::Visit;
use crate::analysis::state::Workspace;
use crate::program::builtin::Transfer;
use crate::resolution::TableId;
use crate::term::{Cell, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// A trail is followed through at most so many calls.
const MAX_CALLS: usize = 1000;

/// How the calls of a table come to raise an error.
pub struct Raise {
    /// The unguarded goal that raises it, or that calls a table which does.
    visit: Visit,
    fault: Fault,
    /// An answer may come first.
    is_on_retry: bool,
}

/// The tables whose calls raise an error.
pub type Raises = FxHashMap<TableId, Raise>;

/// When the calls of a table get to a goal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reached {
    /// Some test or cut may keep them from it.
    NotAlways,
    /// Only on backtracking, if an earlier clause has an answer.
    OnRetry,
    AtOnce,
}

impl Checker<'_> {
    /// Reports the sites that get a list of the wrong elements, unless a test may let only the empty one through.
    pub(super) fn report_wrong_elements(&mut self) -> Result<()> {
        for visit in self.sites_where(|_, point| point.faults != Faults::None) {
            self.poll()?;
            let place = self.place(visit);
            if let Some(flaw) = self.element_flaw(visit)
                && self.is_written(place)
                && self.reached(visit)? != Reached::NotAlways
            {
                self.report(place, flaw.fault, Vec::new());
            }
        }
        Ok(())
    }

    /// Reports the sites that lead to an error, and returns all tables that do.
    pub(super) fn report_raising_calls(&mut self) -> Result<Raises> {
        // Start from the built-ins and library calls that raise under a key which is narrower than the most general one.
        let mut is_site = vec![false; self.solver.activations.len()];
        for site in self.sites.iter() {
            is_site[site.activation] = true;
        }
        let mut work = VecDeque::new();
        for visit in self.visits_where(|visit| !is_site[visit.activation] && self.may_raise(visit)) {
            self.poll()?;
            if let Some(flaw) = self.raising_flaw(visit) {
                work.push_back(Raise { visit, fault: flaw.fault, is_on_retry: false });
            }
        }

        let mut callers: FxHashMap<TableId, Vec<Visit>> = FxHashMap::default();
        if !work.is_empty() {
            for visit in self.visits_where(|visit| visit.callee.is_some()) {
                if let Some(callee) = visit.callee {
                    callers.entry(callee).or_default().push(visit);
                }
            }
        }

        // Pass each error up to the callers, until it comes to a site.
        let mut raises = Raises::default();
        while let Some(Raise { visit, fault, is_on_retry }) = work.pop_front() {
            let table = self.owner(visit);
            if raises.contains_key(&table) || self.blamed.contains(&self.place(visit)) {
                continue;
            }
            let is_on_retry = match self.reached(visit)? {
                Reached::NotAlways => continue,
                Reached::OnRetry => true,
                Reached::AtOnce => is_on_retry,
            };
            raises.insert(table, Raise { visit, fault: fault.clone(), is_on_retry });

            for &caller in callers.get(&table).into_iter().flatten() {
                self.poll()?;
                let place = self.place(caller);
                let around = self.around(caller);
                if around.is_caught || is_on_retry && around.is_pruned {
                    continue;
                }
                if !is_site[caller.activation] {
                    work.push_back(Raise { visit: caller, fault: fault.clone(), is_on_retry });
                } else if self.is_written(place) {
                    let (fault, trail) = self.explain_raise(&raises, table, &self.solver.code.quote(place));
                    self.report(place, fault, trail);
                }
            }
        }
        Ok(raises)
    }

    /// Some of the visits of all tables but those of models.
    fn visits_where(&self, is_wanted: impl Fn(Visit) -> bool) -> Vec<Visit> {
        let solver = &self.solver;
        let is_model = |table| solver.predicate_of(table).is_some_and(|predicate| solver.code.is_model(predicate));
        let tables = solver.table_ids().filter(|&table| !is_model(table));
        tables.flat_map(|table| solver.visits_of(table)).filter(|&visit| is_wanted(visit)).collect()
    }

    /// Whether a goal calls a built-in or a closure, or a table without a solution.
    fn may_raise(&self, visit: Visit) -> bool {
        self.point(visit).faults != Faults::None || visit.callee.is_some_and(|table| !self.solver.has_solutions(table))
    }

    /// The error that a goal raises itself: that of a built-in, or of a library predicate that the program calls.
    fn raising_flaw(&mut self, visit: Visit) -> Option<Flaw> {
        let flaw = self.flaw(visit).or_else(|| self.element_flaw(visit)).or_else(|| {
            visit.callee?;
            let is_own = self.routine(visit).clause.is_none_or(|(owner, _)| self.solver.code.is_own(owner));
            if is_own { self.library_flaw(visit) } else { None }
        })?;
        (flaw.is_blatant && flaw.fault.is_error()).then_some(flaw)
    }

    /// The error of a table, as that of the call `subject`.
    pub(super) fn explain_raise(&mut self, raises: &Raises, table: TableId, subject: &str) -> (Fault, Trail) {
        let Raise { visit, fault, is_on_retry } = &raises[&table];
        let mut seen = FxHashSet::default();
        let calls = std::iter::successors(Some(*visit), |call| Some(raises.get(&call.callee?)?.visit));
        let path: Vec<Visit> = calls.take_while(|call| seen.insert(call.activation)).take(MAX_CALLS).collect();

        let when = if *is_on_retry { " when it is retried" } else { "" };
        let message = format!("{subject} leads to an error{when}: {}", fault.message);
        let end = if path.len() < MAX_CALLS { "raises it" } else { "leads to it" };
        (Fault { message, ..fault.clone() }, self.trail(&path, end))
    }

    fn reached(&mut self, visit: Visit) -> Result<Reached> {
        let around = self.around(visit);
        if around.is_caught || around.is_optional {
            return Ok(Reached::NotAlways);
        }

        for before in self.earlier_visits(visit) {
            // A branch that has ended keeps no call out, but the condition that the goal is part of may.
            let other = self.around(before);
            let is_past = other.is_optional || other.is_test && !around.is_test;
            if !is_past && self.is_guard(before)? {
                return Ok(Reached::NotAlways);
            }
        }

        match self.solver.table(self.owner(visit)).callee {
            Callee::FindAll(..) => Ok(Reached::AtOnce),
            _ => self.clause_reached(visit),
        }
    }

    /// When the calls of its table get to the clause of a visit.
    fn clause_reached(&mut self, visit: Visit) -> Result<Reached> {
        let table = self.owner(visit);
        let routine = self.place(visit).routine;
        let owner = self.solver.predicate_of(table);
        let is_own_call = |action: &Action| matches!(action, Action::Call(call) if Some(call.predicate) == owner);
        let is_recursive = self.routine(visit).steps.iter().any(|step| is_own_call(&step.action));
        let Some((clauses, counts)) = self.determinism.clauses(&mut self.solver, table)? else {
            return Ok(Reached::NotAlways);
        };

        let in_case = |case: &Case| {
            let is_clause = |&(one, _): &(usize, bool)| clauses.alternatives[one].place.routine == routine;
            let Some(position) = case.members.iter().position(is_clause) else { return Reached::NotAlways };
            let earlier = || case.members[..position].iter().map(|&(one, _)| counts[one]);
            match (earlier().any(Count::may_cut), earlier().any(Count::may_succeed)) {
                (true, _) => Reached::NotAlways,
                (false, true) => Reached::OnRetry,
                (false, false) => Reached::AtOnce,
            }
        };

        // An argument that may be unbound may be an output, whose value does not get a call past an earlier cut.
        let mut earlier = clauses.alternatives.iter().zip(&counts).take_while(|(one, _)| one.place.routine != routine);
        let follows_cut = earlier.any(|(_, count)| count.may_cut());
        let is_of_output = |fact: &Fact| {
            follows_cut
                && matches!(*fact, Fact::Shape(subject, _) if clauses.symbols[subject].binding == Binding::Unknown)
        };

        // Unless all cases get there, only those count that differ from the others in no more than a size.
        let is_always = clauses.cases.iter().all(|case| in_case(case) != Reached::NotAlways);
        let is_usual_fact = |fact: &Fact| is_of_size(clauses, fact, is_recursive) && !is_of_output(fact);
        let is_usual = |case: &Case| is_always || case.facts.iter().all(is_usual_fact);
        let is_some = |wanted: Reached| clauses.cases.iter().any(|case| in_case(case) == wanted && is_usual(case));
        Ok([Reached::AtOnce, Reached::OnRetry].into_iter().find(|&when| is_some(when)).unwrap_or(Reached::NotAlways))
    }

    /// Whether a goal may be there to keep some calls from what follows. One that computes something, or compares
    /// numbers, is not.
    fn is_guard(&mut self, visit: Visit) -> Result<bool> {
        let routine = self.routine(visit);
        let step = &routine.steps[visit.step];
        match step.action {
            Action::Unify(left, right) => {
                let types = &self.solver.code.program().types;
                let mut space =
                    Workspace::open(&mut self.solver.domain, &self.solver.patterns[visit.state], &step.live);
                let sides = space.import_all(&routine.rule.terms, &[left, right]);
                return Ok(!certainly_unify(types, &mut space, sides[0], sides[1]));
            }
            Action::Call(_) | Action::Closure { .. } => {}
            _ => return Ok(self.around(visit).is_negation),
        }

        let computes = self.solver.with_goal(visit, |code, space, target| {
            let Target::Predicate(predicate, arguments) = target else { return false };
            let is_det = code.builtin(predicate).is_some_and(|builtin| builtin.signature.determinism == Verdict::Det);
            let program = code.program();
            let compares_numbers = matches!(code.transfer_of(predicate), Some(Transfer::CompareValues(_)));
            let is_fresh = |&argument: &Cell| space.entails(&program.types, argument, &Description::Var);
            is_det || compares_numbers || arguments.len() > 1 && arguments.iter().any(is_fresh)
        });
        match visit.callee {
            Some(table) if !computes => Ok(self.determinism.count(&mut self.solver, table)?.may_fail()),
            _ => Ok(!computes),
        }
    }
}

/// Whether a fact about a case tells only of the size of a term or a number, or could not be otherwise.
fn is_of_size(clauses: &Choice, fact: &Fact, is_recursive: bool) -> bool {
    match *fact {
        Fact::Shape(_, Shape::Key(key)) if key.cell == Cell::NIL || key.cell == CONS || key.class == class::INT => true,
        Fact::Shape(subject, Shape::Key(key)) => {
            let shapes = clauses.cases.iter().flat_map(|case| &case.facts).filter_map(|fact| match fact {
                Fact::Shape(other, shape) if *other == subject => Some(shape),
                _ => None,
            });
            let mut rivals = shapes.filter(|shape| !matches!(shape, Shape::Key(same) if *same == key));
            // A recursion over a type with one constructor, besides its constants, is like one over a list.
            let descends = is_recursive && key.arity() > 0;
            rivals.all(|shape| descends && !matches!(shape, Shape::Key(other) if other.arity() > 0))
        }
        Fact::Shape(subject, Shape::Other(classes, ref asked)) => {
            let is_counter = !asked.is_empty() && asked.iter().all(|key| key.class == class::INT);
            let known = &clauses.symbols[subject];
            classes == class::INT && (is_counter || known.is_int) || known.binding == Binding::Free
        }
        Fact::Holds(ref test) => matches!(test, Test::Compare { pair, .. } if pair.is_arithmetic),
    }
}
