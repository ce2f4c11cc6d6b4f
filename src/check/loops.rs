//! Recursive calls that make no progress.

use super::checker::Checker;
use super::finding::{Fault, code};
use crate::analysis::code::RoutineId;
use crate::analysis::det::Place;
use crate::analysis::termination::{Loop, certain_loop};
use crate::term::Result;

impl Checker<'_> {
    pub(super) fn report_loops(&mut self) -> Result<()> {
        for predicate in self.roots.general.keys().copied().collect::<Vec<_>>() {
            if self.solver.code.is_open(predicate) || self.solver.code.has_only_facts(predicate) {
                continue;
            }
            for &routine in self.solver.code.routines_of(predicate).iter() {
                self.poll()?;
                self.report_loop(routine)?;
            }
        }
        Ok(())
    }

    fn report_loop(&mut self, id: RoutineId) -> Result<()> {
        let routine = self.solver.code.routine(id);
        let Some((predicate, clause)) = routine.clause else { return Ok(()) };
        let found = certain_loop(self.solver.code.machine, predicate, clause)?;
        let Some(Loop { span, witness, table_helps }) = found else { return Ok(()) };

        let name = self.solver.code.program().indicator_text(predicate);
        let advice = if table_helps { format!("; `:- table {name}.` would end it") } else { String::new() };
        let message = format!("this call makes no progress, so `{witness}` never ends{advice}");
        let step = routine.steps.iter().rposition(|step| step.span == Some(span));
        self.report(Place { routine: id, step }, Fault::new(code::LOOP, message), Vec::new());
        Ok(())
    }
}
