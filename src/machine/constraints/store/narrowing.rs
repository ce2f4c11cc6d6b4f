//! Taking values out of domains, and waking the propagators that wait for it.

use super::agenda::Var;
use super::domains::{Dense, WORD, bits_up_to, word};
use super::solver::{Failure, Outcome, Solver, require};
use super::variables::{Event, HOLES, MAX, MIN, MOVES, NO_HOLES};
use crate::machine::constraints::int::{Int, ONE};
use crate::machine::constraints::sets::{IntSet, Range};
use crate::term::{Cell, Functor};

/// The most words of a bitmap.
const BITMAP_WORDS: i64 = 64;

/// On infinite domains propagation may never end, as in `X #> Y, Y #> X, X #> 0`, and a chain of constraints that grows
/// would be gone over again for each new link. So a domain that stays infinite wakes its propagators only this often,
/// until a constraint is posted on its own variable.
const MAX_MOVES: i64 = 6;

/// Nor does an infinite domain wake propagators once its bound has this many bits, since squaring doubles them.
const OPEN_BOUND_BITS: usize = 1 << 16;

#[inline(always)]
fn holes_cell(holes: u64) -> Cell {
    Cell::int(holes as i64)
}

impl Solver<'_> {
    /// Keeps the values from `low` to `high`.
    #[inline(always)]
    pub fn narrow(&mut self, var: Var, low: i64, high: i64) -> Outcome {
        match self.dense(var) {
            Some(dense) if low <= dense.min && dense.max <= high => Ok(()),
            Some(dense) => self.narrow_dense(var, dense, low, high),
            None => self.narrow_sparse(var, &Range::small(low, high)),
        }
    }

    #[inline]
    pub fn narrow_to(&mut self, var: Var, range: &Range) -> Outcome {
        match self.dense(var) {
            Some(_) => self.narrow(var, range.low.clamped(), range.high.clamped()),
            None => self.narrow_sparse(var, range),
        }
    }

    pub fn at_least(&mut self, var: Var, low: Int) -> Outcome {
        self.narrow_to(var, &Range::at_least(low))
    }

    pub fn at_most(&mut self, var: Var, high: Int) -> Outcome {
        self.narrow_to(var, &Range::at_most(high))
    }

    /// Keeps only the integer in a resolved cell.
    #[inline]
    pub fn fix(&mut self, var: Var, value: Cell) -> Outcome {
        require(self.contains_cell(var, value))?;
        if self.is_fixed(var) { Ok(()) } else { self.update(var, value, value, NO_HOLES) }
    }

    #[inline]
    pub fn set_truth(&mut self, var: Var, truth: bool) -> Outcome {
        self.fix(var, Cell::int(truth.into()))
    }

    fn narrow_dense(&mut self, var: Var, dense: Dense, low: i64, high: i64) -> Outcome {
        let low = low.max(dense.min);
        let high = high.min(dense.max);
        require(low <= high)?;
        if !dense.has_holes() {
            return self.update(var, Cell::int(low), Cell::int(high), NO_HOLES);
        }
        if high - low < WORD {
            return self.keep(var, low, self.members_from(dense, low) & bits_up_to(high - low));
        }

        let min = self.next_member(dense, low);
        let max = self.previous_member(dense, high);
        require(min <= max)?;
        let fits_word = max - min < WORD || dense.holes.is_int();
        let holes =
            if fits_word { holes_cell(!self.members_from(dense, min) & bits_up_to(max - min)) } else { dense.holes };
        self.update(var, Cell::int(min), Cell::int(max), holes)
    }

    /// Makes the domain the values `base + N`, for each bit `N` of `members`. They must all be in it now.
    #[inline(always)]
    pub fn keep(&mut self, var: Var, base: i64, members: u64) -> Outcome {
        require(members != 0)?;
        let first = i64::from(members.trailing_zeros());
        let last = i64::from(members.ilog2());
        let holes = holes_cell(!(members >> first) & bits_up_to(last - first));
        let min = Cell::int(base + first);
        let max = Cell::int(base + last);
        let [old_min, old_max, old_holes] = self.domain_cells(var);
        if min == old_min && max == old_max && holes == old_holes { Ok(()) } else { self.update(var, min, max, holes) }
    }

    fn narrow_sparse(&mut self, var: Var, range: &Range) -> Outcome {
        let old = self.bounds(var);
        let new = old.overlap(range);
        require(!new.is_empty())?;
        if new == old {
            return Ok(());
        }
        if self.has_holes(var) { self.restrict(var, &new.into()) } else { self.replace(var, &new, NO_HOLES) }
    }

    #[inline(always)]
    pub fn exclude(&mut self, var: Var, value: i64) -> Outcome {
        match self.dense(var) {
            Some(dense) => self.exclude_from(var, dense, value),
            None => self.exclude_int(var, &Int::Small(value)),
        }
    }

    /// Like `exclude`, where the domain has just been read.
    #[inline(always)]
    pub fn exclude_from(&mut self, var: Var, dense: Dense, value: i64) -> Outcome {
        if self.dense_contains(dense, value) { self.exclude_member(var, dense, value) } else { Ok(()) }
    }

    /// Takes out the integer in a resolved cell.
    #[inline(always)]
    pub fn exclude_cell(&mut self, var: Var, value: Cell) -> Outcome {
        match value.as_int() {
            Some(value) => self.exclude(var, value),
            None => self.exclude_int(var, &self.decode(value)),
        }
    }

    pub fn exclude_int(&mut self, var: Var, value: &Int) -> Outcome {
        if !self.contains(var, value) {
            return Ok(());
        }
        match self.dense(var) {
            Some(dense) => self.exclude_member(var, dense, value.clamped()),
            None => self.exclude_range(var, &Range::single(value.clone())),
        }
    }

    fn exclude_member(&mut self, var: Var, dense: Dense, value: i64) -> Outcome {
        if dense.fits_word() && (value == dense.min || value == dense.max) {
            return self.keep(var, dense.min, self.members_from(dense, dense.min) & !(1 << (value - dense.min)));
        }
        if value == dense.min {
            return self.narrow_dense(var, dense, value + 1, dense.max);
        }
        if value == dense.max {
            return self.narrow_dense(var, dense, dense.min, value - 1);
        }

        // A new hole is one bit more, in the record or in its bitmap.
        let (address, bit) = match self.bitmap(dense.holes) {
            None if value - dense.min < WORD => (var.0.address() + HOLES, value - dense.min),
            Some((base, words)) if (0..words.len() as i64 * WORD).contains(&(value - base)) => {
                let first_word = dense.holes.address() + 2;
                (first_word + ((value - base) / WORD) as usize, (value - base) % WORD)
            }
            _ => return self.restrict(var, &IntSet::from(Range::small(value, value)).complement()),
        };
        let holes = word(self.heap().get(address)) | 1 << bit;
        self.host.assign(address, holes_cell(holes));
        self.changes += 1;
        self.wake_on(var, Event::Any);
        Ok(())
    }

    pub fn exclude_range(&mut self, var: Var, range: &Range) -> Outcome {
        let bounds = self.bounds(var);
        let range = range.overlap(&bounds);
        if range.is_empty() {
            return Ok(());
        }
        if range.low == bounds.low {
            return self.at_least(var, range.high + ONE);
        }
        if range.high == bounds.high {
            return self.at_most(var, range.low - ONE);
        }

        let low = range.low.clamped();
        let high = range.high.clamped();
        match self.dense(var) {
            Some(dense) if self.next_member(dense, low) > high => Ok(()),
            Some(dense) if dense.fits_word() => {
                let excluded = bits_up_to(high - low) << (low - dense.min);
                self.keep(var, dense.min, self.members_from(dense, dense.min) & !excluded)
            }
            _ => self.restrict(var, &IntSet::from(range).complement()),
        }
    }

    /// Keeps the members of a set.
    pub fn restrict(&mut self, var: Var, set: &IntSet) -> Outcome {
        if let [range] = set.ranges()
            && !self.has_holes(var)
        {
            return self.narrow_to(var, range);
        }

        let old = self.domain(var);
        let new = old.intersection(set);
        self.charge(old.ranges().len() + set.ranges().len())?;
        let bounds = new.bounds().ok_or(Failure)?;
        if new == old {
            return Ok(());
        }
        let holes = self.encode_holes(&new, &bounds);
        self.replace(var, &bounds, holes)
    }

    /// The term `'$ranges'(Low, High...)` for a set that is not empty.
    pub fn encode_set(&mut self, set: &IntSet) -> Cell {
        let ends = set.ranges().iter().flat_map(|range| [&range.low, &range.high]);
        let ends: Vec<Cell> = ends.map(|end| self.encode(end)).collect();
        let name = self.names().ranges;
        self.host.heap_mut().compound(name, &ends)
    }

    fn encode_holes(&mut self, set: &IntSet, bounds: &Range) -> Cell {
        if set.ranges().len() == 1 {
            return NO_HOLES;
        }
        let min = bounds.low.clamped();
        let max = bounds.high.clamped();
        if min < Cell::MIN_INT || max > Cell::MAX_INT || max - min >= BITMAP_WORDS * WORD {
            return self.encode_set(set);
        }

        // Each gap sets a run of bits, which may go on over several words.
        let mut words = [0; BITMAP_WORDS as usize];
        for (before, after) in set.ranges().iter().zip(&set.ranges()[1..]) {
            let mut first = before.high.clamped() + 1 - min;
            let last = after.low.clamped() - 1 - min;
            while first <= last {
                words[(first / WORD) as usize] |= bits_up_to(last - first) << (first % WORD) & bits_up_to(WORD);
                first += WORD - first % WORD;
            }
        }

        let words = &words[..=((max - min) / WORD) as usize];
        if let &[only] = words {
            return holes_cell(only);
        }
        let functor = Functor::new(self.names().bitmap, words.len() + 1);
        let heap = self.host.heap_mut();
        let bitmap = heap.open_compound(functor);
        heap.push(Cell::int(min));
        heap.cells_mut().extend(words.iter().map(|&holes| holes_cell(holes)));
        bitmap
    }

    /// Gives a variable a smaller domain, whose bounds may be large or infinite.
    fn replace(&mut self, var: Var, bounds: &Range, holes: Cell) -> Outcome {
        let [old_min, old_max] = self.bound_cells(var);
        let mut encode_unless_same =
            |old: Cell, new: &Int| if self.decode(old) == *new { old } else { self.encode(new) };
        let min = encode_unless_same(old_min, &bounds.low);
        let max = if bounds.is_single() { min } else { encode_unless_same(old_max, &bounds.high) };

        let is_finite = bounds.low.is_finite() && bounds.high.is_finite();
        if !is_finite && !self.allow_open_change(var, bounds) {
            self.write(var, min, max, holes);
            return Ok(());
        }
        self.update(var, min, max, holes)
    }

    /// Counts a change that leaves a domain infinite, and tells whether it may wake propagators.
    fn allow_open_change(&mut self, var: Var, bounds: &Range) -> bool {
        let moves = self.record(var).map_or(MAX_MOVES, |record| record[MOVES].to_int());
        let is_allowed = moves < MAX_MOVES && bounds.low.bits().max(bounds.high.bits()) <= OPEN_BOUND_BITS;
        if is_allowed {
            self.host.assign(var.0.address() + MOVES, Cell::int(moves + 1));
        }
        is_allowed
    }

    /// Stores the cells of a domain, and returns the old bounds.
    #[inline(always)]
    fn write(&mut self, var: Var, min: Cell, max: Cell, holes: Cell) -> Option<(Cell, Cell)> {
        let record = self.record(var)?;
        let old_min = record[MIN];
        let old_max = record[MAX];
        let old_holes = record[HOLES];
        if min != old_min {
            self.host.assign(var.0.address() + MIN, min);
        }
        if max != old_max {
            self.host.assign(var.0.address() + MAX, max);
        }
        if holes != old_holes {
            self.host.assign(var.0.address() + HOLES, holes);
        }
        Some((old_min, old_max))
    }

    /// Wakes the propagators that wait for an event. The variable must have a record.
    #[inline(always)]
    fn wake_on(&mut self, var: Var, event: Event) {
        let list = self.heap().get(var.0.address() + event as usize);
        if list != Cell::NIL {
            self.wake(list);
        }
    }

    /// Gives a variable a smaller domain, and wakes its propagators.
    fn update(&mut self, var: Var, min: Cell, max: Cell, holes: Cell) -> Outcome {
        let (old_min, old_max) = self.write(var, min, max, holes).ok_or(Failure)?;
        self.changes += 1;

        // While the domain was infinite, a change of either bound may have gone without a wake-up.
        let may_have_missed = !old_min.is_int() || !old_max.is_int();
        self.wake_on(var, Event::Any);
        if min != old_min || may_have_missed {
            self.wake_on(var, Event::Min);
        }
        if max != old_max || may_have_missed {
            self.wake_on(var, Event::Max);
        }
        if min != old_min || max != old_max {
            self.wake_on(var, Event::Bounds);
        }

        if min != max {
            return Ok(());
        }
        self.work.agenda.fixed.push(var);
        self.bind(var, min)
    }

    /// Has two variables made one, as soon as the running propagator has ended.
    pub fn alias(&mut self, this: Var, that: Var) {
        let pair = [self.term(this), self.term(that)];
        self.work.agenda.aliases.push(pair);
    }
}
