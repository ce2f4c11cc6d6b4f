//! Built-ins that overwrite terms, such as `setarg/3`. What is known of a term may then stop being true, anywhere.

use super::Code;
use crate::program::ir::{Goal, GoalKind, Rule};
use crate::program::{PredicateId, Purity};
use crate::term::{Cell, View};
use std::borrow::Cow;

impl Code<'_> {
    fn is_destructive(&self, predicate: PredicateId) -> bool {
        self.program()[predicate].summary.is_some_and(|row| row.purity == Purity::Destructive)
    }

    /// Whether the goals that have been met may overwrite a term.
    pub fn may_overwrite_terms(&mut self) -> bool {
        if self.doubts.calls_anything && self.doubts.destructive.is_none() {
            // An unknown goal is made of names that the program has.
            let program = self.program();
            let is_mentioned =
                |&id: &PredicateId| self.mentions(|text| text == program.atoms.name(program[id].functor.name));
            self.doubts.destructive = program.predicate_ids().filter(|&id| self.is_destructive(id)).find(is_mentioned);
        }
        self.doubts.destructive.is_some()
    }

    /// Whether the program's own clauses, or a query, have such a name or string.
    pub fn mentions(&self, is_wanted: impl Fn(&str) -> bool) -> bool {
        let program = self.program();
        let own = program.predicate_ids().filter(|&id| self.is_own(id)).map(|id| &program[id].clauses);
        let mut clauses = own
            .flat_map(|clauses| clauses.ids().map(|id| clauses.peek(id)))
            .chain(self.queries.values().map(Cow::Borrowed));
        clauses.any(|clause| {
            let term = &clause.term;
            term.store.subterms(term.root()).any(|part| match term.store.view(part) {
                View::Atom(name) | View::Compound(name, _) => is_wanted(program.atoms.name(name)),
                View::String(text) => is_wanted(text),
                _ => false,
            })
        })
    }

    /// Finds the counters of a clause: terms that it makes, and passes to nothing but `arg/3` and the likes of
    /// `setarg/3`. Overwriting those harms no other term, so they only become unknown.
    pub(super) fn confine_mutation(&mut self, rule: &mut Rule) {
        let mut targets = Vec::new();
        rule.body.for_each(&mut |goal| match &goal.kind {
            GoalKind::Call(call) if self.is_destructive(call.predicate) && call.arguments.len() == 3 => {
                targets.push(call.arguments[1])
            }
            _ => {}
        });
        targets.retain(|&target| target.is_var() && self.is_counter(rule, target));
        if !targets.is_empty() {
            rule.body.for_each_mut(&mut |goal| match &goal.kind {
                GoalKind::Unify(made, _) if targets.contains(made) => goal.kind = self.unknown_call(vec![*made]),
                GoalKind::Call(call)
                    if self.is_destructive(call.predicate)
                        && call.arguments.get(1).is_some_and(|target| targets.contains(target)) =>
                {
                    goal.kind = self.unknown_call(call.arguments.clone());
                }
                _ => {}
            });
        }
    }

    fn is_counter(&self, rule: &Rule, variable: Cell) -> bool {
        let count = |cells: &[Cell]| {
            cells.iter().flat_map(|&cell| rule.terms.subterms(cell)).filter(|&part| part == variable).count()
        };
        let (mut is_made, mut is_confined) = (false, count(&rule.head) == 0);
        rule.body.for_each(&mut |goal: &Goal| {
            let allowed = match &goal.kind {
                GoalKind::Unify(made, initial) if *made == variable && rule.terms.is_ground(*initial) => {
                    is_made = true;
                    1
                }
                GoalKind::Call(call)
                    if self.is_destructive(call.predicate) || self.is_system(call.predicate, "arg", 3) =>
                {
                    usize::from(call.arguments.get(1) == Some(&variable))
                }
                _ => 0,
            };
            is_confined &= count(&goal.terms()) == allowed;
        });
        is_made && is_confined
    }
}
