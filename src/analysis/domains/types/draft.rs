//! From any deterministic graph to its interned, minimal form.

use super::graph::{Graph, Node, Type};
use super::numbering::Numbering;
use crate::analysis::state::Few;
use crate::program::graph::visit_components;
use smallvec::{SmallVec, smallvec};
use std::hash::Hash;

/// An argument in a graph that is being made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Part<State = usize> {
    /// A type that is interned already.
    Known(Type),
    /// Another node of the same graph.
    Open(State),
}

impl Part {
    fn known(self) -> Option<Type> {
        if let Self::Known(known) = self { Some(known) } else { None }
    }

    fn open(self) -> Option<usize> {
        if let Self::Open(node) = self { Some(node) } else { None }
    }
}

impl Graph {
    /// The type of the state `root`, where `expand` gives the node of each state.
    pub fn unfold<State: Copy + Eq + Hash>(
        &mut self,
        root: State,
        mut expand: impl FnMut(&mut Self, State) -> Node<Part<State>>,
    ) -> Type {
        let mut states = Numbering::starting_with(root);
        let mut nodes: SmallVec<[Node<Part>; 8]> = SmallVec::new();
        while let Some(&state) = states.items().get(nodes.len()) {
            nodes.push(expand(self, state).map(|&part| match part {
                Part::Known(known) => Part::Known(known),
                Part::Open(state) => Part::Open(states.number(state)),
            }));
        }
        self.finish(&mut nodes)
    }

    /// Interns a graph, and returns the type of its first node.
    pub fn finish(&mut self, nodes: &mut [Node<Part>]) -> Type {
        // Many graphs are a path or a tree, and can be interned from the last node to the first.
        let leads_on = |(number, node): (usize, &Node<Part>)| {
            node.parts.iter().all(|&part| match part {
                Part::Known(known) => known != Type::NONE,
                Part::Open(later) => later > number && (nodes[later].classes != 0 || !nodes[later].keys.is_empty()),
            })
        };
        if !nodes.iter().enumerate().all(leads_on) {
            return self.finish_all(nodes)[0];
        }
        let mut types = Few::from_elem(Type::NONE, nodes.len());
        for (number, node) in nodes.iter().enumerate().rev() {
            types[number] = self.intern(node.map(|&part| match part {
                Part::Known(known) => known,
                Part::Open(later) => types[later],
            }));
        }
        types[0]
    }

    /// Interns a graph, and returns the type of each node. One that the first does not lead to gets `none`.
    pub fn finish_all(&mut self, nodes: &mut [Node<Part>]) -> Few<Type> {
        drop_empty_cases(nodes);

        // Intern the strongly connected components from the bottom up.
        let mut places = Few::new();
        places.extend((0..nodes.len()).map(Part::Open));
        let successors = |node: usize| nodes[node].parts.iter().filter_map(|part| part.open());
        visit_components(nodes.len(), [0], successors, |component| {
            if let &[only] = component
                && successors(only).all(|node| node != only)
            {
                let known = |&part: &Part| part.open().map_or(part, |node| places[node]).known().unwrap_or(Type::NONE);
                places[only] = Part::Known(self.intern(nodes[only].map(known)));
                return;
            }

            for (local, &node) in component.iter().enumerate() {
                places[node] = Part::Open(local);
            }
            let place = |&part: &Part| part.open().map_or(part, |node| places[node]);
            let cycle: SmallVec<[_; 1]> = component.iter().map(|&node| nodes[node].map(place)).collect();
            for (&node, known) in component.iter().zip(self.intern_cycle(&cycle)) {
                places[node] = Part::Known(known);
            }
        });
        places.iter().map(|place| place.known().unwrap_or(Type::NONE)).collect()
    }

