//! The program as the abstract interpreter sees it, and the abstract effect of each of its goals.
//!
//! - `routine`: a clause as a graph of steps; `inline`, `subsumption` and `counters` rewrite it first;
//! - `calls`, `closures`, `dispatch`, `lambdas`, `bags` and `equivalents`: what a goal calls;
//! - `directions` and `positions`: what the key of that call should know;
//! - `signature`, `builtins`, `transfer`, `structure`, `dicts`, `text`, `directives`, `arithmetic`, `integers`,
//!   `constraints` and `misfits`: what a built-in does;
//! - `conditions`, `guards` and `inputs`: what the failure of a goal tells later clauses and branches;
//! - `imprecision`, `redefinition`, `mentions`, `targets` and `operands`: what the analysis cannot follow, and what
//!   it assumes instead;
//! - `handouts`, `escapes` and `templates`: the ways in which a private predicate is called unseen;
//! - `storage` and `feeders`: the database and globals; `mutation`: overwriting;
//! - `table_options`: the tables that may give other answers than their clauses;
//! - `source`: what only the text of a clause tells;
//! - `fingerprint`: recognising a clause again; `lowered`: sharing routines between analyses;
//! - `predicate_map`: what is remembered of each predicate;
//! - `limits`: time and memory.

mod arithmetic;
mod bags;
mod builtins;
mod calls;
mod closures;
mod conditions;
mod constraints;
mod counters;
mod dicts;
mod directions;
mod directives;
mod dispatch;
mod equivalents;
mod escapes;
mod feeders;
mod fingerprint;
mod guards;
mod handouts;
mod imprecision;
mod inline;
mod inputs;
mod integers;
mod lambdas;
mod limits;
mod lowered;
mod mentions;
mod misfits;
mod mutation;
mod operands;
mod positions;
mod predicate_map;
mod redefinition;
mod routine;
mod signature;
mod source;
mod storage;
mod structure;
mod subsumption;
mod table_options;
mod targets;
mod templates;
mod text;
mod transfer;

pub use builtins::Builtin;
pub use calls::Effect;
pub use constraints::{is_assignment, is_total};
pub use fingerprint::PredicateName;
pub use imprecision::Imprecision;
pub use limits::{ResourceLimits, Usage};
pub use lowered::Lowered;
pub use mentions::data_functors;
pub use mutation::Mutation;
pub use operands::{CalledVariable, Naming, Operands};
pub use predicate_map::PredicateMap;
pub use routine::{Action, Routine, RoutineId, Step};
pub use signature::{Mode, Signature, Verdict, is_fresh};
pub use storage::Storage;

use crate::program::ir::{Call, GoalKind};
use crate::program::{Clause, ClauseId, ModuleId, PredicateId, Program};
use crate::term::{Atom, Cell, Functor, Result, Term};
use mentions::Mentions;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use storage::OpenStorages;

/// How many of the first clauses of a predicate are looked at for tests that exclude later ones.
const MAX_GUARDS: usize = 32;

/// Something that has entries in the abstract solution table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Predicate(PredicateId),
    /// A query, or a body that is called as a term.
    Body(RoutineId),
    /// The `findall/3` at this step. Its key is the bindings of the clause, and its solutions are lists.
    FindAll(RoutineId, usize),
}

/// A borrowed program, with its clauses turned into routines as they are needed.
///
/// The borrow is mutable because looking a name up may load a library. No clause of the program is changed.
pub struct Code<'p> {
    pub program: &'p mut Program,
    pub imprecision: Imprecision,
    /// The predicates that may lack a clause, since their text could not all be loaded.
    pub incomplete: FxHashSet<PredicateId>,
    /// The results are only used to find certain faults, so the worst case need not be assumed of the whole program:
    /// terms are not overwritten, inputs have no attributes, and only predicates that are named get redefined.
    pub is_lenient: bool,
    /// No goal is asked about, so the results are of the definitions as they are loaded, whatever may be loaded later.
    pub keeps_definitions: bool,
    /// The predicates that an unknown goal may call are solved too, so their text need not be surveyed.
    pub solves_targets: bool,
    /// The domain lists solutions one by one, so it does without the models that have too many.
    pub lists_solutions: bool,
    pub open_storages: OpenStorages,
    pub usage: Usage,
    /// Routines that it has in common with other analyses, which have the same settings.
    pub lowered: Option<Lowered>,
    /// The module of `models.pl`.
    models: ModuleId,
    /// The predicates of `equivalents.pl`, by the module, name and arity of what they stand for.
    equivalents: FxHashMap<(Atom, Functor), PredicateId>,
    table_options: table_options::TableOptions,
    queries: FxHashMap<RoutineId, Clause>,
    /// The initialization goals that are solved as entries.
    entry_initializations: Vec<RoutineId>,
    mentions: Mentions,
    routines: Vec<Rc<Routine>>,
    by_predicate: PredicateMap<Rc<[RoutineId]>>,
    by_fact: FxHashMap<(PredicateId, usize), RoutineId>,
    by_body: FxHashMap<(ModuleId, Term), RoutineId>,
    builtins: PredicateMap<Option<Rc<Builtin>>>,
    closure_arguments: PredicateMap<Rc<[usize]>>,
    directed: PredicateMap<directions::Positions>,
    loops: PredicateMap<Rc<[(positions::Role, usize)]>>,
}

