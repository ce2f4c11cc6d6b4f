//! Hints: what is very likely wrong, though some call that the program does not make might need the code as it is.
//!
//! The certain findings hold for the most general call of a predicate. A hint rests on the calls that the program does
//! make, or on a shape of code that is seldom meant. There is a file for each family:
//!
//! - `stray_clauses`: a clause with the wrong name or arity;
//! - `lists`: `[H, T]` for `[H|T]`, and an element where a list belongs;
//! - `too_early` and `unbound`: variables that have no value when it is needed;
//! - `already_bound` and `free_variables`: variables that have a value, or a role, by accident;
//! - `exchanged`: arguments of a recursive call in each other's place;
//! - `backtracking` and `cuts`: clauses that are right for the first answer, or for one mode, only;
//! - `mismatches` and `stored_facts`: terms that are tested against something which they can never be;
//! - `lone_names`: a name that is written once, beside one that is nearly the same;
//! - `missing_cases` and `missing_guards`: values that no clause takes;
//! - `stale_tables`: incremental tables that would miss a change;
//! - `bad_calls`: goals that go wrong for the arguments that they get, where no other hint says why.
//!
//! They share `own_calls`, `demand` and `modes` for how predicates are called, `outline` for the text of a clause,
//! `shapes` for comparing types, and `slots` and `flow` for where terms flow.

mod already_bound;
mod backtracking;
mod bad_calls;
mod cuts;
mod demand;
mod exchanged;
mod flow;
mod free_variables;
mod hinter;
mod lists;
mod lone_names;
mod mismatches;
mod missing_cases;
mod missing_guards;
mod modes;
mod outline;
mod own_calls;
mod shapes;
mod slots;
mod stale_tables;
mod stored_facts;
mod stray_clauses;
mod too_early;
mod unbound;

use super::checker::Checker;
use crate::term::Result;
use hinter::Hinter;

/// The stable names of the kinds of hints.
mod code {
    pub const ALREADY_BOUND: &str = "already-bound";
    pub const ARGUMENT_ORDER: &str = "argument-order";
    pub const BAD_CALL: &str = "bad-call";
    pub const CATCH_ALL: &str = "catch-all";
    pub const FREE_VARIABLE: &str = "free-variable";
    pub const LIST_SHAPE: &str = "list-shape";
    pub const MISPLACED_CUT: &str = "misplaced-cut";
    pub const MISSING_CASE: &str = "missing-case";
    pub const NEVER_TRUE: &str = "never-true";
    pub const PAST_BASE_CASE: &str = "past-base-case";
    pub const STALE_TABLE: &str = "stale-table";
    pub const STRAY_CLAUSE: &str = "stray-clause";
    pub const TEXT_KIND: &str = "text-kind";
    pub const TOO_EARLY: &str = "too-early";
    pub const UNBOUND_OUTPUT: &str = "unbound-output";
    pub const UNMATCHED: &str = "unmatched";
}

/// Adds the hints to a check that has made its certain findings.
pub fn report(checker: &mut Checker<'_>) -> Result<()> {
    let mut hinter = Hinter::new(checker)?;
    let mut flow = hinter.flow()?;

    // The families that point at a slip in the text come first, so that later ones can leave its consequences out.
    hinter.report_stray_clauses()?;
    hinter.report_commas_for_bars(&mut flow)?;
    hinter.report_exchanged_arguments()?;
    hinter.report_early_goals()?;
    hinter.report_bound_variables()?;
    hinter.report_free_variables()?;
    hinter.report_misplaced_cuts()?;
    hinter.report_extra_answers()?;
    hinter.report_stale_tables()?;

    // These follow values through the program.
    if !flow.has_dotted_pairs {
        hinter.report_improper_lists()?;
    }
    hinter.report_unbound_outputs()?;
    hinter.report_unmatched_facts()?;
    hinter.report_mismatches()?;
    hinter.report_missing_cases()?;
    hinter.report_lone_names(&mut flow)?;
    hinter.report_missing_guards()?;
    hinter.report_bad_calls()?;
    checker.findings.poll(&mut checker.solver)
}
