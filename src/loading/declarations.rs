//! The declarations that change no predicate's clauses.

use super::state::{innermost, report_here};
use super::{imports, modules};
use crate::builtins::host::Severity;
use crate::builtins::{Builtin, arguments, rules};
use crate::machine::Machine;
use crate::program::builtin::{Access, Calls};
use crate::program::{Declaration, ModeDeclaration, ModuleId};
use crate::term::{Attributes, Cell, Error, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("dynamic(@any) is det", |m, a| declare(m, Declaration::Dynamic, a[0])).access(Access::Declares),
    Builtin::effect("discontiguous(@any) is det", |m, a| declare(m, Declaration::Discontiguous, a[0]))
        .access(Access::Declares),
    Builtin::effect("multifile(@any) is det", |m, a| declare(m, Declaration::Multifile, a[0])).access(Access::Declares),
    Builtin::effect("meta_predicate(@any) is det", |m, a| declare(m, Declaration::MetaPredicate, a[0]))
        .access(Access::Declares)
        .calls(Calls::Anything),
    Builtin::effect("table(@any) is det", |m, a| declare(m, Declaration::Table, a[0]))
        .access(Access::Declares)
        .calls(Calls::Anything),
    Builtin::effect("mode(@nonvar) is det", |m, a| for_each(m, a[0], mode)),
    Builtin::effect("export(@nonvar) is det", |m, a| for_each(m, a[0], modules::export)),
    Builtin::effect("import(@nonvar) is det", |m, a| for_each(m, a[0], import))
        .access(Access::Declares)
        .calls(Calls::Anything),
    Builtin::effect("module_transparent(@nonvar) is det", |m, a| for_each(m, a[0], module_transparent))
        .access(Access::Declares)
        .calls(Calls::Anything),
    Builtin::effect("style_check(@nonvar) is det", |m, a| for_each(m, a[0], style_check)),
    Builtin::effect("encoding(+atom) is det", encoding),
    Builtin::effect("thread_local(@nonvar) is det", |m, a| declare(m, Declaration::Dynamic, a[0]))
        .access(Access::Declares),
    // These four matter to tools and to saved states, and say nothing about a call that works.
    Builtin::effect("public(@nonvar) is det", check_indicators),
    Builtin::effect("volatile(@nonvar) is det", check_indicators),
    Builtin::effect("det(@nonvar) is det", check_indicators),
    Builtin::effect("noprofile(@nonvar) is det", check_indicators),
];

fn declare(machine: &mut Machine, declaration: Declaration, items: Cell) -> Result<bool> {
    let outcome = machine.heap.build(|heap| machine.program.declare(heap, machine.context, declaration, items));
    machine.synchronize();
    for option in outcome? {
        let message = format!("the option `{}` changes nothing: {}", option.name, option.reason);
        report_here(machine, Severity::Warning, "idle-option", message);
    }
    Ok(true)
}

/// Applies `declare` to each item of a list or a conjunction.
fn for_each(
    machine: &mut Machine,
    items: Cell,
    declare: fn(&mut Machine, ModuleId, Cell) -> Result<()>,
) -> Result<bool> {
    if machine.heap.is_cyclic(items) {
        return Err(Error::representation("acyclic_term"));
    }
    let mut rest = vec![(machine.context, items)];
    while let Some((context, item)) = rest.pop() {
        machine.tick()?;
        let (module, item) = machine.program.strip_module(&machine.heap, context, item)?;
        match machine.heap.matching(item, atom::COMMA).or(machine.heap.matching(item, atom::DOT)) {
            Some([first, second]) => rest.extend([(module, second), (module, first)]),
            None if item == Cell::NIL => {}
            None => declare(machine, module, item)?,
        }
    }
    Ok(true)
}

fn check_indicators(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    for_each(machine, arguments[0], |m, module, item| m.program.parse_indicator(&m.heap, module, item).map(drop))
}

fn module_transparent(machine: &mut Machine, module: ModuleId, indicator: Cell) -> Result<()> {
    let (module, functor) = machine.program.parse_indicator(&machine.heap, module, indicator)?;
    modules::require_own(machine, module)?;
    let predicate = machine.program.local(module, functor);
    machine.synchronize();
    rules::make_transparent(machine, predicate);
    Ok(())
}

fn mode(machine: &mut Machine, module: ModuleId, head: Cell) -> Result<()> {
    let functor = machine.heap.functor(head).ok_or_else(|| Error::expected("callable", head))?;
    let head = machine.heap.detach(head, Attributes::Drop);
    let origin = innermost(machine).map(|load| (load.reading(), load.span));
    machine.program.atoms.pin_all(head.store.cells());
    let predicate = machine.program.local(module, functor);
    machine.program.modes.push(ModeDeclaration { predicate, head, origin });
    machine.synchronize();
    Ok(())
}

/// Imports a predicate, given by its indicator or by a head, into the calling module.
fn import(machine: &mut Machine, from: ModuleId, item: Cell) -> Result<()> {
    let (from, functor) = match machine.heap.functor(item) {
        Some(head) if !matches!((head.name, head.arity), (atom::SLASH | atom::SLASH_SLASH, 2)) => (from, head),
        _ => machine.program.parse_indicator(&machine.heap, from, item)?,
    };
    modules::require_own(machine, machine.context)?;
    imports::import_one(machine, machine.context, from, functor, functor.name);
    Ok(())
}

/// Turns a warning on or off, until the end of the file.
fn style_check(machine: &mut Machine, _: ModuleId, item: Cell) -> Result<()> {
    let is_on = machine.heap.matching::<1>(item, atom::PLUS).is_some();
    let signed = machine.heap.matching(item, if is_on { atom::PLUS } else { atom::MINUS });
    let [style] = signed.ok_or_else(|| Error::expected("style_check_specifier", item))?;
    let name = machine.program.atoms.name(arguments::atom(style)?).to_owned();
    match (name.as_str(), innermost(machine)) {
        ("singleton", Some(load)) => load.checks_singletons = is_on,
        ("discontiguous", Some(load)) => load.checks_discontiguous = is_on,
        ("singleton" | "discontiguous" | "no_effect" | "var_branches" | "charset" | "atom" | "string", _) => {}
        _ => return Err(Error::domain("style_name", style)),
    }
    Ok(())
}

/// `encoding/1` only checks its argument, since the text was searched for this directive before it was decoded.
fn encoding(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    match machine.program.atoms.name(arguments::atom(arguments[0])?) {
        "utf8" | "UTF-8" | "ascii" | "text" | "iso_latin_1" | "utf16be" | "utf16le" | "unicode_be" | "unicode_le" => {
            Ok(true)
        }
        _ => Err(Error::domain("encoding", arguments[0])),
    }
}
