//! What earlier checks have found to be in order, so that an edit costs only the tables that it changes.
//!
//! A *claim* says that a costly test finds nothing in a table. It is remembered under a hash of the table's clauses and
//! patterns, and of whatever else the test reads. Findings themselves are always made anew, so they need no moving when
//! their text moves.

use super::checker::Checker;
use crate::analysis::Description;
use crate::analysis::det::Instantiation;
use crate::analysis::state::{PatternId, Workspace};
use crate::resolution::TableId;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash};

/// That a test finds nothing in a table, with what that rests on besides the table.
#[derive(Hash)]
pub enum Claim {
    /// No goal has a fault that rests on its bindings alone.
    NoLocalFaults { knows_all_functions: bool, has_format_directives: bool },
    /// Some call gets to each clause, in this setting of the analysis `det`.
    AllClausesTried { setting: u64 },
    /// Each key that a call passes is in some answer, or in some clause.
    NoKeyLost,
}

impl Checker<'_> {
    /// Whether a claim holds of a table. Unless that is known, `test` decides it.
    pub fn holds(&mut self, claim: &Claim, table: TableId, test: impl FnOnce(&mut Self) -> bool) -> bool {
        let digest = *self.digests[table.0 as usize].get_or_insert_with(|| self.solver.digest(table));
        let hash = digest.map(|digest| FxBuildHasher.hash_one((digest, claim)));
        if hash.is_some_and(|hash| self.solver.domain.observations.has(hash)) {
            return true;
        }
        let holds = test(self);
        if let Some(hash) = hash.filter(|_| holds && !self.solver.code.usage.has_stopped()) {
            self.solver.domain.observations.add(hash);
        }
        holds
    }

    /// Whether an argument of every call that a table stands for fits a description.
    pub fn key_fits(&mut self, table: TableId, position: usize, description: &Description) -> bool {
        let key = self.solver.table(table).key;
        if position < u64::BITS as usize {
            let known = self.instantiation(key);
            match description {
                Description::Var => return known.unbound >> position & 1 == 1,
                Description::Nonvar => return known.bound >> position & 1 == 1,
                Description::Ground => return known.ground >> position & 1 == 1,
                _ => {}
            }
        }
        let key = &self.solver.patterns[key];
        let mut space = Workspace::open(&mut self.solver.domain, key, &[]);
        space.entails(&self.solver.code.program.types, key.roots()[position], description)
    }

    fn instantiation(&mut self, id: PatternId) -> Instantiation {
        let solver = &mut self.solver;
        if let Some(&known) = solver.domain.observations.instantiations.get(&id) {
            return known;
        }

        let pattern = &solver.patterns[id];
        let mut space = Workspace::open(&mut solver.domain, pattern, &[]);
        let mut found = Instantiation::default();
        for (position, &root) in pattern.roots().iter().enumerate().take(u64::BITS as usize) {
            let mut bit = |fits| u64::from(space.entails(&solver.code.program.types, root, fits)) << position;
            found.unbound |= bit(&Description::Var);
            found.bound |= bit(&Description::Nonvar);
            found.ground |= bit(&Description::Ground);
        }
        solver.domain.observations.instantiations.insert(id, found);
        found
    }
}
