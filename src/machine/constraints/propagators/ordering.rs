//! Constraints on order: `zcompare/3`, and one link of `lex_chain/1`.

use super::sums::{Relation, Sum};
use crate::machine::constraints::int::{ONE, ZERO};
use crate::machine::constraints::store::{Outcome, Propagator, Solver, Status, Var};
use crate::term::atom;

impl Solver<'_> {
    /// Binds the order once the domains decide it. The library posts the relation when the order is bound first.
    pub(super) fn run_order(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [Var(order), x, y] = self.operands(propagator);
        let left = self.bounds(x);
        let right = self.bounds(y);
        let symbol = if left.high < right.low {
            atom::LESS
        } else if left.low > right.high {
            atom::GREATER
        } else if x == y || left.is_single() && right.is_single() {
            atom::EQUALS
        } else {
            return Ok(Status::Stable);
        };
        self.unify(order, symbol.into()).map(|()| Status::Entailed)
    }

    /// The first half of the fields is not greater than the second, in lexicographic order.
    pub(super) fn run_lexicographic(&mut self, propagator: Propagator) -> Outcome<Status> {
        let length = propagator.field_count() / 2;
        let pair = |nth: usize| (self.operand(propagator, nth), self.operand(propagator, length + nth));
        let are_equal = |(x, y): (Var, Var)| x == y || self.is_fixed(x) && self.value(x) == self.value(y);
        let Some(first) = (0..length).find(|&nth| !are_equal(pair(nth))) else { return Ok(Status::Entailed) };

        // The first pair that may differ must do so, if the pairs behind it are bound to be in the wrong order.
        let mut later_orders = (first + 1..length).map(pair).filter(|(x, y)| x != y);
        let decisive = later_orders
            .find_map(|(x, y)| Some(self.bounds(x).low.cmp(&self.bounds(y).high)).filter(|order| order.is_ne()));
        let is_strict = decisive.is_some_and(|order| order.is_gt());
        let (x, y) = pair(first);
        if is_strict || first + 1 == length {
            let sum = Sum::of(&[(1, x), (-1, y)], if is_strict { ONE } else { ZERO });
            return self.post_sum(sum, Relation::AtMost).map(|()| Status::Entailed);
        }

        self.at_most(x, self.bounds(y).high)?;
        self.at_least(y, self.bounds(x).low)?;
        Ok(if self.bounds(x).high < self.bounds(y).low { Status::Entailed } else { Status::Unstable })
    }
}
