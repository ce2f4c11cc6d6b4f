//! Applies a program's `term_expansion` and `goal_expansion`, by way of `library(expand)`.
//!
//! A term that no hook changes is loaded as it was read, and so keeps the spans of its goals.

use super::goals::{self, Outcome, directive_goal};
use super::state::{current, report_here};
use crate::builtins::host::Severity;
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::{Definition, ModuleId, Program, dcg, functional};
use crate::syntax::{Read, Span};
use crate::term::{Attributes, Cell, Error, Functor, Result, Term, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("dcg_translate_rule(@any, -any) is semidet", |machine, arguments| {
        if machine.heap.matching::<2>(arguments[0], atom::RULE).is_none() {
            return Ok(false);
        }
        machine.reserve(dcg::cells_needed(&machine.heap, arguments[0])?)?;
        let clause = machine.heap.build(|heap| dcg::translate_rule(heap, &mut Vec::new(), arguments[0]))?;
        Ok(machine.unify(arguments[1], clause))
    }),
    Builtin::effect("$ancestry(+atom, -list(atom)) is det", |machine, arguments| {
        let module = machine.program.module(arguments::atom(arguments[0])?)?;
        let program = &machine.program;
        let names = machine.heap.list(program.ancestry(module).map(|ancestor| program[ancestor].name.into()));
        Ok(machine.unify(arguments[1], names))
    }),
    Builtin::effect("$expand_dicts(+atom, ?any, ?any) is semidet", |machine, arguments| {
        let module = machine.program.module(arguments::atom(arguments[0])?)?;
        let clause = machine.heap.build(|heap| {
            functional::translate_clause(&mut machine.program, module, heap, &mut Vec::new(), arguments[1])
        });
        machine.synchronize();
        Ok(machine.unify(arguments[2], clause?))
    }),
    Builtin::effect("$has_hook(+atom, +atom, +int) is semidet", |machine, arguments| {
        let hook = Functor::new(arguments::atom(arguments[1])?, arguments::natural(machine, arguments[2])?.min(4));
        let module = machine.program.find_module(arguments::atom(arguments[0])?);
        Ok(module.is_some_and(|module| defines(&machine.program, module, hook)))
    }),
];

/// Whether the module has clauses for a hook, of its own or imported.
fn defines(program: &Program, module: ModuleId, hook: Functor) -> bool {
    let local = program.find(module, hook).filter(|&id| !matches!(program[id].definition, Definition::Inherited(_)));
    local.is_some_and(|local| program[program.origin(local)].clauses.len() > 0)
}

/// Whether the module being loaded, or one that it inherits from, defines the hook of this name.
fn has_hook(machine: &mut Machine, name: &str) -> bool {
    let module = current(machine).module;
    let program = &machine.program;
    let Some(name) = program.atoms.find(name) else { return false };
    let has_it = |module| [2, 4].into_iter().any(|arity| defines(program, module, Functor::new(name, arity)));
    program.ancestry(module).any(has_it)
}

/// Whether some text has used `arithmetic_function/1`.
fn has_own_functions(program: &Program) -> bool {
    let Some(name) = program.atoms.find("$evaluable") else { return false };
    let module = program.atoms.find("prolog").and_then(|prolog| program.find_module(prolog));
    module.is_some_and(|module| defines(program, module, Functor::new(name, 2)))
}

/// Calls `name(Module, Term, Result)` of the library.
fn call_library(machine: &mut Machine, name: &str, term: &Term) -> Result<(Outcome, Cell)> {
    let library = machine.program.library("expand").ok_or_else(|| Error::resource("modules"))?;
    let module = current(machine).module;
    let arguments = [machine.program[module].name.into(), machine.heap.attach(term), machine.heap.new_var()];
    let goal = machine.compound(name, &arguments);
    let mut result = [arguments[2]];
    let outcome = goals::solve(machine, library, goal, &mut result, None)?;
    Ok((outcome, result[0]))
}

/// A computed term, as if it had been read in the place of the current clause.
pub fn as_read(machine: &mut Machine, term: Term) -> Read {
    machine.program.atoms.pin_all(term.store.cells());
    Read { spans: vec![current(machine).span; term.store.len()], term, variables: Vec::new() }
}

/// Copies a computed term off the heap. A cyclic one is reported and dropped.
fn detached(machine: &mut Machine, cell: Cell) -> Option<Term> {
    if machine.heap.is_cyclic(cell) {
        report_here(machine, Severity::Error, "clause", "an expansion made a cyclic term".to_owned());
        return None;
    }
    Some(machine.heap.detach(cell, Attributes::Drop))
}

/// Like [`as_read`], for each term of a list on the heap.
pub fn as_reads(machine: &mut Machine, list: Cell) -> Vec<Read> {
    let items: Vec<Cell> = machine.heap.elements(list).collect();
    items.into_iter().filter_map(|item| detached(machine, item).map(|term| as_read(machine, term))).collect()
}

/// The terms to load in the place of `term`, unless it stays as it is.
pub fn expand_term(machine: &mut Machine, term: &Term) -> Result<Option<Vec<Read>>> {
    if !has_hook(machine, "term_expansion") {
        return Ok(None);
    }
    let (outcome, terms) = call_library(machine, "changed_terms", term)?;
    Ok((outcome == Outcome::Succeeded).then(|| as_reads(machine, terms)))
}

/// Turns the functional notation of a clause or a directive into goals.
pub fn expand_dicts(machine: &mut Machine, term: &mut Term, spans: &mut Vec<Span>) -> Result<()> {
    let module = current(machine).module;
    let root = term.root();
    let translated = functional::translate_clause(&mut machine.program, module, &mut term.store, spans, root);
    machine.synchronize();
    term.store.set(0, translated?);
    Ok(())
}

/// A clause or directive with its goals expanded, unless none changes.
pub fn expand_goals(machine: &mut Machine, term: &Term) -> Result<Option<Term>> {
    let is_rule = |neck| term.store.matching::<2>(term.root(), neck).is_some();
    let is_matching = is_rule(atom::DOUBLE_ARROW) && machine.program.has_matching_rules();
    let has_goals = is_rule(atom::NECK) || is_matching || directive_goal(term).is_some();
    if !has_goals || !(has_hook(machine, "goal_expansion") || has_own_functions(&machine.program)) {
        return Ok(None);
    }
    let (outcome, clause) = call_library(machine, "changed_goals", term)?;
    Ok((outcome == Outcome::Succeeded).then(|| detached(machine, clause)).flatten())
}
