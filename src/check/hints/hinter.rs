//! A search for hints in progress, and how a hint is reported.

use super::demand::Demand;
use super::modes::Modes;
use super::own_calls::OwnCalls;
use crate::analysis::code::{Routine, RoutineId};
use crate::analysis::det::Place;
use crate::analysis::report::wording::Wording;
use crate::analysis::solver::Visit;
use crate::builtins::host::Severity;
use crate::check::checker::Checker;
use crate::check::finding::{Fault, Finding, Trail};
use crate::check::undefined::indicator;
use crate::program::{PredicateId, Program};
use crate::resolution::TableId;
use crate::syntax::Location;
use crate::term::{Cell, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;

/// The clauses of a larger predicate are not compared with each other.
pub const MAX_CLAUSES: usize = 64;

/// A search for the goal that makes a call passes at most so many goals.
const MAX_CALLERS: usize = 64;

/// The clauses of a predicate, in order.
pub type Clauses = Vec<(RoutineId, Rc<Routine>)>;

pub struct Hinter<'c, 'm> {
    pub checker: &'c mut Checker<'m>,
    pub calls: Rc<OwnCalls>,
    /// The predicates that the program calls, and whose clauses are all known, few, and from its text.
    pub plain_predicates: Rc<[(PredicateId, Clauses)]>,
    pub demands: FxHashMap<TableId, Demand>,
    pub modes: FxHashMap<PredicateId, Rc<Modes>>,
    /// The predicates that have a finding.
    suspects: FxHashSet<PredicateId>,
    /// The tables that lead to one of those.
    tainted: FxHashSet<TableId>,
}

impl<'c, 'm> Hinter<'c, 'm> {
    pub fn new(checker: &'c mut Checker<'m>) -> Result<Self> {
        let calls = Rc::new(OwnCalls::new(checker)?);
        let plain_predicates = plain_predicates(checker, &calls)?.into();
        let mut hinter = Self {
            checker,
            calls,
            plain_predicates,
            demands: FxHashMap::default(),
            modes: FxHashMap::default(),
            suspects: FxHashSet::default(),
            tainted: FxHashSet::default(),
        };
        for place in hinter.checker.blamed.clone() {
            if let Some(predicate) = hinter.predicate_at(place) {
                hinter.suspect(predicate);
            }
        }
        hinter.find_demands()?;
        Ok(hinter)
    }

    pub fn program(&self) -> &Program {
        self.checker.solver.code.program()
    }

    pub fn routine(&self, id: RoutineId) -> Rc<Routine> {
        self.checker.solver.code.routine(id)
    }

    /// The predicate whose clause has a place.
    pub fn predicate_at(&self, place: Place) -> Option<PredicateId> {
        self.routine(place.routine).clause.map(|(predicate, _)| predicate)
    }

    /// The name of a predicate of the system. One of the program's own has none here, whatever it is called.
    pub fn system_name(&self, predicate: PredicateId) -> &str {
        let program = self.program();
        if self.checker.solver.code.is_own(predicate) {
            ""
        } else {
            program.atoms.name(program[predicate].functor.name)
        }
    }

    /// `Name/Arity`.
    pub fn name_of(&self, predicate: PredicateId) -> String {
        indicator(self.program(), self.program()[predicate].functor)
    }

    /// The name that a variable of a clause has in the source.
    pub fn variable_name(&mut self, routine: RoutineId, variable: Cell) -> String {
        Wording::new(&mut self.checker.solver.code, routine).variable(variable.address()).to_owned()
    }

    /// An entry of a trail.
    pub fn label(&self, place: Place, label: impl Into<String>) -> Option<(Location, String)> {
        self.checker.locate(place).map(|location| (location, label.into()))
    }

    /// The nearest goals in the program's text that lead to a table, from outside its predicate, the nearest first.
    pub fn origins(&self, table: TableId) -> Vec<Visit> {
        let predicate = self.checker.solver.predicate_of(table);
        let mut found = Vec::new();
        let mut seen = FxHashSet::from_iter([table]);
        let mut work = VecDeque::from([table]);
        while let Some(callee) = work.pop_front().filter(|_| seen.len() + found.len() < MAX_CALLERS) {
            for &caller in self.calls.callers(callee).iter().take(MAX_CALLERS) {
                let place = self.checker.place(caller);
                let is_outside = self.predicate_at(place) != predicate || predicate.is_none();
                if is_outside && self.checker.point(caller).is_own && self.checker.is_written(place) {
                    found.push(caller);
                } else if seen.insert(self.checker.owner(caller)) {
                    work.push_back(self.checker.owner(caller));
                }
            }
        }
        found
    }

    /// The entry of a trail that shows where the call of a table comes from.
    pub fn label_origin(&mut self, table: TableId) -> Option<(Location, String)> {
        let &origin = self.origins(table).first()?;
        let call = self.checker.describe_goal(origin)?;
        self.label(self.checker.place(origin), format!("calls {call}"))
    }

    /// Makes a hint, unless the place has a finding.
    pub fn hint(&mut self, place: Place, fault: Fault, trail: impl IntoIterator<Item = Option<(Location, String)>>) {
        if let Some(location) = self.checker.locate(place)
            && self.checker.blamed.insert(place)
        {
            self.hint_at(location, self.predicate_at(place), fault, trail);
        }
    }

    /// Makes a hint about the predicate `subject`, at any location.
    pub fn hint_at(
        &mut self,
        location: Location,
        subject: Option<PredicateId>,
        fault: Fault,
        trail: impl IntoIterator<Item = Option<(Location, String)>>,
    ) {
        let trail: Trail = trail.into_iter().flatten().filter(|(other, _)| *other != location).collect();
        self.checker.findings.add(Finding { severity: Severity::Hint, ..fault.at(location, trail) });
        if let Some(subject) = subject {
            self.suspect(subject);
        }
    }

    /// Takes note that a predicate has a defect, which may explain what goes wrong around it.
    pub fn suspect(&mut self, predicate: PredicateId) {
        if !self.suspects.insert(predicate) {
            return;
        }
        let mut work = self.calls.tables_of(predicate).to_vec();
        while let Some(table) = work.pop() {
            if self.tainted.insert(table) {
                work.extend(self.calls.callers(table).iter().map(|&caller| self.checker.owner(caller)));
            }
        }
    }

    pub fn is_suspect(&self, predicate: PredicateId) -> bool {
        self.suspects.contains(&predicate)
    }

    /// Whether a finding may explain what happens at a goal: one in its predicate, or below it or an earlier goal.
    pub fn is_explained(&self, visit: Visit) -> bool {
        let solver = &self.checker.solver;
        let earlier = solver.activations[visit.activation].visits[..visit.step].iter().flatten();
        let mut callees = earlier.filter_map(|&id| solver.visit(id).callee).chain(visit.callee);
        self.predicate_at(self.checker.place(visit)).is_some_and(|owner| self.is_suspect(owner))
            || callees.any(|table| self.tainted.contains(&table))
    }
}

fn plain_predicates(checker: &mut Checker<'_>, calls: &OwnCalls) -> Result<Vec<(PredicateId, Clauses)>> {
    let mut found = Vec::new();
    for &predicate in calls.tables.keys() {
        checker.poll()?;
        let code = &mut checker.solver.code;
        if code.is_open(predicate) || code.program()[predicate].clauses.len() > MAX_CLAUSES {
            continue;
        }
        let clauses: Clauses = code.routines_of(predicate).iter().map(|&id| (id, code.routine(id))).collect();
        if clauses.iter().all(|&(id, _)| checker.is_written(Place::clause(id))) {
            found.push((predicate, clauses));
        }
    }
    Ok(found)
}
