//! Keeps the result for each closed atom from one query to the next (TR-095 §3.5).

use super::{TypeSet, TypeSets};
use crate::analysis::code::{Action, Routine};
use crate::analysis::domains::Context;
use crate::analysis::domains::per_leaf::{PerLeaf, Values};
use crate::analysis::solver::Solver;
use crate::analysis::state::Pattern;
use crate::program::builtin::{Access, Calls};
use crate::program::graph::Graph;
use crate::program::tabled::options::TableOptions;
use crate::program::{ModuleId, PredicateId, Program, TypeId};
use crate::resolution::TableId;
use crate::term::{Cell, Functor, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

type ClosedAtom = Pattern<Values<TypeSet>>;
pub(super) type ClauseSolver<'p> = Solver<'p, PerLeaf<TypeSets>>;

/// A name as it is looked up in a module. Unlike a `PredicateId`, it may come to mean something else.
type Name = (ModuleId, Functor);

/// The results of earlier queries, each kept until something that it rests on changes.
#[derive(Default)]
pub struct Cache {
    types: Vec<TypeId>,
    predicates: FxHashMap<Name, Results>,
}

/// What is known of one predicate, and what that rests on.
#[derive(Default)]
struct Results {
    /// Its own name and those in its rules, each with what it meant.
    meanings: FxHashMap<Name, Meaning>,
    solutions: FxHashMap<ClosedAtom, Vec<ClosedAtom>>,
}

/// All that the analysis reads of the predicate that a name means.
#[derive(Clone, PartialEq)]
struct Meaning {
    /// The name of that predicate in its own module.
    home: Name,
    is_defined: bool,
    is_open: bool,
    is_transparent: bool,
    table_options: TableOptions,
    meta_arguments: Option<Box<[Cell]>>,
    signature: Option<&'static str>,
    /// A hash of its clauses, if it is the program's own.
    clauses: u64,
}

fn name_of(program: &Program, predicate: PredicateId) -> Name {
    (program[predicate].module, program[predicate].functor)
}

/// The meanings of names as they are now, each worked out once.
#[derive(Default)]
struct Meanings(FxHashMap<Name, Meaning>);

impl Meanings {
    fn of(&mut self, program: &mut Program, name: Name) -> &Meaning {
        self.0.entry(name).or_insert_with(|| {
            let id = program.resolve(name.0, name.1);
            let predicate = &program[id];
            let mut hasher = DefaultHasher::new();
            if !program[predicate.module].is_library {
                for clause in predicate.clauses.ids().map(|clause| predicate.clauses.peek(clause)) {
                    (&clause.term, clause.context).hash(&mut hasher);
                }
            }
            Meaning {
                home: name_of(program, id),
                is_defined: predicate.is_defined(),
                is_open: predicate.is_dynamic
                    || predicate.is_multifile
                    || program.outset.outdated_tables.contains_key(&id)
                    || predicate.is_declared_tabled && program.table_flags.has_had_limits,
                is_transparent: predicate.is_transparent,
                table_options: predicate.table_options.clone(),
                meta_arguments: predicate.meta_arguments.clone(),
                signature: predicate.summary.map(|summary| summary.signature),
                clauses: hasher.finish(),
            }
        })
    }
}

/// Does some work with a solver that knows what the cache does, and adds what it finds to the cache.
pub fn with_cache<T>(context: Context<'_>, work: impl FnOnce(&mut ClauseSolver<'_>) -> Result<T>) -> Result<T> {
    let Context { program, limits, cache } = context;
    let cache = &mut cache.clauses;
    let mut meanings = Meanings::default();
    cache.refresh(program, &mut meanings);

    let domain = PerLeaf(TypeSets::new(program.types.clone()));
    let mut solver = Solver::new(program, limits, domain)?;
    for (&(module, functor), results) in &cache.predicates {
        let predicate = solver.code.program.resolve(module, functor);
        for (key, solutions) in &results.solutions {
            let key = solver.patterns.intern(key.clone());
            let solutions = solutions.iter().map(|solution| solver.patterns.intern(solution.clone())).collect();
            solver.remembered.insert((predicate, key), solutions);
        }
    }

    let output = work(&mut solver)?;
    cache.learn(&mut solver, &mut meanings);
    Ok(output)
}

