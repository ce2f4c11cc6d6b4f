//! `det`: how many answers a call has (TR-485 §8), counted on the finished tables of modes and types.
//!
//! - `product`: the domain;
//! - `symbols`, `guard` and `cases`: which clauses exclude each other, and whether they cover all calls;
//! - `planner` and `plan`: the count of a table in terms of other tables;
//! - `count`: the arithmetic of counts;
//! - `notes` and `witness`: why a call is not `det`.
//!
//! Counts start from "never ends" and grow to a fixpoint. That is sound by induction on the time at which a call gives
//! one answer too many, or fails.

pub mod builtins;
pub mod cases;
mod count;
mod goals;
pub mod guard;
mod notes;
mod plan;
mod planner;
mod product;
mod reach;
pub mod symbols;
mod witness;

pub use count::{Count, Place, Verdict};
pub use goals::Target;
pub use plan::Choice;
pub use product::Product;

use crate::analysis::code::{Callee, RoutineId};
use crate::analysis::query::Query;
use crate::analysis::report::{Inference, Signatures};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Description, Domain, Workspace};
use crate::machine::Machine;
use crate::program::PredicateId;
use crate::program::ir::GoalKind;
use crate::resolution::TableId;
use crate::term::Result;
use count::Cause;
use plan::Counts;
use planner::Planner;
use reach::Reach;
use rustc_hash::{FxHashMap, FxHashSet};

const NAME: &str = "det";

/// How many facts of large tables one analysis may tell apart, where no index narrows a call down to a few.
const PLANNED_FACTS: usize = 200_000;

pub fn solver(machine: &mut Machine) -> Result<Solver<'_, Product>> {
    let domain = Product::new(&machine.program.types);
    Solver::new(machine, domain)
}

pub fn infer(machine: &mut Machine, query: &Query) -> Result<Inference> {
    let solver = &mut solver(machine)?;
    let table = query.solve(solver)?;
    let mut determinism = Determinism::new(solver);
    let count = table.map_or(Ok(Count::NONE), |table| determinism.count(solver, table))?;
    let mut inference = solver.inference(query, crate::analysis::Choice::Det, table);
    if inference.succeeds && !count.may_succeed() {
        inference = Inference { domain: inference.domain, notes: inference.notes, ..Inference::default() };
    }
    if inference.succeeds {
        inference.notes.splice(0..0, determinism.notes(solver, count));
    }
    inference.verdict = Some(if inference.succeeds { count.verdict() } else { Verdict::Fails }.to_string());
    solver.poll()?;
    Ok(inference)
}

pub fn signatures(machine: &mut Machine, entries: &[Query]) -> Result<Signatures> {
    let solver = &mut solver(machine)?;
    let reached = solver.solve_program(entries)?;
    let mut determinism = Determinism::new(solver);
    for &table in &reached {
        if solver.predicate_of(table).is_some_and(|predicate| solver.code.is_own(predicate)) {
            determinism.count(solver, table)?;
        }
    }
    let predicates = solver.signatures(&reached, |tables| {
        let all = tables.iter().fold(Count::STOP, |all, table| all.union(determinism.counts[table.0 as usize]));
        Some(all.verdict().to_string())
    });
    let types = solver.domain.definitions(&mut solver.code.machine.program);
    solver.poll()?;
    Ok(Signatures { domain: NAME.to_owned(), predicates, types, notes: solver.notes() })
}

/// What holds for the whole of an analysis.
struct Setting {
    /// Binding a variable may run any goal.
    has_coroutines: bool,
    /// A test may have another outcome in the next clause.
    is_wary: bool,
    /// An expression may have another value each time.
    has_chance: bool,
    /// The predicates that are called directly under `\+`.
    negated: FxHashSet<PredicateId>,
    reach: Reach,
}

/// The counts of a solver's tables, found when they are asked for.
pub struct Determinism {
    setting: Setting,
    plans: FxHashMap<TableId, TablePlan>,
    counts: Vec<Count>,
    /// How many more facts of large tables it may tell apart. A call that needs more may have any number of answers.
    pub facts_left: usize,
}

struct TablePlan {
    clauses: Choice,
    /// Why its clauses do not tell.
    doubt: Option<Cause>,
    /// It is tabled and ground, so all its answers are one.
    is_once: bool,
}

