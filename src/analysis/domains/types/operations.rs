//! Inclusion, intersection and union: Bansal and Sterling's singular composition and summarization, with a memo.

use super::draft::Part;
use super::graph::{CONS, Graph, Node, Type, arity, class, class_of};
use super::numbering::Numbering;
use crate::analysis::state::Few;
use crate::term::Cell;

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
        let mut assumed = Numbering::new();
        let mut work = Few::from_slice(&[(wide, narrow)]);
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
        for &pair in assumed.items() {
            self.inclusions.insert(pair, true);
        }
        true
    }

    /// The answer of `includes`, if it needs no walk.
    fn known_inclusion(&self, wide: Type, narrow: Type) -> Option<bool> {
        match wide {
            _ if wide == narrow || wide == Type::ANY => Some(true),
            Type::GROUND => Some(self.is_ground(narrow)),
            _ if self[narrow].classes & !self[wide].classes != 0 => Some(false),
            _ if self[narrow].keys.is_empty() => Some(true),
            _ if self[wide].classes == 0 && self[narrow].keys.len() > self[wide].keys.len() => Some(false),
            _ => self.inclusions.get(&(wide, narrow)).copied(),
        }
    }

    /// The intersection of two types. Where a parameter meets another type, that is one of the two.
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

            // A parameter that only one side has says more than `ground` or `nonvar`, and less than other types.
            for (own, opposite) in [(one, other), (other, one)] {
                let has_own_parameter = own.keys.iter().any(|key| key.is_var() && !opposite.keys.contains(key));
                if has_own_parameter && opposite.classes & class::GROUND != class::GROUND {
                    return opposite.map(|&part| Part::Known(part));
                }
            }

            let mut node = Node::of_classes(one.classes & other.classes);
            for key in graph.keys(&[left, right]) {
                if key.is_var() {
                    node.push(key, []);
                } else if let Some((lefts, rights)) = one.arguments(key).zip(other.arguments(key)) {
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

    /// A type with the terms of `whole` that are not in `removed`, as far as their principal functors tell.
    pub fn without(&mut self, whole: Type, removed: Type) -> Type {
        // What is left of `ground` or `nonvar` would have no name. A variable may yet be bound to anything.
        let old = self[whole].clone();
        if old.classes & class::GROUND_COMPOUND != 0 {
            return whole;
        }

        let mut node = Node::of_classes(old.classes & !self[removed].classes);
        for (key, parts) in old.cases() {
            let case = self.constructor(key, parts);
            if key.is_var() || !self.includes(removed, case) {
                node.push(key, parts.iter().copied());
            }
        }
        self.intern(node)
    }

    /// The type of all lists of some elements.
    pub fn list(&mut self, element: Type) -> Type {
        let mut node = Node::of_classes(0);
        node.push(Cell::NIL, []);
        node.push(CONS, [Part::Known(element), Part::Open(0)]);
        self.finish(&mut [node])
    }

    /// The type of the elements, if all terms of a type are lists.
    pub fn elements(&mut self, of: Type) -> Option<Type> {
        if self[of].classes != 0 {
            return None;
        }
        if let Some(known) = *self.known_elements(of) {
            return known;
        }

        let mut elements = Some(Type::NONE);
        let mut seen = Numbering::new();
        let mut next = Some(of);
        while let Some(tail) = next.take().filter(|&tail| seen.insert(tail)) {
            let node = &self[tail];
            if node.classes != 0 || node.keys.iter().any(|key| ![Cell::NIL, CONS].contains(key)) {
                elements = None;
            } else if let Some(&[head, rest]) = node.case(CONS) {
                elements = elements.map(|all| self.join(all, head));
                next = Some(rest);
            }
        }
        *self.known_elements(of) = Some(elements);
        elements
    }

    /// The keys that any of some types has, in ascending order.
    fn keys(&self, types: &[Type]) -> Few<Cell> {
        let mut keys = Few::new();
        for &one in types {
            keys.extend_from_slice(&self[one].keys);
        }
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// The classes and keys of the union of `types`.
    pub(super) fn outline(&self, types: &[Type]) -> (u8, Few<Cell>) {
        let mut classes = types.iter().fold(0, |classes, &one| classes | self[one].classes);
        if classes & class::GROUND_COMPOUND != 0 && !types.iter().all(|&one| self.is_ground(one)) {
            classes |= class::COMPOUND;
        }
        let mut keys = self.keys(types);
        if classes != 0 {
            keys.retain(|&mut key| classes & class_of(key) == 0);
        }
        (classes, keys)
    }
}
