//! Type tests and the standard order.

use super::Builtin;
use crate::machine::Machine;
use crate::program::builtin::{Ending, Relation, Transfer};
use crate::term::{Cell, Error, Result, View, atom};
use std::cmp::Ordering;

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("var(@var) is semidet", |_, a| Ok(a[0].is_var()))
        .transfer(Transfer::TypeTest)
        .ending(Ending::NeverRaises),
    Builtin::pure("nonvar(@nonvar) is semidet", |_, a| Ok(!a[0].is_var()))
        .transfer(Transfer::TypeTest)
        .ending(Ending::NeverRaises)
        .monotonic(),
    Builtin::pure("atom(@atom) is semidet", |_, a| Ok(a[0].as_atom().is_some()))
        .transfer(Transfer::TypeTest)
        .ending(Ending::NeverRaises)
        .monotonic(),
    Builtin::pure("number(@number) is semidet", |m, a| Ok(m.heap.as_number(a[0]).is_some()))
        .transfer(Transfer::TypeTest)
        .ending(Ending::NeverRaises)
        .monotonic(),
    Builtin::pure("integer(@int) is semidet", |m, a| Ok(m.heap.as_number(a[0]).is_some_and(|x| x.is_integer())))
        .transfer(Transfer::TypeTest)
        .ending(Ending::NeverRaises)
        .monotonic(),
    Builtin::pure("float(@float) is semidet", |m, a| Ok(m.heap.as_number(a[0]).is_some_and(|x| x.is_float())))
        .transfer(Transfer::TypeTest)
        .monotonic(),
    Builtin::pure("string(@string) is semidet", |m, a| Ok(matches!(m.heap.view(a[0]), View::String(_))))
        .transfer(Transfer::TypeTest)
        .monotonic(),
    Builtin::pure("atomic(@atomic) is semidet", |_, a| Ok(!a[0].is_var() && !a[0].is_compound()))
        .transfer(Transfer::TypeTest)
        .ending(Ending::NeverRaises)
        .monotonic(),
    Builtin::pure("compound(@compound) is semidet", |_, a| Ok(a[0].is_compound()))
        .transfer(Transfer::TypeTest)
        .ending(Ending::NeverRaises)
        .monotonic(),
    Builtin::pure("callable(@callable) is semidet", |m, a| Ok(m.heap.functor(a[0]).is_some()))
        .transfer(Transfer::TypeTest)
        .monotonic(),
    Builtin::pure("is_list(@list) is semidet", |m, a| Ok(m.heap.skip_list(a[0]).1 == Cell::NIL))
        .modes(&["(list) is det"])
        .transfer(Transfer::TypeTest)
        .ending(Ending::NeverRaises)
        .monotonic(),
    Builtin::pure("ground(@ground) is semidet", |m, a| Ok(m.heap.is_ground(a[0])))
        .modes(&["(ground) is det"])
        .transfer(Transfer::TypeTest)
        .ending(Ending::NeverRaises)
        .monotonic(),
    Builtin::pure("rational(@number) is semidet", |m, a| Ok(m.heap.as_number(a[0]).is_some_and(|x| !x.is_float()))),
    Builtin::pure("rational(@number, ?int, ?int) is semidet", rational),
    Builtin::pure("acyclic_term(@any) is semidet", |m, a| Ok(!m.heap.is_cyclic(a[0]))),
    Builtin::pure("cyclic_term(@compound) is semidet", |m, a| Ok(m.heap.is_cyclic(a[0]))),
    Builtin::pure("same_term(@any, @any) is semidet", |m, a| {
        Ok(a[0] == a[1] || !a[0].is_compound() && m.heap.identical(a[0], a[1]))
    }),
    Builtin::pure("==(@any, @any) is semidet", |m, a| Ok(m.heap.identical(a[0], a[1])))
        .transfer(Transfer::CompareTerms(Relation::Equal))
        .ending(Ending::NeverRaises),
    Builtin::pure("\\==(@any, @any) is semidet", |m, a| Ok(!m.heap.identical(a[0], a[1])))
        .transfer(Transfer::CompareTerms(Relation::Different))
        .ending(Ending::NeverRaises),
    Builtin::pure("@<(@any, @any) is semidet", |m, a| Ok(order(m, a).is_lt()))
        .transfer(Transfer::CompareTerms(Relation::Less))
        .ending(Ending::NeverRaises),
    Builtin::pure("@=<(@any, @any) is semidet", |m, a| Ok(order(m, a).is_le()))
        .transfer(Transfer::CompareTerms(Relation::AtMost))
        .ending(Ending::NeverRaises),
    Builtin::pure("@>(@any, @any) is semidet", |m, a| Ok(order(m, a).is_gt()))
        .transfer(Transfer::CompareTerms(Relation::Greater))
        .ending(Ending::NeverRaises),
    Builtin::pure("@>=(@any, @any) is semidet", |m, a| Ok(order(m, a).is_ge()))
        .transfer(Transfer::CompareTerms(Relation::AtLeast))
        .ending(Ending::NeverRaises),
    Builtin::pure("compare(-order, @any, @any) is det", compare),
];

fn order(machine: &Machine, pair: &[Cell]) -> Ordering {
    machine.heap.compare(&machine.program.atoms, pair[0], pair[1])
}

fn compare(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let symbols = [atom::LESS, atom::EQUALS, atom::GREATER].map(Cell::atom);
    match arguments[0] {
        given if given.is_var() || symbols.contains(&given) => {}
        given if given.as_atom().is_some() => return Err(Error::domain("order", given)),
        given => return Err(Error::expected("atom", given)),
    }
    let symbol = symbols[(order(machine, &arguments[1..]) as i8 + 1) as usize];
    Ok(machine.unify(arguments[0], symbol))
}

fn rational(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let parts = machine.heap.as_number(arguments[0]).and_then(|number| number.into_fraction().ok());
    let Some((numerator, denominator)) = parts else { return Ok(false) };
    let numerator = machine.heap.number(&numerator.into());
    let denominator = machine.heap.number(&denominator.into());
    Ok(machine.unify(arguments[1], numerator) && machine.unify(arguments[2], denominator))
}
