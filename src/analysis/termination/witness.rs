//! Looks for a goal that fits a query and really loops. The search itself is `witness.pl`.

use super::graph::{CallGraph, visits};
use crate::analysis::code::Action;
use crate::analysis::domains::notation::anonymous_names;
use crate::analysis::domains::sizes::Sizes;
use crate::analysis::query::Query;
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Description, Workspace};
use crate::machine::{Machine, Native};
use crate::program::ir::{Goal, GoalKind};
use crate::program::{Definition, ModuleId, PredicateId, Program, Purity, Summary};
use crate::syntax::WriteOptions;
use crate::term::{Cell, Functor, Result, atom};
use rustc_hash::FxHashMap;
use std::time::Duration;

const MAX_INFERENCES: u64 = 300_000;
/// Only a built-in that is slow on its own takes this long.
const MAX_TIME: Duration = Duration::from_secs(2);
/// How deeply the sample of a declared type is nested.
const SAMPLE_DEPTH: usize = 2;

/// Built-ins that raise no error, whatever they are called with.
const HARMLESS: &str =
    "= \\= == \\== @< @> @=< @>= var nonvar atom number integer atomic compound is_list ground repeat";
const OUTPUT: [(&str, usize); 5] = [("write", 1), ("writeq", 1), ("writeln", 1), ("write_canonical", 1), ("nl", 0)];
const ARITHMETIC: &str = "is < > =< >= =:= =\\=";

/// With `is_quiet`, no call that fits the query raises an error or changes anything.
pub fn for_query(machine: &mut Machine, query: &Query, is_quiet: bool) -> Result<Option<String>> {
    let offset = machine.heap.append(&query.clause.term.store);
    let inputs = machine.heap.arguments(query.clause.head.relocated(offset)).to_vec();
    let described = query
        .descriptions
        .iter()
        .map(|given| sample(machine, given.as_ref().unwrap_or(&Description::Any), SAMPLE_DEPTH));
    let described: Vec<Cell> = described.collect();
    let pairs: Vec<Cell> =
        inputs.iter().zip(described).map(|(&input, kind)| machine.heap.compound(atom::MINUS, &[input, kind])).collect();
    let wanted = if is_quiet && !has_cut(&machine.program.lower_clause(&query.clause).body) { "quiet" } else { "any" };
    let (pairs, wanted) = (machine.heap.list(pairs), machine.atom(wanted));
    let named: Vec<(&str, Cell)> = query.names.iter().map(String::as_str).zip(inputs).collect();
    search(machine, [query.clause.body().relocated(offset), pairs, wanted], &named)
}

/// Runs `witness/3`, and writes the goal as that leaves it.
pub(super) fn search(machine: &mut Machine, arguments: [Cell; 3], named: &[(&str, Cell)]) -> Result<Option<String>> {
    let module = install(machine)?;
    let goal = machine.compound("witness", &arguments);
    let mut roots: Vec<Cell> = named.iter().map(|&(_, cell)| cell).chain([arguments[0]]).collect();
    match machine.with_budget(MAX_INFERENCES, MAX_TIME, |machine| machine.solve_once(module, goal, &mut roots)) {
        Ok(Some(true)) => {}
        // An error of a goal that was tried is no error of the analysis.
        Err(error) if !error.is_catchable() => return Err(error),
        _ => return Ok(None),
    }
    let (heap, goal) = (&machine.heap, roots[named.len()]);
    let values = roots.iter().map(|&cell| heap.resolve(cell)).zip(named).filter(|(value, _)| value.is_var());
    let mut names: FxHashMap<Cell, String> =
        values.rev().map(|(value, (name, _))| (value, (*name).to_owned())).collect();
    names.extend(anonymous_names(heap, goal, |variable| names.contains_key(&variable)));
    Ok(Some(machine.program.write(heap, goal, &WriteOptions { names, ..WriteOptions::quoted() })))
}

fn install(machine: &mut Machine) -> Result<ModuleId> {
    let name = machine.program.atoms.intern("$witness");
    let module = machine.program.module(name)?;
    if !std::mem::replace(&mut machine.program[module].is_library, true) {
        let summary = Summary::new("$witness_kind(+int, -atom) is det", Purity::Effect);
        machine.define_native("$witness_kind", 2, summary, Native::Inline(kind));
        machine.program.load_embedded(module, include_str!("witness.pl"));
        machine.synchronize();
    }
    Ok(module)
}

pub(super) fn has_cut(body: &Goal) -> bool {
    let mut cuts = false;
    body.for_each(&mut |goal| {
        cuts |= matches!(goal.kind, GoalKind::Cut | GoalKind::CutTo(_) | GoalKind::Nested { .. })
    });
    cuts
}

pub(super) fn some_clause_cuts(program: &mut Program, predicate: PredicateId) -> bool {
    let clauses = &program[predicate].clauses;
    let rules: Vec<_> = clauses.ids().filter(|&id| !clauses[id].is_fact()).collect();
    rules.into_iter().any(|id| has_cut(&program.lower(predicate, id).body))
}

