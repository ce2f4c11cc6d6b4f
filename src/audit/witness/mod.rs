//! Looks for a goal that really loops, by running small instances of it. The search itself is `search.pl`.

use crate::analysis::termination::{Attempt, IdleCall, Loop, idle_calls};
use crate::analysis::{Description, Inference, Query, ResourceLimits, anonymous_names};
use crate::machine::{Machine, Native};
use crate::program::{Definition, ModuleId, PredicateId, Purity, Summary};
use crate::syntax::WriteOptions;
use crate::term::{Cell, Error, Result, atom};
use rustc_hash::FxHashMap;
use std::time::Duration;

/// What one search may spend.
const MAX_INFERENCES: u64 = 300_000;
/// Only a built-in that is slow on its own takes this long.
const MAX_TIME: Duration = Duration::from_secs(2);
/// How deeply the sample of a declared type is nested.
const SAMPLE_DEPTH: usize = 2;

/// Answers a query `using termination`: with a proof, or with a goal that loops, or else with `unknown`.
pub fn decide_termination(machine: &mut Machine, limits: &ResourceLimits, query: &Query) -> Result<Inference> {
    let attempt = Attempt::quick(&mut machine.program, limits, query)?;
    if !attempt.is_proof()
        && let Some(witness) = witness_of_query(machine, query, attempt.is_quiet)?
    {
        return Ok(attempt.refuted(witness));
    }
    attempt.conclude(&mut machine.program, limits, query)
}

/// The recursive calls of the program that, for some goal, repeat for ever without an answer or an effect.
pub fn certain_loops(machine: &mut Machine, limits: &ResourceLimits) -> Result<Vec<Loop>> {
    let mut loops = Vec::new();
    for call in idle_calls(&mut machine.program, limits)? {
        loops.extend(witness_of_call(machine, call)?.map(|witness| Loop { call, witness }));
    }
    Ok(loops)
}

/// A goal that fits a query and loops. If `is_quiet`, no such goal raises an error or changes anything.
fn witness_of_query(machine: &mut Machine, query: &Query, is_quiet: bool) -> Result<Option<String>> {
    let offset = machine.heap.append(&query.clause.term.store);
    let inputs = machine.heap.arguments(query.clause.head.relocated(offset)).to_vec();
    let descriptions = query.descriptions.iter().map(|given| given.as_ref().unwrap_or(&Description::Any));
    let described = described_inputs(machine, inputs.iter().copied().zip(descriptions));

    let cuts = machine.program.lower_clause(&query.clause).body.may_cut();
    let wanted = machine.atom(if is_quiet && !cuts { "quiet" } else { "any" });
    let named: Vec<(&str, Cell)> = query.names.iter().map(String::as_str).zip(inputs).collect();
    search(machine, [query.clause.body().relocated(offset), described, wanted], &named)
}

/// A goal that goes straight from the clause of an idle call to that clause again.
fn witness_of_call(machine: &mut Machine, IdleCall { predicate, clause, .. }: IdleCall) -> Result<Option<String>> {
    let module = machine.program[predicate].module;
    let goal = machine.heap.skeleton(machine.program[predicate].functor);
    let inputs = machine.heap.arguments(goal).to_vec();
    let described = described_inputs(machine, inputs.into_iter().map(|input| (input, &Description::Any)));

    let goal = if module == ModuleId::USER { goal } else { machine.qualify(module, goal) };
    let wanted = machine.compound("at", &[predicate.to_cell(), Cell::size(clause.index())]);
    search(machine, [goal, described, wanted], &[])
}

/// The list of `Input-Description` that `witness/3` takes.
fn described_inputs<'a>(machine: &mut Machine, inputs: impl Iterator<Item = (Cell, &'a Description)>) -> Cell {
    let mut pairs = Vec::new();
    for (input, description) in inputs {
        let description = as_term(machine, description, SAMPLE_DEPTH);
        pairs.push(machine.heap.compound(atom::MINUS, &[input, description]));
    }
    machine.heap.list(pairs)
}

