//! Domains as programs write them, such as `1..3 \/ 7..sup`.

use super::solver::{Outcome, Solver};
use crate::machine::constraints::int::Int;
use crate::machine::constraints::names::{Function, Operator};
use crate::machine::constraints::sets::{IntSet, Range};
use crate::term::{Cell, Error};

enum Task {
    Read(Cell),
    /// Replaces the ranges from this position on by their complement.
    Complement(usize),
}

impl Solver<'_> {
    /// The set that a domain expression stands for.
    pub fn read_domain(&mut self, whole: Cell) -> Outcome<IntSet> {
        if let Some(range) = self.read_range(whole) {
            return Ok(range.into());
        }
        if !self.heap().is_ground(whole) {
            return Err(self.raise(Error::instantiation()));
        }
        let malformed = |solver: &mut Self| solver.raise(Error::domain("clpfd_domain", whole));
        if self.heap().is_cyclic(whole) {
            return Err(malformed(self));
        }

        let mut ranges = Vec::new();
        let mut tasks = vec![Task::Read(whole)];
        while let Some(task) = tasks.pop() {
            self.charge(1)?;
            match task {
                Task::Read(term) => {
                    let operator = self.heap().functor(term).and_then(|functor| self.names().operator(functor));
                    match (operator, self.heap().arguments(term)) {
                        (Some(Operator::Function(Function::Or)), &[left, right]) => {
                            tasks.extend([Task::Read(right), Task::Read(left)]);
                        }
                        (Some(Operator::Complement), &[inner]) => {
                            tasks.extend([Task::Complement(ranges.len()), Task::Read(inner)]);
                        }
                        _ => {
                            self.reserve(ranges.len() * size_of::<Range>() / size_of::<Cell>())?;
                            ranges.push(self.read_range(term).ok_or_else(|| malformed(self))?);
                        }
                    }
                }
                Task::Complement(start) => {
                    self.charge(ranges.len() - start)?;
                    let set: IntSet = ranges.drain(start..).collect();
                    ranges.extend_from_slice(set.complement().ranges());
                }
            }
        }
        Ok(ranges.into_iter().collect())
    }

    /// An integer, or `Low..High`.
    fn read_range(&self, term: Cell) -> Option<Range> {
        let Some([low, high]) = self.heap().matching(term, self.names().dots) else {
            return self.as_integer(self.heap().resolve(term)).map(Range::single);
        };
        let low = if low == self.names().inf { Int::Inf } else { self.as_integer(low)? };
        let high = if high == self.names().sup { Int::Sup } else { self.as_integer(high)? };
        Some(Range::new(low, high))
    }

    /// `Low..High`.
    pub fn write_range(&mut self, range: &Range) -> Cell {
        let ends = [self.encode(&range.low), self.encode(&range.high)];
        let dots = self.names().dots;
        self.host.heap_mut().compound(dots, &ends)
    }

    /// The expression for a set, in which a single value stands for itself. The empty set is `1..0`.
    pub fn write_domain(&mut self, set: &IntSet) -> Cell {
        let mut whole = None;
        for range in set.ranges() {
            let part = if range.is_single() { self.encode(&range.low) } else { self.write_range(range) };
            whole = Some(whole.map_or(part, |earlier| self.host.compound("\\/", &[earlier, part])));
        }
        whole.unwrap_or_else(|| self.write_range(&Range::small(1, 0)))
    }
}
