//! The clause IR: what the compiler and the abstract interpreter both work from.
//!
//! Names are resolved and control constructs are explicit. Goals nest only to a fixed depth, so a pass may recurse on
//! them; terms may be of any depth.

use super::{ModuleId, PredicateId};
use crate::syntax::Span;
use crate::term::{Cell, Store};

#[derive(Clone, Debug)]
pub struct Rule {
    /// The first `variables` cells are the variables, so a variable's address is its number.
    pub terms: Store,
    pub variables: usize,
    pub head: Vec<Cell>,
    pub body: Goal,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub kind: GoalKind,
    /// In the source of the clause, if it has one.
    pub span: Option<Span>,
}

#[derive(Clone, Debug)]
pub enum GoalKind {
    /// With no goals, this is `true`.
    And(Vec<Goal>),
    Fail,
    /// Inside a condition or a `FindAll`, it cuts no further than that.
    Cut,
    Unify(Cell, Cell),
    Call(Call),
    /// `call/N` of a term that is only known when it runs.
    Closure {
        context: ModuleId,
        closure: Cell,
        extra: Vec<Cell>,
    },
    /// Disjunctions, if-then-else and negation. If no arm applies, it fails.
    Branch(Vec<Arm>),
    FindAll {
        template: Cell,
        goal: Box<Goal>,
        result: Cell,
    },
    /// A body nested too deeply to lower. It is interpreted, and its cuts are those of the clause.
    Nested {
        context: ModuleId,
        body: Cell,
    },
    /// A cut on behalf of an interpreted body, to the level in this variable. Only the system uses it.
    CutTo(Cell),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub predicate: PredicateId,
    pub context: ModuleId,
    pub arguments: Vec<Cell>,
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// If this succeeds, later arms are not tried.
    pub condition: Option<Goal>,
    /// The condition keeps its own alternatives, as with `*->`.
    pub is_soft: bool,
    pub body: Goal,
}

impl Goal {
    /// Calls `visit` on this goal and every goal inside it, from the left.
    pub fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match &self.kind {
            GoalKind::And(goals) => {
                for goal in goals {
                    goal.for_each(visit);
                }
            }
            GoalKind::Branch(arms) => {
                for goal in arms.iter().flat_map(|arm| arm.condition.iter().chain([&arm.body])) {
                    goal.for_each(visit);
                }
            }
            GoalKind::FindAll { goal, .. } => goal.for_each(visit),
            _ => {}
        }
    }

    /// Like `for_each`. The goals inside one are those that it has after its visit.
    pub fn for_each_mut(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        for goal in self.parts_mut() {
            goal.for_each_mut(visit);
        }
    }

    /// The goals directly inside this one.
    pub fn parts_mut(&mut self) -> Vec<&mut Self> {
        match &mut self.kind {
            GoalKind::And(goals) => goals.iter_mut().collect(),
            GoalKind::Branch(arms) => {
                arms.iter_mut().flat_map(|arm| arm.condition.iter_mut().chain([&mut arm.body])).collect()
            }
            GoalKind::FindAll { goal, .. } => vec![goal],
            _ => Vec::new(),
        }
    }

    /// The terms of this goal itself, without those of goals inside it.
    pub fn terms(&self) -> Vec<Cell> {
        match &self.kind {
            GoalKind::And(_) | GoalKind::Fail | GoalKind::Cut | GoalKind::Branch(_) => Vec::new(),
            GoalKind::Unify(left, right) | GoalKind::FindAll { template: left, result: right, .. } => {
                vec![*left, *right]
            }
            GoalKind::Call(call) => call.arguments.clone(),
            GoalKind::Closure { closure, extra, .. } => std::iter::once(closure).chain(extra).copied().collect(),
            GoalKind::Nested { body: term, .. } | GoalKind::CutTo(term) => vec![*term],
        }
    }

    /// Whether there is a cut in this goal, or a body that is interpreted and may have one.
    pub fn may_cut(&self) -> bool {
        let mut may_cut = false;
        self.for_each(&mut |goal| {
            may_cut |= matches!(goal.kind, GoalKind::Cut | GoalKind::CutTo(_) | GoalKind::Nested { .. });
        });
        may_cut
    }

    /// The goals of a conjunction, or else this one.
    pub fn conjuncts(&self) -> &[Self] {
        if let GoalKind::And(goals) = &self.kind { goals } else { std::slice::from_ref(self) }
    }
}
