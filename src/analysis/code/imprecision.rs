//! What an analysis has met that it cannot follow.

use super::Mutation;
use crate::program::PredicateId;
use crate::term::Atom;
use std::collections::BTreeSet;

/// The constructs that make an analysis assume less. Each field only ever grows.
#[derive(Clone, Debug, Default)]
pub struct Imprecision {
    /// Some goal is not known, so any predicate may be called in any way.
    pub calls_anything: bool,
    /// Some term is called whose name is not known.
    pub calls_unknown_term: bool,
    /// Some term is read from text, and so may have names that the program has not.
    pub reads_terms: bool,
    /// Some atom is made from text, and so may be a name that the program has not.
    pub makes_atoms: bool,
    /// Some file is loaded whose goals may call any predicate.
    pub loads_goals: bool,
    /// Some expression is evaluated that has a part which is not known, and need not be a number.
    pub evaluates_unknown_term: bool,
    /// A built-in that may overwrite terms.
    pub destructive: Option<PredicateId>,
    pub mutation: Mutation,
    /// The names of the terms that `functor/3` and the like make. `None` stands for any.
    pub constructed: BTreeSet<Option<Atom>>,
    /// Terms are reached through attributes, global variables or cleanup goals, so a goal may bind a variable that it is
    /// not given.
    pub has_hidden_sharing: bool,
    /// The program itself makes or reads attributed variables, so any binding may wake a goal.
    pub has_attributes: bool,
    /// Global variables may hold variables that the query has not made, and those may have attributes.
    pub has_global_variables: bool,
    /// An input may hold variables that the query has not made, and those may have attributes.
    pub has_open_inputs: bool,
    /// The predicates that are called but not defined.
    pub undefined: BTreeSet<PredicateId>,
    /// The predicates that are asserted but not defined.
    pub undeclared: BTreeSet<PredicateId>,
    /// The static predicates that a goal names and then redefines, or hides behind a new one.
    pub redefined: BTreeSet<PredicateId>,
    /// Which others may be redefined.
    pub redefines: Extent,
    /// Any might be, but `Code::keeps_definitions` says that none is.
    pub trusts_definitions: bool,
    /// In a numeric domain: a built-in that may have infinitely many answers.
    pub endless: Option<PredicateId>,
}

/// Which predicates may be redefined by goals whose arguments are not known. Each extent includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    #[default]
    Nothing,
    /// Those that an asserted clause can hide, if their names occur as data: the system's, and those of other modules.
    Hidden,
    /// Any predicate whose name occurs as data.
    Mentioned,
    /// Any predicate that is not ISO's.
    All,
}

impl Extent {
    /// What a person should be told, if the program's own predicates are affected.
    pub fn note(self) -> Option<&'static str> {
        match self {
            Self::Nothing | Self::Hidden => None,
            Self::Mentioned => Some("an unknown goal may redefine the predicates whose names occur as data"),
            Self::All => {
                Some("any predicate may be redefined while the program runs, and is assumed to return anything")
            }
        }
    }
}

impl Imprecision {
    /// Takes in that the program uses attributed variables.
    pub fn note_attributes(&mut self) {
        self.has_attributes = true;
        self.has_hidden_sharing = true;
    }

    /// Takes in that the program keeps or finds variables in global variables.
    pub fn note_global_variables(&mut self) {
        self.has_global_variables = true;
        self.has_hidden_sharing = true;
    }

    /// Whether an expression may have a function whose name the program has not.
    pub fn may_evaluate_new_names(&self) -> bool {
        self.reads_terms || self.makes_atoms && (self.evaluates_unknown_term || self.calls_anything)
    }

    /// Whether any predicate may be redefined while the program runs.
    pub fn redefines_any(&self) -> bool {
        !self.redefined.is_empty() || self.redefines != Extent::Nothing
    }

    /// The part that changes what goals do. Tables that were made before it last changed are void.
    pub fn assumptions(&self) -> impl Eq + use<> {
        (self.has_hidden_sharing, self.redefined.len(), self.redefines)
    }
}
