//! Type graphs: deterministic, minimal and interned, so that equal types have equal numbers.
//!
//! A type is the least set of terms that its node describes. So a cyclic term, like a variable, is only ever in a class.
//!
//! A *parameter* stands for a type that is not known, which may be `any`. It is a case whose key is a variable, and it
//! may overlap the other cases. Each operation is sound for every choice of the parameters.

use crate::analysis::state::{Description, Memo, spread};
use crate::term::{Atom, Cell, Functor};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::BuildHasher;
use std::ops::Index;

/// The number of a type in its `Graph`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(pub(super) u32);

impl Type {
    pub const NONE: Self = Self(0);
    pub const ANY: Self = Self(1);
    pub const GROUND: Self = Self(2);
}

/// The key of a list cell.
pub const CONS: Cell = Cell::functor(Functor::LIST);

/// Sets of terms that no list of cases could describe, as bits.
pub mod class {
    pub const INT: u8 = 1;
    pub const FLOAT: u8 = 2;
    pub const ATOM: u8 = 4;
    pub const STRING: u8 = 8;
    pub const GROUND_COMPOUND: u8 = 16;
    pub const COMPOUND: u8 = 32 | GROUND_COMPOUND;
    pub const RATIO: u8 = 128;
    pub const NUMBER: u8 = INT | RATIO | FLOAT;
    pub const ATOMIC: u8 = NUMBER | ATOM | STRING;
    pub const GROUND: u8 = ATOMIC | GROUND_COMPOUND;
    pub const NONVAR: u8 = ATOMIC | COMPOUND;
    pub const VAR: u8 = 64;
    pub const ANY: u8 = VAR | NONVAR;
}

/// The class that a description names, if it names one.
pub fn class_named(description: &Description) -> Option<u8> {
    Some(match description {
        Description::Any | Description::Var => class::ANY,
        Description::Nonvar => class::NONVAR,
        Description::Ground => class::GROUND,
        Description::Int => class::INT,
        Description::Ratio => class::RATIO,
        Description::Float => class::FLOAT,
        Description::Atom => class::ATOM,
        Description::String => class::STRING,
        Description::Compound => class::COMPOUND,
        _ => return None,
    })
}

/// The number of arguments of a key, which is an atom, a small integer, a functor or a parameter.
pub fn arity(key: Cell) -> usize {
    if key.is_immediate() || key.is_var() { 0 } else { key.to_functor().arity }
}

/// The class that makes a case for this key needless.
pub fn class_of(key: Cell) -> u8 {
    match key.as_int() {
        Some(_) => class::INT,
        None if key.is_immediate() => class::ATOM,
        None if key.is_var() => class::VAR,
        None => class::GROUND_COMPOUND,
    }
}

/// A union of classes and cases. No case overlaps a class or another case.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node<Part = Type> {
    pub classes: u8,
    /// In ascending order.
    pub keys: SmallVec<[Cell; 2]>,
    /// The arguments of all cases, end to end.
    pub parts: SmallVec<[Part; 4]>,
}

impl<Part> Node<Part> {
    pub fn of_classes(classes: u8) -> Self {
        Self { classes, keys: SmallVec::new(), parts: SmallVec::new() }
    }

    pub fn push(&mut self, key: Cell, parts: impl IntoIterator<Item = Part>) {
        self.keys.push(key);
        for part in parts {
            self.parts.push(part);
        }
    }

    /// Each key, with the types of its arguments.
    pub fn cases(&self) -> impl Iterator<Item = (Cell, &[Part])> {
        let mut rest = self.parts.as_slice();
        self.keys.iter().map(move |&key| (key, rest.split_off(..arity(key)).unwrap_or_default()))
    }

    /// The types of the arguments of one key, if that is among the cases.
    pub fn case(&self, key: Cell) -> Option<&[Part]> {
        let position = self.keys.binary_search(&key).ok()?;
        let start: usize = self.keys[..position].iter().map(|&key| arity(key)).sum();
        Some(&self.parts[start..start + arity(key)])
    }

    pub fn map<Other>(&self, convert: impl FnMut(&Part) -> Other) -> Node<Other> {
        Node {
            classes: self.classes,
            keys: SmallVec::from_slice(&self.keys),
            parts: self.parts.iter().map(convert).collect(),
        }
    }

    /// Whether a parameter is among its cases.
    pub fn has_parameter(&self) -> bool {
        self.keys.iter().any(|key| key.is_var())
    }

