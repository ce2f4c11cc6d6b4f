//! The machine as the host of `joins`.

use super::progress::Progress;
use super::rows::Rows;
use crate::machine::Machine;
use crate::machine::arithmetic::Function;
use crate::machine::joins::{Host, Outcome, Stop};
use crate::program::{PredicateId, Program};
use crate::term::{Cell, Error, ErrorKind, Functor, Number, Store, Tag};
use smallvec::SmallVec;
use std::cmp::Ordering;

/// So many rows of a join count as one inference, which takes about as long.
const ROWS_PER_INFERENCE: usize = 2;

pub struct JoinHost<'a> {
    pub machine: &'a mut Machine,
    /// An encoder without the machine's caches, which only hold for terms on the heap.
    encoder: Rows,
}

impl<'a> JoinHost<'a> {
    pub fn new(machine: &'a mut Machine) -> Self {
        Self { machine, encoder: Rows::default() }
    }
}

/// A limit ends the query. Any other error is left for the clauses to raise.
fn stop_for(error: Error) -> Stop {
    match *error.0 {
        ErrorKind::Stopped(_) | ErrorKind::Ball(_) => Stop::Limit(error),
        _ => Stop::Unfit,
    }
}

impl Host for JoinHost<'_> {
    fn program(&mut self) -> &mut Program {
        &mut self.machine.program
    }

    fn note_dependence(&mut self, predicate: PredicateId) {
        self.machine.tables.joins.consulted.insert(predicate);
    }

    fn terms(&self) -> &Store {
        self.machine.tables.rows.interned.store()
    }

    fn word_of(&mut self, store: &Store, term: Cell) -> Option<Cell> {
        let interned = &mut self.machine.tables.rows.interned;
        std::mem::swap(interned, &mut self.encoder.interned);
        let outcome = self.encoder.encode(store, None, &[term]);
        std::mem::swap(interned, &mut self.encoder.interned);
        (outcome.is_ok() && self.encoder.variables.is_empty()).then(|| self.encoder.row[0])
    }

    fn compound(&mut self, functor: Functor, arguments: &[Cell]) -> Cell {
        let interned = &mut self.machine.tables.rows.interned;
        if functor == Functor::LIST {
            return interned.intern(Tag::List, arguments);
        }
        let mut cells = SmallVec::<[Cell; 6]>::from_slice(&[Cell::functor(functor)]);
        cells.extend_from_slice(arguments);
        interned.intern(Tag::Struct, &cells)
    }

    fn order(&self, left: Cell, right: Cell) -> Ordering {
        self.terms().compare(&self.machine.program.atoms, left, right)
    }

    fn function(&self, functor: Functor) -> Option<Function> {
        self.machine.functions.get(functor)
    }

    fn apply(&mut self, function: Function, mut operands: Vec<Number>) -> Outcome<Number> {
        // One operation on large numbers may take as long as many rows.
        if operands.iter().any(|operand| matches!(operand, Number::Big(_) | Number::Ratio(_))) {
            self.machine.check_limits().map_err(stop_for)?;
        }
        self.machine.apply_function(function, &mut operands).map_err(stop_for)
    }

    fn poll(&mut self, rows: usize, bytes: usize, answers: usize) -> Outcome {
        let machine = &mut *self.machine;
        if machine.memory_used() + bytes > machine.limits.memory {
            machine.tables.joins.drop_models();
        }
        if machine.memory_used() + bytes > machine.limits.memory {
            return Err(Stop::Unfit);
        }
        machine.report_progress(Progress { tables: 0, answers, bytes });
        machine.budget.fuel -= (rows / ROWS_PER_INFERENCE) as i64;
        machine.check_limits().map_err(stop_for)
    }
}
