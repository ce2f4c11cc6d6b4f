//! Bounds propagation on linear constraints of any length, reified or not.
//!
//! While all numbers are small it works on machine words, straight from the propagator's fields. An infinite bound or
//! an overflow sends it the general way.

use super::sums::{Linear, Relation};
use crate::machine::constraints::int::{Int, ZERO};
use crate::machine::constraints::sets::Range;
use crate::machine::constraints::store::{Event, Failure, Kind, Outcome, Propagator, Solver, Status, Var, require};
use crate::term::Cell;

/// The position of the first coefficient among the fields.
const FIRST_TERM: usize = 2;

/// The bounds of the sum of a propagator's terms, less its constant.
#[derive(Clone, Copy)]
struct Totals {
    low: i64,
    high: i64,
    /// The greatest difference between the bounds of one term.
    widest: i64,
    /// How many variables are not fixed.
    open: usize,
}

/// A term whose variable is not fixed.
#[derive(Clone, Copy)]
struct OpenTerm {
    coefficient: i64,
    var: Var,
}

/// What the sum of a propagator's terms, less its constant, must be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    Zero,
    NotZero,
    AtMostZero,
    AboveZero,
}

impl Solver<'_> {
    #[inline(never)]
    pub(super) fn run_linear(&mut self, propagator: Propagator) -> Outcome<Status> {
        let Some(totals) = self.totals(propagator) else { return self.run_linear_in_general(propagator) };
        let Some(truth) = self.truth(self.operand(propagator, 0)) else { return self.reify(propagator, totals) };
        let demand = match (propagator.kind, truth) {
            (Kind::SumAtMost, true) => Demand::AtMostZero,
            (Kind::SumAtMost, false) => Demand::AboveZero,
            (Kind::SumEquals, true) | (Kind::SumDiffers, false) => Demand::Zero,
            _ => Demand::NotZero,
        };
        match demand {
            Demand::Zero => self.make_zero(propagator, totals),
            Demand::NotZero => self.avoid_zero(propagator, totals),
            Demand::AtMostZero if totals.high <= 0 => Ok(Status::Entailed),
            Demand::AboveZero if totals.low > 0 => Ok(Status::Entailed),
            Demand::AtMostZero => self.limit_terms(propagator, totals, -totals.low, i64::MAX).map(|_| Status::Stable),
            Demand::AboveZero => {
                self.limit_terms(propagator, totals, i64::MAX, totals.high - 1).map(|_| Status::Stable)
            }
        }
    }

    #[inline(always)]
    fn totals(&self, propagator: Propagator) -> Option<Totals> {
        let (&[_, constant], terms) = self.fields(propagator).as_chunks().0.split_first()?;
        let start = -constant.as_int()?;
        let mut totals = Totals { low: start, high: start, widest: 0, open: 0 };
        for &[coefficient, var] in terms {
            let coefficient = coefficient.as_int()?;
            let (min, max) = self.small_bounds(Var(var))?;
            let at_min = coefficient.checked_mul(min)?;
            let at_max = coefficient.checked_mul(max)?;
            let low = at_min.min(at_max);
            let high = at_min.max(at_max);
            totals.low = totals.low.checked_add(low)?;
            totals.high = totals.high.checked_add(high)?;
            totals.widest = totals.widest.max(high.checked_sub(low)?);
            totals.open += usize::from(min != max);
        }
        (Cell::MIN_INT < totals.low && totals.high < Cell::MAX_INT).then_some(totals)
    }

    /// The first terms that are not fixed, and the value that they must add up to if they are the only ones.
    #[inline]
    fn open_terms<const COUNT: usize>(
        &self,
        propagator: Propagator,
        totals: Totals,
    ) -> Option<([OpenTerm; COUNT], i64)> {
        let mut found = [OpenTerm { coefficient: 0, var: Var::FALSE }; COUNT];
        let mut unfilled = found.iter_mut();
        let mut target = -totals.low;
        for &[coefficient, var] in self.fields(propagator).as_chunks().0.iter().skip(1) {
            let coefficient = coefficient.to_int();
            let (min, max) = self.small_bounds(Var(var))?;
            if min != max {
                *unfilled.next()? = OpenTerm { coefficient, var: Var(var) };
                target = target.checked_add(coefficient.checked_mul(if coefficient > 0 { min } else { max })?)?;
            }
        }
        let is_usable =
            found.iter().all(|term| term.coefficient != 0) && Cell::try_int(target.checked_abs()?).is_some();
        is_usable.then_some((found, target))
    }

    /// Keeps each term from rising more than `rise` above its least value, and falling more than `fall` below its
    /// greatest. Tells whether any had to be narrowed.
    #[inline(always)]
    fn limit_terms(&mut self, propagator: Propagator, totals: Totals, rise: i64, fall: i64) -> Outcome<bool> {
        let slack = rise.min(fall);
        require(slack >= 0)?;
        if totals.widest <= slack {
            return Ok(false);
        }

        for position in (FIRST_TERM..propagator.field_count()).step_by(2) {
            let coefficient = self.field(propagator, position).to_int();
            let var = self.operand(propagator, position + 1);
            let (min, max) = self.small_bounds(var).ok_or(Failure)?;
            let size = coefficient.abs();
            if (max - min).saturating_mul(size) <= slack {
                continue;
            }
            let (up, down) = if coefficient > 0 { (rise, fall) } else { (fall, rise) };
            let (up, down) = if size == 1 { (up, down) } else { (up / size, down / size) };
            self.narrow(var, max.saturating_sub(down), min.saturating_add(up))?;
        }
        Ok(true)
    }

    #[inline(always)]
    fn make_zero(&mut self, propagator: Propagator, mut totals: Totals) -> Outcome<Status> {
        loop {
            if totals.open == 2 && self.hand_over_pair(propagator, totals)? {
                return Ok(Status::Entailed);
            }
            if !self.limit_terms(propagator, totals, -totals.low, totals.high)? {
                return Ok(Status::Stable);
            }
            self.charge(propagator.field_count())?;
            match self.totals(propagator) {
                Some(narrower) => totals = narrower,
                None => return Ok(Status::Unstable),
            }
        }
    }

    /// With two variables left whose coefficients are of one size, posts a propagator that also keeps their holes.
    fn hand_over_pair(&mut self, propagator: Propagator, totals: Totals) -> Outcome<bool> {
        require(totals.low <= 0 && 0 <= totals.high)?;
        let Some(([first, second], target)) = self.open_terms(propagator, totals) else { return Ok(false) };
        if first.coefficient.abs() != second.coefficient.abs() {
            // Without this test, the bounds of `2*X - 4*Y #= 1` would creep through the whole domains.
            let divisor = Int::Small(first.coefficient).common_divisor(&Int::Small(second.coefficient));
            return require(target % divisor.clamped() == 0).map(|()| false);
        }

        let constant = match first.coefficient {
            1 => target,
            -1 => -target,
            coefficient if target % coefficient == 0 => target / coefficient,
            _ => return Err(Failure),
        };
        if first.coefficient == second.coefficient {
            self.post(Kind::Mirror, &[first.var.0, second.var.0, Cell::int(constant)], Event::Any);
        } else {
            self.post_offset(first.var, second.var, Cell::int(constant));
        }
        Ok(true)
    }

    fn avoid_zero(&mut self, propagator: Propagator, totals: Totals) -> Outcome<Status> {
        if totals.low > 0 || totals.high < 0 {
            return Ok(Status::Entailed);
        }
        if totals.open > 1 {
            return Ok(Status::Stable);
        }
        let Some(([only], target)) = self.open_terms(propagator, totals) else {
            return self.run_linear_in_general(propagator);
        };
        if target % only.coefficient == 0 {
            self.exclude(only.var, target / only.coefficient)?;
        }
        Ok(Status::Entailed)
    }

    /// Fixes the truth value, if the domains decide it.
    fn reify(&mut self, propagator: Propagator, totals: Totals) -> Outcome<Status> {
        let is_zero = match propagator.kind {
            Kind::SumAtMost if totals.high <= 0 || totals.low > 0 => {
                return self.set_truth(self.operand(propagator, 0), totals.high <= 0).map(|()| Status::Entailed);
            }
            Kind::SumAtMost => return Ok(Status::Stable),
            _ if totals.low > 0 || totals.high < 0 => false,
            _ if totals.open == 0 => true,
            _ if totals.open > 1 => return Ok(Status::Stable),
            _ => match self.open_terms(propagator, totals) {
                Some(([only], target)) if self.can_reach(only, target) => return Ok(Status::Stable),
                Some(_) => false,
                None => return self.run_linear_in_general(propagator),
            },
        };
        self.set_truth(self.operand(propagator, 0), is_zero == (propagator.kind == Kind::SumEquals))?;
        Ok(Status::Entailed)
    }

    fn can_reach(&self, term: OpenTerm, target: i64) -> bool {
        target % term.coefficient == 0 && self.contains_cell(term.var, Cell::int(target / term.coefficient))
    }

    /// Runs any linear propagator, on numbers of any size.
    #[inline(never)]
    pub(super) fn run_linear_in_general(&mut self, propagator: Propagator) -> Outcome<Status> {
        let mut linear = self.as_linear(propagator).ok_or(Failure)?;
        let length = linear.sum.terms.len();
        let was_reified = linear.truth != Var::TRUE;
        self.normalize(&mut linear);
        if let Some(truth) = self.decide(&linear) {
            return self.set_truth(linear.truth, truth).map(|()| Status::Entailed);
        }
        if linear.truth != Var::TRUE {
            return Ok(Status::Stable);
        }

        // A constraint that has become simpler may have a better propagator.
        let open = linear.sum.terms.len();
        if was_reified || open <= 2 && open < length {
            return self.post_linear(linear).map(|()| Status::Entailed);
        }
        if linear.relation != Relation::Different {
            self.limit_terms_in_general(&linear)?;
        }
        Ok(Status::Unstable)
    }

    fn limit_terms_in_general(&mut self, linear: &Linear) -> Outcome {
        let mut lows = PartialSum::new(linear.sum.constant.clone());
        let mut highs = PartialSum::new(linear.sum.constant.clone());
        for term in &linear.sum.terms {
            let part = self.bounds(term.var).scaled(&term.coefficient);
            lows.add(&part.low);
            highs.add(&part.high);
        }

        for term in &linear.sum.terms {
            let part = self.bounds(term.var).scaled(&term.coefficient);
            let high = lows.without(&part.low).map_or(Int::Sup, |others| -others);
            let others_high = highs.without(&part.high).filter(|_| linear.relation == Relation::Equal);
            let low = others_high.map_or(Int::Inf, |others| -others);
            self.narrow_to(term.var, &Range::new(low, high).divided(&term.coefficient))?;
        }
        Ok(())
    }
}

/// A sum of bounds from which one can be taken out again, though some are infinite.
struct PartialSum {
    finite: Int,
    infinities: usize,
}

impl PartialSum {
    fn new(finite: Int) -> Self {
        Self { finite, infinities: 0 }
    }

    fn add(&mut self, bound: &Int) {
        if bound.is_finite() {
            self.finite = &self.finite + bound;
        } else {
            self.infinities += 1;
        }
    }

    /// The sum of all other bounds, if that is finite.
    fn without(&self, bound: &Int) -> Option<Int> {
        let own = if bound.is_finite() { bound } else { &ZERO };
        (self.infinities == usize::from(!bound.is_finite())).then(|| &self.finite - own)
    }
}
