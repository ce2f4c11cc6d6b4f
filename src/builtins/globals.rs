//! Global variables, and assignment to the arguments of terms.

use super::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::Purity;
use crate::program::builtin::Access;
use crate::term::{Cell, Error, Result};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("b_setval(+atom, @any) is det", |machine, arguments| {
        machine.assign_global(arguments::atom(arguments[0])?, arguments[1]);
        Ok(true)
    })
    .access(Access::StoresGlobal),
    Builtin::effect("nb_setval(+atom, @any) is det", |m, a| m.set_global(arguments::atom(a[0])?, a[1]).map(|()| true))
        .access(Access::StoresGlobal),
    Builtin::effect("nb_linkval(+atom, @any) is det", |m, a| {
        m.link_global(arguments::atom(a[0])?, a[1]).map(|()| true)
    })
    .access(Access::StoresGlobal),
    Builtin::effect("b_getval(+atom, -any) is det", getval).access(Access::ReadsGlobal),
    Builtin::effect("nb_getval(+atom, -any) is det", getval).access(Access::ReadsGlobal),
    Builtin::effect("nb_current(?atom, ?any) is nondet", nb_current).called().access(Access::ReadsGlobal),
    Builtin::effect("nb_delete(+atom) is det", |machine, arguments| {
        machine.delete_global(arguments::atom(arguments[0])?);
        Ok(true)
    }),
    Builtin::pure("setarg(+int, +compound, ?any) is semidet", setarg).with(Purity::Destructive),
    Builtin::pure("nb_setarg(+int, +compound, ?any) is semidet", nb_setarg::<true>).with(Purity::Destructive),
    Builtin::pure("nb_linkarg(+int, +compound, ?any) is semidet", nb_setarg::<false>).with(Purity::Destructive),
];

fn getval(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let value =
        machine.global(arguments::atom(arguments[0])?).ok_or_else(|| Error::existence("variable", arguments[0]))?;
    Ok(machine.unify(arguments[1], value))
}

fn nb_current(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if !arguments[0].is_var() {
        let value = arguments[0].as_atom().and_then(|name| machine.global(name));
        return Ok(value.is_some_and(|value| machine.unify(arguments[1], value)));
    }
    let mut visible: Vec<_> = machine.all_globals().collect();
    visible.retain(|&(name, _)| !machine.program.atoms.name(name).starts_with('$'));
    visible.sort();
    machine.unify_with_pairs(arguments, visible.into_iter().map(|(name, value)| [name.into(), value]))
}

/// The address of an argument, or `None` if the term has too few.
fn slot(machine: &Machine, position: Cell, term: Cell) -> Result<Option<usize>> {
    let position = arguments::natural(machine, position)?;
    let mut slots = machine.heap.slots(arguments::compound(term)?);
    Ok(position.checked_sub(1).and_then(|index| slots.nth(index)))
}

/// `setarg/3`
pub fn setarg(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    machine.note_overwritten_term();
    Ok(slot(machine, arguments[0], arguments[1])?.inspect(|&slot| machine.assign(slot, arguments[2])).is_some())
}

/// `nb_setarg/3` if it `COPIES` the value, and otherwise `nb_linkarg/3`.
pub fn nb_setarg<const COPIES: bool>(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let Some(slot) = slot(machine, arguments[0], arguments[1])? else { return Ok(false) };
    // Backtracking could close a ring of references through a variable that was linked.
    let value = if COPIES || arguments[2].is_var() { machine.duplicate(arguments[2])? } else { arguments[2] };
    machine.note_overwritten_term();
    machine.assign_permanently(slot, value);
    Ok(true)
}
