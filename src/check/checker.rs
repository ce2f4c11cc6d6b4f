//! The finished analysis of a program, as every family of findings reads it.

use super::finding::{Fault, Findings, Trail};
use super::late_definitions::LateDefinitions;
use super::overwriting::Overwriting;
use super::points::{self, Kind, Point, Points};
use super::surroundings::{self, Surroundings};
use super::undefined;
use super::vocabulary::Vocabulary;
use crate::analysis::Description;
use crate::analysis::code::{Action, Callee, Code, Routine, RoutineId};
use crate::analysis::det::{Determinism, Place, Product};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::Workspace;
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::syntax::Location;
use crate::term::{Cell, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::rc::Rc;

/// How many facts of large tables may be told apart, to count the answers of calls. Few findings rest on those counts.
const PLANNED_FACTS: usize = 5_000;

/// The goals that all walks below sites may pass together. After that, each walk may pass `SHORT_WALK` goals, so that
/// the walks take linear time.
const WALK_BUDGET: usize = 2_000_000;
const SHORT_WALK: usize = 200;

/// One poll in so many counts the memory of the tables and the findings. The others only look at the clock.
const POLLS_PER_COUNT: usize = 32;

/// The bindings at a goal, in the domain of modes and types.
pub type Space<'a> = Workspace<'a, Product>;

/// The calls that the analysis has started from.
pub struct Roots {
    /// The tables of the general calls, and of the entries.
    pub tables: Vec<TableId>,
    /// The table of the most general call of each predicate that is checked.
    pub general: BTreeMap<PredicateId, TableId>,
    /// Where each entry or initialization goal stands.
    pub entries: FxHashMap<RoutineId, Location>,
}

/// What is read off the program and its tables once, for all families.
pub struct Survey {
    pub roots: Roots,
    pub overwriting: Overwriting,
    pub vocabulary: Vocabulary,
    pub points: Points,
}

/// A check in progress.
pub struct Checker<'m> {
    pub solver: Solver<'m, Product>,
    pub determinism: Determinism,
    pub roots: Roots,
    pub late: LateDefinitions,
    pub undefined: undefined::Messages,
    pub overwriting: Overwriting,
    /// The visits of sites.
    pub sites: Rc<[Visit]>,
    /// The goals that a finding is about. What follows from those is not reported.
    pub blamed: FxHashSet<Place>,
    pub findings: Findings,
    pub vocabulary: Vocabulary,
    pub points: Points,
    /// For each table, once it is asked: whether no goal of it has a fault that rests on its bindings alone.
    pub is_faultless: Vec<Option<bool>>,
    /// For each table, once it is asked: its digest, if it has one.
    pub digests: Vec<Option<Option<u64>>>,
    /// Those of the clauses that have no points.
    surroundings: FxHashMap<RoutineId, Vec<Surroundings>>,
    walked: usize,
    polls: usize,
}

impl<'m> Checker<'m> {
    pub fn new(
        mut solver: Solver<'m, Product>,
        Survey { roots, overwriting, vocabulary, points }: Survey,
        late: LateDefinitions,
        undefined: undefined::Messages,
        mut findings: Findings,
    ) -> Self {
        if let Some(builtin) = solver.code.imprecision.destructive {
            let name = solver.code.program().indicator_text(builtin);
            findings
                .note(format!("the clauses that may lead to {name} or the like are only checked for undefined names"));
        }

        let mut determinism = Determinism::new(&mut solver);
        determinism.facts_left = PLANNED_FACTS;
        Self {
            sites: sites(&solver, &overwriting, &roots.tables).into(),
            blamed: FxHashSet::default(),
            surroundings: FxHashMap::default(),
            is_faultless: vec![None; solver.tables.len()],
            digests: vec![None; solver.tables.len()],
            walked: 0,
            polls: 0,
            points,
            solver,
            determinism,
            roots,
            late,
            undefined,
            overwriting,
            findings,
            vocabulary,
        }
    }

    /// Ends the check if a limit of the host is reached.
    pub fn poll(&mut self) -> Result<()> {
        self.polls += 1;
        if self.polls.is_multiple_of(POLLS_PER_COUNT) {
            return self.findings.poll(&mut self.solver);
        }
        self.solver.code.usage.poll()
    }

    /// What the text says of the goal of a visit.
    pub fn point(&self, visit: Visit) -> Point {
        self.points[self.point_number(visit)]
    }

    /// The number of the point of a visit.
    pub fn point_number(&self, visit: Visit) -> usize {
        self.points.number(self.solver.activations[visit.activation].routine, visit.step)
    }

    /// The visits of the sites that a family is about.
    pub fn sites_where(&self, is_wanted: impl Fn(Visit, Point) -> bool) -> Vec<Visit> {
        self.sites.iter().copied().filter(|&visit| is_wanted(visit, self.point(visit))).collect()
    }

    /// How many goals the next walk below a site may pass. It must tell `end_walk` how many it did.
    pub fn walk_allowance(&self) -> usize {
        WALK_BUDGET.saturating_sub(self.walked).max(SHORT_WALK)
    }

    pub fn end_walk(&mut self, goals: usize) {
        self.walked += goals;
    }

