//! Test units. The text between `begin_tests/1` and `end_tests/1` is a module that inherits from the one around it.
//!
//! The loader only switches modules, and hands each test to `library(plunit)`, which does the rest.

use super::goals::{self, Outcome};
use super::modules;
use super::scope::Scope;
use super::state::{Unit, current, innermost};
use crate::builtins::{Builtin, arguments, module_syntax};
use crate::machine::Machine;
use crate::program::builtin::Access;
use crate::term::{Cell, Error, Result, Store, Term, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("$begin_unit(+atom) is semidet", begin).access(Access::LoadsText),
    Builtin::effect("$end_unit(+atom) is semidet", |machine, arguments| {
        let module = machine.program.find_module(arguments::atom(arguments[0])?);
        let is_open = innermost(machine).is_some_and(|load| !load.units.is_empty() && Some(load.module) == module);
        Ok(is_open && end(machine))
    })
    .access(Access::LoadsText),
    Builtin::effect("$load_number(-int) is semidet", |machine, arguments| {
        let source = innermost(machine).map(|load| load.owner());
        Ok(source.is_some_and(|source| machine.unify(arguments[0], Cell::size(source.index()))))
    }),
];

/// `'$begin_unit'(Module)`: goes on loading into `Module`, with the default flags. It fails if no text is being loaded.
fn begin(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let module = machine.program.module(arguments::atom(arguments[0])?)?;
    let Some(outer_module) = innermost(machine).map(|load| load.module) else { return Ok(false) };
    modules::require_own(machine, module)?;
    let is_taken = machine.program[module].source.is_some();
    if is_taken || !machine.program.set_parent(module, outer_module) {
        return Err(Error::permission("redefine", "module", arguments[0]));
    }
    machine.synchronize();

    let outer = Scope::save(machine);
    module_syntax::forget(machine, module);
    modules::reset_syntax_flags(machine);
    let load = current(machine);
    load.units.push(Unit { outer_module, outer });
    load.module = module;
    Ok(true)
}

/// Leaves the innermost unit of the text that is being loaded. Returns `false` if none is open.
pub fn end(machine: &mut Machine) -> bool {
    if current(machine).units.is_empty() {
        return false;
    }
    modules::record_syntax(machine);
    let load = current(machine);
    if let Some(Unit { outer_module, outer }) = load.units.pop() {
        load.module = outer_module;
        outer.restore(machine);
    }
    true
}

/// Whether a unit is open, and `head` is that of a test.
fn is_test(machine: &mut Machine, store: &Store, head: Cell) -> bool {
    !current(machine).units.is_empty()
        && store
            .functor(head)
            .is_some_and(|functor| matches!(functor.arity, 1 | 2) && machine.program.atoms.name(functor.name) == "test")
}

/// Turns a test that is written with `=>` into a plain clause. Its head is no pattern, since no call is matched with it.
pub fn accept_matching_rule(machine: &mut Machine, clause: &mut Term) {
    if let Some([head, body]) = clause.store.matching(clause.root(), atom::DOUBLE_ARROW)
        && is_test(machine, &clause.store, head)
    {
        let plain = clause.store.compound(atom::NECK, &[head, body]);
        clause.store.set(0, plain);
    }
}

/// Hands a clause of `test/1` or `test/2` to the library, if a unit is open. Returns `false` for any other clause.
pub fn take_test(machine: &mut Machine, clause: &Term) -> Result<bool> {
    let head = clause.store.matching(clause.root(), atom::NECK).map_or(clause.root(), |[head, _]| head);
    if !is_test(machine, &clause.store, head) {
        return Ok(false);
    }

    let library = machine.program.library("plunit").ok_or_else(|| Error::resource("modules"))?;
    let module = current(machine).module;
    let arguments = [machine.program[module].name.into(), machine.heap.attach(clause)];
    let goal = machine.compound("add_test", &arguments);
    Ok(goals::solve(machine, library, goal, &mut [], None)? != Outcome::Failed)
}
