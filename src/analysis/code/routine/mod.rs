//! A clause as a control-flow graph.
//!
//! There is a step for each goal of its body, in the order of `Goal::for_each`, one more behind the goal of each
//! `findall/3`, one for each reexecution, and one for the call-exit marker. Every edge leads to a later step.
//!
//! Every arm of a branch is taken and cuts do nothing, which can only add solutions. `guards` takes some away again.

mod reexecution;

use super::conditions::{Condition, is_disjunction, negated_goal, shape_of};
use crate::analysis::state::Description;
use crate::program::ir::{Arm, Call, Goal, GoalKind, Rule};
use crate::program::{ClauseId, ModuleId, PredicateId, Program, SourceId};
use crate::syntax::{Location, Span};
use crate::term::{Cell, Functor};
use smallvec::SmallVec;
use std::ops::Range;

/// The most failed conditions of earlier arms that an arm remembers.
const MAX_FAILED: usize = 16;

/// The most tests in one such condition.
const MAX_TESTS: usize = 4;

/// Roughly what the short lists of a step take: its arguments and its successors.
const STEP_LIST_BYTES: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoutineId(pub u32);

impl RoutineId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A clause, a query or a called body, as a graph of steps.
pub struct Routine {
    pub rule: Rule,
    pub steps: Vec<Step>,
    /// A query or a body that was called as a term has none.
    pub clause: Option<(PredicateId, ClauseId)>,
    pub origin: Option<(SourceId, Span)>,
    /// The tests before its cut, if it starts with nothing else.
    pub guard: Option<Vec<Condition>>,
    pub checked: Option<Box<Checked>>,
}

/// What the first goal of a clause needs in order to do anything but raise an error.
#[derive(Clone)]
pub struct Checked {
    pub predicate: PredicateId,
    /// Terms of the clause, each with what it must fit.
    pub inputs: Vec<(Cell, Description)>,
}

/// A program point: a goal, or a control construct.
pub struct Step {
    pub action: Action,
    pub span: Option<Span>,
    /// The steps that may follow when it succeeds.
    pub next: SmallVec<[usize; 2]>,
    /// At the start of an arm: the conditions of earlier arms that are single tests.
    pub failed: Vec<GoalKind>,
    /// The goals that have been called without an error: those that earlier conditions begin with, at the start of an
    /// arm, and the first goal of a `findall/3` that has ended.
    pub attempted: Box<[GoalKind]>,
    /// The variables, in ascending order, that may have come up before this step and may be needed from it on.
    pub live: SmallVec<[usize; 4]>,
    /// A term that an earlier branch has built is yet to be filled in. Joining the arms now would lose track of that.
    pub keeps_arms_apart: bool,
}

/// What a step does.
pub enum Action {
    /// A control construct: all that it does is in `next`.
    Pass,
    Unify(Cell, Cell),
    Call(Call),
    Closure {
        context: ModuleId,
        closure: Cell,
        extra: Vec<Cell>,
    },
    /// The goal of this `findall/3` is the following step, to which no edge leads.
    FindAll {
        result: Cell,
    },
    /// The goal of a `findall/3` has succeeded.
    Gather {
        template: Cell,
    },
    /// Calls earlier goals again, with what is known by now: one goal, or two as one conjunction. It is no real call.
    Reexecute {
        calls: Vec<Call>,
        /// The step of the one goal.
        original: Option<usize>,
    },
    /// The call-exit marker.
    Exit,
}

impl Action {
    fn of(goal: &Goal) -> Self {
        match goal.kind {
            GoalKind::Unify(left, right) => Self::Unify(left, right),
            GoalKind::Call(ref call) => Self::Call(call.clone()),
            GoalKind::Closure { context, closure, ref extra } => {
                Self::Closure { context, closure, extra: extra.clone() }
            }
            GoalKind::Nested { context, body } => Self::Closure { context, closure: body, extra: Vec::new() },
            GoalKind::FindAll { result, .. } => Self::FindAll { result },
            _ => Self::Pass,
        }
    }