impl Cache {
    /// Forgets what rests on something that has changed.
    fn refresh(&mut self, program: &mut Program, meanings: &mut Meanings) {
        let types: Vec<TypeId> = program.types.ids().collect();
        if self.types != types {
            *self = Self { types, ..Self::default() };
        }

        let mut stale = Vec::new();
        for (&name, results) in &self.predicates {
            if results.meanings.iter().any(|(&used, meaning)| meanings.of(program, used) != meaning) {
                stale.push(name);
            }
        }
        self.forget(stale);
    }

    /// Forgets these predicates, and all that lead to them.
    fn forget(&mut self, stale: Vec<Name>) {
        let graph = Graph::explore(self.predicates.keys().copied(), |caller| {
            let used = self.predicates.get(&caller).into_iter().flat_map(|results| results.meanings.values());
            used.map(|meaning| meaning.home)
        });
        for name in graph.leading_to(stale) {
            self.predicates.remove(&name);
        }
    }

    /// Keeps the results of a solver, as far as a later query that reuses them has nothing else to be told of: no
    /// imprecision, no clause that cannot succeed, and no closure, whose name might come to mean something else.
    fn learn(&mut self, solver: &mut ClauseSolver<'_>, meanings: &mut Meanings) {
        let imprecision = &solver.code.imprecision;
        let is_imprecise = imprecision.calls_anything || imprecision.has_hidden_sharing || imprecision.redefines_any();
        if is_imprecise || solver.is_over_budget || solver.assumes_mutation() || solver.closed_storages().count() > 0 {
            return;
        }

        let mut unfit: Vec<Name> = imprecision.undefined.iter().map(|&id| name_of(solver.code.program, id)).collect();
        for table in solver.table_ids() {
            let Some(predicate) = solver.predicate_of(table) else { continue };
            let name = name_of(solver.code.program, predicate);
            let results = self.predicates.entry(name).or_default();

            let solutions = solver.solutions(table).map(|solution| solver.patterns[solution].clone());
            results.solutions.insert(solver.patterns[solver.table(table).key].clone(), solutions.collect());
            for used in names_used(solver, table).into_iter().chain([name]) {
                results.meanings.insert(used, meanings.of(solver.code.program, used).clone());
            }
            if !is_self_contained(solver, table) {
                unfit.push(name);
            }
        }
        self.forget(unfit);
    }
}

/// The names that the clauses of a table have looked up.
fn names_used(solver: &ClauseSolver<'_>, table: TableId) -> FxHashSet<Name> {
    let program = solver.code.program();
    let mut names = FxHashSet::default();
    for &activation in &solver.table(table).activations {
        let routine = solver.code.routine(solver.activations[activation].routine);
        names.extend(routine.calls().map(|call| (call.context, program[call.predicate].functor)));

        // `forall/2` and its like leave no call behind, but a program may define its own.
        if let Some((predicate, clause)) = routine.clause {
            let clause = program[predicate].clauses.peek(clause);
            let store = &clause.term.store;
            let functors = store.subterms(clause.body()).filter_map(|part| store.functor(part));
            let known = functors.filter(|&functor| program.system_predicate(functor).is_some());
            names.extend(known.map(|functor| (clause.context, functor)));
        }
    }
    names
}

/// Whether a table has solutions, and each of its clauses succeeds and does no more than call what it names.
fn is_self_contained(solver: &ClauseSolver<'_>, table: TableId) -> bool {
    let mut activations = solver.table(table).activations.iter().map(|&one| &solver.activations[one]);
    solver.has_solutions(table)
        && !solver.predicate_of(table).is_some_and(|predicate| solver.code.is_open(predicate))
        && activations.all(|one| {
            one.has_succeeded() && calls_what_it_names(solver.code.program, &solver.code.routine(one.routine))
        })
}

fn calls_what_it_names(program: &Program, routine: &Routine) -> bool {
    routine.steps.iter().all(|step| match &step.action {
        Action::Call(call) => {
            let callee = &program[call.predicate];
            // What a dynamic predicate returns, what an assert hides, and whether writing calls a hook, depends on the rest of the program.
            callee.meta_arguments.is_none()
                && !callee.is_dynamic
                && callee.summary.is_none_or(|row| {
                    !row.has_goal_argument() && row.calls == Calls::Goals && row.access == Access::None
                })
        }
        action => !matches!(action, Action::Closure { .. }),
    })
}
