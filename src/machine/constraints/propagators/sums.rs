//! Linear constraints outside the heap: simplifying one, choosing its propagator, and reading it back from there.

use crate::machine::constraints::int::{Int, ONE, ZERO};
use crate::machine::constraints::names::Function;
use crate::machine::constraints::sets::Range;
use crate::machine::constraints::store::{Event, Kind, Outcome, Propagator, Solver, Var, require};
use crate::term::Cell;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Up to this many terms, equal variables are found by looking at all pairs.
const FEW_TERMS: usize = 12;

#[derive(Clone, Debug)]
pub struct Term {
    pub coefficient: Int,
    pub var: Var,
}

/// `A1 * X1 + A2 * X2... + constant`.
#[derive(Clone, Debug)]
pub struct Sum {
    pub terms: SmallVec<[Term; 4]>,
    pub constant: Int,
}

impl Sum {
    pub fn constant(constant: Int) -> Self {
        Self { terms: SmallVec::new(), constant }
    }

    pub fn of(terms: &[(i64, Var)], constant: Int) -> Self {
        let terms = terms.iter().map(|&(coefficient, var)| Term { coefficient: Int::Small(coefficient), var });
        Self { terms: terms.collect(), constant }
    }

    pub fn add(&mut self, coefficient: Int, var: Var) {
        self.terms.push(Term { coefficient, var });
    }

    pub fn negate(&mut self) {
        for term in &mut self.terms {
            term.coefficient = -&term.coefficient;
        }
        self.constant = -&self.constant;
    }
}

/// How a sum compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Different,
    AtMost,
}

/// `truth #<==> sum relation 0`.
#[derive(Clone, Debug)]
pub struct Linear {
    pub sum: Sum,
    pub relation: Relation,
    pub truth: Var,
}

impl Linear {
    pub fn new(sum: Sum, relation: Relation, truth: Var) -> Self {
        Self { sum, relation, truth }
    }

    /// Makes a constraint that is known to be false the opposite one, which is true.
    fn invert(&mut self) {
        self.truth = Var::TRUE;
        match self.relation {
            Relation::Equal => self.relation = Relation::Different,
            Relation::Different => self.relation = Relation::Equal,
            Relation::AtMost => {
                self.sum.negate();
                self.sum.constant = &self.sum.constant + ONE;
            }
        }
    }

    /// Divides by the common divisor of the coefficients. If that shows the relation to be true or false, says so.
    fn reduce(&mut self) -> Option<bool> {
        let sum = &mut self.sum;
        if sum.terms.is_empty() {
            return Some(match self.relation {
                Relation::Equal => sum.constant == ZERO,
                Relation::Different => sum.constant != ZERO,
                Relation::AtMost => sum.constant <= ZERO,
            });
        }
        if sum.terms.iter().any(|term| matches!(term.coefficient, Int::Small(1 | -1))) {
            return None;
        }

        let divisor = sum.terms.iter().fold(ZERO, |divisor, term| divisor.common_divisor(&term.coefficient));
        if self.relation != Relation::AtMost && sum.constant.modulo(&divisor) != ZERO {
            return Some(self.relation == Relation::Different);
        }
        sum.constant = sum.constant.div_ceil(&divisor);
        for term in &mut sum.terms {
            term.coefficient = term.coefficient.div_floor(&divisor);
        }
        None
    }
}

