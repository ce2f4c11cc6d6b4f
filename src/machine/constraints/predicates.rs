//! The predicates on which `library(clpfd)` is written. Each takes any terms as its arguments.

use super::names::Comparison;
use super::sets::{IntSet, Range};
use super::store::{Outcome, Solver, Var, require};
use crate::machine::Machine;
use crate::term::{Cell, Error, Result};

/// Defines a predicate that posts a comparison between its two arguments.
macro_rules! comparisons {
    ($($name:ident => $comparison:ident;)*) => {$(
        pub fn $name(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
            compare(machine, Comparison::$comparison, arguments[0], arguments[1])
        }
    )*};
}

comparisons! {
    equal => Equal;
    different => Different;
    less => Less;
    at_most => AtMost;
    greater => Greater;
    at_least => AtLeast;
}

fn compare(machine: &mut Machine, comparison: Comparison, left: Cell, right: Cell) -> Result<bool> {
    Solver::run(machine, |solver| solver.post_comparison(comparison, left, right, Var::TRUE))
}

/// Defines a predicate that hands its arguments to a method of the solver.
macro_rules! solver_methods {
    ($($name:ident => $method:ident($($position:literal),*);)*) => {$(
        pub fn $name(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
            Solver::run(machine, |solver| solver.$method($(arguments[$position]),*))
        }
    )*};
}

solver_methods! {
    sum => post_total(0, 1, 2);
    scalar_product => post_scalar_product(0, 1, 2, 3);
    chain => post_chain(0, 1);
    holds => post_formula(0);
    within => post_domain(0, 1);
    all_different => post_all_different(0);
    all_distinct => post_all_distinct(0);
    circuit => post_circuit(0);
    element => post_element(0, 1, 2);
    tuples => post_tuples(0, 1);
    cardinality => post_cardinality(0, 1, 2, 3);
    cumulative => post_cumulative(0, 1);
    serialized => post_serialized(0, 1);
    lex_chain => post_lex_chain(0);
    order => post_order(0, 1, 2);
    label => label(0, 1);
    search => search(0, 1, 2);
}

/// The unification hook. The arguments are the attribute, and what its variable has been bound to.
pub fn bound(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Solver::run(machine, |solver| {
        let var = Var(arguments[0]);
        if !solver.is_record(var) {
            return Err(solver.raise(Error::domain("clpfd_attribute", var.0)));
        }
        solver.follow_binding(var, arguments[1])
    })
}

pub fn is_constrained(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Solver::run(machine, |solver| require(solver.attribute(arguments[0]).is_some()))
}

/// The domain of a variable or an integer.
fn domain_of(solver: &mut Solver<'_>, term: Cell) -> Outcome<IntSet> {
    Ok(solver.existing_variable(term)?.map_or_else(|| Range::ALL.into(), |var| solver.domain(var)))
}

/// Gives the domain of a variable or an integer as an expression, in which an integer's is `N..N`.
pub fn domain(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Solver::run(machine, |solver| {
        let set = domain_of(solver, arguments[0])?;
        let expression = match set.ranges() {
            [only] => solver.write_range(only),
            _ => solver.write_domain(&set),
        };
        solver.unify(arguments[1], expression)
    })
}

/// Gives the least and the greatest value of a variable or an integer.
pub fn bounds(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Solver::run(machine, |solver| {
        let unbounded = [solver.names().inf, solver.names().sup];
        let [min, max] = solver.existing_variable(arguments[0])?.map_or(unbounded, |var| solver.bound_cells(var));
        solver.unify(arguments[1], min)?;
        solver.unify(arguments[2], max)
    })
}

pub fn size(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Solver::run(machine, |solver| {
        let size = domain_of(solver, arguments[0])?.size();
        let size = solver.encode(&size);
        solver.unify(arguments[1], size)
    })
}

pub fn degree(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Solver::run(machine, |solver| {
        let degree = solver.existing_variable(arguments[0])?.map_or(0, |var| solver.degree(var));
        solver.unify(arguments[1], Cell::size(degree))
    })
}

/// Gives a domain expression in its simplest form, and as a list of ranges `Low..High`.
pub fn ranges(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Solver::run(machine, |solver| {
        let set = solver.read_domain(arguments[0])?;
        let simplest = solver.write_domain(&set);
        let ranges: Vec<Cell> = set.ranges().iter().map(|range| solver.write_range(range)).collect();
        let ranges = solver.host.heap_mut().list(ranges);
        solver.unify(arguments[1], simplest)?;
        solver.unify(arguments[2], ranges)
    })
}

/// Gives the residual goals of a variable. The caller must backtrack before any constraint is used again.
pub fn goals(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Solver::run(machine, |solver| {
        let var = solver.existing_variable(arguments[0])?.filter(|&var| solver.is_record(var));
        let goals = var.map(|var| solver.describe(var)).unwrap_or_default();
        let goals = solver.host.heap_mut().list(goals);
        solver.unify(arguments[1], goals)
    })
}
