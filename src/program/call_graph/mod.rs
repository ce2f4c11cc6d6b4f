//! The call graph: which predicate calls which, their strongly connected components, and which are pure.
//!
//! | To know | Ask |
//! |---|---|
//! | the callees of a predicate, and whether it cuts or has effects of its own | [`Program::calls`] |
//! | whether it is recursive, with which others, and whether all that it may call is pure | [`Program::component`] |
//! | its callers, or all that leads to some predicates | a [`Graph`](super::graph::Graph) that explores the callees |
//!
//! It is built as far as it is asked for, in linear time, and follows asserts and retracts. All of it is a cache:
//! [`Program::forget_call_graph`] may be called at any time.

mod calls;
mod condensation;

pub use calls::{Calls, LeftArgument, LeftCall, left_calls};
pub use condensation::Component;

use super::{ClauseId, PredicateId, Program};
use crate::cow::CowMap;
use crate::term::Term;
use condensation::Condensation;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The rules of a dynamic predicate with at least this many clauses are not read again after each retract.
const MANY_CLAUSES: usize = 64;

/// Which edges of the call graph are followed.
#[derive(Clone, Copy)]
pub(super) enum Edges {
    All,
    /// Only [left calls](left_calls). These are few, so the search for a left recursion reads little of a program.
    Left,
}

#[derive(Clone, Default)]
pub(super) struct CallGraph {
    calls: CowMap<PredicateId, Calls>,
    calls_bytes: usize,
    by_all_calls: Condensation,
    by_left_calls: Condensation,

    // What automatic tabling has worked out for a component. An entry goes when its predicate is unsettled.
    /// Whether the predicate could be tabled.
    pub may_be_tabled: CowMap<PredicateId, bool>,
    /// The heads of the calls of the predicate that plain Prolog can never finish.
    pub endless_calls: CowMap<PredicateId, Arc<[Term]>>,
    /// The predicates that are watched, along with all that they lead to.
    watched: CowMap<PredicateId, ()>,
}

impl CallGraph {
    fn condensation(&mut self, edges: Edges) -> &mut Condensation {
        match edges {
            Edges::All => &mut self.by_all_calls,
            Edges::Left => &mut self.by_left_calls,
        }
    }

    /// Drops what rested on the components of these predicates.
    fn forget_conclusions(&mut self, edges: Edges, unsettled: Vec<PredicateId>) {
        for predicate in unsettled {
            match edges {
                Edges::All => {
                    self.may_be_tabled.remove(&predicate);
                    self.watched.remove(&predicate);
                }
                Edges::Left => _ = self.endless_calls.remove(&predicate),
            }
        }
    }

    /// Takes in what a new rule of a predicate does.
    fn add_rule(&mut self, predicate: PredicateId, rule: &Calls) {
        let Some(calls) = self.calls.get_mut(&predicate) else { return };
        let new_callees: Vec<PredicateId> = rule.callees.difference(&calls.callees).copied().collect();
        let changes_graph = !new_callees.is_empty()
            || !rule.awaited.is_subset(&calls.awaited)
            || rule.has_cuts && !calls.has_cuts
            || rule.has_effects && !calls.has_effects;

        // Another rule for a known left recursion adds no edge, but may make more calls endless.
        let left_callees = rule.left_callees.keys().copied();
        let new_left_callees: Vec<PredicateId> =
            left_callees.clone().filter(|callee| !calls.left_callees.contains_key(callee)).collect();
        let left_component = self.by_left_calls.component(predicate);
        let changes_left_graph = !new_left_callees.is_empty()
            || left_component.is_some_and(|component| left_callees.clone().any(|callee| component.contains(callee)));

        self.calls_bytes -= calls.bytes();
        calls.extend(rule);
        self.calls_bytes += calls.bytes();

        if changes_graph && self.by_all_calls.contains(predicate) {
            let unsettled = self.by_all_calls.add(predicate, &new_callees, rule.has_effects);
            self.forget_conclusions(Edges::All, unsettled);
        }
        if changes_left_graph && self.by_left_calls.contains(predicate) {
            let unsettled = self.by_left_calls.add(predicate, &new_left_callees, false);
            self.forget_conclusions(Edges::Left, unsettled);
        }
    }

