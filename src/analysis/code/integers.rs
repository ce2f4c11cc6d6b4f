//! What comparisons and arithmetic say about integers, for a domain that relates them.

use super::Code;
use crate::analysis::state::{Description, Domain, Linear, Workspace};
use crate::term::Cell;

/// Deeper parts of an expression are not looked at.
const MAX_DEPTH: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Different,
}

/// A test that, if both sides are integers, succeeds exactly when they are so related.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    relation: Relation,
    pub sides: [Cell; 2],
    /// A side may be an expression.
    evaluates: bool,
}

impl Comparison {
    /// The test that a built-in of this name makes.
    pub fn named(name: &str, arguments: &[Cell]) -> Option<Self> {
        let &[left, right] = arguments else { return None };
        let (relation, sides, evaluates) = match name {
            "<" => (Relation::Less, [left, right], true),
            ">" => (Relation::Less, [right, left], true),
            "=<" => (Relation::AtMost, [left, right], true),
            ">=" => (Relation::AtMost, [right, left], true),
            "=:=" => (Relation::Equal, [left, right], true),
            "=\\=" => (Relation::Different, [left, right], true),
            "==" | "=" => (Relation::Equal, [left, right], false),
            "\\==" | "\\=" => (Relation::Different, [left, right], false),
            _ => return None,
        };
        Some(Self { relation, sides, evaluates })
    }

    pub fn equality(left: Cell, right: Cell) -> Self {
        Self { relation: Relation::Equal, sides: [left, right], evaluates: false }
    }

    pub fn between(self, sides: [Cell; 2]) -> Self {
        Self { sides, ..self }
    }

    pub fn negated(self) -> Self {
        let [left, right] = self.sides;
        let (relation, sides) = match self.relation {
            Relation::Less => (Relation::AtMost, [right, left]),
            Relation::AtMost => (Relation::Less, [right, left]),
            Relation::Equal => (Relation::Different, self.sides),
            Relation::Different => (Relation::Equal, self.sides),
        };
        Self { relation, sides, ..self }
    }
}

impl<D: Domain> Workspace<'_, D> {
    /// Takes in that `low + gap <= high`. Tells whether that can be.
    fn order(&mut self, low: &Linear, gap: i64, high: &Linear) -> bool {
        let slack = high.minus(low).and_then(|difference| difference.offset(-gap));
        slack.is_none_or(|slack| self.domain.constrain(&mut self.leaves, slack))
    }

    fn is_ordered(&mut self, low: &Linear, gap: i64, high: &Linear) -> bool {
        let slack = high.minus(low).and_then(|difference| difference.offset(-gap));
        slack.is_some_and(|slack| self.domain.proves(&self.leaves, slack))
    }

    /// A new integer that is at least each of `lows` and at most each of `highs`.
    fn some_int(&mut self, lows: &[Option<Linear>], highs: &[Option<Linear>]) -> Option<Linear> {
        let cell = self.some(&Description::Int)?;
        let value = Linear::leaf(self.terms.leaf(cell)?);
        lows.iter().flatten().for_each(|low| _ = self.order(low, 0, &value));
        highs.iter().flatten().for_each(|high| _ = self.order(&value, 0, high));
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

    /// The value of a function on integers, if that is an integer.
    fn apply(&mut self, name: &str, operands: &[Linear]) -> Option<Linear> {
        let zero = Linear::default();
        let are_natural = operands.iter().all(|operand| self.is_ordered(&zero, 0, operand));
        let [natural, first, last] =
            [are_natural.then(Linear::default), operands.first().cloned(), operands.last().cloned()];
        let constant = operands.last()?.as_constant();
        match (name, operands, constant) {
            ("+", [only], _) => Some(only.clone()),
            ("-", [only], _) => only.times(-1),
            ("+", [left, right], _) => left.plus(1, right),
            ("-", [left, right], _) => left.minus(right),
            ("*", [left, _], Some(factor)) => left.times(factor),
            ("*", [left, right], _) if left.terms.is_empty() => right.times(left.constant),
            ("*", [left, right], _) => {
                let mut bound = |factor: &Linear, other: &Linear| {
                    (are_natural && self.is_ordered(&zero, 1, other)).then(|| factor.clone())
                };
                let lows = [bound(left, right), bound(right, left), natural.or((left == right).then(Linear::default))];
                self.some_int(&lows, &[])
            }
            ("//" | "div", [left, _], Some(divisor @ 1..)) => self.quotient(left, divisor, name == "div"),
            (">>", [left, _], Some(shift @ 0..32)) => self.quotient(left, 1 << shift, true),
            ("//" | "div", [left, right], _) if are_natural => {
                let half = self.is_ordered(&zero, 2, right).then(|| self.quotient(left, 2, true)).flatten();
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
        let (depth, operands) = (depth.checked_sub(1)?, operands.to_vec());
        let operands: Vec<Linear> =
            operands.into_iter().map(|one| self.linear(space, one, depth)).collect::<Option<_>>()?;
        space.apply(self.program().atoms.name(name), &operands)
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
            Relation::Equal => space.order(&left, 0, &right) && space.order(&right, 0, &left),
            Relation::Different if space.is_ordered(&left, 0, &right) => space.order(&left, 1, &right),
            Relation::Different if space.is_ordered(&right, 0, &left) => space.order(&right, 1, &left),
            Relation::Different => true,
        }
    }

    /// Takes in how the arguments of a built-in that has succeeded are related. Tells whether they can be.
    pub(super) fn relate<D: Domain>(&self, space: &mut Workspace<'_, D>, name: &str, arguments: &[Cell]) -> bool {
        if let Some(comparison) = Comparison::named(if name == "is" { "=:=" } else { name }, arguments) {
            return self.compare(space, comparison);
        }
        let values: Vec<Option<Linear>> = arguments.iter().map(|&argument| self.linear(space, argument, 0)).collect();
        match (name, values.as_slice()) {
            ("succ", [Some(low), Some(high)]) => {
                space.order(&Linear::default(), 0, low) && space.order(low, 1, high) && space.order(high, -1, low)
            }
            ("plus", [Some(left), Some(right), Some(whole)]) => {
                left.plus(1, right).is_none_or(|sum| space.order(&sum, 0, whole) && space.order(whole, 0, &sum))
            }
            ("between", [Some(low), high, Some(value)]) => {
                space.order(low, 0, value) && high.as_ref().is_none_or(|high| space.order(value, 0, high))
            }
            ("functor" | "atom_length", [.., Some(count)]) | ("arg", [Some(count), _, _]) => {
                space.order(&Linear::default(), 0, count)
            }
            _ => true,
        }
    }
}
