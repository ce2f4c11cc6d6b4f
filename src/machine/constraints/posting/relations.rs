//! Constraints that take the name of their relation as an argument.

use crate::machine::constraints::names::{Comparison, Operator};
use crate::machine::constraints::store::{Outcome, Solver, Var, require};
use crate::term::{Cell, Error, Functor, atom};

impl Solver<'_> {
    /// The comparison that an atom such as `#=` names. For any other term, the error names `domain`.
    #[inline]
    fn comparison(&mut self, name: Cell, domain: &'static str) -> Outcome<Comparison> {
        match name.as_atom().and_then(|name| self.names().operator(Functor::new(name, 2))) {
            Some(Operator::Comparison(comparison)) => Ok(comparison),
            _ if name.is_var() => Err(self.raise(Error::instantiation())),
            _ => Err(self.raise(Error::domain(domain, name))),
        }
    }

    fn post_relation(&mut self, relation: Cell, left: Cell, right: Cell) -> Outcome {
        let comparison = self.comparison(relation, "scalar_product_relation")?;
        self.post_comparison(comparison, left, right, Var::TRUE)
    }

    /// `sum/3`.
    pub fn post_total(&mut self, list: Cell, relation: Cell, right: Cell) -> Outcome {
        let terms = self.variables(list)?.into_iter().map(|var| self.term(var)).collect();
        let left = self.added(terms)?;
        self.post_relation(relation, left, right)
    }

    pub fn post_scalar_product(&mut self, integers: Cell, list: Cell, relation: Cell, right: Cell) -> Outcome {
        let mut terms = self.list(integers)?;
        for &integer in &terms {
            self.integer(integer)?;
        }
        let variables = self.variables(list)?;
        require(terms.len() == variables.len())?;

        let times = self.host.atom("*");
        for (term, var) in terms.iter_mut().zip(variables) {
            let factors = [*term, self.term(var)];
            *term = self.host.heap_mut().compound(times, &factors);
        }
        let left = self.added(terms)?;
        self.post_relation(relation, left, right)
    }

    /// The expression for the sum of some terms.
    fn added(&mut self, terms: Vec<Cell>) -> Outcome<Cell> {
        self.reserve(3 * terms.len())?;
        let heap = self.host.heap_mut();
        Ok(terms.into_iter().rfold(Cell::int(0), |rest, term| heap.compound(atom::PLUS, &[term, rest])))
    }

    pub fn post_chain(&mut self, list: Cell, relation: Cell) -> Outcome {
        let variables = self.variables(list)?;
        let comparison = self.comparison(relation, "chain_relation")?;
        if comparison == Comparison::Different {
            return Err(self.raise(Error::domain("chain_relation", relation)));
        }
        for pair in variables.windows(2) {
            self.post_comparison(comparison, self.term(pair[0]), self.term(pair[1]), Var::TRUE)?;
        }
        Ok(())
    }
}
