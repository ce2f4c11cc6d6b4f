//! The goals of which both success and failure say something: type tests and comparisons of integers.

use crate::analysis::state::Description;
use crate::program::builtin::{Relation, Transfer};
use crate::term::Cell;

#[derive(Clone)]
pub enum Condition {
    /// The term fits the description.
    Fits(Cell, Description),
    Compares(Comparison),
}

/// A test that, if both sides are integers, succeeds exactly when they are so related.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub relation: Relation,
    pub sides: [Cell; 2],
    /// A side may be an expression.
    pub evaluates: bool,
}

impl Condition {
    /// The same test of other terms, unless `value` lacks one.
    pub fn map(&self, mut value: impl FnMut(Cell) -> Option<Cell>) -> Option<Self> {
        Some(match self {
            Self::Fits(subject, description) => Self::Fits(value(*subject)?, description.clone()),
            Self::Compares(comparison) => {
                let [left, right] = comparison.sides;
                Self::Compares(Comparison { sides: [value(left)?, value(right)?], ..*comparison })
            }
        })
    }

    pub fn is_type_test(&self) -> bool {
        matches!(self, Self::Fits(..))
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
