//! Recursive calls that make no progress. `audit` looks for a goal that such a call makes loop, and `check` reports it.

use crate::analysis::code::ResourceLimits;
use crate::program::ir::{GoalKind, Rule};
use crate::program::{ClauseId, PredicateId, Program};
use crate::syntax::Span;
use crate::term::{Cell, Result};
use rustc_hash::FxHashSet;

/// The first recursive call of a clause, which passes nothing but unchanged arguments and fresh variables.
#[derive(Clone, Copy)]
pub struct IdleCall {
    pub predicate: PredicateId,
    pub clause: ClauseId,
    pub span: Span,
    /// It is a left recursion, which a table would end.
    pub table_helps: bool,
}

/// A recursive call that, for some goal, repeats for ever without an answer or an effect.
#[derive(Clone)]
pub struct Loop {
    pub call: IdleCall,
    /// Such a goal.
    pub witness: String,
}

/// The idle calls of the program's own static predicates.
pub fn idle_calls(program: &mut Program, limits: &ResourceLimits) -> Result<Vec<IdleCall>> {
    let mut found = Vec::new();
    for predicate in program.predicate_ids() {
        let declared = &program[predicate];
        if program[declared.module].is_library || declared.is_dynamic || declared.is_multifile {
            continue;
        }
        let clauses = &declared.clauses;
        let names_itself = |&id: &ClauseId| {
            let clause = clauses.peek(id);
            let store = &clause.term.store;
            let mut functors = store.subterms(clause.body()).filter_map(|part| store.functor(part));
            functors.any(|functor| functor.name == declared.functor.name)
        };
        let rules: Vec<ClauseId> = clauses.rule_ids().filter(names_itself).collect();
        for clause in rules {
            limits.check(0)?;
            if let Some((span, has_fresh)) = idle_call(&program.lower(predicate, clause), predicate) {
                let table_helps = has_fresh && !program.calls(predicate).has_cuts;
                found.push(IdleCall { predicate, clause, span, table_helps });
            }
        }
    }
    Ok(found)
}

/// Where the first recursive call of a rule stands, if it is idle, and whether it passes any fresh variable.
fn idle_call(rule: &Rule, predicate: PredicateId) -> Option<(Span, bool)> {
    // Find the call, and the variables that come up before it.
    let mut earlier = rule.head.clone();
    let mut first = None;
    rule.body.for_each(&mut |goal| match &goal.kind {
        _ if first.is_some() => {}
        GoalKind::Call(call) if call.predicate == predicate => first = Some((call, goal.span)),
        _ => earlier.extend(goal.terms()),
    });
    let (call, span) = first?;
    let seen: FxHashSet<Cell> = earlier.into_iter().flat_map(|term| rule.terms.variables(term)).collect();

    let changed = call.arguments.iter().zip(&rule.head).filter(|&(&new, &old)| !rule.terms.identical(new, old));
    let changed: Vec<Cell> = changed.map(|(&new, _)| rule.terms.resolve(new)).collect();
    let is_idle = changed.iter().all(|argument| argument.is_var() && !seen.contains(argument));
    is_idle.then_some((span?, !changed.is_empty()))
}
