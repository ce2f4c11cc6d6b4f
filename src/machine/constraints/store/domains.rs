//! Reading domains.
//!
//! A domain is its bounds, `Min` and `Max`, which are always members, and its `Holes`, in one of three forms:
//!
//! - An integer, whose bit `N` says that `Min + N` is missing. With 0, the domain is a range, of any size.
//! - `'$bitmap'(Base, Words...)`, the same for some thousands of values from `Base` on. It is changed in place.
//! - `'$ranges'(Low, High...)`, the ranges of the whole domain.
//!
//! A domain with small bounds and one of the first two forms is [`Dense`], and is worked on with machine words.

use super::agenda::Var;
use super::solver::Solver;
use super::variables::{HOLES, MAX, MIN, NO_HOLES};
use crate::machine::constraints::int::Int;
use crate::machine::constraints::sets::{IntSet, Range};
use crate::term::{Atom, Cell, Tag};

/// The number of values whose bits fit an integer cell.
pub const WORD: i64 = 60;

const FULL_WORD: u64 = (1 << WORD) - 1;

/// The bits from 0 to `last`, as far as they fit a word.
#[inline(always)]
pub fn bits_up_to(last: i64) -> u64 {
    (2 << (last as u64).min(WORD as u64 - 1)) - 1
}

/// The positions of the bits that are set, from the lowest.
#[inline(always)]
pub fn set_bits(mut word: u64) -> impl Iterator<Item = i64> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros())?;
        word &= word - 1;
        Some(lowest.into())
    })
}

#[inline(always)]
pub(super) fn word(cell: Cell) -> u64 {
    cell.to_int() as u64 & FULL_WORD
}

/// A snapshot of a domain whose bounds are small integers, and whose holes are bits.
#[derive(Clone, Copy)]
pub struct Dense {
    pub min: i64,
    pub max: i64,
    pub(super) holes: Cell,
}

impl Dense {
    #[inline(always)]
    pub fn has_holes(self) -> bool {
        self.holes != NO_HOLES
    }

    /// Whether one word holds all of its members.
    #[inline(always)]
    pub fn fits_word(self) -> bool {
        self.max - self.min < WORD
    }
}

