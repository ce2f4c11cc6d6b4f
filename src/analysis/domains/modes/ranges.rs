//! Proves that a range of arguments is ground, from smaller ranges and from how their ends are ordered.

use crate::analysis::state::{Origin, Position, PositionFact};

/// Answers questions about one set of facts.
pub struct Prover<'a> {
    facts: &'a [PositionFact],
}

/// Difference constraints: each pair says that its first position is at most its second.
#[derive(Default)]
struct Order {
    /// The leaves whose values are known or assumed to be integers.
    integers: Vec<Origin>,
    pairs: Vec<(Position, Position)>,
}

impl Order {
    fn is_integer(&self, position: Position) -> bool {
        !matches!(position.origin, Origin::Value(_)) || self.integers.contains(&position.origin)
    }

    /// Whether `low <= high` follows. It is a search for shortest paths, as by Bellman and Ford.
    fn proves(&self, low: Position, high: Position) -> bool {
        // Each entry is a position that `low` is at most.
        let mut bounds = vec![low];
        for _ in 0..=self.pairs.len() {
            let mut has_changed = false;
            for &(from, to) in &self.pairs {
                let Some(known) = bounds.iter().find(|bound| bound.origin == from.origin) else { continue };
                let implied = to.plus(known.offset - from.offset);
                match bounds.iter_mut().find(|bound| bound.origin == implied.origin) {
                    Some(bound) if bound.offset <= implied.offset => continue,
                    Some(bound) => *bound = implied,
                    None => bounds.push(implied),
                }
                has_changed = true;
            }
            if !has_changed {
                break;
            }
        }
        bounds.iter().any(|bound| bound.origin == high.origin && bound.offset <= high.offset)
    }
}

impl<'a> Prover<'a> {
    pub fn new(facts: &'a [PositionFact]) -> Self {
        Self { facts }
    }

    /// Whether [`PositionFact::Ground`] holds of this range.
    pub fn is_ground(&self, term: usize, first: Position, last: Position) -> bool {
        let order = self.order_within(first, last);
        let is_usable = |from: Position, to: Position| {
            order.is_integer(from) && order.is_integer(to) && order.proves(Position::constant(1), from)
        };
        let mut ranges = Vec::new();
        for &fact in self.facts {
            if let PositionFact::Ground { term: own, first, last } = fact
                && own == term
                && is_usable(first, last)
            {
                ranges.push((first, last));
            }
        }

        // The arguments before each of `fronts` are ground. A range that starts by then gives another.
        let mut fronts = vec![first];
        while let Some(front) = fronts.pop() {
            if order.proves(last.plus(1), front) {
                return true;
            }
            fronts.extend(ranges.extract_if(.., |&mut (from, _)| order.proves(from, front)).map(|(_, to)| to.plus(1)));
        }
        false
    }

    /// What is known of the order of positions, in the only case that needs a proof: `1 <= first <= last`.
    fn order_within(&self, first: Position, last: Position) -> Order {
        let one = Position::constant(1);
        let mut order = Order { integers: vec![first.origin, last.origin], pairs: vec![(one, first), (first, last)] };

        // What is computed from an integer is an integer.
        let mut count = 0;
        while count < order.integers.len() {
            count = order.integers.len();
            for &fact in self.facts {
                if let PositionFact::Defined(origin, value) = fact
                    && order.is_integer(value)
                    && !order.integers.contains(&origin)
                {
                    order.integers.push(origin);
                }
            }
        }

        for &fact in self.facts {
            match fact {
                PositionFact::Defined(origin, value) if order.is_integer(value) => {
                    order.pairs.extend([(Position::at(origin), value), (value, Position::at(origin))]);
                }
                PositionFact::AtMost(low, high) if order.is_integer(low) && order.is_integer(high) => {
                    order.pairs.push((low, high));
                }
                _ => {}
            }
        }
        for &fact in self.facts {
            if let PositionFact::Lacks(term, at) = fact
                && order.is_integer(at)
                && order.proves(one, at)
            {
                order.pairs.push((Position::at(Origin::Arity(term)).plus(1), at));
            }
        }
        order
    }
}