    /// Interns a strongly connected component that has a cycle, and returns the type of each of its nodes.
    fn intern_cycle(&mut self, nodes: &[Node<Part>]) -> Few<Type> {
        // It may be an unrolling of a cycle that it refers to, which can only be the newest.
        let parts = nodes.iter().flat_map(|node| &node.parts);
        let newest = parts.filter_map(|part| part.known()).max();
        let mut candidates = newest.into_iter().flat_map(|newest| self.cycle(newest));
        if let Some(types) = candidates.find_map(|candidate| self.match_onto(nodes, candidate)) {
            return types;
        }

        // Otherwise its minimal form tells whether it is known. One node is minimal.
        if nodes.len() == 1 {
            return smallvec![self.intern_minimal(nodes)];
        }
        let (minimal, positions) = minimize(nodes);
        let start = self.intern_minimal(&minimal);
        positions.into_iter().map(|position| Type(start.0 + position as u32)).collect()
    }

    /// Interns a cycle in its canonical form, and returns the type of its first node.
    fn intern_minimal(&mut self, nodes: &[Node<Part>]) -> Type {
        if let Some(&known) = self.cycles.get(nodes) {
            return known;
        }
        let first = self.next();
        let numbered = |&part: &Part| match part {
            Part::Known(known) => known,
            Part::Open(local) => Type(first + local as u32),
        };
        let start = self.add(Vec::from_iter(nodes.iter().map(|node| node.map(numbered))), true);
        self.cycles.insert(nodes.to_vec(), start);
        start
    }

    /// The type of each node, if the first is `candidate`.
    fn match_onto(&self, nodes: &[Node<Part>], candidate: Type) -> Option<Few<Type>> {
        let mut types = Few::from_elem(Type::NONE, nodes.len());
        let mut work: Few<_> = smallvec![(Part::Open(0), candidate)];
        while let Some((part, wanted)) = work.pop() {
            match part {
                Part::Known(known) if known == wanted => {}
                Part::Open(node) if types[node] == wanted => {}
                Part::Open(node) if types[node] == Type::NONE && nodes[node].looks_like(&self[wanted]) => {
                    types[node] = wanted;
                    work.extend(nodes[node].parts.iter().copied().zip(self[wanted].parts.iter().copied()));
                }
                _ => return None,
            }
        }
        Some(types)
    }
}

/// Removes the cases that have no finite term.
fn drop_empty_cases(nodes: &mut [Node<Part>]) {
    let mut has_term = Few::from_elem(false, nodes.len());
    let is_possible = |parts: &[Part], has_term: &[bool]| {
        parts.iter().all(|&part| match part {
            Part::Known(known) => known != Type::NONE,
            Part::Open(node) => has_term[node],
        })
    };

    // Find the nodes that have a finite term, as a least fixpoint.
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (number, node) in nodes.iter().enumerate().rev() {
            if !has_term[number] && (node.classes != 0 || node.cases().any(|(_, parts)| is_possible(parts, &has_term)))
            {
                has_term[number] = true;
                has_changed = true;
            }
        }
    }

    for node in nodes.iter_mut().filter(|node| !is_possible(&node.parts, &has_term)) {
        let mut kept = Node::of_classes(node.classes);
        for (key, parts) in node.cases().filter(|(_, parts)| is_possible(parts, &has_term)) {
            kept.push(key, parts.iter().copied());
        }
        *node = kept;
    }
}

/// Merges equal nodes by partition refinement, and tells where each has gone. Blocks are numbered by sorting what tells
/// them apart, so the order of the result does not depend on that of `nodes`.
fn minimize(nodes: &[Node<Part>]) -> (Vec<Node<Part>>, Vec<usize>) {
    let mut blocks = vec![0; nodes.len()];
    let mut count = 1;
    loop {
        let block = |&part: &Part| part.open().map_or(part, |node| Part::Open(blocks[node]));
        let signatures: Vec<_> = nodes.iter().zip(&blocks).map(|(node, &own)| (own, node.map(block))).collect();
        let mut distinct: Vec<_> = signatures.iter().collect();
        distinct.sort_unstable();
        distinct.dedup();
        if distinct.len() == count {
            return (distinct.into_iter().map(|(_, node)| node.clone()).collect(), blocks);
        }
        count = distinct.len();
        blocks = signatures.iter().map(|signature| distinct.partition_point(|&other| other < signature)).collect();
    }
}