impl<'p> Code<'p> {
    pub fn new(program: &'p mut Program, limits: &ResourceLimits) -> Result<Self> {
        let name = program.atoms.intern("$models");
        let models = program.module(name)?;
        if !program[models].is_library {
            program[models].is_library = true;
            program.load_embedded(models, include_str!("models.pl"));
            program.load_embedded(models, include_str!("effects.pl"));
        }
        Ok(Self {
            equivalents: equivalents::load(program)?,
            table_options: table_options::TableOptions::new(program),
            program,
            imprecision: Imprecision::default(),
            incomplete: FxHashSet::default(),
            is_lenient: false,
            keeps_definitions: false,
            solves_targets: false,
            lists_solutions: false,
            open_storages: OpenStorages::default(),
            usage: Usage::new(limits),
            lowered: None,
            models,
            queries: FxHashMap::default(),
            entry_initializations: Vec::new(),
            mentions: Mentions::default(),
            routines: Vec::new(),
            by_predicate: PredicateMap::default(),
            by_fact: FxHashMap::default(),
            by_body: FxHashMap::default(),
            builtins: PredicateMap::default(),
            closure_arguments: PredicateMap::default(),
            directed: PredicateMap::default(),
            loops: PredicateMap::default(),
        })
    }

    pub fn program(&self) -> &Program {
        self.program
    }

    /// Counts memory that stays in use until the analysis ends.
    pub fn charge(&mut self, bytes: usize) {
        self.usage.charged_bytes += bytes;
    }

    /// Whether a limit has been reached, so that the result will not be used.
    pub fn is_stopped(&mut self) -> bool {
        self.usage.poll().is_err()
    }

    pub fn routine_count(&self) -> usize {
        self.routines.len()
    }

    pub fn routine(&self, id: RoutineId) -> Rc<Routine> {
        self.routines[id.index()].clone()
    }

    /// Frees all routines, once only the keys and solutions of the tables are still needed.
    pub fn forget_routines(&mut self) {
        self.by_predicate = PredicateMap::default();
        for routine in std::mem::take(&mut self.routines) {
            self.usage.charged_bytes = self.usage.charged_bytes.saturating_sub(routine.bytes());
        }
    }

    fn push_routine(&mut self, routine: impl Into<Rc<Routine>>) -> RoutineId {
        let routine = routine.into();
        self.charge(routine.bytes());
        self.routines.push(routine);
        RoutineId(self.routines.len() as u32 - 1)
    }

    /// Makes the routine of a clause. `owner` is its place in a predicate, if it has one.
    fn add_routine(&mut self, clause: &Clause, owner: Option<(PredicateId, ClauseId)>) -> RoutineId {
        let rule = self.lower(clause);
        let guard = self.guard(&rule);
        let checked = self.checked_inputs(&rule);
        self.push_routine(Routine { guard, checked, ..Routine::new(rule, owner, clause.origin) })
    }

    pub fn add_query(&mut self, clause: &Clause) -> RoutineId {
        let id = self.add_routine(clause, None);
        self.queries.insert(id, clause.clone());
        self.mentions = Mentions::default();
        id
    }

    pub fn is_query(&self, id: RoutineId) -> bool {
        self.queries.contains_key(&id)
    }

    /// The names of a routine's variables, if they were kept when its clause was read.
    pub fn variable_names(&self, id: RoutineId) -> Option<Vec<(Atom, Cell)>> {
        let clause = match self.routines[id.index()].clause {
            Some((predicate, clause)) => &self.program[predicate].clauses[clause],
            None => self.queries.get(&id)?,
        };
        Some(clause.written.as_ref()?.names.clone())
    }

    /// The predicates that a library calls by name, as it does those that a program may define but need not.
    pub fn hooks(&self) -> FxHashSet<PredicateId> {
        let of_libraries =
            self.routines.iter().filter(|routine| routine.clause.is_some_and(|(owner, _)| !self.is_own(owner)));
        of_libraries.flat_map(|routine| routine.calls()).map(|call| call.predicate).collect()
    }