    /// Forgets what a predicate calls, so that its rules are read again when that is next asked for.
    pub fn forget(&mut self, predicate: PredicateId) {
        let Some(calls) = self.calls.remove(&predicate) else { return };
        self.calls_bytes -= calls.bytes();

        let unsettled = self.by_all_calls.remove(predicate, calls.callees.into_iter());
        self.forget_conclusions(Edges::All, unsettled);
        let unsettled = self.by_left_calls.remove(predicate, calls.left_callees.into_keys());
        self.forget_conclusions(Edges::Left, unsettled);
    }
}

impl Program {
    /// What the rules of a predicate call. Of a large dynamic predicate, this may count some rules that are gone.
    pub fn calls(&mut self, predicate: PredicateId) -> &Calls {
        if !self.call_graph.calls.contains_key(&predicate) {
            let calls = self.find_calls(predicate);
            self.call_graph.calls_bytes += calls.bytes();
            self.call_graph.calls.insert(predicate, calls);
        }
        self.call_graph.calls.get(&predicate).expect("the calls have just been found")
    }

    /// The strongly connected component of a predicate, which also tells whether it is recursive and pure.
    pub fn component(&mut self, predicate: PredicateId) -> Arc<Component> {
        self.component_by(Edges::All, predicate)
    }

    pub(super) fn component_by(&mut self, edges: Edges, root: PredicateId) -> Arc<Component> {
        if let Some(component) = self.call_graph.condensation(edges).component(root) {
            return component.clone();
        }

        // Read the rules of each predicate that the search will come to, and that is not in the graph yet.
        let mut seen = FxHashSet::from_iter([root]);
        let mut rest = vec![root];
        while let Some(predicate) = rest.pop() {
            if !self.call_graph.condensation(edges).contains(predicate) {
                let calls = self.calls(predicate);
                let (callees, has_effects) = match edges {
                    Edges::All => (Vec::from_iter(calls.callees.iter().copied()), calls.has_effects),
                    Edges::Left => (Vec::from_iter(calls.left_callees.keys().copied()), false),
                };
                self.call_graph.condensation(edges).add(predicate, &callees, has_effects);
            }
            let open_callees = self.call_graph.condensation(edges).open_callees(predicate);
            rest.extend(open_callees.iter().filter(|&&callee| seen.insert(callee)));
        }

        self.call_graph.condensation(edges).settle(root)
    }

    /// Sets `is_watched` on a predicate and all that it may call.
    pub(super) fn watch(&mut self, root: PredicateId) {
        let mut rest = vec![root];
        while let Some(predicate) = rest.pop() {
            if !self.call_graph.watched.contains_key(&predicate) {
                self.call_graph.watched.insert_new(predicate, ());
                self[predicate].is_watched = true;
                rest.extend(&self.calls(predicate).callees);
            }
        }
    }

    /// Drops the call graph, and with it every `PredicateId` that it holds. It is built again on demand.
    pub fn forget_call_graph(&mut self) {
        self.call_graph = CallGraph::default();
    }

    /// Roughly the memory that the call graph takes.
    pub(super) fn call_graph_bytes(&self) -> usize {
        self.call_graph.calls_bytes + self.call_graph.by_all_calls.bytes() + self.call_graph.by_left_calls.bytes()
    }

    pub(super) fn note_new_rule(&mut self, predicate: PredicateId, rule: ClauseId) {
        if self.call_graph.calls.contains_key(&predicate) {
            let mut calls = Calls::default();
            self.add_calls(&mut calls, predicate, rule);
            self.call_graph.add_rule(predicate, &calls);
        }
    }

    /// Calls that are gone can only make a predicate look less pure, so those of a large dynamic one stay counted for a
    /// while. A left recursion must be exact, though.
    pub(super) fn note_erased_rule(&mut self, predicate: PredicateId) {
        let clause_count = self[predicate].clauses.len();
        let is_large = self[predicate].is_dynamic && clause_count >= MANY_CLAUSES;
        let left_component = self.call_graph.by_left_calls.component(predicate);
        let is_left_recursive = left_component.is_some_and(|component| component.is_recursive);

        let Some(calls) = self.call_graph.calls.get_mut(&predicate) else { return };
        calls.erased_rules += 1;
        if !is_large || is_left_recursive || calls.erased_rules > clause_count {
            self.call_graph.forget(predicate);
        }
    }
}

#[cfg(test)]
mod tests;
