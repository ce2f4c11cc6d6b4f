//! Keeps the result for each closed atom from one query to the next (TR-095 §3.5).

use super::{TypeSet, TypeSets};
use crate::analysis::code::{Action, Callee};
use crate::analysis::domains::Job;
use crate::analysis::domains::per_leaf::PerLeaf;
use crate::analysis::solver::{Solver, Table};
use crate::analysis::state::Pattern;
use crate::machine::Machine;
use crate::program::{ModuleId, PredicateId, Program, TypeId};
use crate::term::Result;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use std::hash::{Hash, Hasher};

type Atom = Pattern<Vec<TypeSet>>;
pub(super) type ClauseSolver<'m> = Solver<'m, PerLeaf<TypeSets>>;

#[derive(Default)]
struct Memory {
    types: Vec<TypeId>,
    predicates: FxHashMap<PredicateId, Results>,
}

/// What is known of one predicate, and what that rests on.
#[derive(Default)]
struct Results {
    version: u64,
    /// Each with the module in which its name was looked up.
    callees: FxHashSet<(ModuleId, PredicateId)>,
    solutions: FxHashMap<Atom, Vec<Atom>>,
}

/// Differs after any change to a predicate.
fn version(program: &Program, id: PredicateId) -> u64 {
    let (predicate, mut hasher) = (&program[id], FxHasher::default());
    (predicate.is_defined(), predicate.is_dynamic, predicate.is_multifile, predicate.is_declared_tabled)
        .hash(&mut hasher);
    predicate.meta_arguments.hash(&mut hasher);
    predicate.clauses.ids().for_each(|clause| predicate.clauses.rank(clause).hash(&mut hasher));
    hasher.finish()
}

pub fn run<J: Job>(machine: &mut Machine, job: J) -> Result<J::Output> {
    if J::NEEDS_ONLY_SOLUTIONS {
        with_memory(machine, |solver| job.complete(solver))
    } else {
        job.complete(&mut solver(machine)?)
    }
}

fn solver(machine: &mut Machine) -> Result<ClauseSolver<'_>> {
    let domain = PerLeaf(TypeSets::new(machine.program.types.clone()));
    Solver::new(machine, domain)
}

pub(super) fn with_memory<T>(
    machine: &mut Machine,
    work: impl FnOnce(&mut ClauseSolver<'_>) -> Result<T>,
) -> Result<T> {
    let mut solver = solver(machine)?;
    let mut memory = std::mem::take(solver.code.machine.state::<Memory>());
    memory.refresh(&mut solver.code.machine.program);
    for (&predicate, results) in &memory.predicates {
        for (key, solutions) in &results.solutions {
            let key = solver.patterns.intern(key.clone());
            let solutions = solutions.iter().map(|solution| solver.patterns.intern(solution.clone())).collect();
            solver.remembered.insert((predicate, key), solutions);
        }
    }
    let output = work(&mut solver);
    if output.is_ok() {
        memory.learn(&solver);
    }
    *solver.code.machine.state::<Memory>() = memory;
    output
}

impl Memory {
    /// Forgets what rests on something that has changed.
    fn refresh(&mut self, program: &mut Program) {
        let types: Vec<TypeId> = program.types.ids().collect();
        if self.types != types {
            *self = Self { types, ..Self::default() };
        }
        let mut stale = Vec::new();
        for (&predicate, results) in &self.predicates {
            let is_rebound =
                |&(module, callee): &(_, PredicateId)| program.resolve(module, program[callee].functor) != callee;
            if results.callees.iter().any(is_rebound) || results.version != version(program, predicate) {
                stale.push(predicate);
            }
        }
        self.forget(stale);
    }

    /// Forgets these predicates, and all that lead to them.
    fn forget(&mut self, mut stale: Vec<PredicateId>) {
        let mut callers: FxHashMap<PredicateId, Vec<PredicateId>> = FxHashMap::default();
        for (&caller, results) in &self.predicates {
            results.callees.iter().for_each(|&(_, callee)| callers.entry(callee).or_default().push(caller));
        }
        while let Some(predicate) = stale.pop() {
            self.predicates.remove(&predicate);
            stale.extend(callers.remove(&predicate).into_iter().flatten());
        }
    }

    /// A result is kept only if a later query that reuses it has nothing else to be told of: no doubt, no clause that
    /// cannot succeed, and no closure, whose name might come to mean something else.
    fn learn(&mut self, solver: &ClauseSolver<'_>) {
        let doubts = &solver.code.doubts;
        if solver.is_over_budget || solver.is_blind || doubts.calls_anything || doubts.has_hidden_sharing {
            return;
        }
        let mut unfit: Vec<PredicateId> = doubts.undefined.iter().copied().collect();
        for table in &solver.tables {
            let Callee::Predicate(predicate) = table.callee else { continue };
            let results = self.predicates.entry(predicate).or_insert_with(|| Results {
                version: version(solver.code.program(), predicate),
                ..Results::default()
            });
            let solutions = table.solutions().iter().map(|&solution| solver.patterns[solution].clone());
            results.solutions.insert(solver.patterns[table.key].clone(), solutions.collect());
            if !note_callees(solver, table, &mut results.callees) || table.solutions().is_empty() {
                unfit.push(predicate);
            }
        }
        self.forget(unfit);
    }
}

/// Tells whether each clause of a table succeeds, and calls only what it names.
fn note_callees(solver: &ClauseSolver<'_>, table: &Table, callees: &mut FxHashSet<(ModuleId, PredicateId)>) -> bool {
    table.activations.iter().map(|&one| &solver.activations[one]).all(|activation| {
        let calls_what_it_names = solver.code.routine(activation.routine).steps.iter().all(|step| match &step.action {
            Action::Call(call) => {
                let callee = &solver.code.program()[call.predicate];
                callees.insert((call.context, call.predicate));
                callee.meta_arguments.is_none() && callee.summary.is_none_or(|row| !row.has_goal_argument())
            }
            action => !matches!(action, Action::Closure { .. }),
        });
        calls_what_it_names && activation.has_succeeded()
    })
}
