//! A clause as a graph of steps. There is a step for each goal of its body, in the order of `Goal::for_each`, one more
//! behind the goal of each `findall/3`, one for each review, and one for the call-exit marker. Every edge leads to a
//! later step.
//!
//! Every arm of a branch is taken and cuts do nothing, which can only add solutions. `guards` takes some away again.

mod reviews;

use super::guards::Test;
use crate::program::ir::{Call, Goal, GoalKind, Rule};
use crate::program::{ClauseId, ModuleId, PredicateId, Program, SourceId};
use crate::syntax::{Location, Span};
use crate::term::Cell;

const MAX_FAILED: usize = 16;

/// Roughly what the short lists of a step take: its arguments and its successors.
const STEP_LIST_BYTES: usize = 160;

pub struct Routine {
    pub rule: Rule,
    pub steps: Vec<Step>,
    /// A query or a body that was called as a term has none.
    pub clause: Option<(PredicateId, ClauseId)>,
    pub origin: Option<(SourceId, Span)>,
    /// The tests before its cut, if it starts with nothing else.
    pub guard: Option<Vec<Test>>,
}

pub struct Step {
    pub action: Action,
    pub span: Option<Span>,
    pub next: Vec<usize>,
    /// At the start of an arm: the conditions of earlier arms that are single calls.
    pub failed: Vec<Call>,
    /// The variables, in ascending order, that may have come up before this step and may be needed from it on.
    pub live: Vec<usize>,
}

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
    Review {
        calls: Vec<Call>,
        /// The step of the one goal.
        original: Option<usize>,
    },
    Exit,
}

impl Action {
    /// The terms of the clause that it works on.
    pub fn terms(&self) -> Vec<Cell> {
        match self {
            Self::Pass | Self::Exit => Vec::new(),
            Self::Unify(left, right) => vec![*left, *right],
            Self::Call(call) => call.arguments.clone(),
            Self::Closure { closure, extra, .. } => std::iter::once(closure).chain(extra).copied().collect(),
            Self::FindAll { result: term } | Self::Gather { template: term } => vec![*term],
            Self::Review { calls, .. } => calls.iter().flat_map(|call| &call.arguments).copied().collect(),
        }
    }
}

impl Routine {
    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        let step_bytes =
            |step: &Step| size_of::<Step>() + size_of::<Goal>() + size_of_val(&*step.live) + STEP_LIST_BYTES;
        size_of::<Self>() + 2 * size_of_val(self.rule.terms.cells()) + self.steps.iter().map(step_bytes).sum::<usize>()
    }

    /// Where a step is written, or else the clause.
    pub fn locate(&self, program: &Program, step: Option<usize>) -> Option<Location> {
        let (source, clause) = self.origin?;
        Some(program.source(source).locate(step.and_then(|step| self.steps[step].span).unwrap_or(clause)))
    }

    pub fn new(rule: Rule, clause: Option<(PredicateId, ClauseId)>, origin: Option<(SourceId, Span)>) -> Self {
        Self { clause, origin, ..Self::with_ending(rule, Vec::new(), false) }
    }

    /// With `reviews` before the call-exit marker. If `keeps_variables`, each variable is live up to there.
    fn with_ending(rule: Rule, reviews: Vec<(Action, Option<Span>)>, keeps_variables: bool) -> Self {
        let mut graph = Graph { rule: &rule, steps: Vec::new(), uses: vec![None; rule.variables] };
        graph.note_uses(&rule.head, 0);
        let mut ends = graph.goal(&rule.body, Vec::new());
        for (review, span) in reviews {
            let arguments = review.terms();
            ends = graph.add(review, span, &arguments, ends);
        }
        graph.add(Action::Exit, None, &rule.head, ends);
        if keeps_variables {
            graph.uses.iter_mut().flatten().for_each(|(_, last)| *last = graph.steps.len());
        }
        let Graph { mut steps, uses, .. } = graph;
        for (variable, (first, last)) in uses.into_iter().enumerate().filter_map(|(n, range)| Some((n, range?))) {
            steps[first..last].iter_mut().for_each(|step| step.live.push(variable));
        }
        Self { rule, steps, clause: None, origin: None, guard: None }
    }
}

struct Graph<'a> {
    rule: &'a Rule,
    steps: Vec<Step>,
    /// When each variable is first and last used: 0 in the head, and otherwise one more than the number of the step.
    uses: Vec<Option<(usize, usize)>>,
}

impl Graph<'_> {
    fn note_uses(&mut self, cells: &[Cell], time: usize) {
        for variable in cells.iter().flat_map(|&cell| self.rule.terms.subterms(cell)).filter(|cell| cell.is_var()) {
            self.uses[variable.address()].get_or_insert((time, time)).1 = time;
        }
    }

    fn add(&mut self, action: Action, span: Option<Span>, cells: &[Cell], previous: Vec<usize>) -> Vec<usize> {
        let number = self.steps.len();
        previous.into_iter().for_each(|step| self.steps[step].next.push(number));
        self.note_uses(cells, number + 1);
        self.steps.push(Step { action, span, next: Vec::new(), failed: Vec::new(), live: Vec::new() });
        vec![number]
    }

    /// Adds the steps of a goal that follows the steps `previous`, and returns those at which it may end.
    fn goal(&mut self, goal: &Goal, previous: Vec<usize>) -> Vec<usize> {
        let action = match &goal.kind {
            GoalKind::Unify(left, right) => Action::Unify(*left, *right),
            GoalKind::Call(call) => Action::Call(call.clone()),
            GoalKind::Closure { context, closure, extra } => {
                Action::Closure { context: *context, closure: *closure, extra: extra.clone() }
            }
            GoalKind::Nested { context, body } => {
                Action::Closure { context: *context, closure: *body, extra: Vec::new() }
            }
            GoalKind::FindAll { result, .. } => Action::FindAll { result: *result },
            _ => Action::Pass,
        };
        let own = self.add(action, goal.span, &goal.terms(), previous);
        match &goal.kind {
            GoalKind::Fail => Vec::new(),
            GoalKind::And(goals) => goals.iter().fold(own, |ends, goal| self.goal(goal, ends)),
            GoalKind::Branch(arms) => {
                let (mut ends, mut failed) = (Vec::new(), Vec::<Call>::new());
                for arm in arms {
                    let start = self.steps.len();
                    failed.iter().for_each(|call| self.note_uses(&call.arguments, start + 1));
                    let goals = arm.condition.iter().chain([&arm.body]);
                    ends.extend(goals.fold(own.clone(), |ends, goal| self.goal(goal, ends)));
                    self.steps[start].failed.clone_from(&failed);
                    if let Some(Goal { kind: GoalKind::Call(call), .. }) = &arm.condition
                        && call.arguments.len() <= 2
                        && failed.len() < MAX_FAILED
                    {
                        failed.push(call.clone());
                    }
                }
                ends
            }
            GoalKind::FindAll { template, goal: inner, .. } => {
                let ends = self.goal(inner, Vec::new());
                self.add(Action::Gather { template: *template }, goal.span, &[*template], ends);
                own
            }
            _ => own,
        }
    }
}
