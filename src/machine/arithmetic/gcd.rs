//! The greatest common divisor of integers of any size, in steps between which the limits are checked.
//!
//! `dashu` has Lehmer's algorithm, which is quadratic and cannot be interrupted. Huge operands are first made smaller by
//! the half-GCD method: the quotients of Euclid's algorithm on the high halves of two numbers are those of the whole
//! numbers too, so the steps are collected in a matrix and applied with a few large products.
//!
//! Each matrix has determinant 1 or -1, and so keeps the divisor. A wrong last quotient costs a step, never the result.

use crate::machine::Machine;
use crate::term::{BigInt, Result};
use dashu_int::ops::{Abs, BitTest, DivRem, Gcd};

/// Up to this many bits, Lehmer's algorithm is the faster one, and takes some hundredths of a second at most.
const LEHMER_BITS: usize = 1 << 18;

/// Numbers of up to this many bits are reduced in machine words.
const WORD_BITS: usize = 126;

/// Two numbers in the course of Euclid's algorithm, larger first, and how each is made from the two that it began with.
struct Reduction {
    values: [BigInt; 2],
    cofactors: [[BigInt; 2]; 2],
}

/// The greatest common divisor, which is never negative.
pub fn gcd(machine: &mut Machine, x: &BigInt, y: &BigInt) -> Result<BigInt> {
    gcd_above(machine, x, y, LEHMER_BITS)
}

fn gcd_above(machine: &mut Machine, x: &BigInt, y: &BigInt, lehmer_bits: usize) -> Result<BigInt> {
    if x.is_zero() || y.is_zero() {
        return Ok((x + y).abs());
    }
    if x.bit_len().min(y.bit_len()) <= lehmer_bits {
        return Ok(x.gcd(y).into());
    }

    let mut values = [x.abs(), y.abs()];
    values.sort_by(|left, right| right.cmp(left));
    while values[1].bit_len() > lehmer_bits {
        let [larger, smaller] = Reduction::halve(machine, values)?.values;
        if smaller.is_zero() {
            return Ok(larger);
        }
        let remainder = larger % &smaller;
        values = [smaller, remainder];
    }
    let [larger, smaller] = values;
    Ok(larger.gcd(smaller).into())
}

impl Reduction {
    /// Takes Euclid's steps until the smaller number has about half the bits that the larger had.
    ///
    /// The recursion is on halves of a size, so it is at most some twenty deep.
    fn halve(machine: &mut Machine, values: [BigInt; 2]) -> Result<Self> {
        let size = values[0].bit_len();
        let target = size / 2 + 1;
        if let (..=WORD_BITS, Ok(larger), Ok(smaller)) = (size, i128::try_from(&values[0]), i128::try_from(&values[1]))
        {
            return Ok(Self::halve_words([larger, smaller], target));
        }

        let mut reduction = Self { values, cofactors: [[BigInt::ONE, BigInt::ZERO], [BigInt::ZERO, BigInt::ONE]] };
        while reduction.values[1].bit_len() > target {
            let present = reduction.values[0].bit_len();
            super::integers::poll_if_large(machine, present)?;

            // Halving the highest `2 * n` bits takes `n` bits off the whole.
            let high_bits = (2 * (present - target)).min(size - size / 2);
            let high = reduction.values.each_ref().map(|value| value >> (present - high_bits));
            reduction.apply(&Self::halve(machine, high)?.cofactors);

            // One true step makes sure of progress, whatever the high parts gave.
            if reduction.values[1].bit_len() > target {
                reduction.step();
            }
        }
        Ok(reduction)
    }

    fn halve_words([mut larger, mut smaller]: [i128; 2], target: usize) -> Self {
        let mut rows = [[1, 0], [0, 1]];
        while smaller >> target != 0 {
            let quotient = larger / smaller;
            (larger, smaller) = (smaller, larger - quotient * smaller);
            rows = [rows[1], [0, 1].map(|column| rows[0][column] - quotient * rows[1][column])];
        }
        Self { values: [larger.into(), smaller.into()], cofactors: rows.map(|row| row.map(BigInt::from)) }
    }

    /// One step of Euclid's algorithm.
    fn step(&mut self) {
        let (quotient, remainder) = (&self.values[0]).div_rem(&self.values[1]);
        self.values[0] = remainder;
        let [first, second] = &mut self.cofactors;
        for (own, other) in first.iter_mut().zip(second) {
            *own -= &quotient * &*other;
        }
        self.swap();
    }

    /// Multiplies by a matrix, and makes the numbers positive and ordered again.
    fn apply(&mut self, matrix: &[[BigInt; 2]; 2]) {
        let combine = |row: &[BigInt; 2], first: &BigInt, second: &BigInt| &row[0] * first + &row[1] * second;
        let [first, second] = &self.cofactors;
        self.cofactors =
            matrix.each_ref().map(|row| [0, 1].map(|column| combine(row, &first[column], &second[column])));
        self.values = matrix.each_ref().map(|row| combine(row, &self.values[0], &self.values[1]));

        for (value, [first, second]) in self.values.iter_mut().zip(&mut self.cofactors) {
            if *value < BigInt::ZERO {
                for number in [value, first, second] {
                    *number = -std::mem::take(number);
                }
            }
        }
        if self.values[0] < self.values[1] {
            self.swap();
        }
    }

    fn swap(&mut self) {
        self.values.swap(0, 1);
        self.cofactors.swap(0, 1);
    }
}

#[cfg(test)]
mod tests {
    use super::{BigInt, Gcd, Machine, gcd_above};
    use crate::program::Program;
    use dashu_int::Sign;

    #[test]
    fn halving_finds_the_divisor_that_lehmer_finds() {
        let mut machine = Machine::new(Program::new(&[]));
        let mut random = fastrand::Rng::with_seed(1);
        let mut number = |most_words: usize| {
            // Runs of zeros and ones give huge quotients.
            let word = |random: &mut fastrand::Rng| [random.u64(..), random.u64(..), 0, u64::MAX][random.usize(..4)];
            let words: Vec<u64> = (0..random.usize(1..most_words)).map(|_| word(&mut random)).collect();
            BigInt::from_sign_words(Sign::from(random.bool()), &words) | BigInt::ONE
        };
        for _ in 0..300 {
            let common = number(20);
            let [x, y] = [number(60) * &common, number(60) * &common];
            assert_eq!(gcd_above(&mut machine, &x, &y, 8).unwrap(), BigInt::from((&x).gcd(&y)), "{x} {y}");
        }
    }
}
