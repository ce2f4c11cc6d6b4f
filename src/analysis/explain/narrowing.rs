//! Finds the type that an input of a call would need for its output to be narrow too.

use super::places::{Place, argument, reach};
use crate::analysis::code::Callee;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Cut, Description, Domain, PatternId, Workspace};
use crate::term::Result;

/// A call that returns in one place what it gets in another.
pub struct PassThrough {
    pub callee: Callee,
    pub key: PatternId,
    pub input: Place,
    pub output: Place,
    /// Words for the input, as it is written in the caller.
    pub subject: String,
}

impl PassThrough {
    /// Names a type that the call would keep if its input had it, unless it keeps every type. This may void the tables.
    pub fn advice<D: Domain>(&self, solver: &mut Solver<'_, D>) -> Result<Option<String>> {
        // A call that keeps even a string only hands the term on.
        if self.keeps(solver, &Description::String)? {
            return Ok(None);
        }

        let program = solver.code.program();
        let mut candidates = vec![("list".to_owned(), Description::List(Box::new(Description::Any)))];
        for id in program.types.ids().filter(|&id| !program.types.is_predeclared(id)) {
            candidates.push((program.atoms.name(program.types.name(id)).to_owned(), Description::Declared(id)));
        }

        for (name, description) in candidates {
            if self.keeps(solver, &description)? {
                let subject = &self.subject;
                let output = argument(&self.output);
                return Ok(Some(format!(
                    "{subject} is not known to be of type {name}; if it were, {output} would be too"
                )));
            }
        }
        Ok(None)
    }

    /// Whether the output is of a type if the input is.
    fn keeps<D: Domain>(&self, solver: &mut Solver<'_, D>, wanted: &Description) -> Result<bool> {
        // Narrow the key.
        let key = &solver.patterns[self.key];
        let mut space = Workspace::open(&mut solver.domain, key, &[]);
        let input = reach(&mut space, key.roots()[self.input.root], &self.input.path);
        if !input.is_some_and(|input| space.assume(&solver.code.program().types, input, wanted)) {
            return Ok(false);
        }
        let narrower = space.pattern(key.roots(), |_| Cut::CLAUSE);
        let narrower = solver.patterns.intern(narrower);

        let table = solver.solve(&[(self.callee, narrower)])?[0];
        let Some(success) = solver.success(table) else { return Ok(false) };

        // Test the output. Some domains know lists only as the predeclared type.
        let success = &solver.patterns[success];
        let types = &solver.code.program().types;
        let mut space = Workspace::open(&mut solver.domain, success, &[]);
        let Some(output) = reach(&mut space, success.roots()[self.output.root], &self.output.path) else {
            return Ok(false);
        };
        let declared_list =
            types.ids().find(|&id| types.is_predeclared(id)).filter(|_| matches!(wanted, Description::List(_)));
        let mut spellings = std::iter::once(wanted.clone()).chain(declared_list.map(Description::Declared));
        Ok(spellings.any(|wanted| space.entails(types, output, &wanted)))
    }
}
