//! Limits on the calls and answers of tables, from declarations and from flags.

use crate::program::{PredicateId, Program};

/// What a limit is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restraint {
    CallSize,
    AnswerSize,
    AnswerCount,
}

/// What happens when a limit is passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Action {
    #[default]
    Error,
    Warning,
    /// The call is made more general.
    Abstract,
    /// A more general answer is stored, as undefined.
    BoundedRationality,
    /// Another name for that.
    CompleteSoundly,
    /// The answer is dropped.
    Fail,
}

impl Action {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Abstract => "abstract",
            Self::BoundedRationality => "bounded_rationality",
            Self::CompleteSoundly => "complete_soundly",
            Self::Fail => "fail",
        }
    }
}

impl Restraint {
    pub const ALL: [Self; 3] = [Self::CallSize, Self::AnswerSize, Self::AnswerCount];

    /// The name of the option that sets it for one predicate.
    pub fn option(self) -> &'static str {
        ["subgoal_abstract", "answer_abstract", "max_answers"][self as usize]
    }

    /// The name of the flag that sets it for all.
    pub fn flag(self) -> &'static str {
        ["max_table_subgoal_size", "max_table_answer_size", "max_answers_for_subgoal"][self as usize]
    }

    /// The actions that it can have.
    pub fn actions(self) -> &'static [Action] {
        use Action::{Abstract, BoundedRationality, CompleteSoundly, Error, Fail, Warning};
        match self {
            Self::CallSize => &[Error, Warning, Abstract],
            Self::AnswerSize => &[Error, Warning, BoundedRationality, CompleteSoundly, Fail],
            Self::AnswerCount => &[Error, Warning, BoundedRationality, CompleteSoundly],
        }
    }
}

/// The limit for each `Restraint`, if there is one.
pub type Limits = [Option<usize>; 3];

/// The flags that bear on all declared tables.
#[derive(Clone, Debug, Default)]
pub struct TableFlags {
    pub limits: Limits,
    pub actions: [Action; 3],
    /// Some limit has been set. The tables that were filled under it may still be there.
    pub has_had_limits: bool,
    /// What a declaration means that does not say.
    pub is_subsumptive: bool,
    pub is_incremental: bool,
}

impl Program {
    /// Whether limits can apply to the tables of a predicate.
    pub fn takes_limits(&self, predicate: PredicateId) -> bool {
        let declared = &self[predicate];
        declared.is_declared_tabled && declared.table_options.modes.is_none() && !self[declared.module].is_library
    }

    /// One limit on the tables of a predicate, and what happens beyond it.
    pub fn limit_on(&self, predicate: PredicateId, restraint: Restraint) -> Option<(usize, Action)> {
        let own = self[predicate].table_options.limits[restraint as usize];
        let limit = own.or(self.table_flags.limits[restraint as usize]).filter(|_| self.takes_limits(predicate))?;
        let action = match self.table_flags.actions[restraint as usize] {
            _ if own.is_some() && restraint == Restraint::AnswerCount => Action::BoundedRationality,
            Action::CompleteSoundly => Action::BoundedRationality,
            action => action,
        };
        Some((limit, action))
    }

    /// Whether a table of a predicate may have other answers than its clauses, because of a limit.
    pub fn is_restrained(&self, predicate: PredicateId) -> bool {
        let has_own = self[predicate].table_options.limits.iter().any(Option::is_some);
        (has_own || self.table_flags.has_had_limits) && self.takes_limits(predicate)
    }
}
