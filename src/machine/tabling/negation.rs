//! `tnot/1`. The method is described in `resolution::execution::negation`.

use super::reading::ReadMode;
use crate::machine::Machine;
use crate::machine::instruction::{Address, stubs};
use crate::program::tabled::options::AnswerMode;
use crate::resolution::{Literal, LookupId, TableId};
use crate::term::{Cell, Error, ErrorKind, Result};

impl Machine {
    /// `tnot/1`. With variables in the goal, it means that no instance holds.
    pub fn call_negated(&mut self, goal: Cell) -> Result<Address> {
        let (context, goal) = self.program.strip_module(&self.heap, self.context, goal)?;
        let functor = self.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
        let predicate = self.program.resolve(context, functor);

        // The goal must be tabled, and must not ask for a certain best value.
        if !self.is_tabled(predicate) {
            let indicator = self.program.indicator(predicate, &mut self.heap.store);
            return Err(Error::permission("tnot", "non_tabled_procedure", indicator)
                .explained("declare it with `:- table`, or use not_exists/1"));
        }
        if let Some(modes) = &self.program[predicate].table_options.modes {
            let arguments = self.heap.arguments(goal).iter().zip(modes.iter());
            let mut values = arguments.filter(|&(_, &mode)| mode != AnswerMode::Index).map(|(&value, _)| value);
            if let Some(value) = values.find(|&value| !self.heap.resolve(value).is_var()) {
                return Err(ErrorKind::Uninstantiation(value).into());
            }
        }

        self.registers[..functor.arity].copy_from_slice(self.heap.arguments(goal));
        self.pass_context(predicate, context);
        self.registers.callee = predicate;
        Ok(self.call_table(predicate, ReadMode::Negation)?.unwrap_or(stubs::FAIL.address()))
    }

    /// Serves the negation of a table that will get no more solutions.
    pub(super) fn negate_table(&mut self, table: TableId) -> Option<Address> {
        let solutions = self.tables.resolution.solutions(table);
        if solutions.has_true_solution() {
            return None;
        }
        if solutions.has_conditional_solution() {
            self.delay(Literal::Negative(table), Cell::NIL);
        }
        Some(self.proceed())
    }

    /// Lets a negation go on delayed, since the component of `table` has nothing else to do.
    pub(super) fn resume_negation(&mut self, lookup: LookupId, table: TableId) -> Option<Address> {
        if self.tables.resolution.solutions(table).has_true_solution() {
            return None;
        }
        self.reinstate(lookup);
        self.push_choice(stubs::FAIL.address(), &[]);
        self.delay(Literal::Negative(table), Cell::NIL);
        Some(self.registers.continuation)
    }
}