impl Solver<'_> {
    /// Moves the fixed variables of a sum into its constant, and gives each of the others one term.
    pub fn simplify(&self, sum: &mut Sum) {
        let mut positions = FxHashMap::default();
        let is_long = sum.terms.len() > FEW_TERMS;
        let mut kept = 0;
        for next in 0..sum.terms.len() {
            let var = sum.terms[next].var;
            if let Some(value) = self.value(var) {
                sum.constant = &sum.constant + &sum.terms[next].coefficient * value;
                continue;
            }

            let position = if is_long {
                *positions.entry(var).or_insert(kept)
            } else {
                sum.terms[..kept].iter().position(|term| term.var == var).unwrap_or(kept)
            };
            if position == kept {
                sum.terms.swap(kept, next);
                kept += 1;
            } else {
                sum.terms[position].coefficient = &sum.terms[position].coefficient + &sum.terms[next].coefficient;
            }
        }
        sum.terms.truncate(kept);
        sum.terms.retain(|term| term.coefficient != ZERO);
    }

    /// Simplifies a constraint as far as the fixed variables allow, and makes it true where it is known to be false.
    pub fn normalize(&self, linear: &mut Linear) {
        self.simplify(&mut linear.sum);
        match self.truth(linear.truth) {
            Some(true) => linear.truth = Var::TRUE,
            Some(false) => linear.invert(),
            None => {}
        }
    }

    /// Posts `sum relation 0`.
    pub fn post_sum(&mut self, sum: Sum, relation: Relation) -> Outcome {
        self.post_linear(Linear::new(sum, relation, Var::TRUE))
    }

    /// Makes two variables equal.
    pub fn equate(&mut self, this: Var, that: Var) -> Outcome {
        self.post_sum(Sum::of(&[(1, this), (-1, that)], ZERO), Relation::Equal)
    }

    /// Posts a constraint with the cheapest propagator that does it justice.
    pub fn post_linear(&mut self, mut linear: Linear) -> Outcome {
        self.normalize(&mut linear);
        if let Some(truth) = linear.reduce() {
            return self.set_truth(linear.truth, truth);
        }

        let is_asserted = linear.truth == Var::TRUE;
        match linear.sum.terms.as_slice() {
            [only] if is_asserted || linear.relation != Relation::AtMost => self.post_unary(only, &linear),
            [first, second] if is_asserted && self.post_binary(first, second, &linear) => Ok(()),
            _ => {
                self.post_long(&linear);
                Ok(())
            }
        }
    }

    fn post_unary(&mut self, term: &Term, linear: &Linear) -> Outcome {
        let target = -&linear.sum.constant;
        if linear.relation == Relation::AtMost {
            return self.narrow_to(term.var, &Range::at_most(target).divided(&term.coefficient));
        }

        let is_equation = linear.relation == Relation::Equal;
        let Some(value) = target.div_exact(&term.coefficient) else {
            return self.set_truth(linear.truth, !is_equation);
        };
        require(value.is_finite())?;
        let value = self.encode(&value);
        match (linear.truth, is_equation) {
            (Var::TRUE, true) => self.fix(term.var, value),
            (Var::TRUE, false) => self.exclude_cell(term.var, value),
            (truth, _) => {
                let kind = if is_equation { Kind::IsValue } else { Kind::IsNotValue };
                self.post(kind, &[truth.0, term.var.0, value], Event::Any);
                Ok(())
            }
        }
    }

    /// Posts a constraint on two variables, and returns true, if there is a special propagator for it.
    fn post_binary(&mut self, first: &Term, second: &Term, linear: &Linear) -> bool {
        let constant = &linear.sum.constant;
        let (plus, minus) = match (first.coefficient.clamped(), second.coefficient.clamped(), linear.relation) {
            (1, -1, _) => (first.var, second.var),
            (-1, 1, _) => (second.var, first.var),
            (1, 1, Relation::Equal) | (-1, -1, Relation::Equal) => {
                let total = self.encode(&-(constant * &first.coefficient));
                self.post(Kind::Mirror, &[first.var.0, second.var.0, total], Event::Any);
                return true;
            }
            (1 | -1, _, Relation::Equal) if *constant == ZERO => return self.post_multiple(first, second),
            (_, 1 | -1, Relation::Equal) if *constant == ZERO => return self.post_multiple(second, first),
            _ => return false,
        };

        let offset = self.encode(&-constant);
        let fields = [plus.0, minus.0, offset];
        match linear.relation {
            Relation::Equal => self.post_offset(plus, minus, offset),
            Relation::Different => _ = self.post(Kind::Different, &fields, Event::Fixed),
            Relation::AtMost => {
                let propagator = self.new_propagator(Kind::Precedes, &fields);
                self.subscribe(propagator, plus, Event::Min);
                self.subscribe(propagator, minus, Event::Max);
            }
        }
        true
    }

    /// Posts `unit + other #= 0`, where the coefficient of `unit` is 1 or -1, as a product, which keeps the holes.
    fn post_multiple(&mut self, unit: &Term, other: &Term) -> bool {
        let factor = self.encode(&-(&unit.coefficient * &other.coefficient));
        self.post(Kind::Apply, &[unit.var.0, factor, other.var.0, Function::Times.to_cell()], Event::Any);
        true
    }

    /// Posts `this #= that + offset` on two different variables that are not fixed.
    pub(super) fn post_offset(&mut self, this: Var, that: Var, offset: Cell) {
        if offset == Cell::int(0) && !self.is_searching {
            self.alias(this, that);
        } else {
            self.post(Kind::Offset, &[this.0, that.0, offset], Event::Any);
        }
    }

    fn post_long(&mut self, linear: &Linear) {
        let terms = &linear.sum.terms;
        let mut fields: SmallVec<[Cell; 16]> = SmallVec::new();
        fields.extend([linear.truth.0, self.encode(&-&linear.sum.constant)]);
        for term in terms {
            fields.extend([self.encode(&term.coefficient), term.var.0]);
        }
        let kind = match linear.relation {
            Relation::Equal => Kind::SumEquals,
            Relation::Different => Kind::SumDiffers,
            Relation::AtMost => Kind::SumAtMost,
        };
        let propagator = self.new_propagator(kind, &fields);

        let is_reified = linear.truth != Var::TRUE;
        self.subscribe(propagator, linear.truth, Event::Fixed);
        for term in terms {
            let event = match linear.relation {
                // With one variable left, a hole can decide an equation.
                Relation::Equal | Relation::Different if is_reified => Event::Any,
                Relation::Different => Event::Fixed,
                Relation::AtMost if !is_reified && term.coefficient > ZERO => Event::Min,
                Relation::AtMost if !is_reified => Event::Max,
                Relation::Equal | Relation::AtMost => Event::Bounds,
            };
            self.subscribe(propagator, term.var, event);
        }
    }

    /// The constraint of a propagator, if that is linear.
    pub fn as_linear(&self, propagator: Propagator) -> Option<Linear> {
        let [first, second, third] = self.operands(propagator);
        let binary = |sign, relation| {
            Linear::new(Sum::of(&[(1, first), (sign, second)], -self.decode(third.0)), relation, Var::TRUE)
        };
        let unary = |relation| Linear::new(Sum::of(&[(1, second)], -self.decode(third.0)), relation, first);
        let long = |relation| {
            let pairs = self.fields(propagator).as_chunks().0.iter().skip(1);
            let terms = pairs.map(|&[coefficient, var]| Term { coefficient: self.decode(coefficient), var: Var(var) });
            Linear::new(Sum { terms: terms.collect(), constant: -self.decode(second.0) }, relation, first)
        };
        Some(match propagator.kind {
            Kind::Different => binary(-1, Relation::Different),
            Kind::Offset => binary(-1, Relation::Equal),
            Kind::Mirror => binary(1, Relation::Equal),
            Kind::Precedes => binary(-1, Relation::AtMost),
            Kind::IsValue => unary(Relation::Equal),
            Kind::IsNotValue => unary(Relation::Different),
            Kind::SumEquals => long(Relation::Equal),
            Kind::SumDiffers => long(Relation::Different),
            Kind::SumAtMost => long(Relation::AtMost),
            _ => return None,
        })
    }

    /// The bounds of a sum.
    pub fn sum_bounds(&self, sum: &Sum) -> Range {
        let mut total = Range::single(sum.constant.clone());
        for term in &sum.terms {
            let part = self.bounds(term.var).scaled(&term.coefficient);
            total = Range::new(total.low + part.low, total.high + part.high);
        }
        total
    }

    /// Whether the relation of a simplified constraint is already certain to be true, or certain to be false.
    pub fn decide(&self, linear: &Linear) -> Option<bool> {
        let bounds = self.sum_bounds(&linear.sum);
        if linear.relation == Relation::AtMost {
            return (bounds.high <= ZERO || bounds.low > ZERO).then(|| bounds.high <= ZERO);
        }

        let can_be_zero = match linear.sum.terms.as_slice() {
            [only] => {
                let value = (-&linear.sum.constant).div_exact(&only.coefficient);
                value.is_some_and(|value| self.contains(only.var, &value))
            }
            _ => bounds.contains(&ZERO),
        };
        (!can_be_zero || bounds.is_single()).then_some(can_be_zero == (linear.relation == Relation::Equal))
    }
}
