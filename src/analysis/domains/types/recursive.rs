//! The graph of a type that is given by recursive definitions.

use super::Inferred;
use super::draft::Part;
use super::graph::{CONS, Node, Type, class, class_of};
use crate::analysis::state::Description;
use crate::term::Cell;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The descriptions that have a node in a graph that is being made, in the order of those nodes.
#[derive(Default)]
struct States {
    descriptions: Vec<Description>,
    numbers: FxHashMap<Description, usize>,
}

impl States {
    fn part(&mut self, description: &Description) -> Part {
        Part::Open(*self.numbers.entry(description.clone()).or_insert_with(|| {
            self.descriptions.push(description.clone());
            self.descriptions.len() - 1
        }))
    }
}

impl Inferred {
    /// The type of a description that has names. Each of those is offered as the name of its type.
    pub(super) fn type_of_named(&mut self, root: &Description) -> Type {
        let mut states = States::default();
        states.part(root);
        let mut nodes = Vec::new();
        while let Some(description) = states.descriptions.get(nodes.len()).cloned() {
            nodes.push(self.node_of(description, &mut states));
        }

        let types = self.graph.finish_all(&mut nodes);
        for (description, &found) in states.descriptions.into_iter().zip(&types) {
            if let Description::Named(named) = &description
                && found != Type::NONE
            {
                self.names.reserve(found, named.name());
                self.descriptions.insert(description, found);
            }
        }
        types[0]
    }

    fn node_of(&mut self, description: Description, states: &mut States) -> Node<Part> {
        let mut classes = 0;
        let mut cases: BTreeMap<Cell, Vec<Part>> = BTreeMap::new();
        let mut add_case = |key: Cell, parts: Vec<Part>| {
            // A result has one alternative for each key. Should there be more, nothing is kept of their arguments.
            cases.entry(key).and_modify(|known| known.fill(Part::Known(Type::ANY))).or_insert(parts);
        };

        // Gather the alternatives.
        let mut unfolded = FxHashSet::default();
        let mut work = vec![description];
        while let Some(one) = work.pop() {
            match &one {
                Description::Union(alternatives) => work.extend(alternatives.iter().cloned()),
                Description::Named(named) if !self.descriptions.contains_key(&one) => {
                    work.extend(unfolded.insert(named.clone()).then(|| named.unfold()));
                }
                Description::Constructor(functor, parts) => {
                    add_case(Cell::functor(*functor), parts.iter().map(|part| states.part(part)).collect());
                }
                Description::List(element) => {
                    add_case(Cell::NIL, Vec::new());
                    add_case(CONS, vec![states.part(element), states.part(&one)]);
                }
                _ => {
                    let known = self.type_of(&one);
                    classes |= self.graph[known].classes;
                    for (key, parts) in self.graph[known].cases() {
                        add_case(key, parts.iter().map(|&part| Part::Known(part)).collect());
                    }
                }
            }
        }

        // No case may overlap a class.
        if classes & class::GROUND_COMPOUND != 0 && cases.keys().any(|key| !key.is_immediate()) {
            classes |= class::COMPOUND;
        }
        let mut node = Node::of_classes(classes);
        for (key, parts) in cases.into_iter().filter(|&(key, _)| classes & class_of(key) == 0) {
            node.push(key, parts);
        }
        node
    }
}
