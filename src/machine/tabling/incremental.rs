//! Incremental tables: noting what each has read, so that a change abolishes only those that it can affect.
//!
//! A call of a dynamic predicate is filed under its *shape*, which says how much is known of each argument, and a hash
//! of what is known. A clause that comes or goes is hashed once for each shape in use.
//!
//! So a table that has called `edge(a, _)` is filed under the shape (bound, unbound) and the hash of `a`. Asserting
//! `edge(b, c)` leaves it alone, and `edge(a, c)` or `edge(_, c)` abolishes it.

use super::linking::Link;
use crate::machine::Machine;
use crate::program::{ClauseId, PredicateId};
use crate::resolution::{Node, Source, TableId};
use crate::term::{Cell, Store};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::{Hash, Hasher};

/// How much is known of a call: two bits for each of the leading arguments, `UNBOUND`, `FUNCTOR` or `DEEP`.
type Shape = u32;

const UNBOUND: Shape = 0;
const FUNCTOR: Shape = 1;
/// The first `PARTS` subterms are bound.
const DEEP: Shape = 2;

const ARGUMENTS: usize = 16;
const PARTS: usize = 32;

/// The shapes in which each incremental predicate has been called.
pub type Shapes = FxHashMap<PredicateId, Vec<Shape>>;

fn shape_of(store: &Store, arguments: &[Cell]) -> Shape {
    let known = |argument: Cell| match store.resolve(argument) {
        variable if variable.is_var() => UNBOUND,
        term if term.is_compound() && !leading_parts(store, term).any(Cell::is_var) => DEEP,
        _ => FUNCTOR,
    };
    arguments.iter().take(ARGUMENTS).rev().fold(0, |shape, &argument| shape << 2 | known(argument))
}

/// The first `PARTS` subterms. Unlike `Store::subterms`, this is the same for equal terms whatever they share.
fn leading_parts(store: &Store, term: Cell) -> impl Iterator<Item = Cell> + '_ {
    let mut rest = vec![term];
    let next = move || {
        let part = store.resolve(rest.pop()?);
        rest.extend(store.arguments(part).iter().take(PARTS).rev());
        Some(part)
    };
    std::iter::from_fn(next).take(PARTS)
}

/// The hash of what a shape knows of some arguments. `None` if they have a variable where the shape has none.
fn hash_as(shape: Shape, store: &Store, arguments: &[Cell]) -> Option<u64> {
    let mut hasher = FxHasher::default();
    let mut add = |part: Cell| (!part.is_var()).then(|| store.key(part).hash(&mut hasher));
    for (position, &argument) in arguments.iter().take(ARGUMENTS).enumerate() {
        match shape >> (2 * position) & 3 {
            FUNCTOR => add(store.resolve(argument))?,
            DEEP => leading_parts(store, argument).try_for_each(&mut add)?,
            _ => {}
        }
    }
    Some(hasher.finish())
}

impl Machine {
    fn is_incremental_table(&self, table: TableId) -> bool {
        self.tables.links[self.tables.predicate_of(table)].is_incremental
    }

    /// Notes a call of a table that may go out of date, for the sake of an incremental caller.
    pub(super) fn note_table_read(&mut self, node: Node, link: Link) {
        let (table, caller) = match node {
            Node::Solution(table) => (table, self.tables.resolution.caller()),
            Node::Lookup(table) | Node::Complete(table) => (table, self.tables.resolution.current()),
        };
        if link.is_automatic && node == Node::Solution(table) {
            self.tables.links.automatic_tables.push(table);
        }
        if let Some(caller) = caller.filter(|&caller| self.is_incremental_table(caller))
            && (link.is_automatic || link.is_incremental)
        {
            let source = self.tables.subsumptive.source_of(table);
            self.tables.resolution.depend(caller, Source::Table(source));
        }
    }

    /// Notes a call of an incremental dynamic predicate, whose arguments are in the registers.
    #[inline(never)]
    pub(in crate::machine) fn note_clauses_read(&mut self, predicate: PredicateId) {
        let Some(table) = self.tables.resolution.current().filter(|&table| self.is_incremental_table(table)) else {
            return;
        };
        let arguments = &self.registers[..self.program[predicate].functor.arity];
        let shape = shape_of(&self.heap, arguments);
        let hash = hash_as(shape, &self.heap, arguments).unwrap_or_default();
        self.depend_on_clauses(table, predicate, shape, hash);
    }

    /// Has a table go out of date with any change to a predicate, if that is incremental.
    pub(super) fn depend_on_all_clauses(&mut self, table: TableId, predicate: PredicateId) {
        if self.program[predicate].table_options.is_incremental {
            self.depend_on_clauses(table, predicate, UNBOUND, hash_as(UNBOUND, &self.heap, &[]).unwrap_or_default());
        }
    }

    fn depend_on_clauses(&mut self, table: TableId, predicate: PredicateId, shape: Shape, hash: u64) {
        let shapes = self.tables.shapes.entry(predicate).or_default();
        if !shapes.contains(&shape) {
            shapes.push(shape);
        }
        self.tables.resolution.depend(table, Source::Clauses((predicate.0, shape), hash));
    }

    /// Abolishes the tables that a clause of an incremental predicate bears on. It has just been added or erased.
    #[inline(never)]
    pub(in crate::machine) fn note_clause_changed(&mut self, predicate: PredicateId, clause: ClauseId) {
        let Some(shapes) = self.tables.shapes.get(&predicate) else { return };
        let clause = self.program[predicate].clauses.peek(clause);
        for &shape in shapes {
            let hash = hash_as(shape, &clause.term.store, clause.arguments());
            self.tables.resolution.expire((predicate.0, shape), hash);
        }
    }
}