    /// The terms of the clause that it works on.
    pub fn terms(&self) -> Vec<Cell> {
        match self {
            Self::Pass | Self::Exit => Vec::new(),
            Self::Unify(left, right) => vec![*left, *right],
            Self::Call(call) => call.arguments.clone(),
            Self::Closure { closure, extra, .. } => std::iter::once(closure).chain(extra).copied().collect(),
            Self::FindAll { result: term } | Self::Gather { template: term } => vec![*term],
            Self::Reexecute { calls, .. } => calls.iter().flat_map(|call| &call.arguments).copied().collect(),
        }
    }
}

impl Routine {
    pub fn new(rule: Rule, clause: Option<(PredicateId, ClauseId)>, origin: Option<(SourceId, Span)>) -> Self {
        Self { clause, origin, ..Self::with_ending(rule, Vec::new(), false) }
    }

    /// A routine that has `ending` before its call-exit marker. If `keeps_variables`, each variable is live up to there.
    fn with_ending(rule: Rule, ending: Vec<(Action, Option<Span>)>, keeps_variables: bool) -> Self {
        let mut builder =
            Builder { rule: &rule, steps: Vec::new(), uses: vec![None; rule.variables], holes: Vec::new() };
        builder.note_uses(&rule.head, 0);
        let mut ends = builder.goal(&rule.body, Vec::new());
        for (action, span) in ending {
            let terms = action.terms();
            ends = builder.add(action, span, &terms, ends);
        }
        builder.add(Action::Exit, None, &rule.head, ends);

        // A variable is live from the step after its first use up to its last.
        let Builder { mut steps, uses, holes, .. } = builder;
        for (variable, behind) in holes {
            let last = uses[variable].map_or(0, |(_, last)| last);
            for step in steps.iter_mut().take(last).skip(behind) {
                step.keeps_arms_apart = true;
            }
        }
        for (variable, range) in uses.into_iter().enumerate() {
            let Some((first, last)) = range else { continue };
            let last = if keeps_variables { steps.len() } else { last };
            for step in &mut steps[first..last] {
                step.live.push(variable);
            }
        }
        steps.shrink_to_fit();
        Self { rule, steps, clause: None, origin: None, guard: None, checked: None }
    }

    /// Where a step is written, or else the clause.
    pub fn locate(&self, program: &Program, step: Option<usize>) -> Option<Location> {
        let (source, clause) = self.origin?;
        let span = step.and_then(|step| self.steps[step].span).unwrap_or(clause);
        Some(program.source(source).locate(span))
    }

    /// For each step of its body, a later one at which the choice points that it has left are certainly gone, if there
    /// is one: the end of its condition or `findall/3`, or a cut that is a conjunct of the body.
    pub fn commit_points(&self) -> Vec<Option<usize>> {
        let mut points = vec![None; self.steps.len()];
        let mut step = usize::from(matches!(self.rule.body.kind, GoalKind::And(_)));
        let mut last_cut = 0;
        for conjunct in self.rule.body.conjuncts() {
            if matches!(conjunct.kind, GoalKind::Cut) {
                commit(&mut points, last_cut..step);
                last_cut = step;
            }
            step = add_commit_points(conjunct, step, &mut points);
        }
        points
    }

    /// Whether the step `end` can be reached only through the earlier step `through`.
    pub fn is_on_every_way(&self, through: usize, end: usize) -> bool {
        let mut is_reached = vec![false; self.steps.len()];
        is_reached[0] = true;
        for (number, step) in self.steps[..end].iter().enumerate() {
            if is_reached[number] && number != through {
                let inner = matches!(step.action, Action::FindAll { .. }).then_some(number + 1);
                for next in step.next.iter().copied().chain(inner) {
                    is_reached[next] = true;
                }
            }
        }
        !is_reached[end]
    }