/// Runs `witness/3`, and writes its goal as that leaves it, with the `named` variables that stay unbound.
fn search(machine: &mut Machine, arguments: [Cell; 3], named: &[(&str, Cell)]) -> Result<Option<String>> {
    let module = install(machine)?;
    machine.synchronize();
    let goal = machine.compound("witness", &arguments);
    let mut roots: Vec<Cell> = named.iter().map(|&(_, cell)| cell).chain([arguments[0]]).collect();
    match machine.with_budget(MAX_INFERENCES, MAX_TIME, |machine| machine.solve_once(module, goal, &mut roots)) {
        Ok(Some(true)) => {}
        // An error of a goal that was tried is no error of the analysis.
        Err(error) if !error.is_catchable() => return Err(error),
        _ => return Ok(None),
    }

    // Of variables that have become one, the first gives the name.
    let heap = &machine.heap;
    let goal = roots[named.len()];
    let mut names: FxHashMap<Cell, String> = FxHashMap::default();
    for (value, (name, _)) in roots.iter().map(|&cell| heap.resolve(cell)).zip(named) {
        if value.is_var() {
            names.entry(value).or_insert_with(|| (*name).to_owned());
        }
    }
    names.extend(anonymous_names(heap, goal, |variable| names.contains_key(&variable)));
    Ok(Some(machine.program.write(heap, goal, &WriteOptions { names, ..WriteOptions::quoted() })))
}

/// Loads `search.pl` if it is not there yet, and returns its module.
fn install(machine: &mut Machine) -> Result<ModuleId> {
    let name = machine.program.atoms.intern("$witness");
    let module = machine.program.module(name)?;
    if !machine.program[module].is_library {
        machine.program[module].is_library = true;
        let kind = Summary::new("$witness_kind(+int, -atom) is det", Purity::Effect);
        machine.define_native("$witness_kind", 2, kind, Native::Inline(witness_kind));
        let has_chance = Summary::new("$has_impure_function(@any) is semidet", Purity::Pure);
        machine.define_native("$has_impure_function", 1, has_chance, Native::Inline(has_impure_function));
        machine.program.load_embedded(module, include_str!("search.pl"));
    }
    Ok(module)
}

/// `'$witness_kind'(+Predicate, -Kind)` tells how `search.pl` may run a predicate.
fn witness_kind(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let id = machine.program.predicate_in(arguments[0]).ok_or_else(|| Error::expected("predicate", arguments[0]))?;
    let kind = kind_of(machine, id);
    let kind = machine.atom(kind);
    Ok(machine.unify(arguments[1], kind))
}

fn kind_of(machine: &mut Machine, predicate: PredicateId) -> &'static str {
    if machine.is_tabled(predicate) {
        return "other";
    }
    let program = &mut machine.program;
    match program[predicate].summary {
        Some(row) if row.purity == Purity::Output => "output",
        Some(row) if row.purity == Purity::Pure && !row.has_goal_argument() => "pure",
        None if program[predicate].definition == Definition::Clauses => {
            if program.calls(predicate).has_cuts {
                "cutting"
            } else {
                "clauses"
            }
        }
        _ => "other",
    }
}

/// `'$has_impure_function'(@Term)`
fn has_impure_function(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Ok(machine.heap.subterms(arguments[0]).any(|part| machine.program.is_impure_function(&machine.heap, part)))
}

/// A description as `fill/3` of `search.pl` reads it. A declared type is unfolded `depth` times.
fn as_term(machine: &mut Machine, description: &Description, depth: usize) -> Cell {
    let as_list = |machine: &mut Machine, parts: &[Description]| {
        let parts: Vec<Cell> = parts.iter().map(|part| as_term(machine, part, depth)).collect();
        machine.heap.list(parts)
    };
    let (name, arguments) = match description {
        Description::Any | Description::Parameter(_) => ("any", Vec::new()),
        Description::Var => ("var", Vec::new()),
        Description::Nonvar => ("nonvar", Vec::new()),
        Description::Ground => ("ground", Vec::new()),
        Description::Int => ("int", Vec::new()),
        Description::Ratio => ("ratio", Vec::new()),
        Description::Float => ("float", Vec::new()),
        Description::Atom => ("atom", Vec::new()),
        Description::String => ("string", Vec::new()),
        Description::Compound => ("compound", Vec::new()),
        Description::Constant(constant) => ("constant", vec![*constant]),
        Description::Constructor(functor, parts) => ("made", vec![functor.name.into(), as_list(machine, parts)]),
        Description::List(element) => ("list", vec![as_term(machine, element, depth)]),
        Description::Union(alternatives) => ("union", vec![as_list(machine, alternatives)]),
        Description::Named(_) if depth == 0 => ("union", vec![Cell::NIL]),
        Description::Named(named) => return as_term(machine, &named.unfold(), depth - 1),
        Description::Declared(id) => {
            let mut alternatives = Vec::new();
            for made in machine.program.types.constructors(*id) {
                if made.key.is_immediate() {
                    alternatives.push(Description::Constant(made.key));
                } else if depth > 0 {
                    alternatives.push(Description::Constructor(
                        made.key.to_functor(),
                        Description::of_arguments(&made.arguments),
                    ));
                }
            }
            return as_term(machine, &Description::Union(alternatives), depth.saturating_sub(1));
        }
    };
    machine.compound(name, &arguments)
}
