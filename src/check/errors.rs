//! Calls whose arguments make a goal further down raise an error.
//!
//! A key may be wider than any real call, so a clause that fits it need not ever be chosen. An error is therefore only
//! passed up through a *plain* goal: one that every call reaches, but for the size of a list, a tree or a number.

use super::Checker;
use super::finding::{Fault, Trail};
use crate::analysis::Description;
use crate::analysis::code::{Action, Callee};
use crate::analysis::det::cases::{Case, Fact, Shape};
use crate::analysis::det::guard::comparison;
use crate::analysis::det::symbols::{Binding, Test};
use crate::analysis::det::{Choice, Count, Target};
use crate::analysis::domains::types::graph::{CONS, class};
use crate::analysis::solver::Visit;
use crate::analysis::state::Workspace;
use crate::resolution::TableId;
use crate::term::{Cell, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// How the calls of a table come to raise an error.
pub struct Raise {
    /// The plain goal that raises it, or that calls a table which does.
    visit: Visit,
    fault: Fault,
    /// An answer may come first.
    is_on_retry: bool,
}

pub type Raises = FxHashMap<TableId, Raise>;

/// Whether a fact tells only of the size of a term or a number, or could not be otherwise.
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

impl Checker<'_> {
    pub(super) fn report_raising_calls(&mut self) -> Result<Raises> {
        let sites: FxHashSet<usize> = self.sites.iter().map(|visit| visit.activation).collect();
        let mut callers: FxHashMap<TableId, Vec<Visit>> = FxHashMap::default();
        let (mut raises, mut work) = (Raises::default(), VecDeque::new());
        for table in (0..self.solver.tables.len() as u32).map(TableId) {
            if self.solver.predicate_of(table).is_some_and(|predicate| self.solver.code.is_model(predicate)) {
                continue;
            }
            for visit in self.solver.visits_of(table).collect::<Vec<_>>() {
                visit.callee.into_iter().for_each(|callee| callers.entry(callee).or_default().push(visit));
                if !sites.contains(&visit.activation)
                    && let Some(flaw) = self.flaw(visit).filter(|flaw| flaw.is_blatant && flaw.fault.is_error())
                {
                    work.push_back(Raise { visit, fault: flaw.fault, is_on_retry: false });
                }
            }
        }
        while let Some(mut raise) = work.pop_front() {
            let table = self.solver.activations[raise.visit.activation].table;
            if raises.contains_key(&table)
                || self.blamed.contains(&self.place(raise.visit))
                || !self.is_plain(&mut raise)?
            {
                continue;
            }
            let (fault, is_on_retry) = (raise.fault.clone(), raise.is_on_retry);
            raises.insert(table, raise);
            for &visit in callers.get(&table).into_iter().flatten() {
                let (place, around) = (self.place(visit), self.around(self.place(visit)));
                if around.is_caught || is_on_retry && around.is_pruned {
                    continue;
                }
                if !sites.contains(&visit.activation) {
                    work.push_back(Raise { visit, fault: fault.clone(), is_on_retry });
                } else if self.is_written(place) {
                    let (fault, trail) = self.explain(&raises, table, &self.solver.code.quote(place));
                    self.report(place, fault, trail);
                }
            }
        }
        Ok(raises)
    }

    /// The error of a table, as that of the call `subject`.
    pub(super) fn explain(&mut self, raises: &Raises, table: TableId, subject: &str) -> (Fault, Trail) {
        // A goal that is at fault itself ends the trail, which is therefore without a cycle.
        let mut visits = vec![raises[&table].visit];
        while let Some(next) = visits.last().and_then(|last| raises.get(&last.callee?)) {
            if visits.iter().any(|known| known.activation == next.visit.activation) {
                break;
            }
            visits.push(next.visit);
        }
        let Raise { fault, is_on_retry, .. } = &raises[&table];
        let when = if *is_on_retry { " when it is retried" } else { "" };
        let message = format!("{subject} leads to an error{when}: {}", fault.message);
        (Fault { message, ..fault.clone() }, self.trail(&visits, "raises it"))
    }

    fn is_plain(&mut self, raise: &mut Raise) -> Result<bool> {
        let (visit, place) = (raise.visit, self.place(raise.visit));
        let (around, activation) = (self.around(place), &self.solver.activations[visit.activation]);
        let table = activation.table;
        let earlier: Vec<Visit> =
            activation.visits[..visit.step].iter().flatten().map(|&id| self.solver.visit(id)).collect();
        if around.is_caught || around.is_optional {
            return Ok(false);
        }
        for before in earlier {
            // A branch that has ended keeps no call out, but the condition that the goal is part of may.
            let other = self.around(self.place(before));
            let is_past = other.is_optional || other.is_test && !around.is_test;
            if !is_past && !self.is_harmless(before)? {
                return Ok(false);
            }
        }
        if matches!(self.solver.table(table).callee, Callee::FindAll(..)) {
            return Ok(true);
        }
        let routine = self.solver.code.routine(place.routine);
        let is_own_call = |action: &Action| matches!(action, Action::Call(call) if Some(call.predicate) == self.solver.predicate_of(table));
        let is_recursive = routine.steps.iter().any(|step| is_own_call(&step.action));
        let Some((clauses, counts)) = self.determinism.clauses(&mut self.solver, table)? else { return Ok(false) };
        // If the clause is reached in a case, whether an answer may come first.
        let reached = |case: &Case| {
            let position =
                case.members.iter().position(|&(one, _)| clauses.alternatives[one].place.routine == place.routine)?;
            let mut earlier = case.members[..position].iter().map(|&(one, _)| counts[one]);
            (!earlier.clone().any(Count::may_cut)).then(|| earlier.any(Count::may_succeed))
        };
        let is_always = clauses.cases.iter().all(|case| reached(case).is_some());
        let is_usual =
            |case: &&Case| is_always || case.facts.iter().all(|fact| is_of_size(clauses, fact, is_recursive));
        let retries: Vec<bool> = clauses.cases.iter().filter(is_usual).filter_map(reached).collect();
        raise.is_on_retry |= !retries.contains(&false);
        Ok(!retries.is_empty())
    }

    /// Whether a goal is not there to keep some calls from what follows: it computes something, or compares numbers.
    fn is_harmless(&mut self, visit: Visit) -> Result<bool> {
        let (place, around) = (self.place(visit), self.around(self.place(visit)));
        let routine = self.solver.code.routine(place.routine);
        let step = &routine.steps[visit.step];
        match step.action {
            Action::Unify(left, right) => {
                let mut space =
                    Workspace::open(&mut self.solver.domain, &self.solver.patterns[visit.state], &step.live);
                let (sides, types) =
                    (space.import_all(&routine.rule.terms, &[left, right]), &self.solver.code.program().types);
                return Ok(sides.into_iter().any(|side| space.entails(types, side, &Description::Var)));
            }
            Action::Call(_) | Action::Closure { .. } => {}
            _ => return Ok(!around.is_negation),
        }
        let computes = self.solver.with_goal(visit, |code, space, target| {
            let Target::Predicate(predicate, arguments) = target else { return false };
            let is_det = code.builtin(predicate).is_some_and(|builtin| builtin.signature.determinism == "det");
            let program = code.program();
            is_det
                || comparison(program.atoms.name(program[predicate].functor.name)).is_some_and(|(by_value, _)| by_value)
                || arguments.len() > 1
                    && arguments.iter().any(|&one| space.entails(&program.types, one, &Description::Var))
        });
        match visit.callee.filter(|_| !computes) {
            Some(table) => Ok(!self.determinism.count(&mut self.solver, table)?.may_fail()),
            None => Ok(computes),
        }
    }
}
