//! Where the clauses of one version of a text are in another.

use super::{Clause, Version};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The clauses that two versions share, known by their texts.
pub struct Alignment<'a> {
    from: &'a Version,
    to: &'a Version,
    /// How many clauses they share at their starts, and how many more at their ends.
    prefix: usize,
    suffix: usize,
    /// Between those, the pairs of positions of the clauses that each has just once.
    middle: FxHashMap<usize, usize>,
}

impl<'a> Alignment<'a> {
    pub fn new(from: &'a Version, to: &'a Version) -> Self {
        let are_equal = |(one, other): &(&Clause, &Clause)| one.hash == other.hash;
        let prefix = from.clauses.iter().zip(&to.clauses).take_while(are_equal).count();
        let ends = from.clauses[prefix..].iter().rev().zip(to.clauses[prefix..].iter().rev());
        let suffix = ends.take_while(are_equal).count();

        let unique = |version: &Version| {
            let mut positions: FxHashMap<u64, Option<usize>> = FxHashMap::default();
            for position in prefix..version.clauses.len() - suffix {
                positions
                    .entry(version.clauses[position].hash)
                    .and_modify(|known| *known = None)
                    .or_insert(Some(position));
            }
            positions
        };
        let targets = unique(to);
        let middle = unique(from).into_iter().filter_map(|(hash, position)| position.zip(*targets.get(&hash)?));
        Self { from, to, prefix, suffix, middle: middle.collect() }
    }

    /// The position in the second version of the clause at a position in the first.
    pub fn clause(&self, position: usize) -> Option<usize> {
        let to_end = self.from.clauses.len().checked_sub(position).filter(|&count| count > 0)?;
        if position < self.prefix {
            Some(position)
        } else if to_end <= self.suffix {
            Some(self.to.clauses.len() - to_end)
        } else {
            self.middle.get(&position).copied()
        }
    }

    /// Where some bytes of the first version are in the second, if their clause is unchanged. A comment goes with the
    /// clause after it.
    pub fn bytes(&self, range: Range<usize>) -> Option<Range<usize>> {
        if std::ptr::eq(self.from, self.to) {
            return Some(range);
        }
        let position = self.from.position_of(range.start);
        let new_start = self.to.clauses[self.clause(position)?].range.start;
        let old_start = self.from.clauses[position].range.start;

        let start = (range.start + new_start).checked_sub(old_start)?;
        let length = range.end.max(old_start) - range.start;
        let old = self.from.text.as_str().get(range.start..range.start + length)?;
        (self.to.text.as_str().get(start..start + length) == Some(old)).then_some(start..start + range.len())
    }

    /// Like [`bytes`](Self::bytes), but in a clause that has been edited too, for the text before and behind that edit.
    pub fn bytes_despite_edit(&self, range: Range<usize>) -> Option<Range<usize>> {
        let position = self.from.position_of(range.start);
        if self.clause(position).is_some() {
            return self.bytes(range);
        }

        // Its counterpart stands between the same neighbours.
        let other = position.checked_sub(1).map_or(Some(0), |before| Some(self.clause(before)? + 1))?;
        let clause = self.from.clauses.get(position)?;
        let counterpart = self.to.clauses.get(other)?;
        if self.clause(position + 1).unwrap_or(self.to.clauses.len()) != other + 1 || clause.key() != counterpart.key()
        {
            return None;
        }

        let text = self.from.text.as_str();
        let written = self.to.written(counterpart);
        let start = if written.starts_with(text.get(clause.range.start..=range.end)?) {
            counterpart.range.start + (range.start - clause.range.start)
        } else if written.ends_with(text.get(range.start.checked_sub(1)?..clause.range.end)?) {
            counterpart.range.end - (clause.range.end - range.start)
        } else {
            return None;
        };
        Some(start..start + range.len())
    }
}
