//! Constrained variables.
//!
//! The attribute `clpfd` of such a variable is its record, `'$fd'(Variable, Min, Max, Holes, Lists..., Moves)`, with a
//! list of propagators for each [`Event`]. Propagators refer to records, so they reach a domain in one step.

use super::agenda::Var;
use super::solver::{Outcome, Solver};
use crate::machine::constraints::int::Int;
use crate::machine::constraints::names::RECORD_ARITY;
use crate::term::{Cell, Error, Tag};

/// The positions in a record, whose functor is at 0.
const VARIABLE: usize = 1;
pub(super) const MIN: usize = 2;
pub(super) const MAX: usize = 3;
pub(super) const HOLES: usize = 4;
/// How often the domain has changed and stayed infinite, since a constraint was last posted on the variable.
pub(super) const MOVES: usize = RECORD_ARITY;

pub(super) const NO_HOLES: Cell = Cell::int(0);

/// A change that a propagator can wait for. Its value is the position of its list in a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// One value is left.
    Fixed = 5,
    Min,
    Max,
    /// Either bound has moved.
    Bounds,
    /// Any value has gone.
    Any,
}

impl Event {
    pub const ALL: [Self; 5] = [Self::Any, Self::Bounds, Self::Min, Self::Max, Self::Fixed];
}

impl Solver<'_> {
    /// The cells of a record, functor first. An integer has none.
    #[inline(always)]
    pub(super) fn record(&self, var: Var) -> Option<&[Cell; RECORD_ARITY + 1]> {
        if var.0.tag() != Tag::Struct {
            return None;
        }
        let address = var.0.address();
        let record: &[Cell; RECORD_ARITY + 1] =
            self.heap().cells().get(address..address + RECORD_ARITY + 1)?.try_into().ok()?;
        (record[0] == self.names().record).then_some(record)
    }

    pub fn is_record(&self, var: Var) -> bool {
        self.record(var).is_some()
    }

    /// The propagators that wait for an event, as a list.
    #[inline(always)]
    pub fn waiting(&self, var: Var, event: Event) -> Cell {
        self.record(var).map_or(Cell::NIL, |record| record[event as usize])
    }

    pub fn set_waiting(&mut self, var: Var, event: Event, list: Cell) {
        if self.record(var).is_some_and(|record| record[event as usize] != list) {
            self.host.assign(var.0.address() + event as usize, list);
        }
    }

    /// The Prolog variable or integer that `var` stands for, resolved.
    #[inline]
    pub fn term(&self, var: Var) -> Cell {
        self.heap().resolve(self.record(var).map_or(var.0, |record| record[VARIABLE]))
    }

    /// The module, value and rest of a chain of attributes that is not empty.
    #[inline(always)]
    fn first_attribute(&self, chain: Cell) -> Option<[Cell; 3]> {
        if chain.tag() != Tag::Struct {
            return None;
        }
        let &[functor, module, value, rest] = self.heap().cells().get(chain.address()..)?.first_chunk()?;
        (functor == self.names().attribute).then_some([module, value, rest])
    }

    #[inline(always)]
    fn attributes(&self, variable: Cell) -> Cell {
        if variable.tag() == Tag::AttributedVar { self.heap().get(variable.address() + 1) } else { Cell::NIL }
    }

    /// The value of the attribute `clpfd` of a resolved term.
    #[inline]
    pub fn attribute(&self, variable: Cell) -> Option<Var> {
        let mut chain = self.attributes(variable);
        for _ in 0..self.heap().len() {
            let [module, value, rest] = self.first_attribute(chain)?;
            if module == self.names().clpfd {
                return Some(Var(self.heap().resolve(value)));
            }
            chain = rest;
        }
        None
    }

    /// The record of a resolved term that is a constrained variable, or the term if it is an integer.
    /// A variable without constraints has neither, and any other term is an error.
    #[inline]
    pub fn existing_variable(&mut self, term: Cell) -> Outcome<Option<Var>> {
        if !term.is_var() {
            return self.integer(term).map(|_| Some(Var(term)));
        }
        match self.attribute(term) {
            Some(var) if !self.is_record(var) => Err(self.raise(Error::domain("clpfd_attribute", var.0))),
            found => Ok(found),
        }
    }

    /// Like `existing_variable`, for posting a constraint. A variable without constraints gets the domain `inf..sup`.
    pub fn variable(&mut self, term: Cell) -> Outcome<Var> {
        let term = self.heap().resolve(term);
        let var = self.existing_variable(term)?.unwrap_or_else(|| self.new_record(term));
        if self.record(var).is_some_and(|record| record[MOVES] != Cell::int(0)) {
            self.host.assign(var.0.address() + MOVES, Cell::int(0));
        }
        Ok(var)
    }

    /// The variables of an argument that must be a list of variables and integers.
    pub fn variables(&mut self, list: Cell) -> Outcome<Vec<Var>> {
        let terms = self.list(list)?;
        self.reserve(terms.len())?;
        terms.into_iter().map(|term| self.variable(term)).collect()
    }

    /// A new variable for a part of a constraint.
    pub fn auxiliary(&mut self) -> Var {
        let variable = self.host.heap_mut().new_var();
        self.new_record(variable)
    }

    pub fn constant(&mut self, value: &Int) -> Var {
        Var(self.encode(value))
    }

    fn new_record(&mut self, variable: Cell) -> Var {
        let mut record = [Cell::NIL; RECORD_ARITY + 1];
        record[0] = self.names().record;
        record[VARIABLE] = variable;
        record[MIN] = self.names().inf;
        record[MAX] = self.names().sup;
        record[HOLES] = NO_HOLES;
        record[MOVES] = Cell::int(0);

        let var = Var(Cell::pointer(Tag::Struct, self.heap().len()));
        self.host.heap_mut().cells_mut().extend(record);
        self.attach(var, variable);

        // The variable has moved to a cell with room for attributes.
        let attributed = self.heap().resolve(variable);
        self.host.heap_mut().set(var.0.address() + VARIABLE, attributed);
        var
    }

    /// Makes a record the attribute of a resolved variable that has no `clpfd` attribute.
    pub fn attach(&mut self, var: Var, variable: Cell) {
        let link = [self.names().attribute, self.names().clpfd, var.0, self.attributes(variable)];
        let chain = Cell::pointer(Tag::Struct, self.heap().len());
        self.host.heap_mut().cells_mut().extend(link);
        self.host.set_attributes(variable, chain);
    }

    /// Binds the Prolog variable of a record, which already reflects the binding, to a resolved term.
    ///
    /// Only if the variable has other attributes, or is bound already, does this take a unification and wake goals.
    #[inline]
    pub fn bind(&mut self, var: Var, value: Cell) -> Outcome {
        let variable = self.term(var);
        if let Some([module, record, Cell::NIL]) = self.first_attribute(self.attributes(variable))
            && module == self.names().clpfd
            && record == var.0
        {
            self.host.assign(variable.address(), value);
            return Ok(());
        }
        self.unify(variable, value)
    }
}
