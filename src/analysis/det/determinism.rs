//! The counts of a solver's tables.
//!
//! Counts start from "never ends" and grow to a fixpoint. That is sound by induction on the time at which a call gives
//! one answer too many, or fails.

use super::count::{Cause, Count, Place};
use super::plan::{Choice, Counts};
use super::planner::{Clause, Planner};
use super::product::Product;
use super::setting::Setting;
use crate::analysis::code::{Callee, Verdict};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Description, Workspace};
use crate::program::graph::Graph;
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many facts of large tables one analysis may tell apart, where no index narrows a call down to a few.
const PLANNED_FACTS: usize = 200_000;

/// The counts of a solver's tables, found when they are asked for.
pub struct Determinism {
    setting: Setting,
    plans: FxHashMap<TableId, Box<TablePlan>>,
    /// By the number of the table.
    counts: Vec<Count>,
    /// How many more facts of large tables it may tell apart. A call that needs more may have any number of answers.
    pub facts_left: usize,
}

/// How the count of a table follows from those of others.
struct TablePlan {
    clauses: Choice,
    /// Why its clauses do not tell, if they do not.
    obstacle: Option<Cause>,
    /// It is tabled, and its arguments are ground or moded, so all its answers are one.
    is_once: bool,
    /// The tables that it rests on, until those have been counted.
    callees: Option<Vec<TableId>>,
}

/// The counts so far, as a plan reads them.
struct Snapshot<'a, 'p> {
    counts: &'a [Count],
    solver: &'a Solver<'p, Product>,
}

impl Counts for Snapshot<'_, '_> {
    fn of(&self, table: TableId) -> Count {
        self.counts[table.0 as usize]
    }

    fn is_visible(&self, cause: Cause) -> bool {
        let code = &self.solver.code;
        match cause {
            Cause::At(place) | Cause::Wakes(place) | Cause::Overlap { first: place, .. } => {
                code.routine(place.routine).origin.is_some()
            }
            Cause::Uncovered(table, _) => self.solver.own_predicate_of(table).is_some(),
            Cause::Open(predicate) | Cause::ManyFacts(predicate) | Cause::Tabled(predicate) => code.is_own(predicate),
            Cause::Coroutines => true,
        }
    }
}

impl TablePlan {
    fn count(&self, counts: &Snapshot<'_, '_>) -> Count {
        let count = match self.obstacle {
            Some(cause) => Count::new(Verdict::Nondet, cause),
            None => self.clauses.count(counts),
        };
        if self.is_once { count.once() } else { count }
    }
}

impl Determinism {
    pub fn new(solver: &mut Solver<'_, Product>) -> Self {
        Self {
            setting: Setting::new(solver),
            plans: FxHashMap::default(),
            counts: vec![Count::STOP; solver.tables.len()],
            facts_left: PLANNED_FACTS,
        }
    }

    /// Whether the calls of a table may depend on or change something besides their arguments.
    pub fn has_effects(&self, table: TableId) -> bool {
        self.setting.with_effects.contains(&table)
    }

    /// The count of every call that fits the key of `table`, which is not that of a `findall/3`.
    pub fn count(&mut self, solver: &mut Solver<'_, Product>, table: TableId) -> Result<Count> {
        // Plan the tables that it rests on and that are new.
        let mut work = Vec::new();
        let graph = Graph::explore([table], |next| {
            let callees = if solver.is_stopped() { None } else { self.plan(solver, next).callees.take() };
            work.extend(callees.is_some().then_some(next));
            callees.unwrap_or_default()
        });
        solver.poll()?;

        // Count each, callees first, and again whenever the count of a callee grows.
        let mut waiting: FxHashSet<TableId> = work.iter().copied().collect();
        while let Some(next) = work.pop() {
            solver.poll()?;
            waiting.remove(&next);
            let new = self.plans[&next].count(&Snapshot { counts: &self.counts, solver });
            let old = &mut self.counts[next.0 as usize];
            if !old.covers(new) {
                *old = old.union(new);
                work.extend(graph.predecessors(next).filter(|&caller| waiting.insert(caller)));
            }
        }
        Ok(self.counts[table.0 as usize])
    }

    /// What holds for all calls of some tables that have been counted.
    pub fn verdict(&self, tables: &[TableId]) -> Verdict {
        tables.iter().fold(Count::STOP, |all, table| all.union(self.counts[table.0 as usize])).verdict()
    }

    /// The clauses of a table with the count of each, unless there is more to it than its clauses.
    pub fn clauses(
        &mut self,
        solver: &mut Solver<'_, Product>,
        table: TableId,
    ) -> Result<Option<(&Choice, Vec<Count>)>> {
        self.count(solver, table)?;
        let TablePlan { clauses, obstacle, .. } = &*self.plans[&table];
        Ok(obstacle.is_none().then(|| (clauses, clauses.counts(&Snapshot { counts: &self.counts, solver }))))
    }

