//! Asking what a program does, without running it.

use super::{Engine, Error, query_error};
use crate::analysis::{self, Inference};

impl Engine {
    /// Infers what holds whenever a goal succeeds, without running it. The `??-` and the full stop are optional.
    ///
    /// `Term :: Type` describes an input, and `Goal using Domain` chooses the analysis.
    pub fn infer(&mut self, text: &str) -> Result<Inference, Error> {
        let query = self.read_abstract_query(text)?;
        self.machine.begin_task();
        analysis::infer(&mut self.machine, &query).map_err(|error| Error::from_machine(&mut self.machine, &error))
    }

    fn read_abstract_query(&mut self, text: &str) -> Result<analysis::Query, Error> {
        let operators = analysis::operators(&mut self.machine.program);
        let read = self.read_query(text, Some(&operators))?;
        analysis::Query::new(&mut self.machine.program, read)
            .map_err(|(message, span)| query_error(text, message, span))
    }
}
