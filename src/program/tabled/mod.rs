//! Decides which predicates are tabled.

mod left_recursion;
pub mod options;
pub mod restraints;
pub mod stability;

use super::call_graph::Component;
use super::{PredicateId, Program};
use crate::term::Term;
use std::sync::Arc;

/// Which predicates are tabled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableMode {
    /// The declared ones, and pure ones whose left recursion plain Prolog can never finish.
    #[default]
    Auto,
    /// Those under `:- table`.
    Declared,
    /// The declared ones, and every pure one.
    All,
}

/// When pure tabled predicates are evaluated set at a time: the flag `table_joins`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum JoinMode {
    /// Once a call has run long enough for that to pay.
    #[default]
    Auto,
    Always,
    Never,
}

/// Why a predicate is tabled, and for which calls.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tabling {
    Declared,
    Automatic,
    /// Automatic for the calls that unify with one of these heads. Other calls run as in plain Prolog.
    AutomaticFor(Arc<[Term]>),
}

impl Program {
    /// How a predicate is tabled. `None` means that no call of it is.
    ///
    /// All that an automatic table rests on is watched from now on, so that changes to it are reported.
    pub fn tabling(&mut self, predicate: PredicateId) -> Option<Tabling> {
        if self[predicate].is_declared_tabled {
            return Some(Tabling::Declared);
        }
        let tabling = match self.table_mode {
            _ if self[self[predicate].module].is_library => return None,
            TableMode::Declared => return None,
            TableMode::All => Tabling::Automatic,
            TableMode::Auto => match self.endless_calls(predicate)? {
                heads if heads.iter().any(left_recursion::is_most_general) => Tabling::Automatic,
                heads => Tabling::AutomaticFor(heads),
            },
        };
        if !self.may_be_tabled(predicate) {
            return None;
        }
        self.watch(predicate);
        Some(tabling)
    }

    /// Whether all calls of a predicate are tabled, and not just some.
    pub fn tables_every_call(&mut self, predicate: PredicateId) -> bool {
        matches!(self.tabling(predicate), Some(Tabling::Declared | Tabling::Automatic))
    }

    /// Whether a table keeps the meaning of a predicate: it is pure, and its recursion is plain.
    fn may_be_tabled(&mut self, predicate: PredicateId) -> bool {
        if let Some(&known) = self.call_graph.may_be_tabled.get(&predicate) {
            return known;
        }
        let component = self.component(predicate);
        let verdict = component.is_pure && self.has_plain_recursion(&component);
        for &member in &component.members {
            self.call_graph.may_be_tabled.insert(member, verdict);
        }
        verdict
    }

    /// Whether no member has a cut, or calls one in a condition, a negation or an aggregation. A table that is still
    /// growing can serve none of those.
    fn has_plain_recursion(&mut self, component: &Component) -> bool {
        component.members.iter().all(|&member| {
            let calls = self.calls(member);
            !calls.has_cuts && !calls.awaited.iter().any(|&callee| component.contains(callee))
        })
    }
}
