//! Unifying constrained variables: two records become one.

use crate::machine::constraints::store::{Event, Outcome, Propagator, Solver, Var};
use crate::term::Cell;

impl Solver<'_> {
    /// Catches up with a unification that has bound the variable of a record to a resolved term.
    pub fn follow_binding(&mut self, var: Var, value: Cell) -> Outcome {
        match self.existing_variable(value)? {
            Some(other) => self.merge(var, other),
            None => {
                self.attach(var, value);
                Ok(())
            }
        }
    }

    /// Unifies two terms, each of which was a constrained variable when this was asked for.
    pub(super) fn unify_variables(&mut self, this: Cell, that: Cell) -> Outcome {
        let this = self.variable(this)?;
        let that = self.variable(that)?;
        if self.term(this) == self.term(that) {
            return Ok(());
        }

        // As in any unification, the younger variable is bound to the older.
        let (younger, older) = if self.term(this) > self.term(that) { (this, that) } else { (that, this) };
        if !self.is_fixed(younger) && !self.is_fixed(older) {
            self.bind(younger, self.term(older))?;
        }
        self.merge(younger, older)
    }

    /// Hands the domain and the propagators of one record over to another.
    fn merge(&mut self, from: Var, into: Var) -> Outcome {
        if let Some(value) = self.value_cell(into) {
            return self.fix(from, value);
        }
        if let Some(value) = self.value_cell(from) {
            return self.fix(into, value);
        }
        if from == into {
            return Ok(());
        }

        let mut doubled = Vec::new();
        for event in Event::ALL {
            let propagators: Vec<Propagator> = self.propagators(from, event).collect();
            for propagator in propagators.into_iter().rev() {
                self.charge(propagator.field_count())?;
                if self.substitute(propagator, from, into) {
                    doubled.push(propagator);
                }
                self.subscribe(propagator, into, event);
                self.enqueue(propagator);
            }
            self.set_waiting(from, event, Cell::NIL);
        }

        // The linear propagators rely on each variable having one term.
        for propagator in doubled {
            if let Some(linear) = self.as_linear(propagator) {
                self.retire(propagator);
                self.post_linear(linear)?;
            }
        }
        self.restrict(into, &self.domain(from))
    }

    /// Replaces one variable by another among the fields of a propagator. Tells whether it had both.
    fn substitute(&mut self, propagator: Propagator, old: Var, new: Var) -> bool {
        let fields = self.fields(propagator);
        let had_both = fields.contains(&old.0) && fields.contains(&new.0);
        for position in 0..propagator.field_count() {
            if self.operand(propagator, position) == old {
                self.set_field(propagator, position, new.0);
            }
        }
        had_both
    }
}