    /// The same without the counts, which would need the plans of all that the table leads to.
    pub fn cases(&mut self, solver: &mut Solver<'_, Product>, table: TableId) -> Result<Option<&Choice>> {
        let TablePlan { clauses, obstacle, .. } = self.plan(solver, table);
        solver.poll()?;
        Ok(obstacle.is_none().then_some(clauses))
    }

    /// A hash of all that the [`cases`](Self::cases) of a predicate's table rest on, besides that table itself.
    pub fn hash_for_cases(&self, solver: &Solver<'_, Product>, table: TableId) -> u64 {
        self.setting.hash_for_cases(solver, table)
    }

    /// The choice among the clauses of a table that has been counted.
    pub(super) fn choice(&self, table: TableId) -> &Choice {
        &self.plans[&table].clauses
    }

    /// The clauses that may fit the key of a table, in order. `None` if there are too many facts.
    fn alternatives(&mut self, solver: &mut Solver<'_, Product>, id: TableId) -> Option<Vec<Clause>> {
        let table = solver.table(id);
        let (true, Callee::Predicate(predicate)) = (table.is_summarized, table.callee) else {
            let clause = |&one: &usize| Clause::new(&solver.code, solver.activations[one].routine, Some(one));
            let mut entered: Vec<Clause> = table.activations.iter().map(clause).collect();
            entered.sort_by_key(|clause| clause.id.0);
            return Some(entered);
        };
        if solver.code.is_open(predicate) {
            return None;
        }

        // The facts of a large table have not been entered.
        let facts: Vec<_> = match solver.candidate_facts(predicate, table.key) {
            Some(mut few) => {
                few.sort_by_key(|&fact| solver.code.program[predicate].clauses.rank(fact));
                few.into_iter().map(|fact| solver.code.routine_of_fact(predicate, fact)).collect()
            }
            None => {
                self.facts_left = self.facts_left.checked_sub(solver.code.program[predicate].clauses.len())?;
                solver.code.routines_of(predicate).to_vec()
            }
        };
        Some(facts.into_iter().map(|fact| Clause::new(&solver.code, fact, None)).collect())
    }

    /// The plan of a table, which is made if need be.
    fn plan(&mut self, solver: &mut Solver<'_, Product>, table: TableId) -> &mut TablePlan {
        if !self.plans.contains_key(&table) {
            let plan = self.new_plan(solver, table);
            self.plans.insert(table, Box::new(plan));
        }
        self.plans.get_mut(&table).expect("the plan has just been made")
    }

    fn new_plan(&mut self, solver: &mut Solver<'_, Product>, table: TableId) -> TablePlan {
        let alternatives = self.alternatives(solver, table);
        let is_too_large = alternatives.is_none();
        let mut planner = Planner::new(solver, &self.setting, table);
        let clauses = planner.clauses(&alternatives.unwrap_or_default());
        let Planner { callees, prunes_in_vain, .. } = planner;

        let obstacle = match solver.table(table).callee {
            Callee::Predicate(predicate) if solver.code.is_open(predicate) => Some(Cause::Open(predicate)),
            Callee::Predicate(predicate) if is_too_large => Some(Cause::ManyFacts(predicate)),
            Callee::Predicate(predicate) => {
                let is_moded = solver.code.program[predicate].table_options.modes.is_some();
                (is_moded || prunes_in_vain).then_some(Cause::Tabled(predicate))
            }
            Callee::Body(routine) | Callee::FindAll(routine, _) => {
                prunes_in_vain.then_some(Cause::At(Place::clause(routine)))
            }
        };

        solver.code.charge(size_of::<TablePlan>() + clauses.bytes());
        let is_once = is_ground_and_tabled(solver, table) || self.setting.always_one_answer.contains(&table);
        TablePlan { clauses, obstacle, is_once, callees: Some(callees) }
    }
}

/// Whether every call that fits the key of a table is ground, and is tabled in execution.
fn is_ground_and_tabled(solver: &mut Solver<'_, Product>, table: TableId) -> bool {
    let Some(predicate) = solver.predicate_of(table) else { return false };
    if solver.code.may_be_redefined(predicate) || !solver.code.program.tables_every_call(predicate) {
        return false;
    }
    let key = &solver.patterns[solver.table(table).key];
    let mut space = Workspace::open(&mut solver.domain, key, &[]);
    key.roots().iter().all(|&root| space.entails(&solver.code.program.types, root, &Description::Ground))
}
