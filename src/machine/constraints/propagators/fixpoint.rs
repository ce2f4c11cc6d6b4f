//! The propagation loop.

use crate::machine::Machine;
use crate::machine::constraints::host::Host;
use crate::machine::constraints::store::{Event, Kind, Outcome, Propagator, Solver, Status, Var};
use crate::term::{Cell, Result};

impl Solver<'_> {
    /// One call of the solver: does some work, and propagates what follows from it.
    #[inline]
    pub fn run(machine: &mut Machine, work: impl FnOnce(&mut Solver<'_>) -> Outcome) -> Result<bool> {
        let mut solver = Solver::new(Host::new(machine));
        let outcome = work(&mut solver).and_then(|()| solver.propagate());
        if outcome.is_err() {
            solver.abandon_agenda();
        }
        solver.finish(outcome)
    }

    /// Runs propagators until none is left that could change a domain.
    pub fn propagate(&mut self) -> Outcome {
        loop {
            if let Some(var) = self.work.agenda.fixed.pop() {
                self.announce(var)?;
            } else if let Some([this, that]) = self.work.agenda.aliases.pop() {
                self.unify_variables(this, that)?;
            } else if let Some(propagator) = self.dequeue() {
                self.execute(propagator)?;
            } else {
                return Ok(());
            }
        }
    }

    /// Tells the propagators that wait for it that a variable is fixed. Those that only remove its value skip the queue.
    #[inline(never)]
    fn announce(&mut self, var: Var) -> Outcome {
        let [value, _] = self.bound_cells(var);
        let mut list = self.waiting(var, Event::Fixed);
        while let Some([term, rest]) = self.split(list) {
            list = rest;
            self.charge(1)?;
            let Some(propagator) = self.live_propagator(term) else { continue };
            match propagator.kind {
                // In a search it is not retired, since running it once more costs less than an entry on the trail.
                Kind::Different if self.is_searching => self.differ_from(propagator, var, value)?,
                Kind::AllDifferent | Kind::AllDistinct | Kind::Circuit => self.eliminate(propagator, value)?,
                _ => self.enqueue(propagator),
            }
        }

        // Without its lists, the record keeps no other variable from being collected.
        if !self.is_searching {
            for event in Event::ALL {
                self.set_waiting(var, event, Cell::NIL);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn execute(&mut self, propagator: Propagator) -> Outcome {
        let changes = self.changes;
        let status = self.prune(propagator);
        self.release(propagator);
        match status? {
            Status::Entailed => self.retire(propagator),
            Status::Unstable if self.changes != changes => self.enqueue(propagator),
            Status::Stable | Status::Unstable => {}
        }
        self.charge(1 + propagator.field_count())
    }

    #[inline(always)]
    fn prune(&mut self, propagator: Propagator) -> Outcome<Status> {
        match propagator.kind {
            Kind::Different => self.run_different(propagator),
            Kind::Offset | Kind::Mirror => self.run_equation(propagator),
            Kind::Precedes => self.run_precedes(propagator),
            Kind::IsValue | Kind::IsNotValue => self.run_is_value(propagator),
            Kind::IsMember => self.run_is_member(propagator),
            Kind::Boolean => self.run_boolean(propagator),
            Kind::Order => self.run_order(propagator),
            Kind::Disjunctive => self.run_disjunctive(propagator),
            Kind::Apply => self.run_function(propagator),
            Kind::SumEquals | Kind::SumDiffers | Kind::SumAtMost => self.run_linear(propagator),
            Kind::AllDifferent => Ok(Status::Stable),
            Kind::Lexicographic => self.run_lexicographic(propagator),
            Kind::Element => self.run_element(propagator),
            Kind::Table => self.run_table(propagator),
            Kind::AllDistinct => self.run_all_distinct(propagator),
            Kind::Circuit => self.run_circuit(propagator),
            Kind::Cardinality => self.run_cardinality(propagator),
            Kind::Cumulative => self.run_cumulative(propagator),
        }
    }
}