    /// The earlier clauses of the same predicate that may commit after tests or raise an error at once, as far as they
    /// are worth looking at.
    pub fn guarded_before(&self, id: RoutineId) -> impl Iterator<Item = &Routine> {
        let siblings: &[RoutineId] = match self.routines[id.index()].clause {
            Some((predicate, _)) if !self.is_open(predicate) => &self.by_predicate[&predicate],
            _ => &[],
        };
        siblings
            .iter()
            .take(MAX_GUARDS)
            .take_while(move |&&sibling| sibling != id)
            .map(|sibling| &*self.routines[sibling.index()])
            .filter(|routine| routine.guard.is_some() || routine.checked.is_some())
    }

    /// The routines of a predicate's clauses, in order.
    pub fn routines_of(&mut self, predicate: PredicateId) -> Rc<[RoutineId]> {
        if let Some(known) = self.by_predicate.get(&predicate) {
            return known.clone();
        }
        let clauses: Vec<ClauseId> = self.program[predicate].clauses.ids().collect();
        let mut routines = Vec::with_capacity(clauses.len());
        for id in clauses {
            if self.is_stopped() {
                break;
            }
            routines.push(self.add_routine_of(predicate, id));
        }
        let routines: Rc<[RoutineId]> = routines.into();
        self.by_predicate.insert(predicate, routines.clone());
        routines
    }

    /// The routines of the first clauses of a predicate. A large table of facts is not lowered for this.
    pub fn first_routines(&mut self, predicate: PredicateId, count: usize) -> Vec<RoutineId> {
        let clauses = &self.program[predicate].clauses;
        if clauses.len() > count && clauses.ids().take(count).all(|id| clauses.is_fact(id)) {
            let first: Vec<ClauseId> = clauses.ids().take(count).collect();
            return first.into_iter().map(|id| self.routine_of_fact(predicate, id)).collect();
        }
        self.routines_of(predicate).iter().take(count).copied().collect()
    }

    /// The routine of one fact of a large table, which is lowered without the others.
    pub fn routine_of_fact(&mut self, predicate: PredicateId, fact: ClauseId) -> RoutineId {
        if let Some(&known) = self.by_fact.get(&(predicate, fact.index())) {
            return known;
        }
        let clause = self.program[predicate].clauses.peek(fact).into_owned();
        let routine = self.add_routine(&clause, Some((predicate, fact)));
        self.by_fact.insert((predicate, fact.index()), routine);
        routine
    }

    /// Whether a predicate is the program's own, rather than part of the system.
    pub fn is_own(&self, predicate: PredicateId) -> bool {
        !self.program[self.program[predicate].module].is_library
    }

    /// Whether a predicate is part of `models.pl`.
    pub fn is_model(&self, predicate: PredicateId) -> bool {
        self.program[predicate].module == self.models
    }

    /// Whether a routine is a clause of a model or an equivalent, whose choice points are not those of the real goal.
    pub fn is_stand_in(&self, routine: &Routine) -> bool {
        let is_equivalent = |owner| self.equivalents.values().any(|&equivalent| equivalent == owner);
        routine.clause.is_some_and(|(owner, _)| self.is_model(owner) || !self.is_own(owner) && is_equivalent(owner))
    }

    /// Whether a predicate may have answers that its clauses do not give, or lose some that they do.
    pub fn is_open(&self, predicate: PredicateId) -> bool {
        let declared = &self.program[predicate];
        declared.is_dynamic
            || declared.is_multifile
            || !declared.is_defined()
            || self.incomplete.contains(&predicate)
            || self.may_be_redefined(predicate)
            || self.table_alters_answers(predicate)
    }

    /// Whether a predicate is a plain table of facts.
    pub fn has_only_facts(&self, predicate: PredicateId) -> bool {
        let declared = &self.program[predicate];
        declared.table_options.modes.is_none() && declared.clauses.ids().all(|id| declared.clauses.is_fact(id))
    }

    /// A predicate of `models.pl`.
    fn model(&mut self, name: &str, arity: usize) -> PredicateId {
        let functor = Functor::new(self.program.atoms.intern(name), arity);
        self.program.local(self.models, functor)
    }

    /// A call of a predicate of `models.pl`.
    fn model_call(&mut self, name: &str, arguments: Vec<Cell>) -> GoalKind {
        let predicate = self.model(name, arguments.len());
        GoalKind::Call(Call { predicate, context: self.models, arguments })
    }

    /// A goal that may bind its arguments to anything.
    fn unknown_call(&mut self, arguments: Vec<Cell>) -> GoalKind {
        self.model_call("$disturb", arguments)
    }
}
