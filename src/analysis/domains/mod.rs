//! The domains, and running a job in the one that is named.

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

use crate::analysis::code::ResourceLimits;
use crate::analysis::query::DomainName;
use crate::analysis::solver::{Results, Solver};
use crate::analysis::state::{Domain, Strategy};
use crate::program::Program;
use crate::term::Result;
use per_leaf::PerLeaf;

/// What earlier analyses of a program have found.
#[derive(Default)]
pub struct Cache {
    /// The domain `clauses` keeps its results as TR-095 does.
    clauses: clauses::Cache,
    pub results: Results,
}

/// All that an analysis borrows.
pub struct Context<'a> {
    /// It is changed only by looking names up, which may load a library.
    pub program: &'a mut Program,
    pub limits: &'a ResourceLimits,
    pub cache: &'a mut Cache,
}

/// Something that can be done in any domain.
pub trait Job: Sized {
    type Output;

    /// Whether it can do without the activations of tables, so that results from earlier queries may stand in for them.
    const NEEDS_ONLY_SOLUTIONS: bool = false;

    fn run<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Self::Output>;

    /// Runs it, and drops its output if a limit has cut that short.
    fn complete<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Self::Output> {
        let output = self.run(solver)?;
        solver.poll()?;
        Ok(output)
    }
}

impl Context<'_> {
    /// Runs a job in a domain. For `det` and `termination`, that is a domain like the one that their verdicts rest on.
    pub fn run<J: Job>(self, domain: DomainName, job: J) -> Result<J::Output> {
        let types = self.program.types.clone();
        match domain {
            DomainName::Types => self.run_in(domain, types::TypeDomain::new(&types), job),
            DomainName::Clauses if J::NEEDS_ONLY_SOLUTIONS => clauses::with_cache(self, |solver| job.complete(solver)),
            DomainName::Clauses => self.run_in(domain, PerLeaf(clauses::TypeSets::new(types)), job),
            DomainName::Declared => self.run_in(domain, PerLeaf(declared::Declared::new(types)), job),
            DomainName::Ground => self.run_in(domain, PerLeaf(ground::Ground(types)), job),
            DomainName::Modes | DomainName::Det => self.run_in(domain, modes::Modes::with_slots(types), job),
            DomainName::Termination => self.run_in(domain, sizes::Sizes::quick(types), job),
            DomainName::Descriptive => self.run_in(domain, modes::Modes::descriptive(types), job),
            DomainName::Depth(depth) => self.run_in(domain, depth::Depth(depth), job),
        }
    }

    fn run_in<D: Domain<Leaves: Send> + Send + 'static, J: Job>(
        self,
        name: DomainName,
        domain: D,
        job: J,
    ) -> Result<J::Output> {
        if D::IS_NUMERIC || D::STRATEGY == Strategy::PerClause {
            return job.complete(&mut Solver::new(self.program, self.limits, domain)?);
        }
        self.with_solver(&name.to_string(), domain, |solver| job.complete(solver))
    }

    /// Does some work with a solver that reuses the results which are kept under `name`, and then keeps its own there.
    pub fn with_solver<D: Domain<Leaves: Send> + Send + 'static, T>(
        self,
        name: &str,
        domain: D,
        work: impl FnOnce(&mut Solver<'_, D>) -> Result<T>,
    ) -> Result<T> {
        let mut solver = Solver::new(self.program, self.limits, domain)?;
        solver.reuse(&mut self.cache.results, name);
        let output = work(&mut solver);
        solver.keep(&mut self.cache.results, name);
        output
    }
}
