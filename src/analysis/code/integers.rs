//! What comparisons and arithmetic say about integers, for a domain that relates them.

use super::Code;
use super::conditions::Comparison;
use crate::analysis::state::{Description, Domain, Linear, Workspace};
use crate::program::builtin::{Relation, Transfer};
use crate::term::Cell;

/// Deeper parts of an expression are not looked at.
const MAX_DEPTH: usize = 24;

/// `high - low - gap`, which is at least 0 exactly if `low + gap <= high`.
fn slack(low: &Linear, gap: i64, high: &Linear) -> Option<Linear> {
    high.minus(low)?.offset(-gap)
}

impl<D: Domain> Workspace<'_, D> {
    /// Takes in that `low + gap <= high`. Tells whether that can be.
    fn order(&mut self, low: &Linear, gap: i64, high: &Linear) -> bool {
        slack(low, gap, high).is_none_or(|slack| self.domain.constrain(&mut self.leaves, slack))
    }

    /// Whether `low + gap <= high` is certain.
    fn is_ordered(&mut self, low: &Linear, gap: i64, high: &Linear) -> bool {
        slack(low, gap, high).is_some_and(|slack| self.domain.proves(&self.leaves, slack))
    }

    /// A new integer that is at least each of `lows` and at most each of `highs`.
    fn some_int(&mut self, lows: &[Option<Linear>], highs: &[Option<Linear>]) -> Option<Linear> {
        let cell = self.some(&Description::Int)?;
        let value = Linear::leaf(self.terms.leaf(cell)?);
        for low in lows.iter().flatten() {
            self.order(low, 0, &value);
        }
        for high in highs.iter().flatten() {
            self.order(&value, 0, high);
        }
        Some(value)
    }

    /// `dividend / divisor`, rounded down, or else towards 0.
    fn quotient(&mut self, dividend: &Linear, divisor: i64, rounds_down: bool) -> Option<Linear> {
        let is_below = rounds_down || self.is_ordered(&Linear::default(), 0, dividend);
        let quotient = self.some_int(&[], &[])?;
        let multiple = quotient.times(divisor)?;
        self.order(&multiple, if is_below { 0 } else { 1 - divisor }, dividend);
        self.order(dividend, 1 - divisor, &multiple);
        Some(quotient)
    }

    /// The product of two forms, neither of which is a constant.
    fn product(&mut self, left: &Linear, right: &Linear, are_natural: bool) -> Option<Linear> {
        let zero = Linear::default();
        let mut lows = vec![(are_natural || left == right).then(Linear::default)];
        for (factor, other) in [(left, right), (right, left)] {
            if are_natural && self.is_ordered(&zero, 1, other) {
                lows.push(Some(factor.clone()));
            }
        }
        self.some_int(&lows, &[])
    }

    /// The value of an arithmetic function on integers, if that is an integer.
    fn apply(&mut self, function: &str, operands: &[Linear]) -> Option<Linear> {
        let zero = Linear::default();
        let are_natural = operands.iter().all(|operand| self.is_ordered(&zero, 0, operand));
        let natural = are_natural.then(Linear::default);
        let first = operands.first().cloned();
        let last = operands.last().cloned();
        let constant = operands.last()?.as_constant();

        match (function, operands, constant) {
            ("+", [only], _) => Some(only.clone()),
            ("-", [only], _) => only.times(-1),
            ("+", [left, right], _) => left.plus(1, right),
            ("-", [left, right], _) => left.minus(right),
            ("*", [left, _], Some(factor)) => left.times(factor),
            ("*", [left, right], _) if left.terms.is_empty() => right.times(left.constant),
            ("*", [left, right], _) => self.product(left, right, are_natural),
            ("//" | "div", [left, _], Some(divisor @ 1..)) => self.quotient(left, divisor, function == "div"),
            (">>", [left, _], Some(shift @ 0..32)) => self.quotient(left, 1 << shift, true),
            ("//" | "div", [left, right], _) if are_natural => {
                let half = if self.is_ordered(&zero, 2, right) { self.quotient(left, 2, true) } else { None };
                self.some_int(&[natural], &[first, half])
            }
            // A divisor of 0 is an error.
            ("mod" | "rem", [_, right], _) if are_natural => self.some_int(&[natural], &[first, right.offset(-1)]),
            ("mod", [_, right], _) if self.is_ordered(&zero, 0, right) => {
                self.some_int(&[Some(zero)], &[right.offset(-1)])
            }
            ("min", [_, _], _) => self.some_int(&[natural], &[first, last]),
            ("max", [_, _], _) => self.some_int(&[first, last], &[]),
            ("abs", [_], _) if are_natural => first,
            ("abs", [only], _) => self.some_int(&[first, only.times(-1)], &[]),
            ("//" | "div" | "mod" | "rem" | ">>" | "<<" | "/\\" | "\\/" | "xor", [_, _], _) => {
                self.some_int(&[natural], &[])
            }
            _ => None,
        }
    }
}

