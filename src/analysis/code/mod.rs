//! The program as the abstract interpreter sees it, and the effect of each of its goals.

mod arithmetic;
mod builtins;
mod calls;
mod closures;
mod guards;
mod inline;
mod integers;
mod lambdas;
mod limits;
mod misfits;
mod mutation;
mod routine;
mod signature;
mod subsumption;

pub use calls::Effect;
pub use routine::{Action, Routine};
pub use signature::{Mode, Signature};

use crate::machine::Machine;
use crate::program::ir::{Call, GoalKind};
use crate::program::{Clause, ClauseId, ModuleId, PredicateId, Program};
use crate::term::{Atom, Cell, Functor, Result, Term};
use builtins::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

const MAX_GUARDS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoutineId(pub u32);

/// What has a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Predicate(PredicateId),
    /// A query, or a body that is called as a term.
    Body(RoutineId),
    /// The `findall/3` at this step. Its key is the bindings of the clause, and its solutions are lists.
    FindAll(RoutineId, usize),
}

/// What an analysis has met that it cannot follow.
#[derive(Clone, Debug, Default)]
pub struct Doubts {
    /// Some goal is not known, so any predicate may be called in any way.
    pub calls_anything: bool,
    /// A built-in that overwrites terms.
    pub destructive: Option<PredicateId>,
    /// Terms are reached through attributes or global variables, so an unbound variable need not be free.
    pub has_hidden_sharing: bool,
    pub undefined: BTreeSet<PredicateId>,
    /// In a numeric domain: a built-in that may have infinitely many answers.
    pub endless: Option<PredicateId>,
}

pub struct Code<'m> {
    pub machine: &'m mut Machine,
    pub doubts: Doubts,
    /// The predicates that may lack a clause, since their text could not all be loaded.
    pub incomplete: FxHashSet<PredicateId>,
    pub usage: limits::Usage,
    /// The module of `models.pl`.
    models: ModuleId,
    queries: FxHashMap<RoutineId, Clause>,
    /// Whether writing a term may call a goal of the program.
    writing_calls: Option<bool>,
    routines: Vec<Rc<Routine>>,
    by_predicate: FxHashMap<PredicateId, Rc<[RoutineId]>>,
    by_fact: FxHashMap<(PredicateId, usize), RoutineId>,
    by_body: FxHashMap<(ModuleId, Term), RoutineId>,
    builtins: FxHashMap<PredicateId, Option<Rc<Builtin>>>,
    closure_arguments: FxHashMap<PredicateId, Rc<[usize]>>,
}

impl<'m> Code<'m> {
    pub fn new(machine: &'m mut Machine) -> Result<Self> {
        let program = &mut machine.program;
        let name = program.atoms.intern("$models");
        let models = program.module(name)?;
        if !std::mem::replace(&mut program[models].is_library, true) {
            program.load_embedded(models, include_str!("models.pl"));
        }
        Ok(Self {
            machine,
            doubts: Doubts::default(),
            incomplete: FxHashSet::default(),
            usage: limits::Usage::default(),
            models,
            queries: FxHashMap::default(),
            writing_calls: None,
            routines: Vec::new(),
            by_predicate: FxHashMap::default(),
            by_fact: FxHashMap::default(),
            by_body: FxHashMap::default(),
            builtins: FxHashMap::default(),
            closure_arguments: FxHashMap::default(),
        })
    }

    pub fn program(&self) -> &Program {
        &self.machine.program
    }

    pub fn routine_count(&self) -> usize {
        self.routines.len()
    }

    pub fn routine(&self, id: RoutineId) -> Rc<Routine> {
        self.routines[id.0 as usize].clone()
    }

    pub fn add_routine(&mut self, clause: &Clause, place: Option<(PredicateId, ClauseId)>) -> RoutineId {
        let rule = self.lower(clause);
        let guard = self.guard(&rule.body);
        let routine = Routine { guard, ..Routine::new(rule, place, clause.origin) };
        self.charge(routine.bytes());
        self.routines.push(Rc::new(routine));
        RoutineId(self.routines.len() as u32 - 1)
    }