    /// Whether the two differ in their arguments at most.
    pub fn looks_like<Other>(&self, other: &Node<Other>) -> bool {
        self.classes == other.classes && self.keys == other.keys
    }
}

impl Node {
    /// The types of the arguments of those of its terms that have this key, if it has any.
    pub fn arguments(&self, key: Cell) -> Option<impl Iterator<Item = Type>> {
        let listed = if self.classes & class_of(key) == 0 { self.case(key)? } else { &[] };
        let unlisted = if self.classes & class::COMPOUND == class::COMPOUND { Type::ANY } else { Type::GROUND };
        Some((0..arity(key)).map(move |position| listed.get(position).copied().unwrap_or(unlisted)))
    }
}

/// Roughly what a node takes besides its cases, with its entries in the maps.
const NODE_BYTES: usize = 160;

/// An interned node, and what has been computed of it.
struct Entry {
    node: Node,
    is_ground: bool,
    /// The longest path from here, on which a cycle counts as one node.
    height: u32,
    /// The numbers of the types that it is mutually recursive with, itself included; none if it is not recursive.
    cycle: std::ops::Range<u32>,
    /// It has at most this many nodes with arguments, and none of its nodes has more cases than `most_cases`. The largest
    /// value of either stands for any number.
    most_nodes: u8,
    most_cases: u8,
    /// A memo for `coarsen`.
    coarse: Option<Type>,
    /// A memo for `elements`.
    elements: Option<Option<Type>>,
}

fn hash_of(node: &Node) -> u32 {
    FxBuildHasher.hash_one(node) as u32
}

/// All types of an analysis, and memos of the operations on them.
pub struct Graph {
    entries: Vec<Entry>,
    /// Each with the hash of its node.
    by_node: HashTable<(u32, Type)>,
    all_keys: FxHashSet<Cell>,
    /// The memory of the nodes.
    node_bytes: usize,
    pub(super) inclusions: Memo<(Type, Type), bool>,
    pub(super) meets: Memo<(Type, Type), Type>,
    pub(super) joins: Memo<(Type, Type), Type>,
    pub(super) widenings: Memo<(Type, Type), Type>,
    /// What hasty widening makes of the result of careful widening.
    pub(super) hasty_widenings: Memo<Type, Type>,
    /// The name of each parameter, by the address of its key.
    pub(super) parameters: Vec<Atom>,
    /// The first type of each cycle, by the canonical form of its nodes.
    pub(super) cycles: FxHashMap<Vec<Node<super::draft::Part>>, Type>,
    /// The types that the program declares, and their keys. They are never too large.
    pub(super) declared: FxHashSet<Type>,
    pub(super) declared_keys: FxHashSet<Cell>,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self {
            entries: Vec::new(),
            by_node: HashTable::new(),
            all_keys: FxHashSet::default(),
            node_bytes: 0,
            inclusions: Memo::default(),
            meets: Memo::default(),
            joins: Memo::default(),
            widenings: Memo::default(),
            hasty_widenings: Memo::default(),
            parameters: Vec::new(),
            cycles: FxHashMap::default(),
            declared: FxHashSet::default(),
            declared_keys: FxHashSet::default(),
        };
        for classes in [0, class::ANY, class::GROUND] {
            graph.of_classes(classes);
        }
        graph
    }
}

