//! What a clause that cannot be read leaves in a program of a project.
//!
//! Its predicate is defined, and may have clauses that are not known, as a multifile one may. So the analyses assume
//! anything of it, and blame no caller.

use super::conditions;
use super::state::current;
use crate::machine::Machine;
use crate::program::PredicateId;
use crate::syntax::{BrokenClause, BrokenHead, SyntaxError};
use crate::term::Store;
use std::ops::Range;

/// Takes in the clause at the start of `passed`, the part of a text that the reader has gone over to report `error`.
pub fn pass_over(machine: &mut Machine, text: &str, passed: Range<usize>, error: SyntaxError) -> BrokenClause {
    let program = &mut machine.program;
    let clause = BrokenClause::new(text, passed, error, &mut program.atoms, &program.operators, program.read_options);
    if conditions::is_skipping(machine) {
        return clause;
    }

    if let Some(head) = &clause.head {
        open(machine, head);
    }
    for head in &clause.asserted {
        if let Some(predicate) = open(machine, head).filter(|&id| machine.program[id].clauses.len() == 0) {
            machine.program.make_dynamic(predicate);
        }
    }
    machine.synchronize();
    clause
}

/// Lets the predicate of a head have unknown clauses, unless it is the system's.
fn open(machine: &mut Machine, head: &BrokenHead) -> Option<PredicateId> {
    let context = current(machine).module;
    let program = &mut machine.program;
    let module = head.module.map_or(Ok(context), |name| program.module(name)).ok()?;

    // What the module imports from another of the program stays imported.
    let imported = program.find(module, head.functor).map(|local| program.origin(local));
    let module = imported.map(|id| program[id].module).filter(|&home| !program[home].is_library).unwrap_or(module);
    let predicate = program.define(&mut Store::default(), module, head.functor).ok()?;
    program[predicate].is_multifile = true;
    Some(predicate)
}
