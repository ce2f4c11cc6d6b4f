//! Constraints on truth values: the connectives, and whether a variable has a value or lies in a set.

use crate::machine::constraints::names::Connective;
use crate::machine::constraints::store::{Failure, Kind, Outcome, Propagator, Solver, Status, Var, set_bits};

impl Solver<'_> {
    /// `B #<==> X #= C`, or `B #<==> X #\= C`.
    #[inline]
    pub(super) fn run_is_value(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [truth, x, Var(value)] = self.operands(propagator);
        let when_equal = propagator.kind == Kind::IsValue;
        match self.truth(truth) {
            Some(truth) if truth == when_equal => self.fix(x, value)?,
            Some(_) => self.exclude_cell(x, value)?,
            None if !self.contains_cell(x, value) => self.set_truth(truth, !when_equal)?,
            None if self.is_fixed(x) => self.set_truth(truth, when_equal)?,
            None => return Ok(Status::Stable),
        }
        Ok(Status::Entailed)
    }

    /// `B #<==> X in Set`.
    pub(super) fn run_is_member(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [truth, x, Var(set)] = self.operands(propagator);
        let set = self.decode_set(set).ok_or(Failure)?;
        match self.truth(truth) {
            Some(true) => self.restrict(x, &set)?,
            Some(false) => self.restrict(x, &set.complement())?,
            None => {
                let domain = self.domain(x);
                let common = domain.intersection(&set);
                self.charge(domain.ranges().len() + set.ranges().len())?;
                if !common.is_empty() && common != domain {
                    return Ok(Status::Stable);
                }
                self.set_truth(truth, !common.is_empty())?;
            }
        }
        Ok(Status::Entailed)
    }

    /// The truth values that a variable can still have: bit 0 for false, bit 1 for true.
    #[inline(always)]
    fn possible_truths(&self, var: Var) -> u64 {
        self.truth(var).map_or(0b11, |truth| 1 << u8::from(truth))
    }

    /// `B #<==> Left Connective Right`.
    pub(super) fn run_boolean(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [result, left, right, Var(table)] = self.operands(propagator);
        let connective = Connective(table.to_int() as u8);
        let variables = [result, left, right];
        let possible = [self.possible_truths(result), self.possible_truths(left), self.possible_truths(right)];

        // Collect the values in the rows of the truth table that are still possible.
        let mut supported = [0_u64; 3];
        let mut rows = 0;
        for left in set_bits(possible[1]) {
            for right in set_bits(possible[2]) {
                let result = connective.apply(left as u8, right as u8);
                if possible[0] >> result & 1 == 1 {
                    supported = [supported[0] | 1 << result, supported[1] | 1 << left, supported[2] | 1 << right];
                    rows += 1;
                }
            }
        }

        for (var, truths) in variables.into_iter().zip(supported) {
            match truths {
                0 => return Err(Failure),
                0b11 => {}
                _ => self.set_truth(var, truths == 0b10)?,
            }
        }
        let combinations: u32 = supported.iter().map(|truths| truths.count_ones()).product();
        Ok(if rows == combinations { Status::Entailed } else { Status::Unstable })
    }
}