fn is_output(program: &Program, predicate: PredicateId) -> bool {
    let Functor { name, arity } = program[predicate].functor;
    program[program[predicate].module].is_library && OUTPUT.contains(&(program.atoms.name(name), arity))
}

/// `(+Predicate, -Kind)`, as `witness.pl` tells predicates apart.
fn kind(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (id, program) = (PredicateId::from_cell(arguments[0]), &mut machine.program);
    let is_safe = |row: Summary| row.purity == Purity::Pure && !row.signature.contains(':');
    let kind = match program[id].summary {
        _ if is_output(program, id) => "output",
        Some(row) if is_safe(row) && program[program[id].module].is_library => "pure",
        None if program[id].definition == Definition::Clauses => "clauses",
        _ => "other",
    };
    let kind = if kind == "clauses" && some_clause_cuts(program, id) { "cutting" } else { kind };
    let kind = if machine.is_tabled(id) { "other" } else { kind };
    let kind = machine.atom(kind);
    Ok(machine.unify(arguments[1], kind))
}

/// A description as `fill/3` of `witness.pl` reads it.
fn sample(machine: &mut Machine, description: &Description, depth: usize) -> Cell {
    let all = |machine: &mut Machine, parts: &[Description]| {
        let parts: Vec<Cell> = parts.iter().map(|part| sample(machine, part, depth)).collect();
        machine.heap.list(parts)
    };
    let (name, arguments) = match description {
        Description::Any => ("any", Vec::new()),
        Description::Var => ("var", Vec::new()),
        Description::Nonvar => ("nonvar", Vec::new()),
        Description::Ground => ("ground", Vec::new()),
        Description::Int => ("int", Vec::new()),
        Description::Float => ("float", Vec::new()),
        Description::Atom => ("atom", Vec::new()),
        Description::String => ("string", Vec::new()),
        Description::Compound => ("compound", Vec::new()),
        Description::Constant(constant) => ("constant", vec![*constant]),
        Description::Constructor(functor, parts) => ("made", vec![functor.name.into(), all(machine, parts)]),
        Description::List(element) => ("list", vec![sample(machine, element, depth)]),
        Description::Union(alternatives) => ("union", vec![all(machine, alternatives)]),
        Description::Declared(id) => {
            let made =
                machine.program.types.constructors(*id).iter().filter(|made| depth > 0 || made.arguments.is_empty());
            let alternatives = made.map(|made| match made.arguments.as_slice() {
                [] => Description::Constant(made.key),
                parts => {
                    let parts = parts.iter().map(|part| part.map_or(Description::Any, Description::Declared));
                    Description::Constructor(made.key.to_functor(), parts.collect())
                }
            });
            let union = Description::Union(alternatives.collect());
            return sample(machine, &union, depth.saturating_sub(1));
        }
    };
    machine.compound(name, &arguments)
}

impl Solver<'_, Sizes> {
    /// Whether nothing that has been reached can raise an error, or change anything but the output.
    pub(super) fn is_quiet(&mut self, graph: &CallGraph) -> bool {
        let all: Vec<Visit> = graph.tables().flat_map(|table| visits(self, table)).collect();
        !self.is_blind
            && !self.code.doubts.has_hidden_sharing
            && self.code.doubts.undefined.is_empty()
            && all.into_iter().all(|visit| self.is_quiet_at(visit))
    }

    fn is_quiet_at(&mut self, visit: Visit) -> bool {
        let routine = self.code.routine(self.activations[visit.activation].routine);
        let step = &routine.steps[visit.step];
        let call = match &step.action {
            _ if routine.clause.is_some_and(|(predicate, _)| self.code.is_model(predicate)) => return true,
            Action::Call(call) if self.code.builtin(call.predicate).is_some() => call,
            Action::Call(call) => return self.code.machine.program.tabling(call.predicate).is_none(),
            Action::Closure { .. } | Action::FindAll { .. } => return false,
            _ => return true,
        };
        let program = self.code.program();
        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);
        let arguments = space.import_all(&routine.rule.terms, &call.arguments);
        let (name, terms) = (program.atoms.name(program[call.predicate].functor.name), space.terms.clone());
        let mut is = |cell, description| space.entails(&program.types, cell, &description);
        let mut cannot_raise = |expression| {
            terms.subterms(expression).all(|part| match terms.callable(part) {
                Some((name, operands)) => {
                    matches!((program.atoms.name(name), operands.len()), ("+" | "-" | "*" | "min" | "max", 2))
                }
                None => is(part, Description::Int),
            })
        };
        match (name, arguments.as_slice()) {
            _ if self.code.is_own(call.predicate) => false,
            ("is", &[_, expression]) => cannot_raise(expression),
            _ if ARITHMETIC.split(' ').any(|known| known == name) => arguments.iter().all(|&side| cannot_raise(side)),
            ("length", &[list, count]) => is(list, Description::Var) && is(count, Description::Var) && list != count,
            _ => is_output(program, call.predicate) || HARMLESS.split(' ').any(|known| known == name),
        }
    }
}