    /// Its goals that name their predicate.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.steps.iter().filter_map(|step| if let Action::Call(call) = &step.action { Some(call) } else { None })
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        let step_bytes =
            |step: &Step| size_of::<Step>() + size_of::<Goal>() + size_of_val(&*step.live) + STEP_LIST_BYTES;
        size_of::<Self>() + 2 * size_of_val(self.rule.terms.cells()) + self.steps.iter().map(step_bytes).sum::<usize>()
    }
}

/// Notes that the choice points of some steps are gone behind the last of them, unless they are gone earlier.
fn commit(points: &mut [Option<usize>], steps: Range<usize>) {
    let end = steps.end;
    for point in &mut points[steps] {
        point.get_or_insert(end);
    }
}

/// Notes the commit points inside a goal whose first step is `first`, and returns the step behind its last.
fn add_commit_points(goal: &Goal, first: usize, points: &mut [Option<usize>]) -> usize {
    let mut step = first + 1;
    match &goal.kind {
        GoalKind::And(goals) => {
            for goal in goals {
                step = add_commit_points(goal, step, points);
            }
        }
        GoalKind::Branch(arms) => {
            for arm in arms {
                let start = step;
                if let Some(condition) = &arm.condition {
                    step = add_commit_points(condition, step, points);
                }
                if !arm.is_soft {
                    commit(points, start..step);
                }
                step = add_commit_points(&arm.body, step, points);
            }
        }
        GoalKind::FindAll { goal, .. } => {
            step = add_commit_points(goal, step, points) + 1;
            commit(points, first..step);
        }
        _ => {}
    }
    step
}

/// The call that a goal is sure to begin with, unless its errors may be caught.
pub(super) fn first_call(mut goal: &Goal) -> Option<&GoalKind> {
    loop {
        goal = match &goal.kind {
            GoalKind::Call(_) | GoalKind::Closure { .. } => return Some(&goal.kind),
            GoalKind::And(goals) => goals.first()?,
            GoalKind::Branch(arms) => arms.first()?.condition.as_ref()?,
            GoalKind::FindAll { goal, .. } => goal,
            _ => return None,
        };
    }
}

/// Lays out the steps of a rule.
struct Builder<'a> {
    rule: &'a Rule,
    steps: Vec<Step>,
    /// When each variable is first and last used: 0 in the head, and otherwise one more than the number of the step.
    uses: Vec<Option<(usize, usize)>>,
    /// The variables that a branch leaves open inside a term, each with the first step behind that branch.
    holes: Vec<(usize, usize)>,
}