impl Solver<'_> {
    /// `Min`, `Max` and `Holes`.
    #[inline(always)]
    pub(super) fn domain_cells(&self, var: Var) -> [Cell; 3] {
        match self.record(var) {
            Some(record) => [record[MIN], record[MAX], record[HOLES]],
            None => [var.0, var.0, NO_HOLES],
        }
    }

    /// The arguments of a term of the store that has this name.
    #[inline]
    pub(super) fn parts(&self, term: Cell, name: Atom) -> Option<&[Cell]> {
        let has_name = term.tag() == Tag::Struct && self.heap().get(term.address()).to_functor().name == name;
        has_name.then(|| self.heap().arguments(term))
    }

    /// The base and the words of a bitmap.
    #[inline]
    pub(super) fn bitmap(&self, holes: Cell) -> Option<(i64, &[Cell])> {
        let (base, words) = self.parts(holes, self.names().bitmap)?.split_first()?;
        Some((base.as_int()?, words))
    }

    #[inline(always)]
    pub fn dense(&self, var: Var) -> Option<Dense> {
        let [min, max, holes] = self.domain_cells(var);
        let dense = Dense { min: min.as_int()?, max: max.as_int()?, holes };
        (dense.min <= dense.max && (holes.is_int() || self.bitmap(holes).is_some())).then_some(dense)
    }

    #[inline(always)]
    pub fn small_bounds(&self, var: Var) -> Option<(i64, i64)> {
        let [min, max, _] = self.domain_cells(var);
        Some((min.as_int()?, max.as_int()?))
    }

    #[inline]
    pub fn bounds(&self, var: Var) -> Range {
        let [min, max, _] = self.domain_cells(var);
        Range::new(self.decode(min), self.decode(max))
    }

    /// The bounds as they are stored: integers, `inf` or `sup`.
    #[inline(always)]
    pub fn bound_cells(&self, var: Var) -> [Cell; 2] {
        let [min, max, _] = self.domain_cells(var);
        [min, max]
    }

    #[inline]
    pub fn is_finite(&self, var: Var) -> bool {
        let [min, max] = self.bound_cells(var);
        min != self.names().inf && max != self.names().sup
    }

    #[inline]
    pub fn has_holes(&self, var: Var) -> bool {
        self.domain_cells(var)[2] != NO_HOLES
    }

    /// Whether one value is left. Both bounds are then the same cell.
    #[inline(always)]
    pub fn is_fixed(&self, var: Var) -> bool {
        let [min, max] = self.bound_cells(var);
        min == max
    }

    /// The value of a fixed variable.
    #[inline(always)]
    pub fn value_cell(&self, var: Var) -> Option<Cell> {
        let [min, max] = self.bound_cells(var);
        (min == max).then_some(min)
    }

    #[inline]
    pub fn value(&self, var: Var) -> Option<Int> {
        self.value_cell(var).map(|cell| self.decode(cell))
    }

    /// A truth value, once it is known.
    #[inline(always)]
    pub fn truth(&self, var: Var) -> Option<bool> {
        self.value_cell(var).map(|cell| cell != Var::FALSE.0)
    }

    /// The holes among a word of values from `start` on, which is not below the minimum.
    #[inline(always)]
    fn holes_from(&self, dense: Dense, start: i64) -> u64 {
        if dense.holes.is_int() {
            word(dense.holes) >> ((start - dense.min) as u64).min(63)
        } else {
            self.bitmap_holes_from(dense.holes, start)
        }
    }

    fn bitmap_holes_from(&self, holes: Cell, start: i64) -> u64 {
        let Some((base, words)) = self.bitmap(holes) else { return 0 };
        let offset = (start - base).unsigned_abs();
        let position = (offset / WORD as u64) as usize;
        let shift = offset % WORD as u64;
        let word_at = |position: usize| words.get(position).map_or(0, |&cell| word(cell));
        (word_at(position) >> shift | word_at(position + 1) << (WORD as u64 - shift)) & FULL_WORD
    }

    /// The members among a word of values from `base` on, which must be within a few bits of the range of a cell.
    #[inline(always)]
    pub fn members_from(&self, dense: Dense, base: i64) -> u64 {
        if base > dense.max || dense.min - base >= WORD {
            return 0;
        }
        let start = base.max(dense.min);
        let members = !self.holes_from(dense, start) & bits_up_to(dense.max - start);
        members << (start - base) & FULL_WORD
    }

    /// The least member from `value` on, or more than the maximum.
    #[inline]
    pub fn next_member(&self, dense: Dense, value: i64) -> i64 {
        let mut base = value.max(dense.min);
        while base <= dense.max {
            match self.members_from(dense, base) {
                0 => base += WORD,
                members => return base + i64::from(members.trailing_zeros()),
            }
        }
        base
    }

    /// The greatest member up to `value`, or less than the minimum.
    #[inline]
    pub fn previous_member(&self, dense: Dense, value: i64) -> i64 {
        let mut top = value.min(dense.max);
        while top >= dense.min {
            let base = top - (WORD - 1);
            match self.members_from(dense, base) {
                0 => top -= WORD,
                members => return base + i64::from(members.ilog2()),
            }
        }
        top
    }

    /// The starts of the words that cover all holes.
    fn hole_words(&self, dense: Dense) -> impl Iterator<Item = i64> + use<> {
        let count = self.bitmap(dense.holes).map_or(1, |(_, words)| words.len());
        (dense.min..=dense.max).step_by(WORD as usize).take(count)
    }

    #[inline(always)]
    pub fn dense_contains(&self, dense: Dense, value: i64) -> bool {
        dense.min <= value && value <= dense.max && self.holes_from(dense, value) & 1 == 0
    }

    /// Whether the integer in a resolved cell is a member.
    #[inline(always)]
    pub fn contains_cell(&self, var: Var, value: Cell) -> bool {
        match (self.dense(var), value.as_int()) {
            (Some(dense), Some(value)) => self.dense_contains(dense, value),
            _ => self.contains(var, &self.decode(value)),
        }
    }

    pub fn contains(&self, var: Var, value: &Int) -> bool {
        if let Some(dense) = self.dense(var) {
            return self.dense_contains(dense, value.clamped());
        }
        let Some(ends) = self.parts(self.domain_cells(var)[2], self.names().ranges) else {
            return self.bounds(var).contains(value);
        };
        let ranges = ends.as_chunks().0;
        let position = ranges.partition_point(|&[_, high]| self.decode(high) < *value);
        ranges.get(position).is_some_and(|&[low, _]| self.decode(low) <= *value)
    }

    #[inline]
    pub fn size(&self, var: Var) -> Int {
        match self.dense(var) {
            Some(dense) => Int::Small(self.dense_size(dense)),
            None => self.domain(var).size(),
        }
    }

    #[inline(always)]
    pub fn dense_size(&self, dense: Dense) -> i64 {
        let holes = if dense.holes.is_int() { word(dense.holes).count_ones() } else { self.count_holes(dense) };
        dense.max - dense.min + 1 - i64::from(holes)
    }

    fn count_holes(&self, dense: Dense) -> u32 {
        let holes_at = |start| self.holes_from(dense, start) & bits_up_to(dense.max - start);
        self.hole_words(dense).map(|start| holes_at(start).count_ones()).fold(0, u32::saturating_add)
    }

    /// The set that a term `'$ranges'(Low, High...)` stands for.
    pub fn decode_set(&self, term: Cell) -> Option<IntSet> {
        let mut set = IntSet::default();
        for &[low, high] in self.parts(term, self.names().ranges)?.as_chunks().0 {
            set.push(Range::new(self.decode(low), self.decode(high)));
        }
        Some(set)
    }

    /// The whole domain.
    pub fn domain(&self, var: Var) -> IntSet {
        let Some(dense) = self.dense(var).filter(|dense| dense.has_holes()) else {
            return self.decode_set(self.domain_cells(var)[2]).unwrap_or_else(|| self.bounds(var).into());
        };

        // Each run of holes ends a range.
        let mut set = IntSet::default();
        let mut low = dense.min;
        for start in self.hole_words(dense) {
            let mut holes = self.holes_from(dense, start) & bits_up_to(dense.max - start);
            while holes != 0 {
                let first = i64::from(holes.trailing_zeros());
                let end = first + i64::from((holes >> first).trailing_ones());
                set.push(Range::small(low, start + first - 1));
                low = start + end;
                holes = holes >> end << end;
            }
        }
        set.push(Range::small(low, dense.max));
        set
    }
}
