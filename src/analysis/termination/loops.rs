//! Recursive calls that make no progress, for `check`.

use super::witness::{search, some_clause_cuts};
use crate::machine::Machine;
use crate::program::ir::{GoalKind, Rule};
use crate::program::{ClauseId, ModuleId, PredicateId};
use crate::syntax::Span;
use crate::term::{Cell, Result, atom};
use rustc_hash::FxHashSet;

/// A recursive call that, for some goal, repeats for ever without an answer or an effect.
pub struct Loop {
    pub span: Span,
    /// Such a goal.
    pub witness: String,
    /// It is a left recursion, which a table would end.
    pub table_helps: bool,
}

pub fn certain_loop(machine: &mut Machine, predicate: PredicateId, clause: ClauseId) -> Result<Option<Loop>> {
    let Some((span, has_fresh)) = idle_call(&machine.program.lower(predicate, clause), predicate) else {
        return Ok(None);
    };
    let Some(witness) = witness(machine, predicate, clause)? else { return Ok(None) };
    Ok(Some(Loop { span, witness, table_helps: has_fresh && !some_clause_cuts(&mut machine.program, predicate) }))
}

/// The first recursive call, if it passes only unchanged arguments and fresh variables, and whether any is fresh.
fn idle_call(rule: &Rule, predicate: PredicateId) -> Option<(Span, bool)> {
    let variables = |cells: &[Cell]| cells.iter().flat_map(|&cell| rule.terms.variables(cell)).collect::<Vec<_>>();
    let (mut seen, mut first): (FxHashSet<Cell>, _) = (variables(&rule.head).into_iter().collect(), None);
    rule.body.for_each(&mut |goal| match &goal.kind {
        GoalKind::Call(call) if call.predicate == predicate && first.is_none() => {
            let changed = call.arguments.iter().zip(&rule.head).filter(|&(&new, &old)| !rule.terms.identical(new, old));
            let changed: Vec<Cell> = changed.map(|(&new, _)| rule.terms.resolve(new)).collect();
            let is_idle = changed.iter().all(|argument| argument.is_var() && !seen.contains(argument));
            first = Some(goal.span.filter(|_| is_idle).map(|span| (span, !changed.is_empty())));
        }
        _ => seen.extend(variables(&goal.terms())),
    });
    first.flatten()
}

fn witness(machine: &mut Machine, predicate: PredicateId, clause: ClauseId) -> Result<Option<String>> {
    let (module, functor) = (machine.program[predicate].module, machine.program[predicate].functor);
    let goal = machine.heap.skeleton(functor);
    let arguments = machine.heap.arguments(goal).to_vec();
    let any = machine.atom("any");
    let inputs: Vec<Cell> = arguments.iter().map(|&input| machine.heap.compound(atom::MINUS, &[input, any])).collect();
    let inputs = machine.heap.list(inputs);
    let goal = if module == ModuleId::USER { goal } else { machine.qualify(module, goal) };
    let wanted = machine.compound("at", &[predicate.to_cell(), Cell::size(clause.0 as usize)]);
    search(machine, [goal, inputs, wanted], &[])
}