impl Code<'_> {
    /// The value of an expression that is certainly an integer, looking `depth` functions deep.
    fn linear<D: Domain>(&self, space: &mut Workspace<'_, D>, expression: Cell, depth: usize) -> Option<Linear> {
        if let Some(leaf) = space.terms.leaf(expression) {
            return space.domain.entails(&space.leaves, leaf, &Description::Int).then(|| Linear::leaf(leaf));
        }
        let Some((name, operands)) = space.terms.callable(expression) else {
            return space.terms.resolve(expression).as_int().map(Linear::constant);
        };
        let depth = depth.checked_sub(1)?;
        let operands = operands.to_vec();
        let operands: Option<Vec<Linear>> = operands.into_iter().map(|one| self.linear(space, one, depth)).collect();
        space.apply(self.program.atoms.name(name), &operands?)
    }

    /// Takes in that a comparison holds, if it is one of integers. Tells whether it can.
    pub(super) fn compare<D: Domain>(&self, space: &mut Workspace<'_, D>, comparison: Comparison) -> bool {
        let depth = if comparison.evaluates { MAX_DEPTH } else { 0 };
        let [Some(left), Some(right)] = comparison.sides.map(|side| self.linear(space, side, depth)) else {
            return true;
        };
        match comparison.relation {
            Relation::Less => space.order(&left, 1, &right),
            Relation::AtMost => space.order(&left, 0, &right),
            Relation::Greater => space.order(&right, 1, &left),
            Relation::AtLeast => space.order(&right, 0, &left),
            Relation::Equal => space.order(&left, 0, &right) && space.order(&right, 0, &left),
            Relation::Different if space.is_ordered(&left, 0, &right) => space.order(&left, 1, &right),
            Relation::Different if space.is_ordered(&right, 0, &left) => space.order(&right, 1, &left),
            Relation::Different => true,
        }
    }

    /// Takes in how the integer arguments of a built-in that has succeeded are related. Tells whether they can be.
    pub(super) fn relate<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        transfer: Transfer,
        arguments: &[Cell],
    ) -> bool {
        let as_test = match transfer {
            Transfer::Evaluate => Transfer::CompareValues(Relation::Equal),
            Transfer::Constraint(relation) => Transfer::CompareValues(relation),
            _ => transfer,
        };
        if let Some(comparison) = Comparison::of(as_test, arguments) {
            return self.compare(space, comparison);
        }

        let zero = Linear::default();
        let values: Vec<Option<Linear>> = arguments.iter().map(|&argument| self.linear(space, argument, 0)).collect();
        match (transfer, values.as_slice()) {
            (Transfer::Successor, [Some(low), Some(high)]) => {
                space.order(&zero, 0, low) && space.order(low, 1, high) && space.order(high, -1, low)
            }
            (Transfer::Sum, [Some(left), Some(right), Some(whole)]) => {
                left.plus(1, right).is_none_or(|sum| space.order(&sum, 0, whole) && space.order(whole, 0, &sum))
            }
            (Transfer::Between, [Some(low), high, Some(value)]) => {
                space.order(low, 0, value) && high.as_ref().is_none_or(|high| space.order(value, 0, high))
            }
            (Transfer::Functor | Transfer::CompoundFunctor, [_, _, Some(count), ..])
            | (Transfer::Count, [.., Some(count)])
            | (Transfer::Arg, [Some(count), _, _]) => space.order(&zero, 0, count),
            _ => true,
        }
    }
}
