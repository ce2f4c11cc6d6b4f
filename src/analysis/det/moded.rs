//! Tables with modes, which keep one answer for each value of their other arguments.

use super::product::Product;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Description, Workspace};
use crate::program::tabled::options::AnswerMode;
use crate::resolution::TableId;
use rustc_hash::FxHashSet;

impl Solver<'_, Product> {
    /// The tables with modes whose calls have at most one answer once they are complete. Before that, a recursive call
    /// also gets the answers that are replaced later.
    pub(super) fn tables_with_one_answer(&mut self) -> FxHashSet<TableId> {
        // A group may have an undefined answer besides its true one.
        let is_negation = |table: TableId| {
            let predicate = self.predicate_of(table).filter(|&id| self.code.is_model(id));
            predicate.is_some_and(|id| self.code.program.atoms.name(self.code.program[id].functor.name) == "tnot")
        };
        if self.code.imprecision.calls_anything || self.table_ids().any(is_negation) {
            return FxHashSet::default();
        }
        self.table_ids().filter(|&table| self.has_one_group(table)).collect()
    }

    fn has_one_group(&mut self, table: TableId) -> bool {
        let Some(predicate) = self.predicate_of(table).filter(|&id| !self.code.may_be_redefined(id)) else {
            return false;
        };
        let Some(modes) = &self.code.program[predicate].table_options.modes else { return false };
        let types = &self.code.program.types;
        let key = &self.patterns[self.table(table).key];
        let mut space = Workspace::open(&mut self.domain, key, &[]);
        modes.iter().zip(key.roots()).all(|(mode, &argument)| match mode {
            AnswerMode::Index => space.entails(types, argument, &Description::Ground),
            // A partial order keeps all answers that it does not compare.
            AnswerMode::Order(..) => false,
            // Binding any other variable may wake goals that have several answers.
            _ => [Description::Var, Description::Ground].iter().any(|fits| space.entails(types, argument, fits)),
        })
    }
}
