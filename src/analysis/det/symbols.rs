//! Names for the terms that are there when a choice between clauses or arms is made, and tests on those.

use super::product::{Leaves, Product};
use crate::analysis::domains::types::graph::{Graph, Type, class, class_named, class_of};
use crate::analysis::state::{Description, Domain, Pattern};
use crate::program::PredicateId;
use crate::term::{Cell, Store};
use rustc_hash::FxHashMap;
use std::ops::Index;

/// The class of unbound variables.
pub const VAR: u8 = class::ANY & !class::NONVAR;

/// The ways in which two terms or numbers may compare, as bits.
pub mod order {
    pub const LESS: u8 = 1;
    pub const EQUAL: u8 = 2;
    pub const GREATER: u8 = 4;
    /// One of them is NaN.
    pub const NONE: u8 = 8;
    pub const SOME: u8 = LESS | EQUAL | GREATER;
    pub const ANY: u8 = SOME | NONE;

    /// The same orders, for the two sides swapped.
    pub fn mirrored(orders: u8) -> u8 {
        let becomes = |old: u8, new: u8| if orders & old != 0 { new } else { 0 };
        orders & (EQUAL | NONE) | becomes(LESS, GREATER) | becomes(GREATER, LESS)
    }
}

/// A term, or a part or the value of one. Equal symbols stand for identical terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);

/// The outermost layer of a bound term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    /// As `Store::key` gives it.
    pub cell: Cell,
    pub class: u8,
    /// The cell is only a digest of a float, a string or a big integer.
    pub is_boxed: bool,
}

impl Key {
    pub fn of(store: &Store, term: Cell) -> Self {
        let class = class_named(&Description::class_of(store, term)).unwrap_or(class::ANY);
        Self { cell: store.key(term), class, is_boxed: !term.is_immediate() && !term.is_compound() }
    }

    /// The key of an alternative of a type.
    pub fn of_case(cell: Cell) -> Self {
        Self { cell, class: if cell.is_immediate() { class_of(cell) } else { class::COMPOUND }, is_boxed: false }
    }

    pub fn arity(self) -> usize {
        if self.class == class::COMPOUND { self.cell.to_functor().arity } else { 0 }
    }
}

/// What a symbol stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// A leaf of the pattern from which the choice is made.
    Leaf(usize),
    /// An argument of a symbol, if that has this key.
    Part(Symbol, Key, usize),
    Term(Key, Vec<Symbol>),
    /// What a symbol evaluates to.
    Value(Symbol),
    /// A term that a goal has made. No two are the same.
    Unknown(usize),
}

/// How far a symbol is instantiated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Free,
    Ground,
    Bound,
    Unknown,
}

/// What is known of a symbol in all cases.
pub struct Known {
    pub form: Form,
    pub binding: Binding,
    /// Its type.
    pub of: Type,
    pub is_int: bool,
    /// Its type lists its cases.
    pub is_enumerated: bool,
    /// It does not evaluate to NaN.
    pub is_ordered: bool,
    /// The leaves in which its variables occur. `None` if it has others.
    pub leaves: Option<Vec<usize>>,
}

impl Known {
    /// A symbol of any type.
    fn new(form: Form, binding: Binding, leaves: Option<Vec<usize>>) -> Self {
        Self { form, binding, of: Type::ANY, is_int: false, is_enumerated: false, is_ordered: false, leaves }
    }
}

/// Something that is true or false of the terms at the moment of a choice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Test {
    /// Whether the term is in one of the classes or has the key.
    Shape { subject: Symbol, classes: u8, key: Option<Key>, holds: bool },
    /// Whether a pair compares in one of these `order`s.
    Compare { pair: Pair, orders: u8 },
    /// Whether a call that depends on nothing but its arguments has an answer.
    Call { predicate: PredicateId, arguments: Vec<Symbol>, holds: bool },
}

/// The two sides of a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    pub left: Symbol,
    pub right: Symbol,
    /// They are compared by value, and not in the standard order.
    pub is_arithmetic: bool,
}

impl Test {
    pub fn negated(mut self) -> Self {
        match &mut self {
            Self::Shape { holds, .. } | Self::Call { holds, .. } => *holds = !*holds,
            Self::Compare { orders, .. } => *orders ^= order::ANY,
        }
        self
    }
}

/// The symbols of one choice, each once.
#[derive(Default)]
pub struct Symbols {
    known: Vec<Known>,
    by_form: FxHashMap<Form, Symbol>,
    /// One for each term of the pattern.
    pub roots: Vec<Symbol>,
}

impl Symbols {
    pub fn new(domain: &mut Product, pattern: &Pattern<Leaves>) -> Self {
        let mut symbols = Self::default();
        let terms = &pattern.terms;
        for &root in pattern.roots() {
            let symbol = terms.fold(root, |cell, parts| {
                let Some(leaf) = terms.leaf(cell) else { return symbols.term(Key::of(terms, cell), parts.to_vec()) };
                let bindings = [
                    (Description::Ground, Binding::Ground),
                    (Description::Nonvar, Binding::Bound),
                    (Description::Var, Binding::Free),
                ];
                let binding = bindings.into_iter().find(|(fits, _)| domain.entails(&pattern.leaves, leaf, fits));
                let binding = binding.map_or(Binding::Unknown, |(_, binding)| binding);
                symbols.typed(domain.graph(), Form::Leaf(leaf), binding, pattern.leaves.types[leaf], Some(vec![leaf]))
            });
            symbols.roots.push(symbol);
        }
        symbols
    }

