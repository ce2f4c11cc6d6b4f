//! Tables that may give a call other answers than its clauses would. Such a predicate counts as open.
//!
//! A limit drops answers or makes them more general. A subsumptive table answers from the clauses of a wider call, which
//! is only the same if that call is stable. And a table that exists already may have missed a change.

use super::Code;
use crate::program::builtin::Access;
use crate::program::tabled::options::Sharing;
use crate::program::tabled::restraints::Restraint;
use crate::program::{PredicateId, Program, Staleness};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// What is known of the options of a program's tables.
pub struct TableOptions {
    /// For each subsumptive predicate, those that its stability rests on. `None` if it is not stable.
    subsumptive: FxHashMap<PredicateId, Option<Box<[PredicateId]>>>,
    /// Whether a clause or a query names a flag that sets a limit.
    names_limit_flag: OnceCell<bool>,
    /// Whether one names a built-in that reads a global variable.
    names_global_read: OnceCell<bool>,
}

impl TableOptions {
    pub fn new(program: &mut Program) -> Self {
        let mut subsumptive = FxHashMap::default();
        for predicate in program.predicate_ids() {
            if program[predicate].table_options.sharing == Some(Sharing::Subsumptive) {
                let stability = program.stability(predicate, 0);
                subsumptive.insert(predicate, stability.verdict.map(|_| stability.reached));
            }
        }
        Self { subsumptive, names_limit_flag: OnceCell::new(), names_global_read: OnceCell::new() }
    }
}

impl Code<'_> {
    /// Whether the table of a predicate may give a call answers that its clauses do not, or lose some that they do.
    pub fn table_alters_answers(&self, predicate: PredicateId) -> bool {
        if !self.program[predicate].is_declared_tabled {
            return false;
        }
        let may_change = |&other: &PredicateId| {
            let declared = &self.program[other];
            declared.is_dynamic || declared.is_multifile || !declared.is_defined() || self.may_be_redefined(other)
        };
        let is_unstable = self
            .table_options
            .subsumptive
            .get(&predicate)
            .is_some_and(|reached| reached.as_ref().is_none_or(|reached| reached.iter().any(may_change)));
        is_unstable
            || self.program.is_restrained(predicate)
            || self.may_get_limits(predicate)
            || self.has_outdated_tables(predicate)
    }

    /// Whether a predicate has tables now that may have been filled from other clauses or globals than the present ones.
    fn has_outdated_tables(&self, predicate: PredicateId) -> bool {
        let names_read = || {
            let reads =
                |&id: &PredicateId| self.program[id].summary.is_some_and(|row| row.access == Access::ReadsGlobal);
            let names: Vec<_> =
                self.program.predicate_ids().filter(reads).map(|id| self.program[id].functor.name).collect();
            self.any_subterm("global read", |store, part| {
                store.functor(part).is_some_and(|functor| names.contains(&functor.name))
            })
        };
        match self.program.outset.outdated_tables.get(&predicate) {
            Some(Staleness::Possible) => true,
            Some(Staleness::IfGlobalsAreRead) => *self.table_options.names_global_read.get_or_init(names_read),
            None => false,
        }
    }

    /// Whether the clauses of a predicate may get a more general call than was made.
    pub fn table_widens_calls(&self, predicate: PredicateId) -> bool {
        self.program[predicate].table_options.limits[Restraint::CallSize as usize].is_some()
            || self.may_get_limits(predicate)
    }

    /// Whether a flag has set a limit on the tables of a predicate, or may do so.
    fn may_get_limits(&self, predicate: PredicateId) -> bool {
        let names_flag = || {
            let flags = Restraint::ALL.iter().filter_map(|restraint| self.program.atoms.find(restraint.flag()));
            let flags: Vec<_> = flags.collect();
            !flags.is_empty()
                && self.any_subterm("table limit", |_, part| part.as_atom().is_some_and(|name| flags.contains(&name)))
        };
        self.program.takes_limits(predicate)
            && (self.program.table_flags.has_had_limits || *self.table_options.names_limit_flag.get_or_init(names_flag))
    }
}
