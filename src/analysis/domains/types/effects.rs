//! What types tell the analysis of `assertz/1` and `setarg/3`.

use super::Inferred;
use super::draft::Part;
use super::graph::{Node, Type, class};
use crate::analysis::domains::per_leaf::Lattice;
use crate::analysis::state::Overwritten;
use crate::term::Functor;
use rustc_hash::{FxHashMap, FxHashSet};

impl Inferred {
    /// The names and arities of the atoms and compound terms of a type, unless it has a whole class of those.
    pub(super) fn listed_functors(&self, value: Type) -> Option<Vec<Functor>> {
        let node = &self.graph[value];
        let functors = node.keys.iter().filter(|key| !key.is_var()).filter_map(|key| match key.is_immediate() {
            true => key.as_atom().map(|name| Functor::new(name, 0)),
            false => Some(key.to_functor()),
        });
        (node.classes & (class::ATOM | class::COMPOUND) == 0 && !node.has_parameter()).then(|| functors.collect())
    }

    /// The type of all that overwriting may make of the terms of a type.
    pub(super) fn with_slots_widened(&mut self, value: Type, overwritten: &Overwritten) -> Type {
        // Find what each type that stands in a slot becomes.
        let mut widened = FxHashMap::default();
        let mut seen = FxHashSet::from_iter([value]);
        let mut work = vec![value];
        while let Some(one) = work.pop() {
            for (key, parts) in self.graph[one].clone().cases() {
                for (position, &part) in parts.iter().enumerate() {
                    if overwritten.has(key.to_functor(), position) {
                        let kind = overwritten.with_stored(|kind| self.entails(part, kind));
                        widened.insert(part, self.type_of(&kind));
                    } else if seen.insert(part) {
                        work.push(part);
                    }
                }
            }
        }

        // Rebuild the type around those.
        self.graph.unfold(value, |graph, one| {
            // A parameter may stand for terms that are overwritten.
            let old = &graph[one];
            if old.has_parameter() {
                return Node::of_classes(class::ANY);
            }
            let loses_ground = old.classes & class::GROUND_COMPOUND != 0 && !overwritten.keeps_ground();
            let mut node = Node::of_classes(if loses_ground { old.classes | class::COMPOUND } else { old.classes });
            for (key, parts) in old.cases() {
                let part = |(position, part): (usize, &Type)| match overwritten.has(key.to_functor(), position) {
                    true => Part::Known(widened[part]),
                    false => Part::Open(*part),
                };
                node.push(key, parts.iter().enumerate().map(part));
            }
            node
        })
    }
}
