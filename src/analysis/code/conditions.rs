//! The goals of which both success and failure say something: tests of a type or a principal functor, and
//! comparisons of integers.

use crate::analysis::state::{Description, Domain};
use crate::program::builtin::{Relation, Transfer};
use crate::program::ir::{Arm, Goal, GoalKind};
use crate::term::{Cell, Store};
use rustc_hash::FxHashSet;

#[derive(Clone)]
pub enum Condition {
    /// The term fits the description.
    Fits(Cell, Description),
    /// The term does not fit the description.
    Misfits(Cell, Description),
    Compares(Comparison),
    /// The second term has an argument at the position that the first is.
    HasArgument(Cell, Cell),
}

/// A test that, if both sides are integers, succeeds exactly when they are so related.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub relation: Relation,
    pub sides: [Cell; 2],
    /// A side may be an expression.
    pub evaluates: bool,
}

/// What a term fits exactly if it has the principal functor of `pattern`, where that is an atom, or a compound term
/// whose arguments are distinct variables.
pub fn shape_of(terms: &Store, pattern: Cell) -> Option<Description> {
    let pattern = terms.resolve(pattern);
    let functor = terms.functor(pattern)?;
    if !pattern.is_compound() {
        return Some(Description::Constant(pattern));
    }
    let mut seen = FxHashSet::default();
    let mut parts = terms.arguments(pattern).iter().map(|&part| terms.resolve(part));
    let is_skeleton = parts.all(|part| part.is_var() && seen.insert(part));
    is_skeleton.then(|| Description::Constructor(functor, vec![Description::Any; functor.arity]))
}

/// The goal that some arms negate, if they are those of `\+ Goal`.
pub fn negated_goal(arms: &[Arm]) -> Option<&Goal> {
    let [Arm { condition: Some(goal), is_soft: false, body }, Arm { condition: None, body: otherwise, .. }] = arms
    else {
        return None;
    };
    (matches!(body.kind, GoalKind::Fail) && otherwise.conjuncts().is_empty()).then_some(goal)
}

/// Whether some arms are those of a plain disjunction.
pub fn is_disjunction(arms: &[Arm]) -> bool {
    arms.iter().all(|arm| arm.condition.is_none())
}

impl Condition {
    /// The test that succeeds exactly if this one fails, if this is a test of a type or a principal functor.
    pub fn opposite(self) -> Option<Self> {
        match self {
            Self::Fits(subject, description) => Some(Self::Misfits(subject, description)),
            Self::Misfits(subject, description) => Some(Self::Fits(subject, description)),
            Self::Compares(_) | Self::HasArgument(..) => None,
        }
    }

    /// The same test of other terms, unless `value` lacks one.
    pub fn map(&self, mut value: impl FnMut(Cell) -> Option<Cell>) -> Option<Self> {
        Some(match self {
            Self::Fits(subject, description) => Self::Fits(value(*subject)?, description.clone()),
            Self::Misfits(subject, description) => Self::Misfits(value(*subject)?, description.clone()),
            Self::HasArgument(position, term) => Self::HasArgument(value(*position)?, value(*term)?),
            Self::Compares(comparison) => {
                let [left, right] = comparison.sides;
                Self::Compares(Comparison { sides: [value(left)?, value(right)?], ..*comparison })
            }
        })
    }

    /// Whether a domain can learn anything from its failure.
    pub fn matters_in<D: Domain>(&self) -> bool {
        match self {
            Self::Fits(..) | Self::Misfits(..) => true,
            Self::Compares(_) => D::IS_NUMERIC || D::FOLLOWS_POSITIONS,
            Self::HasArgument(..) => D::FOLLOWS_POSITIONS,
        }
    }
}

impl Comparison {
    /// The test that a built-in with this transfer function makes.
    pub fn of(transfer: Transfer, arguments: &[Cell]) -> Option<Self> {
        let (relation, evaluates) = match transfer {
            Transfer::CompareValues(relation) => (relation, true),
            Transfer::CompareTerms(relation) => (relation, false),
            Transfer::Unify => (Relation::Equal, false),
            Transfer::NotUnifiable => (Relation::Different, false),
            _ => return None,
        };
        Some(Self { relation, sides: arguments.try_into().ok()?, evaluates })
    }

    pub fn equality(left: Cell, right: Cell) -> Self {
        Self { relation: Relation::Equal, sides: [left, right], evaluates: false }
    }

    pub fn negated(self) -> Self {
        let relation = match self.relation {
            Relation::Less => Relation::AtLeast,
            Relation::AtMost => Relation::Greater,
            Relation::Greater => Relation::AtMost,
            Relation::AtLeast => Relation::Less,
            Relation::Equal => Relation::Different,
            Relation::Different => Relation::Equal,
        };
        Self { relation, ..self }
    }
}
