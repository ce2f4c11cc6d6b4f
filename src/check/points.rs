//! The program points: what the text says of each step of each clause.
//!
//! A family of findings is about a few kinds of goals. With this table it passes over the others without reading their
//! clauses again.

use super::database::clause_use;
use super::surroundings::{self, Surroundings};
use crate::analysis::code::{Action, Code, Routine, RoutineId, Step};
use crate::analysis::det::{Place, Product};
use crate::analysis::solver::Solver;
use crate::program::builtin::{Calls, Transfer};
use crate::program::ir::Call;
use crate::syntax::Location;
use crate::term::{Cell, Result, Store, atom};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::ops::Index;

/// What a step does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A control construct with at most one way on.
    Control,
    /// A control construct with several arms.
    Fork,
    Unification,
    /// `is/2`, or a comparison of numbers.
    Arithmetic,
    /// A call of any other predicate of the system.
    SystemCall,
    /// A call of one of the program's static predicates.
    StaticCall,
    /// A call of one of its predicates that is dynamic, or is not defined.
    DynamicCall,
    Closure,
    /// The start or the end of the goal of a `findall/3`.
    Bag,
    Exit,
}

/// What the faults of a goal rest on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Faults {
    /// It has none of its own, since it calls neither a built-in nor a closure.
    None,
    /// The goal and its bindings alone.
    Local,
    /// Also how some predicate is defined.
    Global,
}

/// One step of a clause.
#[derive(Clone, Copy)]
pub struct Point {
    pub kind: Kind,
    pub around: Surroundings,
    pub faults: Faults,
    /// It stands in the text as it is.
    pub is_written: bool,
    /// It is in one of the program's own clauses, or in an entry.
    pub is_own: bool,
    /// It starts an arm that the tests of earlier arms may keep calls from.
    pub follows_tests: bool,
    /// It calls the predicate of its clause with a variable that has not come up before.
    pub recurses_on_new_variable: bool,
    /// It has a variable that an earlier goal has too, and the head does not.
    pub uses_local_variable: bool,
    /// It has a list whose rest is a variable. The call-exit marker has the terms of the head.
    pub has_open_list: bool,
}

/// The points of all clauses that have been lowered, numbered in the order of their routines and steps.
pub struct Points {
    points: Vec<Point>,
    /// For each routine, the number of its first point.
    starts: Vec<usize>,
}

impl Points {
    pub fn new(solver: &mut Solver<'_, Product>, entries: &FxHashMap<RoutineId, Location>) -> Result<Self> {
        let mut points = Vec::new();
        let mut starts = Vec::new();
        for id in (0..solver.code.routine_count() as u32).map(RoutineId) {
            let routine = solver.code.routine(id);
            let surroundings = surroundings::of_steps(solver, id);
            let code = &mut solver.code;
            let is_entry = routine.clause.is_none() && entries.contains_key(&id);
            let is_own = routine.clause.map_or(is_entry, |(owner, _)| code.is_own(owner));

            let terms = &routine.rule.terms;
            let mut is_in_head: SmallVec<[bool; 32]> = smallvec![false; routine.rule.variables];
            let mut head_has_open_list = false;
            for part in routine.rule.head.iter().flat_map(|&argument| terms.subterms(argument)) {
                head_has_open_list |= is_open_list(terms, part);
                if part.is_var() {
                    is_in_head[part.address()] = true;
                }
            }

            starts.push(points.len());
            for (number, step) in routine.steps.iter().enumerate() {
                let mut uses_local_variable = false;
                let mut has_open_list = head_has_open_list && matches!(step.action, Action::Exit);
                for part in step.action.terms().into_iter().flat_map(|term| terms.subterms(term)) {
                    let is_local = part.is_var() && !is_in_head[part.address()];
                    uses_local_variable |= is_local && step.live.binary_search(&part.address()).is_ok();
                    has_open_list |= is_open_list(terms, part);
                }
                points.push(Point {
                    kind: kind_of(code, step),
                    around: surroundings.get(number).copied().unwrap_or_default(),
                    faults: faults_of(code, &step.action),
                    is_written: is_written(&routine, Some(number), is_entry),
                    is_own,
                    follows_tests: !step.failed.is_empty(),
                    recurses_on_new_variable: recurses_on_new_variable(&routine, step),
                    uses_local_variable,
                    has_open_list,
                });
            }
            code.charge(2 * routine.steps.len() * size_of::<Point>());
            code.usage.poll()?;
        }
        Ok(Self { points, starts })
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The number of a point of a clause that has been entered.
    pub fn number(&self, routine: RoutineId, step: usize) -> usize {
        self.starts[routine.index()] + step
    }

    /// The point of a place, unless that is a whole clause or has been lowered since.
    pub fn get(&self, Place { routine, step }: Place) -> Option<Point> {
        Some(self.points[self.starts.get(routine.index())? + step?])
    }
}

impl Index<usize> for Points {
    type Output = Point;

    fn index(&self, number: usize) -> &Point {
        &self.points[number]
    }
}

/// Whether a step of a routine, or else its clause, stands in the text as it is.
pub fn is_written(routine: &Routine, step: Option<usize>, is_entry: bool) -> bool {
    let Some((_, whole)) = routine.origin else { return is_entry };
    step.map_or(whole.start < whole.end, |step| routine.steps[step].span.is_some_and(|span| span != whole))
}

fn is_open_list(terms: &Store, term: Cell) -> bool {
    terms.matching(term, atom::DOT).is_some_and(|[_, tail]| tail.is_var())
}

fn kind_of(code: &Code<'_>, step: &Step) -> Kind {
    match &step.action {
        Action::Pass if step.next.len() > 1 => Kind::Fork,
        Action::Pass | Action::Reexecute { .. } => Kind::Control,
        Action::Unify(..) => Kind::Unification,
        Action::Call(call) => kind_of_call(code, call),
        Action::Closure { .. } => Kind::Closure,
        Action::FindAll { .. } | Action::Gather { .. } => Kind::Bag,
        Action::Exit => Kind::Exit,
    }
}

fn kind_of_call(code: &Code<'_>, call: &Call) -> Kind {
    let callee = &code.program()[call.predicate];
    match code.transfer_of(call.predicate) {
        Some(Transfer::Evaluate | Transfer::CompareValues(_)) => Kind::Arithmetic,
        _ if !code.is_own(call.predicate) => Kind::SystemCall,
        _ if callee.is_defined() && !callee.is_dynamic => Kind::StaticCall,
        _ => Kind::DynamicCall,
    }
}

fn faults_of(code: &mut Code<'_>, action: &Action) -> Faults {
    match *action {
        Action::Call(Call { predicate, .. }) if code.builtin(predicate).is_some() => {
            let names_predicate =
                clause_use(code, predicate).is_some() || code.calls_as(predicate, Calls::TabledNegation);
            if names_predicate { Faults::Global } else { Faults::Local }
        }
        Action::Closure { .. } => Faults::Global,
        _ => Faults::None,
    }
}

fn recurses_on_new_variable(routine: &Routine, step: &Step) -> bool {
    let Action::Call(call) = &step.action else { return false };
    routine.clause.is_some_and(|(owner, _)| owner == call.predicate)
        && call.arguments.iter().any(|argument| argument.is_var() && !step.live.contains(&argument.address()))
}
