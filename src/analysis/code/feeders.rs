//! The predicates from which a program may fill its storages, besides the goal that is asked about.

use super::{Code, RoutineId};
use crate::program::builtin::{Access, Purity};
use crate::program::graph::Graph;
use crate::program::{ModuleId, PredicateId};
use crate::term::{Atom, Cell, Term, atom};
use rustc_hash::{FxHashMap, FxHashSet};

/// A predicate of the program that may lead to a goal which stores or overwrites a term.
pub struct Feeder {
    pub predicate: PredicateId,
    /// A goal of the query, or of a predicate outside its own recursion, names it.
    pub is_called: bool,
}

/// Whether a goal stands in another module than `user`, or has a prefix that may lead to one.
fn may_leave_user(module: ModuleId, goal: &Term) -> bool {
    let is_prefixed = |part: Cell| goal.store.matching::<2>(part, atom::COLON).is_some();
    module != ModuleId::USER || goal.store.subterms(goal.root()).any(is_prefixed)
}

impl Code<'_> {
    /// All feeders. One comes before those that it may lead to, except within a recursion.
    pub fn feeders(&mut self) -> Vec<Feeder> {
        let own = self.own_predicates();
        let mut by_name: FxHashMap<Atom, Vec<PredicateId>> = FxHashMap::default();
        for predicate in own.iter().copied().chain(self.system_predicates_named_by_data()) {
            by_name.entry(self.program[predicate].functor.name).or_default().push(predicate);
        }

        // A clause leads to what it calls, and to whatever has the name of one of its terms.
        let mut calls = Vec::new();
        let graph = Graph::explore(own.iter().copied(), |caller| {
            let mut callees = Vec::new();
            if self.has_only_facts(caller) {
                return callees;
            }
            for &id in self.routines_of(caller).iter() {
                let routine = self.routine(id);
                for call in routine.calls() {
                    calls.push((Some(caller), call.predicate));
                    callees.push(self.program.origin(call.predicate));
                }
                if self.is_own(caller) {
                    let names = super::mentions::data_functors(&routine.rule).into_iter().map(|functor| functor.name);
                    callees.extend(names.filter_map(|name| by_name.get(&name)).flatten());
                } else {
                    callees.extend(self.closures_in(self.program[caller].module, &routine.rule));
                }
            }
            callees
        });
        for &query in self.queries.keys() {
            calls.extend(self.routine(query).calls().map(|call| (None, call.predicate)));
        }

        // Find the recursions that something else calls.
        let components = graph.components();
        let mut component_of = FxHashMap::default();
        for (number, members) in components.iter().enumerate() {
            component_of.extend(members.iter().map(|&member| (member, number)));
        }
        let component = |predicate: Option<PredicateId>| component_of.get(&predicate?).copied();
        calls.retain(|&(caller, callee)| component(caller) != component(Some(callee)));
        let called: FxHashSet<PredicateId> = calls.into_iter().map(|(_, callee)| callee).collect();

        let storing = graph.nodes().iter().copied().filter(|&predicate| self.stores_terms(predicate));
        let feeding: FxHashSet<PredicateId> = graph.leading_to(storing).into_iter().collect();
        let mut feeders = Vec::new();
        for members in components.iter().rev() {
            let is_called = members.iter().any(|member| called.contains(member));
            let wanted = members.iter().filter(|&member| feeding.contains(member) && self.is_own(*member));
            feeders.extend(wanted.map(|&predicate| Feeder { predicate, is_called }));
        }
        feeders
    }

    /// Whether a predicate is a built-in that may change what a storage holds.
    fn stores_terms(&self, predicate: PredicateId) -> bool {
        self.program[predicate].summary.is_some_and(|summary| {
            summary.purity == Purity::Destructive
                || matches!(summary.access, Access::AddsClause | Access::StoresGlobal | Access::LoadsText)
        })
    }

    /// The routines of the initialization goals that have not been run. They have no arguments.
    pub fn initializations(&mut self) -> Vec<RoutineId> {
        let goals = self.program.outset.initializations.clone();
        goals.into_iter().map(|(module, goal)| self.add_load_goal(module, goal)).collect()
    }

    /// The routines of the initialization goals and directives that may call a predicate which is not public.
    pub fn load_goals_in_modules(&mut self) -> Vec<RoutineId> {
        let mut routines = Vec::new();
        for (module, goal) in self.program.outset.initializations.clone() {
            if may_leave_user(module, &goal) {
                routines.push(self.add_load_goal(module, goal));
            }
        }

        // Most directives are declarations, which call nothing of the program.
        let own = self.own_predicates().into_iter().filter(|&id| self.program[id].is_defined());
        let own_names: FxHashSet<Atom> = own.map(|id| self.program[id].functor.name).collect();
        for (module, goal) in self.program.outset.directives.clone() {
            if may_leave_user(module, &goal) {
                let id = self.add_load_goal(module, goal);
                routines.extend(self.may_call_program(id, &own_names).then_some(id));
            }
        }
        self.entry_initializations.clone_from(&routines);
        routines
    }

    /// Whether a routine calls one of the program's predicates, hands one to the system, or calls a variable.
    fn may_call_program(&mut self, id: RoutineId, own_names: &FxHashSet<Atom>) -> bool {
        let routine = self.routine(id);
        routine.calls().any(|call| self.is_own(call.predicate) && self.program[call.predicate].is_defined())
            || routine.steps.iter().any(|step| {
                let operands = self.operands(&routine, &step.action);
                operands.has_hidden_goals
                    || !operands.variables.is_empty()
                    || operands.closure_names(&routine.rule.terms).any(|name| own_names.contains(&name))
            })
    }

    fn add_load_goal(&mut self, module: ModuleId, mut term: Term) -> RoutineId {
        let goal = term.root();
        let whole = term.store.compound(atom::NECK, &[Cell::TRUE, goal]);
        term.store.set(0, whole);
        self.add_called_body(&Self::clause_of(term, module))
    }
}
