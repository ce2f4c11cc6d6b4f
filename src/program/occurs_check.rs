//! The flag `occurs_check`, and the form that clauses take while it is set.
//!
//! Unifying a term with a head in which no variable is repeated cannot make a cycle. So the arguments that repeat a
//! variable move to the body, where they and all other unifications are calls of `=/2`, which makes the check:
//! `same(X, X).` runs as `same(X, Y) :- Y = X.`

use super::ir::{Call, GoalKind, Rule};
use super::{Clause, ClauseId, ModuleId, PredicateId, Program};
use crate::term::{Cell, Functor, atom};
use rustc_hash::FxHashSet;

/// What a unification does that would bind a variable to a term which contains it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OccursCheck {
    /// It makes a cyclic term.
    Off,
    Fail,
    Error,
}

impl Program {
    /// The IR from which a clause is compiled: that of [`lower`](Self::lower), with any occurs checks that it needs.
    pub fn lower_to_run(&mut self, predicate: PredicateId, clause: ClauseId) -> Rule {
        self.lower_clause_to_run(self[predicate].clauses.peek(clause).into_owned())
    }

    /// Like `lower_to_run`, for a clause that need not be in the program.
    pub fn lower_clause_to_run(&mut self, clause: Clause) -> Rule {
        let mut rule = match self.occurs_check {
            OccursCheck::Off => self.lower_clause(&clause),
            _ => self.lower_with_checks(clause),
        };
        self.pass_callers(&mut rule);
        rule
    }

    fn lower_with_checks(&mut self, clause: Clause) -> Rule {
        let mut rule = self.lower_clause(&with_linear_head(clause));
        let context = ModuleId::SYSTEM;
        let predicate = self.resolve(context, Functor::new(atom::EQUALS, 2));
        rule.body.for_each_mut(&mut |goal| {
            if let GoalKind::Unify(left, right) = goal.kind {
                goal.kind = GoalKind::Call(Call { predicate, context, arguments: vec![left, right] });
            }
        });
        rule
    }
}

/// The same clause with no variable twice in its head.
fn with_linear_head(mut clause: Clause) -> Clause {
    let mut arguments = clause.arguments().to_vec();
    let mut body = clause.body();
    let store = &mut clause.term.store;

    let mut seen = FxHashSet::default();
    for argument in &mut arguments {
        // A compound term that is shared repeats its variables, though the walk may come to them only once.
        let is_linear =
            store.subterms(*argument).filter(|part| part.is_var() || part.is_compound()).all(|part| seen.insert(part));
        if !is_linear {
            let stand_in = store.new_var();
            let unification = store.compound(atom::EQUALS, &[stand_in, *argument]);
            body = store.compound(atom::COMMA, &[unification, body]);
            *argument = stand_in;
        }
    }

    let name = store.functor(clause.head).map_or(atom::NIL, |functor| functor.name);
    clause.head = store.compound(name, &arguments);
    if body != Cell::TRUE {
        clause.body_slot = store.len() as u32;
        store.push(body);
    }
    clause
}
