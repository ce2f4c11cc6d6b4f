//! The steps of a join that compute instead of looking up: tests, arithmetic and compound terms.

use super::rule::{Expression, Operand, Variable};
use super::values::{Id, Values};
use super::{Host, Outcome, Stop};
use crate::machine::arithmetic::{self, Function};
use crate::machine::compiler::Test;
use crate::machine::instruction::{Relation, type_bit};
use crate::term::{Cell, Functor, Number, Store};
use smallvec::SmallVec;

/// What a step does with a value that it has found.
#[derive(Clone, Copy)]
pub enum Use {
    Bind(Variable),
    /// The step fails unless the operand has that value.
    Check(Operand),
    Ignore,
}

impl Use {
    #[inline(always)]
    pub fn apply(self, value: Id, variables: &mut [Id]) -> bool {
        match self {
            Self::Bind(variable) => variables[variable] = value,
            Self::Check(operand) => return operand.value(variables) == value,
            Self::Ignore => {}
        }
        true
    }
}

/// A constraint, in the direction in which it is used. A `bool` says whether a test must hold.
pub enum Computation {
    Copy(Operand, Use),
    Test(Test, [Operand; 2], bool),
    Compare(Relation, [Expression; 2], bool),
    Evaluate(Expression, Use),
    /// Three integers are in ascending order.
    InRange([Operand; 3]),
    Build(Functor, Vec<Operand>, Use),
    Split(Operand, Functor, Vec<Use>),
}

/// What computations work with.
pub struct Calculator<'a> {
    pub variables: &'a mut [Id],
    pub values: &'a mut Values,
    pub host: &'a mut dyn Host,
}

impl Calculator<'_> {
    /// Tells whether the join goes on.
    #[inline]
    pub fn compute(&mut self, computation: &Computation) -> Outcome<bool> {
        Ok(match computation {
            Computation::Copy(from, to) => to.apply(from.value(self.variables), self.variables),
            Computation::Test(test, operands, holds) => self.test(*test, *operands) == *holds,
            Computation::Compare(relation, sides, holds) => self.compare(*relation, sides)? == *holds,
            Computation::Evaluate(expression, result) => {
                let word = self.evaluate(expression)?;
                self.give(word, *result)
            }
            Computation::InRange([low, value, high]) => {
                (self.integer(*low)?..=self.integer(*high)?).contains(&self.integer(*value)?)
            }
            Computation::Build(functor, parts, whole) => {
                let parts: SmallVec<[Cell; 4]> = parts.iter().map(|&part| self.word(part)).collect();
                let word = self.host.compound(*functor, &parts);
                self.give(word, *whole)
            }
            Computation::Split(whole, functor, uses) => {
                let whole = self.word(*whole);
                let parts = SmallVec::<[Cell; 4]>::from_slice(self.host.terms().arguments(whole));
                self.host.terms().functor(whole) == Some(*functor)
                    && parts.into_iter().zip(uses).all(|(part, &usage)| self.give(part, usage))
            }
        })
    }

    #[inline(always)]
    fn word(&self, operand: Operand) -> Cell {
        self.values.word(operand.value(self.variables))
    }

    #[inline]
    fn give(&mut self, word: Cell, usage: Use) -> bool {
        match usage {
            Use::Check(operand) => self.word(operand) == word,
            Use::Bind(_) => usage.apply(self.values.id(word), self.variables),
            Use::Ignore => true,
        }
    }

    /// The value of an operand that must be a small integer.
    pub fn integer(&self, operand: Operand) -> Outcome<i64> {
        self.word(operand).as_int().ok_or(Stop::Unfit)
    }

    #[inline]
    fn test(&self, test: Test, [left, right]: [Operand; 2]) -> bool {
        match test {
            Test::Identical(expected) => (left.value(self.variables) == right.value(self.variables)) == expected,
            Test::HasType(types) => type_bit(self.host.terms(), self.word(left)) & types != 0,
            Test::Order(relation) | Test::Compare(relation) => {
                arithmetic::holds(relation, self.host.order(self.word(left), self.word(right)))
            }
        }
    }

    #[inline]
    fn compare(&mut self, relation: Relation, [left, right]: &[Expression; 2]) -> Outcome<bool> {
        if let (Some(left), Some(right)) = (self.small(left), self.small(right)) {
            return Ok(arithmetic::holds(relation, left.compare_small(right)));
        }
        let order = self.number(left)?.compare(&self.number(right)?);
        Ok(arithmetic::holds_if_ordered(relation, order))
    }

    /// The word for the value of an expression.
    fn evaluate(&mut self, expression: &Expression) -> Outcome<Cell> {
        if let Some(value) = self.small(expression) {
            return Ok(value);
        }
        let mut store = Store::default();
        let value = store.number(&self.number(expression)?);
        self.host.word_of(&store, value).ok_or(Stop::Unfit)
    }

    /// The value of an expression, if only small integers and the commonest functions come into it.
    fn small(&self, expression: &Expression) -> Option<Cell> {
        match expression {
            Expression::Value(operand) => Some(self.word(*operand)).filter(|word| word.is_int()),
            Expression::Apply(Function::Binary(function), operands) => {
                function.on_small(self.small(&operands[0])?.to_int(), self.small(&operands[1])?.to_int())
            }
            Expression::Apply(..) => None,
        }
    }

    /// The value of any expression. An operand that is no number, even one that `is/2` could evaluate, is unfit.
    fn number(&mut self, expression: &Expression) -> Outcome<Number> {
        match expression {
            Expression::Value(operand) => self.host.terms().as_number(self.word(*operand)).ok_or(Stop::Unfit),
            Expression::Apply(function, operands) => {
                let operands = operands.iter().map(|operand| self.number(operand)).collect::<Outcome<_>>()?;
                self.host.apply(*function, operands)
            }
        }
    }
}
