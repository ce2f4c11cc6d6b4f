//! From any deterministic graph to its interned, minimal form.

use super::graph::{Graph, Node, Type};
use crate::program::graph::components;
use rustc_hash::FxHashMap;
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
        let mut states = vec![root];
        let mut numbers = FxHashMap::from_iter([(root, 0)]);
        let mut nodes = Vec::new();
        while let Some(&state) = states.get(nodes.len()) {
            nodes.push(expand(self, state).map(|&part| match part {
                Part::Known(known) => Part::Known(known),
                Part::Open(state) => Part::Open(*numbers.entry(state).or_insert_with(|| {
                    states.push(state);
                    states.len() - 1
                })),
            }));
        }
        self.finish(nodes)
    }

    /// Interns a graph, and returns the type of its first node.
    pub fn finish(&mut self, nodes: Vec<Node<Part>>) -> Type {
        self.finish_all(nodes)[0]
    }

    /// Interns a graph, and returns the type of each node. One that the first does not lead to gets `none`.
    pub fn finish_all(&mut self, mut nodes: Vec<Node<Part>>) -> Vec<Type> {
        drop_empty_cases(&mut nodes);

        // Intern the strongly connected components from the bottom up.
        let mut places: Vec<Part> = (0..nodes.len()).map(Part::Open).collect();
        for component in components(nodes.len(), [0], |node| nodes[node].parts.iter().filter_map(|part| part.open())) {
            for (local, &node) in component.iter().enumerate() {
                places[node] = Part::Open(local);
            }
            let place = |&part: &Part| part.open().map_or(part, |node| places[node]);
            let types = self.intern_component(component.iter().map(|&node| nodes[node].map(place)).collect());
            for (&node, &known) in component.iter().zip(&types) {
                places[node] = Part::Known(known);
            }
        }
        places.into_iter().map(|place| place.known().unwrap_or(Type::NONE)).collect()
    }

    /// Interns one strongly connected component, and returns the type of each of its nodes.
    fn intern_component(&mut self, nodes: Vec<Node<Part>>) -> Vec<Type> {
        let first = self.next();
        let numbered = |&part: &Part| match part {
            Part::Known(known) => known,
            Part::Open(local) => Type(first + local as u32),
        };
        if nodes[0].parts.iter().all(|part| matches!(part, Part::Known(_))) {
            return vec![self.intern(nodes[0].map(numbered))];
        }

        // It may be an unrolling of a cycle that it refers to, which can only be the newest.
        let parts = nodes.iter().flat_map(|node| &node.parts);
        let newest = parts.filter_map(|part| part.known()).max();
        let mut candidates = newest.into_iter().flat_map(|newest| self.cycle(newest));
        if let Some(types) = candidates.find_map(|candidate| self.match_onto(&nodes, candidate)) {
            return types;
        }

        // Otherwise its minimal form tells whether it is known.
        let (minimal, positions) = minimize(&nodes);
        let start = self.cycles.get(&minimal).copied().unwrap_or_else(|| {
            let start = self.add(minimal.iter().map(|node| node.map(numbered)).collect(), true);
            self.cycles.insert(minimal, start);
            start
        });
        positions.into_iter().map(|position| Type(start.0 + position as u32)).collect()
    }

    /// The type of each node, if the first is `candidate`.
    fn match_onto(&self, nodes: &[Node<Part>], candidate: Type) -> Option<Vec<Type>> {
        let mut types = vec![Type::NONE; nodes.len()];
        let mut work = vec![(Part::Open(0), candidate)];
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
    let mut has_term = vec![false; nodes.len()];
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