    fn intern(&mut self, known: Known) -> Symbol {
        *self.by_form.entry(known.form.clone()).or_insert_with(|| {
            self.known.push(known);
            Symbol(self.known.len() as u32 - 1)
        })
    }

    pub fn find(&self, form: &Form) -> Option<Symbol> {
        self.by_form.get(form).copied()
    }

    fn typed(&mut self, graph: &Graph, form: Form, binding: Binding, of: Type, leaves: Option<Vec<usize>>) -> Symbol {
        let is_int = graph[of].classes & !class::INT == 0 && graph[of].keys.iter().all(|key| key.as_int().is_some());
        let leaves = if binding == Binding::Ground { Some(Vec::new()) } else { leaves };
        let is_enumerated = graph[of].classes == 0;
        self.intern(Known { of, is_int, is_enumerated, is_ordered: is_int, ..Known::new(form, binding, leaves) })
    }

    /// The argument at `position` of a symbol, in the cases where that has this key.
    pub fn part(&mut self, graph: &Graph, whole: Symbol, key: Key, position: usize) -> Symbol {
        let parts = graph[self[whole].of].arguments(key.cell);
        let of = parts.and_then(|mut parts| parts.nth(position)).unwrap_or(Type::ANY);
        let binding = match of {
            _ if self[whole].binding == Binding::Ground || graph.is_ground(of) => Binding::Ground,
            Type::ANY => Binding::Unknown,
            _ => Binding::Bound,
        };
        self.typed(graph, Form::Part(whole, key, position), binding, of, self[whole].leaves.clone())
    }

    /// A term that is built from symbols.
    pub fn term(&mut self, key: Key, parts: Vec<Symbol>) -> Symbol {
        let is_ground = parts.iter().all(|&part| self[part].binding == Binding::Ground);
        let leaves = parts.iter().map(|&part| self[part].leaves.as_deref()).collect::<Option<Vec<_>>>();
        let leaves = leaves.map(|all| {
            let mut leaves = all.concat();
            leaves.sort_unstable();
            leaves.dedup();
            leaves
        });
        let is_int = key.class == class::INT;
        let is_ordered = is_int || !parts.is_empty() && parts.iter().all(|&part| self[part].is_ordered);
        let binding = if is_ground { Binding::Ground } else { Binding::Bound };
        self.intern(Known {
            is_int,
            is_enumerated: true,
            is_ordered,
            ..Known::new(Form::Term(key, parts), binding, leaves)
        })
    }

    /// The value of an expression.
    pub fn value(&mut self, expression: Symbol) -> Symbol {
        let is_ordered = self[expression].is_ordered;
        self.intern(Known { is_ordered, ..Known::new(Form::Value(expression), Binding::Ground, Some(Vec::new())) })
    }

    /// A new symbol of which nothing is known.
    pub fn unknown(&mut self) -> Symbol {
        self.intern(Known::new(Form::Unknown(self.known.len()), Binding::Unknown, None))
    }

    /// The key of a symbol that is an atom or a small integer.
    pub fn constant(&self, symbol: Symbol) -> Option<Key> {
        let Form::Term(key, parts) = &self[symbol].form else { return None };
        (parts.is_empty() && !key.is_boxed).then_some(*key)
    }

    /// The value of a symbol that is an integer which every float compares with exactly.
    pub fn integer(&self, symbol: Symbol) -> Option<i64> {
        self.constant(symbol)?.cell.as_int().filter(|value| value.abs() < 1 << 50)
    }

    /// The test that two symbols compare in one of some `order`s. Comparisons that mean the same get the same pair.
    pub fn comparison(&self, left: Symbol, right: Symbol, is_arithmetic: bool, orders: u8) -> Test {
        // A constant goes to the right, and otherwise the newer symbol.
        let rank = |symbol| (self.constant(symbol).is_some(), symbol);
        let (left, right, orders) = match rank(left) > rank(right) {
            true => (right, left, order::mirrored(orders)),
            false => (left, right, orders),
        };

        // `==` and `\==` against a constant are tests of the shape.
        let holds = orders & order::SOME == order::EQUAL;
        let is_identity = !is_arithmetic && (holds || orders & order::SOME == order::LESS | order::GREATER);
        if let Some(key) = self.constant(right).filter(|_| is_identity) {
            return Test::Shape { subject: left, classes: 0, key: Some(key), holds };
        }

        // On integers, the standard order is that of their values.
        let is_arithmetic = is_arithmetic || self[left].is_int && self[right].is_int;
        Test::Compare { pair: Pair { left, right, is_arithmetic }, orders }
    }
}

impl Index<Symbol> for Symbols {
    type Output = Known;

    fn index(&self, symbol: Symbol) -> &Known {
        &self.known[symbol.0 as usize]
    }
}
