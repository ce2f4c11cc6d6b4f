//! Inclusion, intersection and union: Bansal and Sterling's singular composition and summarization, with a memo.

use super::draft::Part;
use super::graph::{Graph, Node, Type, arity, class, class_of};
use crate::term::Cell;
use rustc_hash::FxHashSet;

/// Beyond this many pairs of nodes, an operation settles for an upper bound.
const MAX_PAIRS: usize = 2048;

/// A pair in the order in which the memos have it.
fn ordered(left: Type, right: Type) -> (Type, Type) {
    (left.min(right), left.max(right))
}

impl Graph {
    /// Whether every term of `narrow` is in `wide`.
    pub fn includes(&mut self, wide: Type, narrow: Type) -> bool {
        if let Some(known) = self.known_inclusion(wide, narrow) {
            return known;
        }

        // Inclusion is a greatest fixpoint: a pair that is being tested is assumed to hold.
        let mut assumed = FxHashSet::default();
        let mut work = vec![(wide, narrow)];
        while let Some(pair @ (outer, inner)) = work.pop() {
            let holds = self.known_inclusion(outer, inner).unwrap_or_else(|| {
                let has_case = |(key, parts): (Cell, &[Type])| {
                    let Some(wider) = self[outer].arguments(key) else { return false };
                    work.extend(wider.zip(parts.iter().copied()));
                    true
                };
                !assumed.insert(pair) || self[inner].cases().all(has_case)
            });
            if !holds {
                self.inclusions.insert((wide, narrow), false);
                return false;
            }
        }
        self.inclusions.extend(assumed.into_iter().map(|pair| (pair, true)));
        true
    }

    /// The answer of `includes`, if it needs no walk.
    fn known_inclusion(&self, wide: Type, narrow: Type) -> Option<bool> {
        match wide {
            _ if wide == narrow || wide == Type::ANY => Some(true),
            Type::GROUND => Some(self.is_ground(narrow)),
            _ if self[narrow].classes & !self[wide].classes != 0 => Some(false),
            _ => self.inclusions.get(&(wide, narrow)).copied(),
        }
    }

    /// The intersection of two types.
    pub fn meet(&mut self, left: Type, right: Type) -> Type {
        if let Part::Known(known) = self.known_meet(left, right) {
            return known;
        }

        // The product construction: a state is a pair of nodes.
        let mut pairs = 0;
        let met = self.unfold(ordered(left, right), |graph, (left, right)| {
            pairs += 1;
            let one = &graph[left];
            let other = &graph[right];
            if pairs > MAX_PAIRS {
                return one.map(|&part| Part::Known(part));
            }
            let mut node = Node::of_classes(one.classes & other.classes);
            for key in graph.keys(&[left, right]) {
                if let Some((lefts, rights)) = one.arguments(key).zip(other.arguments(key)) {
                    node.push(key, lefts.zip(rights).map(|(left, right)| graph.known_meet(left, right)));
                }
            }
            node
        });
        self.meets.insert(ordered(left, right), met);
        met
    }

    /// The intersection if it needs no walk, and otherwise the pair to walk.
    fn known_meet(&self, left: Type, right: Type) -> Part<(Type, Type)> {
        match ordered(left, right) {
            (Type::NONE, _) => Part::Known(Type::NONE),
            (Type::ANY, other) => Part::Known(other),
            (Type::GROUND, other) if self.is_ground(other) => Part::Known(other),
            _ if left == right => Part::Known(left),
            pair => self.meets.get(&pair).map_or(Part::Open(pair), |&met| Part::Known(met)),
        }
    }

    /// The least type that includes both. It has one case for each key, so `f(a,b)` and `f(c,d)` give `f(a|c,b|d)`.
    pub fn join(&mut self, left: Type, right: Type) -> Type {
        if let Part::Known(known) = self.known_join(left, right) {
            return known;
        }
        if self.includes(left, right) {
            return left;
        }

        // The product construction again, in which a case that one side lacks is empty there.
        let mut pairs = 0;
        let joined = self.unfold(ordered(left, right), |graph, (left, right)| {
            pairs += 1;
            if pairs > MAX_PAIRS {
                return Node::of_classes(class::ANY);
            }
            let (classes, keys) = graph.outline(&[left, right]);
            let mut node = Node::of_classes(classes);
            for key in keys {
                let cases = [left, right].map(|side| graph[side].case(key));
                let parts = (0..arity(key)).map(|at| cases.map(|case| case.map_or(Type::NONE, |parts| parts[at])));
                node.push(key, parts.map(|[left, right]| graph.known_join(left, right)));
            }
            node
        });
        self.joins.insert(ordered(left, right), joined);
        joined
    }

    /// The join if it needs no walk, and otherwise the pair to walk.
    fn known_join(&self, left: Type, right: Type) -> Part<(Type, Type)> {
        match ordered(left, right) {
            (Type::NONE, other) => Part::Known(other),
            (Type::ANY, _) => Part::Known(Type::ANY),
            _ if left == right => Part::Known(left),
            pair => self.joins.get(&pair).map_or(Part::Open(pair), |&joined| Part::Known(joined)),
        }
    }

    /// The keys that any of some types has, in ascending order.
    fn keys(&self, types: &[Type]) -> Vec<Cell> {
        let mut keys: Vec<Cell> = types.iter().flat_map(|&one| &self[one].keys).copied().collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// The classes and keys of the union of `types`.
    pub(super) fn outline(&self, types: &[Type]) -> (u8, Vec<Cell>) {
        let mut classes = types.iter().fold(0, |classes, &one| classes | self[one].classes);
        if classes & class::GROUND_COMPOUND != 0 && !types.iter().all(|&one| self.is_ground(one)) {
            classes |= class::COMPOUND;
        }
        let mut keys = self.keys(types);
        keys.retain(|&key| classes & class_of(key) == 0);
        (classes, keys)
    }
}
