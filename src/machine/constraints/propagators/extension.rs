//! Constraints that list their cases: `element/3` and `tuples_in/2`. Each value that is left has a case that uses it.

use crate::machine::constraints::sets::{IntSet, Range};
use crate::machine::constraints::store::{Dense, Failure, Outcome, Propagator, Solver, Status, Var, require};
use crate::term::Cell;
use smallvec::SmallVec;

/// The position of the first item among the fields of `Kind::Element`.
const FIRST_ITEM: usize = 2;

/// The values of a variable for which a case has been found.
enum Support {
    /// For a domain that fits a word: the bits of its values, from its minimum on.
    Word(Dense, u64),
    Ranges(Vec<Range>),
}

impl Solver<'_> {
    fn no_support(&self, var: Var) -> Support {
        self.dense(var)
            .filter(|dense| dense.fits_word())
            .map_or(Support::Ranges(Vec::new()), |dense| Support::Word(dense, 0))
    }

    /// Adds the values that `var` and `other` have in common. Tells whether there are any.
    #[inline]
    fn add_support(&self, support: &mut Support, var: Var, other: Var) -> bool {
        match (support, self.dense(other)) {
            (Support::Word(dense, bits), Some(other)) => {
                let common = self.members_from(*dense, dense.min) & self.members_from(other, dense.min);
                *bits |= common;
                common != 0
            }
            (Support::Ranges(ranges), _) if self.is_fixed(other) => {
                let value = self.bounds(other);
                let is_common = self.contains(var, &value.low);
                ranges.extend(is_common.then_some(value));
                is_common
            }
            (support, _) => {
                let common = self.domain(var).intersection(&self.domain(other));
                match support {
                    Support::Ranges(ranges) => ranges.extend_from_slice(common.ranges()),
                    Support::Word(dense, bits) => {
                        let offsets = common.values().map(|value| value.clamped().wrapping_sub(dense.min));
                        *bits |= offsets.fold(0, |bits, offset| bits | 1_u64.wrapping_shl(offset as u32));
                    }
                }
                !common.is_empty()
            }
        }
    }

    fn keep_supported(&mut self, var: Var, support: Support) -> Outcome {
        match support {
            Support::Ranges(ranges) => {
                self.charge(ranges.len())?;
                self.restrict(var, &ranges.into_iter().collect::<IntSet>())
            }
            Support::Word(earlier, bits) => {
                // The variable may occur twice, and so have lost values since.
                let dense = self.dense(var).ok_or(Failure)?;
                self.keep(var, earlier.min, bits & self.members_from(dense, earlier.min))
            }
        }
    }

    pub(super) fn run_element(&mut self, propagator: Propagator) -> Outcome<Status> {
        let [index, value] = self.operands(propagator);
        let item = |solver: &Self, number: i64| solver.operand(propagator, FIRST_ITEM + number as usize - 1);
        let count = propagator.field_count().saturating_sub(FIRST_ITEM) as i64;
        self.narrow(index, 1, count)?;
        let (first, last) =
            self.small_bounds(index).filter(|&(first, last)| 1 <= first && last <= count).ok_or(Failure)?;
        if first == last {
            return self.equate(value, item(self, first)).map(|()| Status::Entailed);
        }

        let mut support = self.no_support(value);
        for number in first..=last {
            if self.contains_cell(index, Cell::int(number))
                && !self.add_support(&mut support, value, item(self, number))
            {
                self.exclude(index, number)?;
            }
        }
        self.keep_supported(value, support)?;
        Ok(Status::Unstable)
    }

    /// Simple tabular reduction: the rows that are no longer possible are dropped, until backtracking.
    pub(super) fn run_table(&mut self, propagator: Propagator) -> Outcome<Status> {
        let variables: SmallVec<[Var; 8]> = self.fields(propagator).iter().skip(1).copied().map(Var).collect();
        let open = variables.iter().filter(|&&var| !self.is_fixed(var)).count();
        let mut supports: SmallVec<[Support; 8]> = variables.iter().map(|&var| self.no_support(var)).collect();

        let mut rows = std::mem::take(&mut self.work.cells);
        let mut row_count = 0;
        for row in self.heap().elements(self.field(propagator, 0)) {
            row_count += 1;
            let values = self.heap().arguments(row);
            let fits = |(&var, &value): (&Var, &Cell)| self.contains_cell(var, value);
            if values.len() == variables.len() && variables.iter().zip(values).all(fits) {
                rows.push(row);
                for ((support, &var), &value) in supports.iter_mut().zip(&variables).zip(values) {
                    self.add_support(support, var, Var(value));
                }
            }
        }

        let has_rows = !rows.is_empty();
        if has_rows && rows.len() < row_count && open > 1 {
            let fewer = self.host.heap_mut().list(rows.iter().copied());
            self.set_field(propagator, 0, fewer);
        }
        rows.clear();
        self.work.cells = rows;
        require(has_rows)?;
        self.charge(row_count * variables.len())?;

        for (&var, support) in variables.iter().zip(supports) {
            self.keep_supported(var, support)?;
        }
        let may_repeat =
            variables.spilled() || (1..variables.len()).any(|nth| variables[..nth].contains(&variables[nth]));
        Ok(match open {
            0 | 1 => Status::Entailed,
            _ if may_repeat => Status::Unstable,
            _ => Status::Stable,
        })
    }
}
