//! Recursive calls that make no progress. The goals that show this have been found by running them.

use super::checker::Checker;
use super::finding::{Fault, code};
use crate::analysis::det::Place;
use crate::analysis::termination::{IdleCall, Loop};
use crate::term::Result;

impl Checker<'_> {
    pub(super) fn report_loops(&mut self, loops: &[Loop]) -> Result<()> {
        for Loop { call, witness } in loops {
            if self.roots.general.contains_key(&call.predicate) && !self.solver.code.is_open(call.predicate) {
                self.poll()?;
                self.report_loop(*call, witness);
            }
        }
        Ok(())
    }

    fn report_loop(&mut self, IdleCall { predicate, clause, span, table_helps }: IdleCall, witness: &str) {
        let routines = self.solver.code.routines_of(predicate);
        let code = &self.solver.code;
        let Some(&id) = routines.iter().find(|&&id| code.routine(id).clause == Some((predicate, clause))) else {
            return;
        };
        let step = code.routine(id).steps.iter().rposition(|step| step.span == Some(span));

        let name = code.program.indicator_text(predicate);
        let advice = if table_helps { format!("; `:- table {name}.` would end it") } else { String::new() };
        let message = format!("this call makes no progress, so `{witness}` never ends{advice}");
        self.report(Place { routine: id, step }, Fault::new(code::LOOP, message), Vec::new());
    }
}
