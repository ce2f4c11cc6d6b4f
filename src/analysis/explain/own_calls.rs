//! Analyses some predicates for the calls that the program itself makes of them.

use crate::analysis::code::{Action, Callee};
use crate::analysis::solver::Solver;
use crate::analysis::state::Domain;
use crate::program::graph::Graph;
use crate::program::{PredicateId, Program};
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::{FxHashMap, FxHashSet};

/// How often the entries are completed by predicates that nothing has reached. The last time, all such become entries.
const MAX_ROUNDS: usize = 4;

/// The tables that the entries lead to by real calls.
pub struct Reached {
    pub tables: Vec<TableId>,
    /// For each table but those of the entries, the activation and the step of a goal that calls it.
    pub callers: FxHashMap<TableId, (usize, usize)>,
}

/// The calls by name between the program's own predicates.
pub fn call_graph(program: &mut Program) -> Graph<PredicateId> {
    let is_own =
        |program: &Program, id: PredicateId| !program[program[id].module].is_library && program[id].clauses.len() > 0;
    let own: Vec<PredicateId> = program.predicate_ids().filter(|&id| is_own(program, id)).collect();
    Graph::explore(own, |predicate| {
        let mut callees = Vec::from_iter(program.calls(predicate).callees.iter().copied());
        callees.retain(|&callee| is_own(program, callee));
        callees.sort_unstable();
        callees
    })
}

/// One predicate of each recursion among `candidates` that no other candidate calls.
fn outermost(graph: &Graph<PredicateId>, candidates: &FxHashSet<PredicateId>) -> Vec<PredicateId> {
    let mut found = Vec::new();
    for component in graph.components() {
        let members: FxHashSet<PredicateId> = component.iter().copied().collect();
        let mut callers = component.iter().flat_map(|&member| graph.predecessors(member));
        if !callers.any(|caller| candidates.contains(&caller) && !members.contains(&caller)) {
            found.extend(component.into_iter().filter(|member| candidates.contains(member)).min());
        }
    }
    found
}

/// Analyses the program from the predicates that nothing calls, so far that each of `wanted` is reached.
pub fn solve<D: Domain>(
    solver: &mut Solver<'_, D>,
    graph: &Graph<PredicateId>,
    wanted: &[PredicateId],
) -> Result<Reached> {
    let mut entries = outermost(graph, &graph.leading_to(wanted.iter().copied()).into_iter().collect());
    let mut round = 0;
    loop {
        let mut calls = Vec::new();
        for &entry in &entries {
            let arity = solver.code.program()[entry].functor.arity;
            calls.push((Callee::Predicate(entry), solver.unknown_inputs(arity)));
        }
        solver.code.imprecision.has_open_inputs |=
            entries.iter().any(|&id| solver.code.program()[id].functor.arity > 0);
        solver.code.keeps_definitions = true;
        let roots = solver.solve(&calls)?;
        let mut reached = reach(solver, &roots);

        // A closure looks like an entry, until the goal that calls it has been analysed.
        round += 1;
        if round == 1 {
            let closures = called_from_outside(solver, graph, &reached);
            let count = entries.len();
            entries.retain(|entry| !closures.contains(entry));
            if entries.len() < count {
                continue;
            }
        }

        // What only dead code calls is an entry too.
        let known: FxHashSet<PredicateId> = reached.tables.iter().filter_map(|&one| solver.predicate_of(one)).collect();
        let missing: FxHashSet<PredicateId> = wanted.iter().copied().filter(|id| !known.contains(id)).collect();
        if missing.is_empty() || round > MAX_ROUNDS {
            reached.tables.sort_unstable();
            return Ok(reached);
        }
        if round < MAX_ROUNDS {
            entries.extend(outermost(graph, &missing));
        } else {
            entries.extend(wanted.iter().filter(|id| missing.contains(id)));
        }
    }
}

/// The predicates that are called by a goal outside their own recursion.
fn called_from_outside<D: Domain>(
    solver: &Solver<'_, D>,
    graph: &Graph<PredicateId>,
    reached: &Reached,
) -> FxHashSet<PredicateId> {
    let mut recursions = FxHashMap::default();
    for (number, component) in graph.components().into_iter().enumerate() {
        recursions.extend(component.into_iter().map(|member| (member, number)));
    }

    let mut called = FxHashSet::default();
    for visit in reached.tables.iter().flat_map(|&table| solver.visits_of(table)) {
        let caller = solver.routine_of(visit).clause.and_then(|(predicate, _)| recursions.get(&predicate));
        let callee = visit.callee.and_then(|table| solver.own_predicate_of(table));
        called.extend(callee.filter(|callee| recursions.get(callee) != caller));
    }
    called
}

/// Follows the goals from some tables. A reexecution is no real call.
fn reach<D: Domain>(solver: &Solver<'_, D>, roots: &[TableId]) -> Reached {
    let is_root: FxHashSet<&TableId> = roots.iter().collect();
    let mut callers = FxHashMap::default();
    let graph = Graph::explore(roots.iter().copied(), |table| {
        let mut callees = Vec::new();
        for visit in solver.visits_of(table) {
            let is_real = !matches!(solver.routine_of(visit).steps[visit.step].action, Action::Reexecute { .. });
            let Some(callee) = visit.callee.filter(|_| is_real) else { continue };
            if !is_root.contains(&callee) {
                callers.entry(callee).or_insert((visit.activation, visit.step));
            }
            callees.push(callee);
        }
        callees
    });
    Reached { tables: graph.nodes().to_vec(), callers }
}
