//! Finding recursion in a type that grows, and keeping types small.
//!
//! `fold` guesses, and is nearly always exact. `coarsen` bounds the number of nodes, which ends every ascending chain.

use super::draft::Part;
use super::graph::{CONS, Graph, Node, Type, arity, class, class_of};
use super::numbering::Numbering;
use crate::analysis::domains::per_leaf::Values;
use crate::analysis::state::Few;
use crate::term::Cell;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The most nodes with arguments that a type may have.
const MAX_NODES: usize = 32;
/// The nodes that are left of a type which has too many even with one for each role.
const MAX_PRUNED: usize = 8;
/// A deeper type may have only this many such nodes. So this is the longest list that is kept element by element.
const MAX_HEIGHT: u32 = 10;
/// A node may have this many cases from any class.
const FEW_CASES: usize = 4;
/// A node with more cases than this from a class has the whole class instead.
const MAX_CASES: [(u8, usize); 3] = [(class::INT, FEW_CASES), (class::ATOM, 8), (class::GROUND_COMPOUND, 48)];
/// Hasty widening tells the arguments of functors apart in a type with more functors than this.
const MAX_HASTY_FUNCTORS: usize = 4;
/// Lists that are nested more deeply share their type with their elements.
const MAX_LIST_NESTING: u8 = 3;

/// Where in a term a node stands. Coarsening makes one node of all that have the same role.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Role {
    /// The nearest functor above, other than that of lists, and the argument of it.
    argument: Option<(Cell, usize)>,
    /// How many lists lie between that and the node.
    nesting: u8,
    is_tail: bool,
}

impl Role {
    /// The role of an argument of a node that has this role.
    fn of_argument(self, key: Cell, position: usize, tells_functors_apart: bool) -> Self {
        match (key, position) {
            (CONS, 0) => Self { nesting: MAX_LIST_NESTING.min(self.nesting + 1), is_tail: false, ..self },
            (CONS, _) => Self { is_tail: true, ..self },
            _ if tells_functors_apart => Self { argument: Some((key, position)), ..Self::default() },
            _ => Self { argument: Some((Cell::NIL, 0)), ..Self::default() },
        }
    }
}

impl Graph {
    /// An upper bound of `joined`, which includes `old`.
    pub fn widen(&mut self, old: Type, joined: Type) -> Type {
        if let Some(&known) = self.widenings.get(&(old, joined)) {
            return known;
        }
        let folded = self.fold(old, joined);
        let widened = self.coarsen(folded);
        self.widenings.insert((old, joined), widened);
        widened
    }

    /// The same with one type for each argument of each functor, which leaves little room to grow. A type with few
    /// functors, such as that of an expression, gets one for all their arguments.
    pub fn widen_hastily(&mut self, old: Type, joined: Type) -> Type {
        let widened = self.widen(old, joined);
        if self[widened].parts.is_empty() || self.declared.contains(&widened) {
            return widened;
        }
        if let Some(&known) = self.hasty_widenings.get(&widened) {
            return known;
        }

        let keys = self.nodes(widened).flat_map(|one| &self[one].keys);
        let functors: FxHashSet<&Cell> = keys.filter(|&&key| arity(key) > 0).collect();
        let is_varied = functors.len() > MAX_HASTY_FUNCTORS;
        let merged = self.merge_roles(widened, is_varied);
        let coarse = self.coarsen(merged);
        self.hasty_widenings.insert(widened, coarse);
        coarse
    }

    /// Walks both types in step. A node that has grown becomes a reference to the nearest node above it that has the
    /// same cases and includes it. So a list stays apart from its elements, and a period is kept.
    fn fold(&mut self, old: Type, new: Type) -> Type {
        // Each pair of nodes that has been met, and the number of the pair under which it was met first.
        let mut pairs = Numbering::starting_with((old, new));
        let mut parents = Few::from_slice(&[None]);
        self.unfold(0, |graph, number| {
            let (old, new) = pairs.items()[number];
            let mut node = graph[new].map(|&part| Part::Known(part));
            let mut olds = Few::new();
            for (key, parts) in graph[new].cases() {
                match graph[old].case(key) {
                    Some(parts) => olds.extend_from_slice(parts),
                    None => olds.resize(olds.len() + parts.len(), Type::NONE),
                }
            }

            for (position, &old_part) in olds.iter().enumerate() {
                let new_part = graph[new].parts[position];
                if old_part == new_part || graph[new_part].parts.is_empty() {
                    continue;
                }
                let repeated = std::iter::successors(Some(number), |&inner| parents[inner]).find(|&ancestor| {
                    let (_, wide) = pairs.items()[ancestor];
                    graph[wide].looks_like(&graph[new_part]) && graph.includes(wide, new_part)
                });
                let target = repeated.unwrap_or_else(|| pairs.number((old_part, new_part)));
                if target == parents.len() {
                    parents.push(Some(number));
                }
                node.parts[position] = Part::Open(target);
            }
            node
        })
    }

    /// The type itself if it is small, and otherwise a small one that includes it.
    #[inline]
    pub fn coarsen(&mut self, original: Type) -> Type {
        let known = *self.coarsening(original);
        known.unwrap_or_else(|| self.coarsen_anew(original))
    }

    fn coarsen_anew(&mut self, original: Type) -> Type {
        let max_nodes = if self.height(original) > MAX_HEIGHT { MAX_HEIGHT as usize } else { MAX_NODES };
        let coarse = if self.is_within(original, max_nodes, FEW_CASES) {
            original
        } else if self.has_more_nodes(original, max_nodes) {
            let merged = self.merge_roles(original, true);
            if !self.has_more_nodes(merged, MAX_NODES) {
                merged
            } else if self.nodes(merged).any(|one| self.admits_var(one)) {
                // One node for all arguments would be `any`.
                self.prune(merged)
            } else {
                self.merge_roles(merged, false)
            }
        } else if self.nodes(original).any(|one| self.crowded_classes(&self[one].keys) != 0) {
            self.thin_out(original)
        } else {
            original
        };
        *self.coarsening(original) = Some(coarse);
        *self.coarsening(coarse) = Some(coarse);
        coarse
    }

