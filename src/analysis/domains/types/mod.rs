//! `types`: Bansal and Sterling's type expressions, found without declarations.
//!
//! - `graph` and `draft`: types as interned, minimal graphs; `numbering`: what a walk over one has met;
//! - `operations` and `widening`: the lattice;
//! - `effects`: the types of terms that are asserted or overwritten;
//! - `leaves` and `segments`: the domain, which also knows fresh variables and difference lists;
//! - `recursive`: the graph of a type that is given by definitions;
//! - `structures`: the assocs, heaps and other structures of the libraries in a type;
//! - `names` and `naming`: how a type is written, and what it is called.

mod draft;
mod effects;
pub mod graph;
mod leaves;
mod names;
mod naming;
mod numbering;
mod operations;
mod recursive;
mod segments;
mod structures;
#[cfg(test)]
mod tests;
mod widening;

pub use leaves::TypeDomain;

use super::per_leaf::{Lattice, Values};
use crate::analysis::state::{Cut, Description, Few, Holder, Limit, Overwritten, Policy, Strategy, Terms};
use crate::program::{Program, TypeId, Types};
use crate::term::{Cell, Functor};
use draft::Part;
use graph::{Graph, Node, Type, class, class_named};
use names::Names;
use rustc_hash::FxHashMap;

/// The lattice of inferred types.
pub struct Inferred {
    pub graph: Graph,
    /// The graph of each declared type.
    declared: FxHashMap<TypeId, Type>,
    /// A memo for `type_of`.
    descriptions: FxHashMap<Description, Type>,
    names: Names,
}

/// A type, unless it is empty.
fn inhabited(found: Type) -> Option<Type> {
    (found != Type::NONE).then_some(found)
}

/// Whether the type of a description has no more than the terms that fit it.
fn is_exact(description: &Description) -> bool {
    match description {
        Description::Var | Description::Named(_) => false,
        Description::Constructor(_, parts) => parts.iter().all(is_exact),
        Description::List(element) => is_exact(element),
        Description::Union(alternatives) => {
            alternatives.iter().all(is_exact) && alternatives.iter().filter(|one| admits_compound(one)).count() <= 1
        }
        _ => true,
    }
}

fn admits_compound(description: &Description) -> bool {
    match description {
        Description::Constant(_) => false,
        Description::Union(alternatives) => alternatives.iter().any(admits_compound),
        _ => class_named(description).is_none_or(|classes| classes & !class::ATOMIC != 0),
    }
}

/// The node of a declared type, whose arguments refer to declared types in turn.
fn declared_node(types: &Types, id: TypeId) -> Node<Part<TypeId>> {
    let mut constructors: Vec<_> = types.constructors(id).iter().collect();
    constructors.sort_by_key(|constructor| constructor.key);
    let mut node = Node::of_classes(0);
    for constructor in constructors {
        let parts = constructor.arguments.iter().map(|part| part.map_or(Part::Known(Type::ANY), Part::Open));
        node.push(constructor.key, parts);
    }
    node
}

impl Inferred {
    pub fn new(types: &Types) -> Self {
        let mut graph = Graph::default();
        let mut declared = FxHashMap::default();
        let mut names = Names::default();
        for id in types.ids() {
            let whole = graph.unfold(id, |_, id| declared_node(types, id));
            declared.insert(id, whole);
            if !types.is_predeclared(id) {
                graph.declared.insert(whole);
                graph.declared_keys.extend(types.constructors(id).iter().map(|made| made.key));
                names.declare(whole, id);
            }
        }
        Self { graph, declared, descriptions: FxHashMap::default(), names }
    }

    /// The least type that includes all terms which fit a description.
    fn type_of(&mut self, description: &Description) -> Type {
        if let Some(&known) = self.descriptions.get(description) {
            return known;
        }
        let found = match description {
            Description::Constant(constant) => self.graph.constructor(*constant, &[]),
            Description::Constructor(functor, parts) => {
                let parts: Vec<Type> = parts.iter().map(|part| self.type_of(part)).collect();
                self.graph.constructor(Cell::functor(*functor), &parts)
            }
            Description::List(element) => {
                let element = self.type_of(element);
                self.graph.list(element)
            }
            Description::Parameter(name) => self.graph.parameter(*name),
            Description::Declared(id) => self.declared.get(id).copied().unwrap_or(Type::ANY),
            Description::Named(_) => self.type_of_named(description),
            Description::Union(alternatives) => alternatives.iter().fold(Type::NONE, |all, one| {
                let one = self.type_of(one);
                self.graph.join(all, one)
            }),
            _ => self.graph.of_classes(class_named(description).unwrap_or(class::ANY)),
        };
        self.descriptions.insert(description.clone(), found);
        found
    }

