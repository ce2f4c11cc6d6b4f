//! The lambda expressions of `library(yall)`, whose bodies the library's own clauses would hide from the analysis.

use super::calls::BODY;
use super::{Code, Effect};
use crate::analysis::state::{Cut, Domain, Workspace};
use crate::program::{ModuleId, PredicateId, check_body};
use crate::term::{Cell, atom};

impl Code<'_> {
    /// The effect of `Free/Parameters>>Body` on as many arguments as it has parameters. `None` for any other call.
    pub(super) fn call_lambda<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        predicate: PredicateId,
        context: ModuleId,
        arguments: &[Cell],
    ) -> Option<Effect> {
        let [head, body, given @ ..] = arguments else { return None };
        if self.is_own(predicate) || self.program.atoms.name(self.program[predicate].functor.name) != ">>" {
            return None;
        }
        let [free, parameters] = space.terms.matching(*head, atom::SLASH).unwrap_or([Cell::NIL, *head]);
        if space.terms.skip_list(parameters) != (given.len(), Cell::NIL) {
            return None;
        }

        // Each call works on a copy, which shares only the free variables with the original.
        let copy = space.pattern(&[free, parameters, *body], |_| BODY);
        let roots = [space.attach(&copy), vec![free], given.to_vec()].concat();
        let (mut terms, values) = space.terms.canonical(&roots, |root| if root < 3 { BODY } else { Cut::LEAVES });
        let [copied_free, parameters, body, free] = [0, 1, 2, 3].map(|root| terms.get(root));
        check_body(&terms, body).ok()?;

        // The goal is `CopiedFree = Free, Parameters = Given, Body`.
        let given = terms.cells()[4..roots.len()].to_vec();
        let given = terms.list(given);
        let mut goal = body;
        for sides in [[parameters, given], [copied_free, free]] {
            let unification = terms.compound(atom::EQUALS, &sides);
            goal = terms.compound(atom::COMMA, &[unification, goal]);
        }
        Some(self.call_clause(&mut terms, goal, context, values))
    }
}
