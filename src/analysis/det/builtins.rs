//! How many answers a call of a built-in has: what its signature says, or more where its arguments are known.

use super::product::Product;
use crate::analysis::code::{Builtin, Mode, Verdict, is_assignment, is_fresh};
use crate::analysis::state::{Description, Workspace};
use crate::program::Program;
use crate::program::builtin::{Ending, Relation, Transfer};
use crate::term::Cell;

/// The verdict for a call with these arguments. `None` if it never returns, not even by failing.
pub fn verdict(
    builtin: &Builtin,
    program: &Program,
    space: &mut Workspace<'_, Product>,
    arguments: &[Cell],
) -> Option<Verdict> {
    if matches!(builtin.summary.ending, Ending::Throws | Ending::Halts) {
        return None;
    }
    if builtin.summary.transfer == Some(Transfer::Constraint(Relation::Equal))
        && is_assignment(program, space, arguments)
    {
        return Some(Verdict::Det);
    }
    let types = &program.types;
    if builtin.summary.transfer == Some(Transfer::Format) && takes_any_text(program, space, arguments[0]) {
        return Some(Verdict::Det);
    }
    if let Some(verdict) = builtin.verdict_of_mode(types, space, arguments) {
        return Some(verdict);
    }

    // A signature promises success only if the results go into fresh variables.
    let mut has_fresh_results = || {
        let is_result =
            |&position: &usize| matches!(builtin.signature.arguments[position].0, Mode::Output | Mode::Either);
        (0..arguments.len()).filter(is_result).all(|position| is_fresh(types, space, arguments, position))
    };
    Some(match builtin.signature.determinism {
        Verdict::Det if !has_fresh_results() => Verdict::Semidet,
        Verdict::Multi if !has_fresh_results() => Verdict::Nondet,
        promised => promised,
    })
}

/// Whether a sink is the alias of a stream, or is like `atom(A)` with a fresh variable.
fn takes_any_text(program: &Program, space: &mut Workspace<'_, Product>, sink: Cell) -> bool {
    let parts = space.terms.arguments(sink).to_vec();
    space.entails(&program.types, sink, &Description::Atom)
        || !parts.is_empty() && is_fresh(&program.types, space, &parts, 0)
}