    pub fn place(&self, visit: Visit) -> Place {
        Place { routine: self.solver.activations[visit.activation].routine, step: Some(visit.step) }
    }

    /// The clause that a visit is in.
    pub fn routine(&self, visit: Visit) -> Rc<Routine> {
        self.solver.code.routine(self.place(visit).routine)
    }

    /// The table whose clause a visit is in.
    pub fn owner(&self, visit: Visit) -> TableId {
        self.solver.activations[visit.activation].table
    }

    /// The predicate that a visit calls, if that has a table.
    pub fn called_predicate(&self, visit: Visit) -> Option<PredicateId> {
        self.solver.predicate_of(visit.callee?)
    }

    /// The visits of the goals that stand before this one in its clause.
    pub fn earlier_visits(&self, visit: Visit) -> Vec<Visit> {
        let earlier = &self.solver.activations[visit.activation].visits[..visit.step];
        earlier.iter().flatten().map(|&id| self.solver.visit(id)).collect()
    }

    /// The control constructs around the goal of a visit.
    pub fn around(&self, visit: Visit) -> Surroundings {
        self.point(visit).around
    }

    /// The control constructs around a step of a clause.
    pub fn around_step(&mut self, routine: RoutineId, step: usize) -> Surroundings {
        if let Some(point) = self.points.get(Place::step(routine, step)) {
            return point.around;
        }
        let all = self.surroundings.entry(routine).or_insert_with(|| surroundings::of_steps(&self.solver, routine));
        all.get(step).copied().unwrap_or_default()
    }

    /// Shows `inspect` the value that a term of a visit's goal has there.
    pub fn with_value<R>(
        &mut self,
        visit: Visit,
        term: Cell,
        inspect: impl FnOnce(&mut Code<'_>, &mut Space<'_>, Cell) -> R,
    ) -> R {
        let routine = self.routine(visit);
        let solver = &mut self.solver;
        let mut space =
            Workspace::open(&mut solver.domain, &solver.patterns[visit.state], &routine.steps[visit.step].live);
        let value = space.import(&routine.rule.terms, term);
        inspect(&mut solver.code, &mut space, value)
    }

    /// Whether a term of a visit's goal certainly fits a description there.
    pub fn fits(&mut self, visit: Visit, term: Cell, description: &Description) -> bool {
        self.with_value(visit, term, |code, space, value| space.entails(&code.program().types, value, description))
    }

    /// Whether a goal has no answer, and is no test.
    pub fn is_dead_end(&mut self, visit: Visit) -> bool {
        if visit.has_succeeded || self.point(visit).kind == Kind::Exit {
            return false;
        }
        let step = &self.routine(visit).steps[visit.step];
        let is_goal = match step.action {
            Action::Pass => step.next.is_empty(),
            Action::Gather { .. } => false,
            _ => true,
        };
        is_goal && !self.around(visit).is_test && !self.is_preempted(visit)
    }

    /// Whether a goal starts an arm that is never taken, since the condition of an earlier arm is true.
    pub fn is_preempted(&mut self, visit: Visit) -> bool {
        if !self.point(visit).follows_tests {
            return false;
        }
        let routine = self.routine(visit);
        let step = &routine.steps[visit.step];
        let solver = &mut self.solver;
        let mut space = Workspace::open(&mut solver.domain, &solver.patterns[visit.state], &step.live);
        !step.failed.iter().all(|call| solver.code.assume_failed(&mut space, &routine.rule.terms, call))
    }

    /// Whether a predicate is checked, and no call of it has an answer.
    pub fn never_succeeds(&self, predicate: PredicateId) -> bool {
        self.roots.general.get(&predicate).is_some_and(|&table| !self.solver.has_solutions(table))
    }

    pub fn locate(&self, place: Place) -> Option<Location> {
        self.solver.code.locate(place).or_else(|| self.roots.entries.get(&place.routine).cloned())
    }

    /// Whether a goal or a clause stands in the text as it is. An expansion may well make code that is never used.
    pub fn is_written(&self, place: Place) -> bool {
        if let Some(point) = self.points.get(place) {
            return point.is_written;
        }
        let is_entry = self.roots.entries.contains_key(&place.routine);
        points::is_written(&self.solver.code.routine(place.routine), place.step, is_entry)
    }

    /// Makes a finding, unless the place has one.
    pub fn report(&mut self, place: Place, fault: Fault, trail: Trail) {
        if self.blamed.insert(place)
            && let Some(location) = self.locate(place)
        {
            self.findings.add(fault.at(location, trail));
        }
    }
}

/// The goals of some tables, with those inside their `findall/3` goals.
fn sites(solver: &Solver<'_, Product>, overwriting: &Overwriting, roots: &[TableId]) -> Vec<Visit> {
    let mut sites = Vec::new();
    let mut tables = roots.to_vec();
    while let Some(table) = tables.pop() {
        for visit in solver.visits_of(table).filter(|visit| !overwriting.activations.contains(&visit.activation)) {
            tables.extend(visit.callee.filter(|&inner| matches!(solver.table(inner).callee, Callee::FindAll(..))));
            sites.push(visit);
        }
    }
    sites
}
