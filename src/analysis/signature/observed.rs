//! The modes of the calls that some entries make, as the domain `modes` finds them.

use super::Draft;
use crate::analysis::code::{ResourceLimits, is_fresh};
use crate::analysis::domains::Context;
use crate::analysis::domains::modes::Modes;
use crate::analysis::query::Query;
use crate::analysis::report::ArgumentMode;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Description, PatternId, Workspace};
use crate::program::PredicateId;
use crate::term::Result;
use rustc_hash::FxHashMap;

/// The steps that it may take, and how many more for each predicate.
const ALLOWANCE: usize = 200_000;
const ALLOWANCE_PER_PREDICATE: usize = 50;

/// Gives each argument the mode that it has at all calls. If that is too costly, the modes stay what the types have shown.
///
/// Tells whether an argument may hold a variable to which the program has given attributes.
pub fn set_modes(context: Context<'_>, entries: &[Query], drafts: &mut [Draft]) -> Result<bool> {
    let limits = context.limits;
    let domain = Modes::new(context.program.types.clone());
    context.with_solver("observed modes", domain, |solver| observe(solver, limits, entries, drafts))
}

fn observe(
    solver: &mut Solver<'_, Modes>,
    limits: &ResourceLimits,
    entries: &[Query],
    drafts: &mut [Draft],
) -> Result<bool> {
    solver.code.usage.max_steps = ALLOWANCE + ALLOWANCE_PER_PREDICATE * drafts.len();
    let reached = limits.unless_too_costly(solver.solve_program(entries))?;
    let has_attributes = reached.is_none() || solver.code.imprecision.has_attributes;

    let tables: FxHashMap<PredicateId, _> = solver.by_predicate(&reached.unwrap_or_default()).into_iter().collect();
    for draft in drafts {
        let call = tables.get(&draft.predicate).and_then(|tables| solver.joined_patterns(tables).0);
        let modes = call.map(|call| modes_of(solver, call)).unwrap_or_default();
        for (argument, mode) in draft.signature.arguments.iter_mut().zip(modes) {
            if argument.mode == ArgumentMode::Either || mode == ArgumentMode::Ground {
                argument.mode = mode;
            }
        }

        // A grammar rule that is not given its list is shown with all of its arguments.
        let list = draft.signature.arguments.iter().rev().nth(1);
        draft.signature.is_nonterminal &= list.is_some_and(|list| list.mode == ArgumentMode::Ground);
    }
    Ok(has_attributes)
}

fn modes_of(solver: &mut Solver<'_, Modes>, call: PatternId) -> Vec<ArgumentMode> {
    let types = &solver.code.program.types;
    let pattern = &solver.patterns[call];
    let mut space = Workspace::open(&mut solver.domain, pattern, &[]);
    let mode = |(position, &argument)| {
        if space.entails(types, argument, &Description::Ground) {
            ArgumentMode::Ground
        } else if space.entails(types, argument, &Description::Nonvar) {
            ArgumentMode::Input
        } else if is_fresh(types, &mut space, pattern.roots(), position) {
            ArgumentMode::Output
        } else {
            ArgumentMode::Either
        }
    };
    pattern.roots().iter().enumerate().map(mode).collect()
}
