//! The strongly connected components of a graph of predicates, kept while the program changes.
//!
//! A predicate is *settled* while its component is known. Only what is asked for gets settled, with all that it leads
//! to, and a change unsettles only the predicates that lead to the changed one. So a settled predicate never leads to
//! an unsettled one, and a search need not follow an edge again unless its target has been unsettled.

use crate::cow::CowMap;
use crate::program::PredicateId;
use crate::program::graph::Graph;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// A strongly connected component: predicates that all lead to each other.
#[derive(Debug)]
pub struct Component {
    /// Sorted.
    pub members: Box<[PredicateId]>,
    /// Its members lie on a cycle.
    pub is_recursive: bool,
    /// Neither a member nor anything that one leads to has effects.
    pub is_pure: bool,
}

impl Component {
    pub fn contains(&self, predicate: PredicateId) -> bool {
        self.members.binary_search(&predicate).is_ok()
    }
}

#[derive(Clone, Default)]
struct Node {
    /// `None` while it is unsettled.
    component: Option<Arc<Component>>,
    has_effects: bool,
    /// The edges that the next search must follow. Each other edge is entered in the `callers` of its target.
    open_callees: Vec<PredicateId>,
    callers: FxHashSet<PredicateId>,
    /// The targets of the other edges that are in lower components, and not pure.
    impure_callees: FxHashSet<PredicateId>,
}

#[derive(Clone, Default)]
pub struct Condensation {
    nodes: CowMap<PredicateId, Node>,
    edge_count: usize,
}

impl Condensation {
    /// Roughly.
    pub fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + size_of::<Component>() + 64) + self.edge_count * 8
    }

    pub fn contains(&self, predicate: PredicateId) -> bool {
        self.nodes.contains_key(&predicate)
    }

    /// `None` if the predicate is not settled.
    pub fn component(&self, predicate: PredicateId) -> Option<&Arc<Component>> {
        self.nodes.get(&predicate)?.component.as_ref()
    }

    /// The callees that must be in the graph before the predicate can be settled.
    pub fn open_callees(&self, predicate: PredicateId) -> &[PredicateId] {
        self.nodes.get(&predicate).map_or(&[], |node| &node.open_callees)
    }

    /// Adds a predicate, or new edges from it. Returns the predicates that this unsettles.
    pub fn add(&mut self, predicate: PredicateId, callees: &[PredicateId], has_effects: bool) -> Vec<PredicateId> {
        let node = self.nodes.get_or_insert_with(predicate, Node::default);
        node.open_callees.extend(callees);
        node.has_effects |= has_effects;
        self.edge_count += callees.len();
        self.unsettle(predicate)
    }

    /// Takes out a predicate whose edges go to `callees`. Returns the predicates that this unsettles.
    pub fn remove(&mut self, predicate: PredicateId, callees: impl Iterator<Item = PredicateId>) -> Vec<PredicateId> {
        let unsettled = self.unsettle(predicate);
        if self.nodes.remove(&predicate).is_some() {
            for callee in callees {
                self.edge_count -= 1;
                if let Some(node) = self.nodes.get_mut(&callee) {
                    node.callers.remove(&predicate);
                }
            }
        }
        unsettled
    }

    /// Forgets the components of `changed` and of all that lead to it, and returns those predicates.
    fn unsettle(&mut self, changed: PredicateId) -> Vec<PredicateId> {
        let mut unsettled = Vec::new();
        let mut rest = vec![changed];
        while let Some(callee) = rest.pop() {
            let Some(node) = self.nodes.get_mut(&callee) else { continue };
            if node.component.take().is_some() {
                unsettled.push(callee);
            }
            for caller in std::mem::take(&mut node.callers) {
                let node = self.nodes.get_or_insert_with(caller, Node::default);
                node.open_callees.push(callee);
                node.impure_callees.remove(&callee);
                rest.push(caller);
            }
        }
        unsettled
    }

    /// Finds the component of `root`. All that it leads to must have been added.
    pub fn settle(&mut self, root: PredicateId) -> Arc<Component> {
        let is_unsettled = |&callee: &PredicateId| self.component(callee).is_none();
        let graph = Graph::explore([root], |caller| self.open_callees(caller).iter().copied().filter(is_unsettled));

        // The component of the root comes last.
        let mut components = graph.components();
        let last = components.pop().unwrap_or_default();
        for members in components {
            self.settle_component(members);
        }
        self.settle_component(last)
    }

    /// Each callee of the members is one of them, or is settled.
    fn settle_component(&mut self, mut members: Vec<PredicateId>) -> Arc<Component> {
        let mut is_recursive = false;
        let mut is_pure = true;
        for &member in &members {
            let open_callees = std::mem::take(&mut self.nodes.get_or_insert_with(member, Node::default).open_callees);
            let mut impure_callees = Vec::new();
            for callee in open_callees {
                let node = self.nodes.get_or_insert_with(callee, Node::default);
                node.callers.insert(member);
                match &node.component {
                    Some(lower) if lower.is_pure => {}
                    Some(_) => impure_callees.push(callee),
                    None => is_recursive = true,
                }
            }

            let node = self.nodes.get_or_insert_with(member, Node::default);
            node.impure_callees.extend(impure_callees);
            is_pure &= !node.has_effects && node.impure_callees.is_empty();
        }

        members.sort_unstable();
        let component = Arc::new(Component { members: members.into(), is_recursive, is_pure });
        for &member in &component.members {
            self.nodes.get_or_insert_with(member, Node::default).component = Some(component.clone());
        }
        component
    }
}
