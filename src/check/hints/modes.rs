//! Which arguments of a predicate are inputs and which are outputs, as far as the program's calls show.

use super::hinter::Hinter;
use crate::analysis::Description;
use crate::analysis::state::Workspace;
use crate::program::PredicateId;
use crate::resolution::TableId;
use std::rc::Rc;

/// A flag for each argument of a predicate. Recursive calls do not count.
pub struct Modes {
    /// Every call binds it.
    pub given: Vec<bool>,
    /// Some call leaves it unbound. If no call shows an output, the last argument is taken for one, unless it is given.
    pub outputs: Vec<bool>,
}

impl Modes {
    pub fn has_output(&self) -> bool {
        self.outputs.contains(&true)
    }

    /// The positions that are no outputs.
    pub fn inputs(&self) -> Vec<usize> {
        (0..self.outputs.len()).filter(|&position| !self.outputs[position]).collect()
    }
}

impl Hinter<'_, '_> {
    pub fn modes_of(&mut self, predicate: PredicateId) -> Rc<Modes> {
        if let Some(known) = self.modes.get(&predicate) {
            return known.clone();
        }

        let mut tables: Vec<TableId> =
            self.calls.entrances(self.checker, predicate).iter().filter_map(|visit| visit.callee).collect();
        tables.sort_unstable();
        tables.dedup();

        let arity = self.program()[predicate].functor.arity;
        let mut given = vec![!tables.is_empty(); arity];
        let mut outputs = vec![false; arity];
        for table in tables {
            for position in 0..arity {
                given[position] &= self.key_fits(table, position, &Description::Nonvar);
                outputs[position] |= self.key_fits(table, position, &Description::Var);
            }
        }
        if arity > 1 && !outputs.contains(&true) {
            outputs[arity - 1] = !given[arity - 1];
        }

        let modes = Rc::new(Modes { given, outputs });
        self.modes.insert(predicate, modes.clone());
        modes
    }

    /// Whether an argument of every call that a table stands for fits a description.
    pub fn key_fits(&mut self, table: TableId, position: usize, description: &Description) -> bool {
        let solver = &mut self.checker.solver;
        let key = &solver.patterns[solver.tables[table.0 as usize].key];
        let mut space = Workspace::open(&mut solver.domain, key, &[]);
        space.entails(&solver.code.program.types, key.roots()[position], description)
    }
}
