//! One way in which a predicate is meant to be called.

use crate::analysis::code::Callee;
use crate::analysis::det::{Product, Verdict};
use crate::analysis::solver::Solver;
use crate::analysis::state::{PatternId, Workspace};
use crate::analysis::{Cut, Description};
use crate::program::PredicateId;
use crate::syntax::Location;
use crate::term::Cell;

/// The label of a contract in the trail of a finding.
pub const DECLARED: &str = "declared here";

/// How bound an argument is to be at the call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// `++`
    Ground,
    /// `+`
    Bound,
    /// A comment's `+` without a type. Many are meant to admit a variable that stands for "unknown".
    Input,
    /// `?`, and any other sign.
    Either,
    /// A comment's `-`. A caller may bind it, to compare it with the result.
    Output,
    /// A comment's `--`, and a declaration's `-`.
    Fresh,
}

/// What a contract says of one argument.
#[derive(Clone)]
pub struct Argument {
    pub direction: Direction,
    pub fits: Description,
}

/// A head of a `:- mode` declaration, or a `%!` line.
pub struct Contract {
    pub predicate: PredicateId,
    pub location: Location,
    pub arguments: Vec<Argument>,
    pub verdict: Option<Verdict>,
}

impl Argument {
    /// An argument of any type.
    pub fn untyped(direction: Direction) -> Self {
        Self { direction, fits: Description::Any }
    }

    pub fn is_input(&self) -> bool {
        matches!(self.direction, Direction::Ground | Direction::Bound | Direction::Input)
    }

    fn is_output(&self) -> bool {
        matches!(self.direction, Direction::Output | Direction::Fresh)
    }
}

impl Contract {
    /// The call that stands for all which keep to it.
    pub fn call(&self, solver: &mut Solver<'_, Product>) -> (Callee, PatternId) {
        let types = &solver.code.program().types;
        let mut space = Workspace::empty(&mut solver.domain);
        let terms: Vec<Cell> = self.arguments.iter().map(|_| space.fresh()).collect();
        let arguments = || terms.iter().copied().zip(&self.arguments);

        // Outputs are fresh. The others may be any terms that fit, and may share variables.
        let given: Vec<Cell> =
            arguments().filter(|(_, argument)| !argument.is_output()).map(|(term, _)| term).collect();
        space.disturb(&given);
        for (term, argument) in arguments().filter(|(_, argument)| argument.is_input()) {
            let binding =
                if argument.direction == Direction::Ground { Description::Ground } else { Description::Nonvar };
            space.assume(types, term, &binding);
            space.assume(types, term, &argument.fits);
        }

        let key = solver.patterns.intern(space.pattern(&terms, |_| Cut::LEAVES));
        (Callee::Predicate(self.predicate), key)
    }
}