    /// A type with the terms of `whole` that do not fit a description.
    fn without(&mut self, whole: Type, description: &Description) -> Type {
        let removed = self.type_of(description);
        if is_exact(description) { self.graph.without(whole, removed) } else { whole }
    }
}

/// The class of a float, a big integer or a string, which no case can hold.
fn boxed_class(terms: &Terms, term: Cell) -> Option<u8> {
    let is_boxed = !term.is_immediate() && !term.is_compound();
    is_boxed.then(|| class_named(&Description::class_of(terms, term))).flatten()
}

impl Lattice for Inferred {
    type Value = Type;

    const ANY: Type = Type::ANY;

    const STRATEGY: Strategy = Strategy::Reexecuting;

    fn policy(&self) -> Policy {
        let cut = Cut { size: 32, ..Cut::at_depth(2) };
        Policy {
            call_cut: Cut { depth: 1, ..cut },
            exit_cut: cut,
            state_cut: Cut { size: 64, ..Cut::CLAUSE },
            calls: Limit::distinct(16),
            solutions: Limit::ONE,
            states: Limit::ONE,
            starts_free: false,
        }
    }

    fn bytes(&self) -> usize {
        self.graph.bytes() + self.names.bytes()
    }

    fn admits_var(&self, value: Type) -> bool {
        self.graph.admits_var(value)
    }

    fn describe(&mut self, description: &Description) -> Option<Type> {
        inhabited(self.type_of(description))
    }

    fn entails(&mut self, value: Type, description: &Description) -> bool {
        let wanted = self.type_of(description);
        self.graph.includes(wanted, value) && is_exact(description)
    }

    fn meet(&mut self, left: Type, right: Type) -> Option<Type> {
        inhabited(self.graph.meet(left, right))
    }

    fn join(&mut self, left: Type, right: Type) -> Type {
        self.graph.join(left, right)
    }

    fn widen(&mut self, old: Type, joined: Type) -> Type {
        self.graph.widen(old, joined)
    }

    fn widen_hastily(&mut self, old: Type, joined: Type) -> Type {
        self.graph.widen_hastily(old, joined)
    }

    fn inherit(&mut self, earlier: Self) {
        // Both graphs began with the same declared types, so those have the same numbers.
        self.graph = earlier.graph;
    }

    fn coarsen(&mut self, value: Type) -> Type {
        self.graph.coarsen(value)
    }

    fn construct(&mut self, terms: &Terms, term: Cell, arguments: &[Type]) -> Type {
        match boxed_class(terms, term) {
            Some(class) => self.graph.of_classes(class),
            None => self.graph.constructor(terms.key(term), arguments),
        }
    }

    fn construct_coarsely(&mut self, terms: &Terms, term: Cell, arguments: &[Type]) -> Type {
        let key = terms.key(term);
        if term.is_immediate() && key != Cell::NIL && !self.graph.has_key(key) {
            return self.graph.of_classes(graph::class_of(key));
        }
        let exact = self.construct(terms, term, arguments);
        self.graph.coarsen(exact)
    }

    fn destruct(&mut self, terms: &Terms, term: Cell, value: Type) -> Option<Values<Type>> {
        if self.graph.admits_var(value) {
            return Some(Values::from_elem(Type::ANY, terms.arguments(term).len()));
        }
        let node = &self.graph[value];
        match boxed_class(terms, term) {
            Some(class) => (node.classes & class != 0).then(Values::new),
            None => node.arguments(terms.key(term)).map(Iterator::collect),
        }
    }

    fn part_of(&mut self, whole: &[Type]) -> Type {
        if whole.iter().all(|&one| self.graph.is_ground(one)) { Type::GROUND } else { Type::ANY }
    }

    fn functors(&mut self, value: Type) -> Option<Vec<Functor>> {
        self.listed_functors(value)
    }

    fn overwritten(&mut self, value: Type, overwritten: &Overwritten) -> Option<Type> {
        Some(self.with_slots_widened(value, overwritten))
    }

    fn note_holder(&mut self, value: Type, holder: Holder) {
        // The value of a variable is coarse already, but that of an argument has just been put together.
        let value = if let Holder::Variable(_) = holder { value } else { self.graph.coarsen(value) };
        self.names.uses.note_holder(&self.graph, value, holder);
    }

    fn announce(&mut self, value: Type) {
        let value = self.graph.coarsen(value);
        self.names.uses.announce(&self.graph, value);
    }

    fn show(&mut self, program: &mut Program, value: Type) -> String {
        let value = self.graph.coarsen(value);
        if let Some(text) = self.names.known_text(value) {
            return text.to_owned();
        }
        let roots: Few<Type> = self.names.uses.roots.iter().copied().chain([value]).collect();
        self.names.holdings.survey(&mut self.graph, program, &roots);
        self.names.write(&self.graph, program, value)
    }

    fn definitions(&mut self, program: &mut Program) -> Vec<(String, String)> {
        self.names.definitions(program)
    }
}
