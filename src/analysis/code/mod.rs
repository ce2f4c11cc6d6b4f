//! The program as the abstract interpreter sees it, and the effect of each of its goals.

mod arithmetic;
mod builtins;
mod calls;
mod closures;
mod inline;
mod mutation;
mod routine;
mod signature;

pub use calls::Effect;
pub use routine::{Action, Routine};

use crate::machine::Machine;
use crate::program::{Clause, ClauseId, ModuleId, PredicateId, Program};
use crate::term::{Functor, Result, Term};
use builtins::Builtin;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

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
    pub undefined: BTreeSet<PredicateId>,
}

pub struct Code<'m> {
    pub machine: &'m mut Machine,
    pub doubts: Doubts,
    /// The module of `models.pl`.
    models: ModuleId,
    routines: Vec<Rc<Routine>>,
    by_predicate: FxHashMap<PredicateId, Rc<[RoutineId]>>,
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
            models,
            routines: Vec::new(),
            by_predicate: FxHashMap::default(),
            by_body: FxHashMap::default(),
            builtins: FxHashMap::default(),
            closure_arguments: FxHashMap::default(),
        })
    }

    pub fn program(&self) -> &Program {
        &self.machine.program
    }

    pub fn routine(&self, id: RoutineId) -> Rc<Routine> {
        self.routines[id.0 as usize].clone()
    }

    pub fn add_routine(&mut self, clause: &Clause, place: Option<(PredicateId, ClauseId)>) -> RoutineId {
        let rule = self.lower(clause);
        self.routines.push(Rc::new(Routine::new(rule, place, clause.origin)));
        RoutineId(self.routines.len() as u32 - 1)
    }

    pub fn routines_of(&mut self, predicate: PredicateId) -> Rc<[RoutineId]> {
        if let Some(known) = self.by_predicate.get(&predicate) {
            return known.clone();
        }
        let ids: Vec<ClauseId> = self.program()[predicate].clauses.ids().collect();
        let routines: Rc<[RoutineId]> = ids
            .into_iter()
            .map(|id| self.add_routine(&self.program()[predicate].clauses[id].clone(), Some((predicate, id))))
            .collect();
        self.by_predicate.insert(predicate, routines.clone());
        routines
    }

    /// Whether it is the program's own, rather than part of the system.
    pub fn is_own(&self, predicate: PredicateId) -> bool {
        !self.program()[self.program()[predicate].module].is_library
    }

    /// Whether it may have answers that its clauses do not give.
    pub fn is_open(&self, predicate: PredicateId) -> bool {
        let predicate = &self.program()[predicate];
        predicate.is_dynamic || predicate.is_multifile
    }

    fn model(&mut self, name: &str, arity: usize) -> PredicateId {
        let program = &mut self.machine.program;
        let name = program.atoms.intern(name);
        program.local(self.models, Functor::new(name, arity))
    }
}

impl Drop for Code<'_> {
    /// Lowering may have loaded libraries.
    fn drop(&mut self) {
        self.machine.synchronize();
    }
}
