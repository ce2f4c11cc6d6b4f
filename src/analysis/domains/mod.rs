//! The domains, and choosing one by name.

pub(super) mod clauses;
mod declared;
mod depth;
mod ground;
#[cfg(test)]
mod laws;
pub(super) mod modes;
pub mod notation;
pub mod per_leaf;
pub(super) mod sizes;
pub mod types;

use crate::analysis::solver::Solver;
use crate::analysis::state::Domain;
use crate::machine::Machine;
use crate::program::Program;
use crate::term::{Cell, Result, Store};
use per_leaf::PerLeaf;
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Choice {
    #[default]
    Types,
    Declared,
    Clauses,
    Ground,
    Modes,
    Descriptive,
    Det,
    Termination,
    Depth(usize),
}

const NAMED: &[(&str, Choice)] = &[
    ("types", Choice::Types),
    ("declared", Choice::Declared),
    ("clauses", Choice::Clauses),
    ("ground", Choice::Ground),
    ("modes", Choice::Modes),
    ("descriptive", Choice::Descriptive),
    ("det", Choice::Det),
    ("termination", Choice::Termination),
];

/// Something that can be done in any domain.
pub trait Job: Sized {
    type Output;

    /// Whether it can do without the activations of tables, so that results from earlier queries may stand in for them.
    const NEEDS_ONLY_SOLUTIONS: bool = false;

    fn run<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Self::Output>;

    /// Runs it, and drops its output if a limit has cut that short.
    fn complete<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Self::Output> {
        let output = self.run(solver)?;
        solver.poll().map(|()| output)
    }
}

impl Choice {
    pub fn read(program: &Program, store: &Store, cell: Cell) -> std::result::Result<Self, String> {
        let choice = store.callable(cell).and_then(|(name, arguments)| match (program.atoms.name(name), arguments) {
            ("depth", &[depth]) => Some(Self::Depth(usize::try_from(store.resolve(depth).as_int()?).ok()?)),
            (name, []) => NAMED.iter().find(|(known, _)| *known == name).map(|&(_, choice)| choice),
            _ => None,
        });
        choice.ok_or_else(|| {
            format!(
                "this is not a domain; there are {} and depth(K)",
                NAMED.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
            )
        })
    }

    pub fn run<J: Job>(self, machine: &mut Machine, job: J) -> Result<J::Output> {
        let types = machine.program.types.clone();
        match self {
            Self::Types => job.complete(&mut Solver::new(machine, PerLeaf(types::Inferred::new(&types)))?),
            Self::Clauses => clauses::run(machine, job),
            Self::Declared => job.complete(&mut Solver::new(machine, PerLeaf(declared::Declared::new(types)))?),
            Self::Ground => job.complete(&mut Solver::new(machine, PerLeaf(ground::Ground(types)))?),
            Self::Modes | Self::Det => job.complete(&mut Solver::new(machine, modes::Modes::new(types))?),
            Self::Termination => job.complete(&mut Solver::new(machine, sizes::Sizes::quick(types))?),
            Self::Descriptive => job.complete(&mut Solver::new(machine, modes::Modes::descriptive(types))?),
            Self::Depth(depth) => job.complete(&mut Solver::new(machine, depth::Depth(depth))?),
        }
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Depth(depth) => write!(out, "depth({depth})"),
            _ => NAMED.iter().filter(|(_, choice)| choice == self).try_for_each(|(name, _)| out.write_str(name)),
        }
    }
}