struct View<'a, 'm>(&'a [Count], &'a Solver<'m, Product>);

impl Counts for View<'_, '_> {
    fn of(&self, table: TableId) -> Count {
        self.0[table.0 as usize]
    }

    fn is_visible(&self, cause: Cause) -> bool {
        let code = &self.1.code;
        match cause {
            Cause::At(place) | Cause::Overlap { first: place, .. } => code.routine(place.routine).origin.is_some(),
            Cause::Uncovered(table, _) => self.1.predicate_of(table).is_some_and(|predicate| code.is_own(predicate)),
            Cause::Open(predicate) | Cause::ManyFacts(predicate) | Cause::Tabled(predicate) => code.is_own(predicate),
            Cause::Coroutines => true,
        }
    }
}

impl Determinism {
    pub fn new(solver: &mut Solver<'_, Product>) -> Self {
        let code = &solver.code;
        let has_coroutines = code.doubts.has_hidden_sharing
            || code.doubts.calls_anything
                && code.mentions(|name| matches!(name, "put_attr" | "freeze" | "when" | "dif"));
        let mut negated = FxHashSet::default();
        for routine in solver.activations.iter().map(|activation| activation.routine).collect::<FxHashSet<_>>() {
            code.routine(routine).rule.body.for_each(&mut |goal| {
                if let Some(GoalKind::Call(call)) = guard::negated(goal).map(|inner| &inner.kind) {
                    negated.insert(call.predicate);
                }
            });
        }
        let (is_wary, has_chance) = (has_coroutines || solver.is_blind, code.mentions(guard::is_chance));
        let setting = Setting { has_coroutines, is_wary, has_chance, negated, reach: Reach::new(solver) };
        Self {
            setting,
            plans: FxHashMap::default(),
            counts: vec![Count::STOP; solver.tables.len()],
            facts_left: PLANNED_FACTS,
        }
    }

    pub fn has_effects(&self, table: TableId) -> bool {
        self.setting.reach.has_effects[table.0 as usize]
    }

    /// Holds for every call that fits the key of `table`, which is not that of a `findall/3`.
    pub fn count(&mut self, solver: &mut Solver<'_, Product>, table: TableId) -> Result<Count> {
        let mut callers: FxHashMap<TableId, Vec<TableId>> = FxHashMap::default();
        let (mut unplanned, mut work) = (vec![table], Vec::new());
        while let Some(next) = unplanned.pop() {
            if !self.plans.contains_key(&next) {
                solver.poll()?;
                let callees = self.plan(solver, next);
                callees.iter().for_each(|&callee| callers.entry(callee).or_default().push(next));
                unplanned.extend(callees);
                work.push(next);
            }
        }
        let mut waiting: FxHashSet<TableId> = work.iter().copied().collect();
        while let Some(next) = work.pop() {
            solver.poll()?;
            waiting.remove(&next);
            let TablePlan { clauses, doubt, is_once } = &self.plans[&next];
            let new = doubt
                .map_or_else(|| clauses.count(&View(&self.counts, solver)), |why| Count::new(Verdict::Nondet, why));
            let (new, old) = (if *is_once { new.once() } else { new }, &mut self.counts[next.0 as usize]);
            if !old.covers(new) {
                *old = old.union(new);
                work.extend(callers.get(&next).into_iter().flatten().filter(|&&caller| waiting.insert(caller)));
            }
        }
        Ok(self.counts[table.0 as usize])
    }

    /// The clauses of a table with the count of each, unless there is more to it than its clauses.
    pub fn clauses(
        &mut self,
        solver: &mut Solver<'_, Product>,
        table: TableId,
    ) -> Result<Option<(&Choice, Vec<Count>)>> {
        self.count(solver, table)?;
        let TablePlan { clauses, doubt, .. } = &self.plans[&table];
        Ok(doubt.is_none().then(|| (clauses, clauses.counts(&View(&self.counts, solver)))))
    }

    /// The clauses that may fit the key of a table, each with its activation, which the fact of a large table lacks.
    /// `None` if there are too many facts.
    fn alternatives(
        &mut self,
        solver: &mut Solver<'_, Product>,
        id: TableId,
    ) -> Option<Vec<(RoutineId, Option<usize>)>> {
        let table = solver.table(id);
        let (true, Callee::Predicate(predicate)) = (table.is_summarized, table.callee) else {
            let mut entered: Vec<_> =
                table.activations.iter().map(|&one| (solver.activations[one].routine, Some(one))).collect();
            entered.sort_by_key(|(routine, _)| routine.0);
            return Some(entered);
        };
        if solver.code.is_open(predicate) {
            return None;
        }

        if let Some(mut few) = solver.candidate_facts(predicate, table.key) {
            let clauses = &solver.code.program()[predicate].clauses;
            few.sort_by_key(|&fact| clauses.rank(fact));
            return Some(few.into_iter().map(|fact| (solver.code.routine_of_fact(predicate, fact), None)).collect());
        }
        self.facts_left = self.facts_left.checked_sub(solver.code.program()[predicate].clauses.len())?;
        Some(solver.code.routines_of(predicate).iter().map(|&routine| (routine, None)).collect())
    }

    /// Returns the tables that the plan rests on.
    fn plan(&mut self, solver: &mut Solver<'_, Product>, table: TableId) -> Vec<TableId> {
        let alternatives = self.alternatives(solver, table);
        let is_too_large = alternatives.is_none();
        let mut planner = Planner::new(solver, &self.setting, table);
        let clauses = planner.clauses(alternatives.unwrap_or_default());
        let Planner { callees, prunes_in_vain, .. } = planner;
        let doubt = match solver.table(table).callee {
            Callee::Predicate(predicate) if solver.code.is_open(predicate) => Some(Cause::Open(predicate)),
            Callee::Predicate(predicate) if is_too_large => Some(Cause::ManyFacts(predicate)),
            Callee::Predicate(predicate) => {
                let is_moded = solver.code.program()[predicate].table_options.modes.is_some();
                (is_moded || prunes_in_vain).then_some(Cause::Tabled(predicate))
            }
            Callee::Body(routine) | Callee::FindAll(routine, _) => {
                prunes_in_vain.then_some(Cause::At(Place { routine, step: None }))
            }
        };
        let key = &solver.patterns[solver.table(table).key];
        let is_once = self.setting.reach.is_always_tabled[table.0 as usize] && {
            let mut space = Workspace::open(&mut solver.domain, key, &[]);
            key.roots().iter().all(|&root| space.entails(&solver.code.program().types, root, &Description::Ground))
        };
        solver.code.charge(size_of::<TablePlan>() + clauses.bytes());
        self.plans.insert(table, TablePlan { clauses, doubt, is_once });
        callees
    }
}