impl Builder<'_> {
    fn note_uses(&mut self, cells: &[Cell], time: usize) {
        for variable in cells.iter().flat_map(|&cell| self.rule.terms.subterms(cell)).filter(|cell| cell.is_var()) {
            let (_, last) = self.uses[variable.address()].get_or_insert((time, time));
            *last = time;
        }
    }

    /// Adds a step that uses `cells` and follows the steps `previous`. Returns it, as the one step that comes last.
    fn add(&mut self, action: Action, span: Option<Span>, cells: &[Cell], previous: Vec<usize>) -> Vec<usize> {
        let number = self.steps.len();
        for step in previous {
            self.steps[step].next.push(number);
        }
        self.note_uses(cells, number + 1);
        self.steps.push(Step {
            action,
            span,
            next: SmallVec::new(),
            failed: Vec::new(),
            attempted: Box::default(),
            live: SmallVec::new(),
            keeps_arms_apart: false,
        });
        vec![number]
    }

    /// Adds the steps of a goal that follows the steps `previous`, and returns those at which it may end.
    fn goal(&mut self, goal: &Goal, previous: Vec<usize>) -> Vec<usize> {
        let own = self.add(Action::of(goal), goal.span, &goal.terms(), previous);
        match &goal.kind {
            GoalKind::Fail => Vec::new(),
            GoalKind::And(goals) => goals.iter().fold(own, |ends, goal| self.goal(goal, ends)),
            GoalKind::Branch(arms) => {
                let start = self.steps.len();
                let ends = self.arms(arms, &own);
                self.note_holes(arms, start);
                ends
            }
            GoalKind::FindAll { template, goal: inner, .. } => {
                self.steps[own[0]].attempted = first_call(inner).into_iter().cloned().collect();
                let ends = self.goal(inner, Vec::new());
                self.add(Action::Gather { template: *template }, goal.span, &[*template], ends);
                own
            }
            _ => own,
        }
    }

    /// Whether a call has three variables, as `arg/3` has at the start of a loop.
    fn is_like_arg(&self, call: &Call) -> bool {
        call.arguments.len() == 3 && call.arguments.iter().all(|&argument| self.rule.terms.resolve(argument).is_var())
    }

    /// Notes the variables that an arm of a branch leaves open inside a term, for a goal behind the branch to fill.
    fn note_holes(&mut self, arms: &[Arm], start: usize) {
        let terms = &self.rule.terms;
        for goal in arms.iter().flat_map(|arm| arm.body.conjuncts()) {
            let GoalKind::Unify(left, right) = goal.kind else { continue };
            for term in [left, right].into_iter().flat_map(|side| terms.subterms(side)) {
                // The tail of a list needs no such care, since the domains relate it to the list.
                let parts = terms.arguments(term);
                let parts = if terms.functor(term) == Some(Functor::LIST) { &parts[..1] } else { parts };
                for variable in parts.iter().map(|&part| terms.resolve(part)).filter(|part| part.is_var()) {
                    if self.uses[variable.address()].is_some_and(|(first, _)| first > start) {
                        self.holes.push((variable.address(), self.steps.len()));
                    }
                }
            }
        }
    }

    /// Whether the failure of a goal may say something of its terms.
    fn may_be_test(&self, goal: &Goal) -> bool {
        match goal.kind {
            GoalKind::Call(ref call) => call.arguments.len() <= 2 || self.is_like_arg(call),
            GoalKind::And(ref goals) => {
                (1..=MAX_TESTS).contains(&goals.len()) && goals.iter().all(|goal| self.may_be_test(goal))
            }
            GoalKind::Unify(left, right) => {
                [left, right].iter().any(|&side| shape_of(&self.rule.terms, side).is_some())
            }
            GoalKind::Branch(ref arms) if is_disjunction(arms) => {
                arms.len() <= MAX_TESTS && arms.iter().all(|arm| self.may_be_test(&arm.body))
            }
            GoalKind::Branch(ref arms) => negated_goal(arms).is_some_and(|goal| self.may_be_test(goal)),
            _ => false,
        }
    }

    /// The same for the arms of a branch.
    fn arms(&mut self, arms: &[Arm], previous: &[usize]) -> Vec<usize> {
        let mut ends = Vec::new();
        let mut failed: Vec<&Goal> = Vec::new();
        let mut attempted: Vec<GoalKind> = Vec::new();
        for arm in arms {
            let start = self.steps.len();
            for condition in &failed {
                condition.for_each(&mut |test| self.note_uses(&test.terms(), start + 1));
            }
            let goals = arm.condition.iter().chain([&arm.body]);
            ends.extend(goals.fold(previous.to_vec(), |ends, goal| self.goal(goal, ends)));
            self.steps[start].failed = failed.iter().map(|test| test.kind.clone()).collect();
            self.steps[start].attempted = [&attempted, &*self.steps[start].attempted].concat().into();

            if attempted.len() < MAX_FAILED {
                attempted.extend(arm.condition.as_ref().and_then(first_call).cloned());
            }
            if failed.len() < MAX_FAILED {
                failed.extend(arm.condition.as_ref().filter(|condition| self.may_be_test(condition)));
            }
        }
        ends
    }
}
