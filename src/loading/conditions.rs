//! Conditional compilation: `if/1`, `elif/1`, `else/0` and `endif/0`.

use super::goals::{self, Outcome, directive_goal};
use super::state::{Branch, Condition, current, report_at, report_here};
use crate::builtins::host::Severity;
use crate::machine::Machine;
use crate::term::{Cell, Result, Term};

/// Whether the terms that are being read lie in a branch that is not taken.
pub fn is_skipping(machine: &mut Machine) -> bool {
    current(machine).conditions.last().is_some_and(|condition| condition.branch != Branch::Taken)
}

/// Applies conditional compilation to a term. Returns `true` if it is one of the four directives, or is skipped.
pub fn apply(machine: &mut Machine, term: &Term) -> Result<bool> {
    let directive = directive_goal(term).and_then(|goal| term.store.callable(goal));
    match directive.map(|(name, arguments)| (machine.program.atoms.name(name), arguments)) {
        Some(("if", &[goal])) => {
            let branch = if is_skipping(machine) { Branch::Passed } else { test(machine, term, goal)? };
            let load = current(machine);
            load.conditions.push(Condition { start: load.span, branch, has_else: false });
        }
        Some(("elif", &[goal])) => next_branch(machine, term, Some(goal))?,
        Some(("else", [])) => next_branch(machine, term, None)?,
        Some(("endif", [])) => _ = take_open(machine, "endif"),
        _ => return Ok(is_skipping(machine)),
    }
    Ok(true)
}

fn test(machine: &mut Machine, term: &Term, goal: Cell) -> Result<Branch> {
    let module = current(machine).module;
    let goal = goal.relocated(machine.heap.append(&term.store));
    let outcome = goals::solve(machine, module, goal, &mut [], None)?;
    Ok(if outcome == Outcome::Succeeded { Branch::Taken } else { Branch::Searching })
}

/// Pops the innermost open conditional, or reports that the directive `word` has none.
fn take_open(machine: &mut Machine, word: &str) -> Option<Condition> {
    let condition = current(machine).conditions.pop();
    if condition.is_none() {
        report_here(machine, Severity::Error, "conditional", format!("`{word}` has no `:- if` before it"));
    }
    condition
}

/// `elif(Goal)`, or `else` if there is no goal.
fn next_branch(machine: &mut Machine, term: &Term, goal: Option<Cell>) -> Result<()> {
    let word = if goal.is_some() { "elif" } else { "else" };
    let Some(Condition { start, branch, has_else }) = take_open(machine, word) else { return Ok(()) };
    if has_else {
        report_here(machine, Severity::Error, "conditional", format!("`{word}` cannot follow `else`"));
    }
    let branch = match (branch, goal) {
        (Branch::Searching, Some(goal)) => test(machine, term, goal)?,
        (Branch::Searching, None) => Branch::Taken,
        _ => Branch::Passed,
    };
    current(machine).conditions.push(Condition { start, branch, has_else: has_else || goal.is_none() });
    Ok(())
}

/// Reports the conditionals that are still open at the end of a text.
pub fn report_unclosed(machine: &mut Machine) {
    for Condition { start, .. } in std::mem::take(&mut current(machine).conditions) {
        report_at(machine, Severity::Error, "conditional", "this `if` has no `:- endif`".to_owned(), start);
    }
}
