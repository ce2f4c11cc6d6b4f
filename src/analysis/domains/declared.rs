//! `declared`: `any`, or one of the disjoint types of the program's type blocks (TR-485 §3 and §5).

use super::per_leaf::{Lattice, Values};
use crate::analysis::domains::notation;
use crate::analysis::state::{Cut, Description, Limit, Policy, Terms};
use crate::program::{Program, TypeId, Types};
use crate::term::{Cell, Functor, Store};

/// A declared type, or `None` for `any`.
type Value = Option<TypeId>;

/// The lattice of declared types.
pub struct Declared {
    types: Types,
    /// The types that have been written, and so need a definition under the answer.
    shown: Vec<TypeId>,
}

impl Declared {
    pub fn new(types: Types) -> Self {
        Self { types, shown: Vec::new() }
    }

    /// The type of a term with this functor or constant, given the types of its arguments.
    fn with_key(&self, key: Cell, arguments: &[Value]) -> Value {
        let (id, constructor) = self.types.with_constructor(key)?;
        let fits = |(wanted, found): (&Value, &Value)| wanted.is_none() || wanted == found;
        constructor.arguments.iter().zip(arguments).all(fits).then_some(id)
    }
}

impl Lattice for Declared {
    type Value = Value;

    const ANY: Value = None;

    fn policy(&self) -> Policy {
        Policy {
            call_cut: Cut::at_depth(1),
            exit_cut: Cut::at_depth(1),
            state_cut: Cut::CLAUSE,
            calls: Limit::distinct(16),
            solutions: Limit::distinct(8),
            states: Limit::distinct(8),
            starts_free: false,
        }
    }

    fn describe(&mut self, description: &Description) -> Option<Value> {
        Some(match description {
            Description::Declared(id) => Some(*id),
            Description::Named(named) => self.describe(&named.outline())?,
            Description::Constant(constant) => self.with_key(*constant, &[]),
            Description::Constructor(functor, parts) => {
                let parts: Vec<Value> = parts.iter().map(|part| self.describe(part)).collect::<Option<_>>()?;
                self.with_key(Cell::functor(*functor), &parts)
            }
            Description::List(element) => {
                let element = self.describe(element).flatten();
                let empty = self.with_key(Cell::NIL, &[]);
                self.join(empty, self.with_key(Cell::functor(Functor::LIST), &[element, empty]))
            }
            Description::Union(alternatives) => {
                let values: Vec<Value> = alternatives.iter().filter_map(|one| self.describe(one)).collect();
                values.into_iter().reduce(|left, right| self.join(left, right))?
            }
            _ => None,
        })
    }

    fn entails(&mut self, value: Value, description: &Description) -> bool {
        value.is_some_and(|id| {
            *description == Description::Declared(id) || *description == Description::Ground && self.types.is_ground(id)
        })
    }

    fn meet(&mut self, left: Value, right: Value) -> Option<Value> {
        (left.is_none() || right.is_none() || left == right).then_some(left.or(right))
    }

    fn join(&mut self, left: Value, right: Value) -> Value {
        left.filter(|_| left == right)
    }

    fn construct(&mut self, terms: &Terms, term: Cell, arguments: &[Value]) -> Value {
        self.with_key(terms.key(term), arguments)
    }

    fn destruct(&mut self, terms: &Terms, term: Cell, value: Value) -> Option<Values<Value>> {
        let (id, constructor) = self.types.with_constructor(terms.key(term))?;
        (value == Some(id)).then(|| Values::from_slice(&constructor.arguments))
    }

    fn show(&mut self, program: &mut Program, value: Value) -> String {
        let Some(id) = value else { return "any".to_owned() };
        if !self.shown.contains(&id) {
            self.shown.push(id);
        }
        notation::write(program, &Store::default(), self.types.name(id).into())
    }

    fn definitions(&mut self, program: &mut Program) -> Vec<(String, String)> {
        notation::declared_definitions(program, &self.shown)
    }
}