    pub fn add_query(&mut self, clause: &Clause) -> RoutineId {
        let id = self.add_routine(clause, None);
        self.queries.insert(id, clause.clone());
        id
    }

    pub fn is_query(&self, id: RoutineId) -> bool {
        self.queries.contains_key(&id)
    }

    /// Those that were kept when its clause was read.
    pub fn variable_names(&self, id: RoutineId) -> Option<Vec<(Atom, Cell)>> {
        let own = self.routines[id.0 as usize].clause.map(|(predicate, id)| &self.program()[predicate].clauses[id]);
        Some(own.or(self.queries.get(&id))?.written.as_ref()?.names.clone())
    }

    /// Whether a library calls it by name, as it does those that a program may define but need not.
    pub fn is_hook(&self, predicate: PredicateId) -> bool {
        let of_libraries =
            self.routines.iter().filter(|routine| routine.clause.is_some_and(|(id, _)| !self.is_own(id)));
        let mut actions = of_libraries.flat_map(|routine| &routine.steps).map(|step| &step.action);
        actions.any(|action| matches!(action, Action::Call(call) if call.predicate == predicate))
    }

    /// The clauses before this one that may commit after tests, as far as they are worth looking at.
    pub fn guarded_before(&self, id: RoutineId) -> impl Iterator<Item = &Routine> {
        let predicate = self.routines[id.0 as usize].clause.map(|(predicate, _)| predicate);
        let all = predicate.filter(|&predicate| !self.is_open(predicate)).map_or(&[][..], |id| &self.by_predicate[&id]);
        let earlier = all.iter().take(MAX_GUARDS).take_while(move |&&other| other != id);
        earlier.map(|other| &*self.routines[other.0 as usize]).filter(|routine| routine.guard.is_some())
    }

    pub fn routines_of(&mut self, predicate: PredicateId) -> Rc<[RoutineId]> {
        if let Some(known) = self.by_predicate.get(&predicate) {
            return known.clone();
        }
        let ids: Vec<ClauseId> = self.program()[predicate].clauses.ids().collect();
        let mut routines = Vec::new();
        for id in ids {
            if self.is_stopped() {
                break;
            }
            let clause = self.behind_table(predicate, self.program()[predicate].clauses.peek(id).into_owned());
            routines.push(self.add_routine(&clause, Some((predicate, id))));
        }
        let routines: Rc<[RoutineId]> = routines.into();
        self.by_predicate.insert(predicate, routines.clone());
        routines
    }

    /// One fact of a large table, which is lowered without the others.
    pub fn routine_of_fact(&mut self, predicate: PredicateId, fact: ClauseId) -> RoutineId {
        if let Some(&known) = self.by_fact.get(&(predicate, fact.index())) {
            return known;
        }
        let clause = self.program()[predicate].clauses.peek(fact).into_owned();
        let routine = self.add_routine(&clause, Some((predicate, fact)));
        self.by_fact.insert((predicate, fact.index()), routine);
        routine
    }

    /// Whether it is the program's own, rather than part of the system.
    pub fn is_own(&self, predicate: PredicateId) -> bool {
        !self.program()[self.program()[predicate].module].is_library
    }

    /// Whether it may have answers that its clauses do not give.
    pub fn is_open(&self, predicate: PredicateId) -> bool {
        let declared = &self.program()[predicate];
        declared.is_dynamic || declared.is_multifile || self.incomplete.contains(&predicate)
    }

    fn model(&mut self, name: &str, arity: usize) -> PredicateId {
        let program = &mut self.machine.program;
        let name = program.atoms.intern(name);
        program.local(self.models, Functor::new(name, arity))
    }

    fn model_call(&mut self, name: &str, arguments: Vec<Cell>) -> GoalKind {
        GoalKind::Call(Call { predicate: self.model(name, arguments.len()), context: self.models, arguments })
    }

    fn unknown_call(&mut self, arguments: Vec<Cell>) -> GoalKind {
        self.model_call("$disturb", arguments)
    }
}

impl Drop for Code<'_> {
    /// Lowering may have loaded libraries.
    fn drop(&mut self) {
        self.machine.synchronize();
    }
}
