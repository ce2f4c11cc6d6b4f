//! A result as the antecedents that a proof may assume once the query holds (TR-095 §4.2).

use super::cache::{ClauseSolver, with_cache};
use super::{MALFORMED, OTHERS};
use crate::analysis::domains::Context;
use crate::analysis::query::Query;
use crate::analysis::state::Domain;
use crate::syntax::WriteOptions;
use crate::term::{Result, Store};

/// What a query implies, as a goal such as `list(A), (list(B) ; num(B)).` Nothing is said of a variable that may be of
/// no declared type.
pub fn antecedents(context: Context<'_>, query: &Query) -> Result<String> {
    with_cache(context, |solver| Ok(format!("{}.\n", conjunction(solver, query)?)))
}

fn conjunction(solver: &mut ClauseSolver<'_>, query: &Query) -> Result<String> {
    let Some(success) = query.solve(solver)?.and_then(|table| solver.success(table)) else {
        return Ok("false".to_owned());
    };
    let success = &solver.patterns[success];
    let program = solver.code.program();
    let sets = solver.domain.project(&success.leaves, &success.terms, success.roots());

    let known = query.names.iter().zip(sets).filter(|(_, set)| set & (OTHERS | MALFORMED) == 0);
    let goals = known.map(|(variable, set)| {
        let name = |id| program.write(&Store::default(), program.types.name(id).into(), &WriteOptions::quoted());
        let tests: Vec<String> = solver.domain.0.members(set).map(|id| format!("{}({variable})", name(id))).collect();
        if tests.len() == 1 { tests.concat() } else { format!("({})", tests.join(" ; ")) }
    });
    let goals: Vec<String> = goals.collect();
    Ok(if goals.is_empty() { "true".to_owned() } else { goals.join(", ") })
}
