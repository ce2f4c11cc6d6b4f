//! Questions about a clause that its text answers.

use crate::analysis::code::{Action, Code, Routine};
use crate::analysis::det::guard::negated;
use crate::program::builtin::Transfer;
use crate::program::ir::{Call, Goal, GoalKind};
use crate::program::{PredicateId, Program, Purity};
use crate::syntax::Location;
use crate::term::{Cell, Store};

/// The families that look at pairs of goals leave out a clause with more steps than this.
pub const MAX_STEPS: usize = 400;

/// The goal of each step. The steps that end a `findall/3` or the clause have none.
pub fn goals_by_step(routine: &Routine) -> Vec<Option<&Goal>> {
    let mut goals = Vec::new();
    routine.rule.body.for_each(&mut |goal| goals.push(goal));
    let mut goals = goals.into_iter();
    routine.steps.iter().map(|step| if has_goal(&step.action) { goals.next() } else { None }).collect()
}

/// The goal of one step.
pub fn goal_at(routine: &Routine, step: usize) -> Option<&Goal> {
    let goals_before = routine.steps[..step].iter().filter(|earlier| has_goal(&earlier.action)).count();
    let mut number = 0;
    let mut found = None;
    routine.rule.body.for_each(&mut |goal| {
        if number == goals_before {
            found = Some(goal);
        }
        number += 1;
    });
    found.filter(|_| has_goal(&routine.steps[step].action))
}

fn has_goal(action: &Action) -> bool {
    !matches!(action, Action::Gather { .. } | Action::Reexecute { .. } | Action::Exit)
}

/// How often a variable is written in the goal of a step.
pub fn occurrences_at(routine: &Routine, step: usize, variable: Cell) -> usize {
    match &routine.steps[step].action {
        Action::Call(call) => occurrences(&routine.rule.terms, &call.arguments, variable),
        action => occurrences(&routine.rule.terms, &action.terms(), variable),
    }
}

/// The variables of some terms.
pub fn variables_in(terms: &Store, cells: &[Cell]) -> Vec<Cell> {
    cells.iter().flat_map(|&cell| terms.variables(cell)).collect()
}

/// The variables of a goal, with those of the goals inside it.
pub fn goal_variables(terms: &Store, goal: &Goal) -> Vec<Cell> {
    let mut variables = Vec::new();
    goal.for_each(&mut |inner| variables.extend(variables_in(terms, &inner.terms())));
    variables
}

/// How often a variable is written in some terms.
pub fn occurrences(terms: &Store, cells: &[Cell], variable: Cell) -> usize {
    let in_term = |term: Cell| match terms.resolve(term) {
        compound if compound.is_compound() => terms.subterms(compound).filter(|&part| part == variable).count(),
        simple => usize::from(simple == variable),
    };
    cells.iter().copied().map(in_term).sum()
}

/// The whole term of a clause.
pub fn whole(routine: &Routine) -> Cell {
    routine.rule.terms.get(routine.rule.variables)
}

/// The key of an argument of the head, unless that is a variable.
pub fn head_key(routine: &Routine, position: usize) -> Option<Cell> {
    let argument = routine.rule.head[position];
    (!argument.is_var()).then(|| routine.rule.terms.key(argument))
}

/// Whether two heads have different keys at a position.
pub fn heads_differ(one: &Routine, other: &Routine, position: usize) -> bool {
    head_key(one, position).zip(head_key(other, position)).is_some_and(|(left, right)| left != right)
}

/// The goals by which a clause calls its own predicate, each with its step.
pub fn recursive_calls(routine: &Routine) -> impl Iterator<Item = (usize, &Call)> {
    let owner: Option<PredicateId> = routine.clause.map(|(predicate, _)| predicate);
    routine.steps.iter().enumerate().filter_map(move |(number, step)| match &step.action {
        Action::Call(call) if Some(call.predicate) == owner => Some((number, call)),
        _ => None,
    })
}

pub fn is_recursive(routine: &Routine) -> bool {
    recursive_calls(routine).next().is_some()
}

/// Whether a call passes a proper part of the head's argument at a position, in the same place.
pub fn descends(routine: &Routine, call: &Call, position: usize) -> bool {
    let whole = routine.rule.head[position];
    let part = call.arguments[position];
    part.is_var() && !whole.is_var() && routine.rule.terms.variables(whole).contains(&part)
}

/// The transfer function of the built-in that a goal calls.
pub fn transfer_of(code: &Code<'_>, goal: &Goal) -> Option<Transfer> {
    let GoalKind::Call(call) = &goal.kind else { return None };
    code.transfer_of(call.predicate)
}

/// Whether a goal is a comparison, a type test or a negation.
pub fn is_test(code: &Code<'_>, goal: &Goal) -> bool {
    let is_built_in = matches!(
        transfer_of(code, goal),
        Some(Transfer::CompareValues(_) | Transfer::CompareTerms(_) | Transfer::NotUnifiable | Transfer::TypeTest)
    );
    is_built_in || negated(goal).is_some()
}

/// Whether the first goal of a clause is a test.
pub fn starts_with_test(code: &Code<'_>, routine: &Routine) -> bool {
    routine.rule.body.conjuncts().first().is_some_and(|first| is_test(code, first))
}

/// The result and the expression of a goal that is `is/2`.
pub fn evaluation(code: &Code<'_>, goal: &Goal) -> Option<[Cell; 2]> {
    let GoalKind::Call(call) = &goal.kind else { return None };
    call.arguments.as_slice().try_into().ok().filter(|_| code.transfer_of(call.predicate) == Some(Transfer::Evaluate))
}

/// Whether a goal only writes something.
pub fn is_output(code: &Code<'_>, goal: &Goal) -> bool {
    matches!(&goal.kind, GoalKind::Call(call) if writes(code, call.predicate))
}

/// Whether a predicate only writes something.
pub fn writes(code: &Code<'_>, predicate: PredicateId) -> bool {
    let program = code.program();
    let called = &program[predicate];
    let is_named =
        || matches!(program.atoms.name(called.functor.name), "format" | "print") && called.functor.arity <= 2;
    !code.is_own(predicate) && (is_named() || called.summary.is_some_and(|row| row.purity == Purity::Output))
}

/// Whether a clause is written as a grammar rule.
pub fn is_grammar_rule(program: &Program, routine: &Routine) -> bool {
    let text = routine.origin.and_then(|(source, span)| program.source(source).text.get(span.range()));
    text.is_some_and(|text| text.contains("-->"))
}

/// Where the cell at `slot` of a rule's terms is written. Facts do not keep that.
pub fn locate_slot(program: &Program, routine: &Routine, slot: usize) -> Option<Location> {
    let (predicate, clause) = routine.clause?;
    let (source, whole) = routine.origin?;
    let written = program[predicate].clauses.get(clause)?.written.as_ref()?;
    let &span = written.spans.get(slot.checked_sub(routine.rule.variables)?)?;
    (span != whole && span.start < span.end).then(|| program.source(source).locate(span))
}
