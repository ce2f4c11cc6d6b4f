//! The solver's tables and trace as text, and the bindings at each port of a goal.

use super::{Solver, VisitId};
use crate::analysis::code::Callee;
use crate::analysis::state::{Domain, PatternId, Strategy};
use crate::program::PredicateId;
use crate::resolution::{Resolution, TableId};
use crate::syntax::WriteOptions;
use crate::term::Store;

/// A moment of a step, as in the Byrd box model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Port {
    Call,
    Exit,
}

/// Writes a key, or one of its solutions.
type Show<'a> = &'a mut dyn FnMut(&[u32], Option<&[u32]>) -> String;

impl<D: Domain> Solver<'_, D> {
    /// The values of all variables of a clause at a port, if it gets there. It needs `keeps_variables`.
    pub fn bindings(&mut self, activation: usize, step: usize, port: Port) -> Option<PatternId> {
        let visits = self.activations[activation].visits[step].iter();
        let seen = visits.filter_map(|&visit| self.ports.get(&(visit, port))).flatten().copied();
        self.patterns.join_all(&mut self.domain, seen)
    }

    pub fn start_trace(&mut self) {
        self.resolution.start_trace();
    }

    pub fn trace_text(&mut self) -> String {
        self.write(|resolution, show| resolution.take_trace_text(show))
    }

    pub fn search_tree(&mut self) -> String {
        self.write(|resolution, show| resolution.search_tree(show))
    }

    pub fn table_text(&mut self, max_solutions: usize) -> String {
        let tables = self.table_ids();
        self.write(|resolution, show| resolution.table_text(tables, max_solutions, show))
    }

    fn write(&mut self, text: impl FnOnce(&mut Resolution<u32, VisitId>, Show<'_>) -> String) -> String {
        let mut resolution = std::mem::take(&mut self.resolution);
        // Keys are numbered as their tables are.
        let text = text(&mut resolution, &mut |key, solution| match (TableId(key[0]), solution) {
            (table, Some(solution)) => self.goal_text(self.table(table).callee, PatternId(solution[0])),
            (table, None) if self.table(table).is_reexecution => format!("review of {}", self.key_text(table)),
            (table, None) => self.key_text(table),
        });
        self.resolution = resolution;
        text
    }

    pub fn key_text(&mut self, table: TableId) -> String {
        self.goal_text(self.table(table).callee, self.table(table).key)
    }

    /// The arguments of a pattern, as terms with descriptions for leaves, since keys may differ in their structure alone.
    /// The notation of `types` can show that structure by itself.
    fn arguments_text(&mut self, id: PatternId) -> Vec<String> {
        let pattern = &self.patterns[id];
        if D::STRATEGY == Strategy::Reexecuting {
            return self.show(id, pattern.width).descriptions;
        }

        let program = &mut *self.code.program;
        let leaves = pattern.terms.leaf_cells();
        let texts = self.domain.show(program, &pattern.leaves, &pattern.terms, leaves).descriptions;
        let bracketed = |text: String| if text.contains('|') { format!("({text})") } else { text };
        let names = leaves.iter().copied().zip(texts.into_iter().map(bracketed)).collect();
        let options = WriteOptions { names, priority: 999, ..WriteOptions::quoted() };
        pattern.roots().iter().map(|&root| program.write(&pattern.terms, root, &options)).collect()
    }

    /// A key or a solution, with a description for each argument.
    pub fn goal_text(&mut self, callee: Callee, pattern: PatternId) -> String {
        let arguments = self.arguments_text(pattern);
        let program = self.code.program();
        let goal = |name: &str, arguments: &[String]| match arguments {
            [] => name.to_owned(),
            _ => format!("{name}({})", arguments.join(", ")),
        };
        let call = |predicate: PredicateId, arguments: &[String]| {
            let name = program[predicate].functor.name.into();
            goal(&program.write(&Store::default(), name, &WriteOptions::quoted()), arguments)
        };

        match callee {
            Callee::Predicate(predicate) => call(predicate, &arguments),
            Callee::FindAll(..) => goal("findall", &arguments),
            Callee::Body(routine) => match self.reexecution.conjuncts(routine) {
                Some([first, second]) => {
                    let (firsts, seconds) = arguments.split_at(program[first].functor.arity);
                    format!("({}, {})", call(first, firsts), call(second, seconds))
                }
                None => goal(if self.code.is_query(routine) { "query" } else { "call" }, &arguments),
            },
        }
    }
}
