//! Formulas: reified constraints and the connectives between them.

use crate::machine::constraints::int::Int;
use crate::machine::constraints::names::{Comparison, Connective, Operator};
use crate::machine::constraints::propagators::{Relation, Sum};
use crate::machine::constraints::sets::{IntSet, Range};
use crate::machine::constraints::store::{Event, Kind, Outcome, Solver, Var, require};
use crate::term::{Cell, Error};

/// The parts of a formula that are still to be posted, each with its truth value.
type Parts = Vec<(Cell, Var)>;

impl Solver<'_> {
    /// Posts that a formula is true.
    pub fn post_formula(&mut self, whole: Cell) -> Outcome {
        if self.heap().is_cyclic(whole) {
            return Err(self.raise(Error::expected("expression", whole)));
        }
        let mut parts = vec![(whole, Var::TRUE)];
        while let Some((formula, truth)) = parts.pop() {
            self.charge(8)?;
            self.post_part(self.heap().resolve(formula), truth, &mut parts)?;
        }
        Ok(())
    }

    fn operator(&self, term: Cell) -> Option<Operator> {
        self.names().operator(self.heap().functor(term)?)
    }

    /// The truth value that a formula is, if it is a variable, 0 or 1.
    fn plain_truth(&mut self, formula: Cell) -> Outcome<Option<Var>> {
        let formula = self.heap().resolve(formula);
        let term = match (self.operator(formula), self.heap().arguments(formula)) {
            (Some(Operator::Variable), &[inner]) => inner,
            _ if formula.is_var() || formula == Var::FALSE.0 || formula == Var::TRUE.0 => formula,
            _ => return Ok(None),
        };
        let truth = self.variable(term)?;
        self.narrow(truth, 0, 1)?;
        Ok(Some(truth))
    }

    /// The truth value of a part of a formula, which is noted as still to be posted if need be.
    fn truth_of_part(&mut self, formula: Cell, parts: &mut Parts) -> Outcome<Var> {
        if let Some(truth) = self.plain_truth(formula)? {
            return Ok(truth);
        }
        let truth = self.truth_variable()?;
        parts.push((formula, truth));
        Ok(truth)
    }

    fn post_part(&mut self, formula: Cell, truth: Var, parts: &mut Parts) -> Outcome {
        if let Some(own) = self.plain_truth(formula)? {
            return self.equate(own, truth);
        }
        match (self.operator(formula), self.heap().arguments(formula)) {
            (Some(Operator::Comparison(comparison)), &[left, right]) => {
                self.post_comparison(comparison, left, right, truth)
            }
            (Some(Operator::Connective(connective)), &[left, right]) => {
                self.post_connective(connective, [left, right], truth, parts)
            }
            (Some(Operator::Not), &[inner]) => match self.truth(truth) {
                Some(truth) => {
                    parts.push((inner, if truth { Var::FALSE } else { Var::TRUE }));
                    Ok(())
                }
                None => {
                    let opposite = self.truth_of_part(inner, parts)?;
                    self.post_sum(Sum::of(&[(1, truth), (1, opposite)], Int::Small(-1)), Relation::Equal)
                }
            },
            (Some(Operator::In), &[term, domain]) => self.post_membership(term, domain, truth),
            (Some(Operator::InSet), &[term, set]) => {
                let fdset = self.host.atom("fdset");
                match self.heap().matching(set, fdset) {
                    Some([domain]) => self.post_membership(term, domain, truth),
                    None => Err(self.raise(Error::expected("fdset", self.heap().resolve(set)))),
                }
            }
            (Some(Operator::TuplesIn), &[tuples, rows]) => {
                let cases = self.tuples_as_formula(tuples, rows)?;
                parts.push((cases, truth));
                Ok(())
            }
            _ => Err(self.raise(Error::domain("clpfd_reifiable_expression", formula))),
        }
    }

    fn post_connective(&mut self, connective: Connective, sides: [Cell; 2], truth: Var, parts: &mut Parts) -> Outcome {
        let [left, right] = sides;
        if let Some(known) = self.truth(truth) {
            // Where one row of the truth table is left, both sides are known.
            let rows = if known { connective.0 } else { !connective.0 & 0b1111 };
            if rows.count_ones() == 1 {
                let row = i64::from(rows.trailing_zeros());
                parts.extend([(right, Var(Cell::int(row & 1))), (left, Var(Cell::int(row >> 1)))]);
                return Ok(());
            }
            if rows == Connective::EQUIVALENT.0 {
                let (plain, other) = if self.plain_truth(right)?.is_some() { (right, left) } else { (left, right) };
                let shared = self.truth_of_part(plain, parts)?;
                parts.push((other, shared));
                return Ok(());
            }
            if rows == Connective::OR.0
                && connective == Connective::OR
                && let Some((term, values)) = self.listed_values(sides)?
            {
                let var = self.variable(term)?;
                return self.restrict(var, &values);
            }
        }

        let right = self.truth_of_part(right, parts)?;
        let left = self.truth_of_part(left, parts)?;
        self.post(Kind::Boolean, &[truth.0, left.0, right.0, Cell::int(connective.0.into())], Event::Fixed);
        Ok(())
    }

    /// The variable and its values, if both sides are disjunctions of equations between one variable and integers.
    fn listed_values(&mut self, sides: [Cell; 2]) -> Outcome<Option<(Cell, IntSet)>> {
        let mut variable = None;
        let mut values = Vec::new();
        let mut rest = sides.to_vec();
        while let Some(formula) = rest.pop() {
            self.charge(1)?;
            self.reserve(values.len() * size_of::<Range>() / size_of::<Cell>())?;
            let &[left, right] = self.heap().arguments(formula) else { return Ok(None) };
            let sides = [left, right].map(|side| self.heap().resolve(side));
            match self.operator(formula) {
                Some(Operator::Connective(Connective::OR)) => rest.extend(sides),
                Some(Operator::Comparison(Comparison::Equal)) => {
                    let [term, value] = if sides[0].is_var() { sides } else { [sides[1], sides[0]] };
                    match self.as_integer(value) {
                        Some(value) if term.is_var() && *variable.get_or_insert(term) == term => {
                            values.push(Range::single(value));
                        }
                        _ => return Ok(None),
                    }
                }
                _ => return Ok(None),
            }
        }
        Ok(variable.map(|variable| (variable, values.into_iter().collect())))
    }

    fn post_membership(&mut self, term: Cell, domain: Cell, truth: Var) -> Outcome {
        let var = self.variable(term)?;
        let set = self.read_domain(self.heap().resolve(domain))?;
        if set.is_empty() {
            return self.set_truth(truth, false);
        }
        let set = self.encode_set(&set);
        self.post(Kind::IsMember, &[truth.0, var.0, set], Event::Any);
        Ok(())
    }

    /// The formula that says that each tuple equals some row.
    fn tuples_as_formula(&mut self, tuples: Cell, rows: Cell) -> Outcome<Cell> {
        let rows = self.read_rows(self.heap().resolve(rows))?;
        let mut all_tuples = Var::TRUE.0;
        for tuple in self.list(self.heap().resolve(tuples))? {
            let variables = self.variables(tuple)?;
            let mut some_row = Var::FALSE.0;
            for &row in &rows {
                let values = self.heap().arguments(row).to_vec();
                if values.len() != variables.len() {
                    continue;
                }
                self.reserve(8 * values.len())?;
                self.charge(values.len())?;
                let mut all_columns = Var::TRUE.0;
                for (&var, value) in variables.iter().zip(values) {
                    let equation = self.host.compound("#=", &[self.term(var), value]);
                    all_columns = self.host.compound("#/\\", &[all_columns, equation]);
                }
                some_row = self.host.compound("#\\/", &[some_row, all_columns]);
            }
            all_tuples = self.host.compound("#/\\", &[all_tuples, some_row]);
        }
        Ok(all_tuples)
    }

    /// Posts that each of a list of variables lies in a domain.
    pub fn post_domain(&mut self, list: Cell, domain: Cell) -> Outcome {
        let variables = self.variables(list)?;
        let set = self.read_domain(domain)?;
        require(!set.is_empty() || variables.is_empty())?;
        for var in variables {
            self.restrict(var, &set)?;
        }
        Ok(())
    }
}
