//! The parts of `bagof/3`, `setof/3` and `aggregate_all/3` that do not call goals.

use super::sorting::{Order, key_of_pair, sorted};
use super::{Builtin, arguments};
use crate::machine::{Address, Machine};
use crate::program::ModuleId;
use crate::program::builtin::Calls;
use crate::term::{Cell, Error, Result, atom};
use rustc_hash::FxHashSet;
use std::cmp::Ordering;

pub const BUILTINS: &[Builtin] = &[
    Builtin::control("bagof(?any, :any, ?list) is nondet", |m, a| all_solutions(m, a, "$bagof")).calls(Calls::Bag),
    Builtin::control("setof(?any, :any, ?list) is nondet", |m, a| all_solutions(m, a, "$setof")).calls(Calls::Bag),
    Builtin::pure("$each_bag(+list, ?any) is nondet", each_bag).called(),
    Builtin::pure("$partial_list(@any) is det", |m, a| arguments::partial_list(m, a[0]).map(|()| true)),
    // An accumulator is a mutable cell that survives backtracking. It never leaves the library that made it, so
    // unlike `nb_setarg/3`, overwriting it cannot invalidate what an analysis knows about other terms.
    Builtin::effect("$accumulator(@any, -any) is det", |machine, arguments| {
        let accumulator = machine.heap.compound(atom::TUPLE, &arguments[..1]);
        Ok(machine.unify(arguments[1], accumulator))
    }),
    Builtin::effect("$accumulate(@any, @any) is det", |m, a| accumulate(m, a[0], a[1])),
    // The second argument of the next three is what `$table_column` has said of the goal that has just succeeded.
    Builtin::effect("$count(@any, @any) is det", count),
    Builtin::effect("$sum_rest(@any, @any) is det", sum_rest),
    Builtin::effect("$keep_best(@any, @any, @atom) is det", keep_best),
    Builtin::effect("$table_column(@any, @any, -atomic) is det", |machine, arguments| {
        let column = machine.table_column(arguments[0], arguments[1]);
        Ok(machine.unify(arguments[2], column.map_or(Cell::NIL, Cell::size)))
    }),
    Builtin::effect("$accumulated(@any, -any) is det", |m, a| total(m, a[0]).map(|value| m.unify(a[1], value))),
    Builtin::effect("$counted(@any, -int) is det", |m, a| total(m, a[0]).map(|value| m.unify(a[1], value))),
    Builtin::effect("$total(@any, -number) is det", |m, a| total(m, a[0]).map(|value| m.unify(a[1], value))),
];

/// `bagof/3` or `setof/3`: finds the free variables of the goal, and leaves the rest to the Prolog predicate `helper`.
fn all_solutions(machine: &mut Machine, arguments: &[Cell], helper: &str) -> Result<Address> {
    let template = arguments[0];
    let mut goal = arguments[1];
    let result = arguments[2];

    // Take off the prefixes `Module:` and `Variables^`.
    let mut module = machine.context;
    let mut hidden = vec![template];
    loop {
        (module, goal) = machine.program.strip_module(&machine.heap, module, goal)?;
        let Some([variables, inner]) = machine.heap.matching(goal, atom::CARET) else { break };
        if hidden.len() > machine.heap.len() {
            return Err(Error::representation("acyclic_term"));
        }
        hidden.push(variables);
        goal = inner;
    }
    machine.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
    arguments::output_list(machine, result)?;

    // The free variables are those of the goal that neither the template nor a `^` hides.
    let hidden = machine.heap.list(hidden);
    let hidden: FxHashSet<Cell> = machine.heap.variables(hidden).into_iter().collect();
    let mut free = machine.heap.variables(goal);
    free.retain(|variable| !hidden.contains(variable));

    let witness = machine.heap.compound(atom::TUPLE, &free);
    let goal = machine.qualify(module, goal);
    let helper = machine.atom(helper);
    machine.call(ModuleId::SYSTEM, helper, &[witness, template, goal, result])
}

/// Groups pairs `Witness-Instance` whose witnesses are variants, and gives each group as `Witness-Instances`.
fn each_bag(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    // Unify the nth variables of all witnesses, so that those which are variants become identical.
    let mut row = Vec::new();
    for pair in machine.heap.elements(arguments[0]).collect::<Vec<_>>() {
        let witness = key_of_pair(machine, pair)?;
        for (nth, variable) in machine.heap.variables(witness).into_iter().enumerate() {
            match row.get(nth) {
                Some(&shared) => _ = machine.unify(variable, shared),
                None => row.push(variable),
            }
        }
    }

    // Sort by witness, and make a bag of each run.
    let pairs = sorted(machine, arguments[0], Order::BAG, key_of_pair)?;
    let pairs: Vec<[Cell; 2]> = pairs.filter_map(|pair| machine.heap.matching(pair, atom::MINUS)).collect();
    let groups: Vec<_> = pairs.chunk_by(|this, next| machine.heap.identical(this[0], next[0])).collect();
    let bag = |group: &[[Cell; 2]]| {
        let instances = machine.heap.list(group.iter().map(|pair| pair[1]));
        machine.heap.compound(atom::MINUS, &[group[0][0], instances])
    };
    let bags: Vec<Cell> = groups.into_iter().map(bag).collect();
    machine.unify_with_each(arguments[1], bags)
}

/// Counts an answer, and the other answers of its table if it has one.
fn count(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let others = if arguments[1].is_int() { machine.count_unread_solutions() } else { 0 };
    let before = arguments::natural(machine, total(machine, arguments[0])?)?;
    let after = machine.heap.int((before + 1 + others) as i64);
    accumulate(machine, arguments[0], after)
}

/// Adds to a sum the other answers of a table.
fn sum_rest(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let Some(column) = arguments[1].as_int() else { return Ok(true) };
    let sum = machine.sum_unread_solutions(column as usize, total(machine, arguments[0])?);
    accumulate(machine, arguments[0], sum)
}

/// At the first answer of a table, skips all others but the one that is best by `<` or `>`.
fn keep_best(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if let Some(column) = arguments[1].as_int()
        && !total(machine, arguments[0])?.is_compound()
    {
        let is_least = arguments[2] == machine.atom("<");
        machine.keep_best_unread_solution(column as usize, if is_least { Ordering::Less } else { Ordering::Greater });
    }
    Ok(true)
}

/// The value that an accumulator holds.
fn total(machine: &Machine, accumulator: Cell) -> Result<Cell> {
    let held = machine.heap.matching(accumulator, atom::TUPLE);
    held.map(|[value]| value).ok_or_else(|| Error::expected("accumulator", accumulator))
}

/// Puts a copy of `value` into an accumulator, for good.
fn accumulate(machine: &mut Machine, accumulator: Cell, value: Cell) -> Result<bool> {
    let copy = total(machine, accumulator).and_then(|_| machine.duplicate(value))?;
    machine.assign_permanently(accumulator.address() + 1, copy);
    Ok(true)
}