    /// The same type, with a whole class wherever a node has too many cases from it.
    fn thin_out(&mut self, root: Type) -> Type {
        self.unfold(root, |graph, one| {
            let (classes, keys) = graph.thinned_outline(&[one]);
            let mut node = Node::of_classes(classes);
            for (key, parts) in graph[one].cases().filter(|(key, _)| keys.contains(key)) {
                node.push(key, parts.iter().map(|&part| Part::Open(part)));
            }
            node
        })
    }

    /// The nodes of a type that are nearest to its root, with `ground` or `nonvar` in place of the others.
    fn prune(&mut self, root: Type) -> Type {
        let mut kept = vec![root];
        for next in 0..MAX_PRUNED {
            let Some(&one) = kept.get(next) else { break };
            for &part in &self[one].parts {
                if !self[part].parts.is_empty() && !kept.contains(&part) && kept.len() < MAX_PRUNED {
                    kept.push(part);
                }
            }
        }

        self.unfold(root, |graph, one| {
            let node = &graph[one];
            if node.parts.is_empty() || kept.contains(&one) {
                return node.map(|&part| Part::Open(part));
            }
            Node::of_classes(match one {
                _ if graph.admits_var(one) => class::ANY,
                _ if graph.is_ground(one) => class::GROUND,
                _ => class::NONVAR,
            })
        })
    }

    /// The nodes of a type, short of declared types.
    fn nodes(&self, root: Type) -> impl Iterator<Item = Type> {
        let mut seen = Numbering::starting_with(root);
        let mut work = Few::from_slice(&[root]);
        std::iter::from_fn(move || {
            let one = std::iter::from_fn(|| work.pop()).find(|one| !self.declared.contains(one))?;
            work.extend(self[one].parts.iter().copied().filter(|&part| seen.insert(part)));
            Some(one)
        })
    }

    /// Whether a type has more than `limit` nodes with arguments.
    fn has_more_nodes(&self, root: Type, limit: usize) -> bool {
        self.nodes(root).filter(|&one| !self[one].parts.is_empty()).nth(limit).is_some()
    }

    /// The classes of which there are too many among some keys.
    fn crowded_classes(&self, keys: &[Cell]) -> u8 {
        let counted = || keys.iter().filter(|&&key| key != Cell::NIL && !self.declared_keys.contains(&key));
        let is_crowded = |&(class, most): &(u8, usize)| {
            keys.len() > most && counted().filter(|&&key| class_of(key) == class).count() > most
        };
        MAX_CASES.into_iter().filter(is_crowded).fold(0, |classes, (class, _)| classes | class)
    }

    /// The classes and keys of the union of `types`, with a class in place of each crowd of keys.
    fn thinned_outline(&self, types: &[Type]) -> (u8, Few<Cell>) {
        let (mut classes, mut keys) = self.outline(types);
        classes |= self.crowded_classes(&keys);
        if classes & class::GROUND_COMPOUND != 0 && !types.iter().all(|&one| self.is_ground(one)) {
            classes |= class::COMPOUND;
        }
        keys.retain(|&mut key| classes & class_of(key) == 0);
        (classes, keys)
    }

    /// An upper bound of a type, with one node for each `Role`.
    fn merge_roles(&mut self, root: Type, tells_functors_apart: bool) -> Type {
        // An argument that may be anything keeps a role of its own, or all others would become `any` with it.
        let mut unknown = FxHashSet::default();
        for (key, parts) in self.nodes(root).flat_map(|one| self[one].cases()) {
            unknown.extend(
                (0..parts.len()).filter(|&position| parts[position] == Type::ANY).map(|position| (key, position)),
            );
        }
        let role_of = |role: Role, key: Cell, position: usize| {
            role.of_argument(key, position, tells_functors_apart || unknown.contains(&(key, position)))
        };

        // Sort the nodes by their roles. One node may have several.
        let mut members: FxHashMap<Role, Values<Type>> = FxHashMap::default();
        members.reserve(MAX_NODES);
        let mut seen = FxHashSet::with_capacity_and_hasher(3 * MAX_NODES, FxBuildHasher);
        let mut work = Few::from_slice(&[(Role::default(), root)]);
        while let Some((role, one)) = work.pop() {
            if seen.insert((role, one)) {
                members.entry(role).or_default().push(one);
                for (key, parts) in self[one].cases() {
                    let roles = (0..).map(|position| role_of(role, key, position));
                    work.extend(roles.zip(parts.iter().copied()));
                }
            }
        }

        // Make one node of each role.
        self.unfold(Role::default(), |graph, role| {
            let mut outline = graph.thinned_outline(&members[&role]);
            let is_list = |(classes, keys): &(u8, Few<Cell>)| *classes == 0 && **keys == [Cell::NIL, CONS];
            if outline.0 == 0 && *outline.1 == [CONS] {
                // That a long list is not empty is not worth a longer name.
                let tail = graph.thinned_outline(&members[&Role { is_tail: true, ..role }]);
                outline = if is_list(&tail) { tail } else { outline };
            }

            let (classes, keys) = outline;
            let mut node = Node::of_classes(classes);
            for key in keys {
                let roles = (0..arity(key)).map(|position| role_of(role, key, position));
                node.push(key, roles.map(Part::Open));
            }
            node
        })
    }
}