impl Graph {
    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        let of_pairs: usize = [&self.meets, &self.joins, &self.widenings].map(|memo| memo.bytes(0)).iter().sum();
        self.node_bytes + of_pairs + self.inclusions.bytes(0) + self.hasty_widenings.bytes(0)
    }

    pub fn of_classes(&mut self, classes: u8) -> Type {
        self.intern(Node::of_classes(classes))
    }

    /// The type with one case.
    pub fn constructor(&mut self, key: Cell, parts: &[Type]) -> Type {
        if parts.contains(&Type::NONE) {
            return Type::NONE;
        }
        self.intern(Node { classes: 0, keys: SmallVec::from_slice(&[key]), parts: SmallVec::from_slice(parts) })
    }

    /// The parameter of this name.
    pub fn parameter(&mut self, name: Atom) -> Type {
        let number = self.parameters.iter().position(|&known| known == name).unwrap_or(self.parameters.len());
        if number == self.parameters.len() {
            self.parameters.push(name);
        }
        self.constructor(Cell::var(number), &[])
    }

    /// Whether a term of this type may be an unbound variable.
    pub fn admits_var(&self, of: Type) -> bool {
        of == Type::ANY || !self.parameters.is_empty() && self[of].has_parameter()
    }

    /// The type of the elements, if this is the type of all lists of those.
    pub fn element(&self, list: Type) -> Option<Type> {
        let node = &self[list];
        let parts = node.case(CONS).filter(|parts| parts[1] == list && node.classes == 0)?;
        (*node.keys == [Cell::NIL, CONS]).then_some(parts[0])
    }

    /// The type of a node that is not recursive. None of its parts may be empty.
    pub(super) fn intern(&mut self, node: Node) -> Type {
        let hash = hash_of(&node);
        let known = self.by_node.find(spread(hash), |&(other, one)| other == hash && self[one] == node);
        known.map(|&(_, one)| one).unwrap_or_else(|| self.add([node], false))
    }

    /// The number that the next new type gets.
    pub(super) fn next(&self) -> u32 {
        self.entries.len() as u32
    }

    /// Adds nodes that equal no known ones, and returns the type of the first.
    pub(super) fn add(&mut self, new: impl AsRef<[Node]> + IntoIterator<Item = Node>, is_cycle: bool) -> Type {
        let first = self.next();
        let nodes = new.as_ref();
        let below = || nodes.iter().flat_map(|node| &node.parts).filter_map(|part| self.entries.get(part.0 as usize));
        let is_ground = nodes.iter().all(|node| node.classes & !class::GROUND == 0 && !node.has_parameter())
            && below().all(|entry| entry.is_ground);
        let height = below().map(|entry| entry.height + 1).max().unwrap_or(0);
        let cycle = if is_cycle { first..first + nodes.len() as u32 } else { 0..0 };

        let at_most = |count: usize| u8::try_from(count).unwrap_or(u8::MAX);
        let own_nodes = at_most(nodes.iter().filter(|node| !node.parts.is_empty()).count());
        let most_nodes = below().map(|entry| entry.most_nodes).fold(own_nodes, u8::saturating_add);
        let own_cases = nodes.iter().map(|node| at_most(node.keys.len()));
        let most_cases = below().map(|entry| entry.most_cases).chain(own_cases).max().unwrap_or(0);

        for node in new {
            self.node_bytes += NODE_BYTES + size_of_val(&*node.keys) + size_of_val(&*node.parts);
            self.all_keys.extend(&node.keys);
            let hash = hash_of(&node);
            self.by_node.insert_unique(spread(hash), (hash, Type(self.next())), |&(hash, _)| spread(hash));
            let cycle = cycle.clone();
            self.entries.push(Entry {
                node,
                is_ground,
                height,
                cycle,
                most_nodes,
                most_cases,
                coarse: None,
                elements: None,
            });
        }
        Type(first)
    }

    pub fn is_ground(&self, of: Type) -> bool {
        self.entries[of.0 as usize].is_ground
    }

    /// Whether a type certainly has at most so many nodes with arguments, and so many cases in each node.
    pub(super) fn is_within(&self, of: Type, nodes: usize, cases: usize) -> bool {
        let entry = &self.entries[of.0 as usize];
        usize::from(entry.most_nodes) <= nodes && usize::from(entry.most_cases) <= cases
    }

    /// What `coarsen` has made of a type, if it has met it.
    pub(super) fn coarsening(&mut self, of: Type) -> &mut Option<Type> {
        &mut self.entries[of.0 as usize].coarse
    }

    /// What `elements` has found for a type, if it has met it.
    pub(super) fn known_elements(&mut self, of: Type) -> &mut Option<Option<Type>> {
        &mut self.entries[of.0 as usize].elements
    }

    pub fn height(&self, of: Type) -> u32 {
        self.entries[of.0 as usize].height
    }

    /// The types that one is mutually recursive with, itself included. One that is not recursive has none.
    pub fn cycle(&self, of: Type) -> impl ExactSizeIterator<Item = Type> + use<> {
        self.entries[of.0 as usize].cycle.clone().map(Type)
    }

    /// Whether any type so far has a case for this key.
    pub fn has_key(&self, key: Cell) -> bool {
        self.all_keys.contains(&key)
    }
}

impl Index<Type> for Graph {
    type Output = Node;

    #[inline]
    fn index(&self, of: Type) -> &Node {
        &self.entries[of.0 as usize].node
    }
}
