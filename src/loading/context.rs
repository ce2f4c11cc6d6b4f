//! Questions about modules, about loaded files, and about the text being loaded.

use super::paths;
use super::state::{innermost, loader, location};
use crate::builtins::{Builtin, flags};
use crate::machine::Machine;
use crate::program::builtin::{Access, Transfer};
use crate::program::{ModuleId, PredicateId, SourceId};
use crate::term::{Attributes, Cell, Error, Result, atom};
use std::path::{Path, PathBuf};

pub const BUILTINS: &[Builtin] = &[
    Builtin::pure("strip_module(@any, -atom, -any) is det", strip_module).transfer(Transfer::StripModule),
    Builtin::pure("context_module(-atom) is det", |m, a| Ok(m.unify(a[0], m.program[m.context].name.into()))),
    Builtin::effect("current_module(?atom) is nondet", |machine, arguments| {
        let names: Vec<Cell> = visible_modules(machine).map(|module| machine.program[module].name.into()).collect();
        machine.unify_with_each(arguments[0], names)
    })
    .called()
    .access(Access::InspectsSystem),
    Builtin::effect("module_property(?atom, ?ground) is nondet", module_property).called(),
    Builtin::effect("prolog_load_context(?atom, ?atom) is nondet", prolog_load_context).called(),
    Builtin::effect("source_location(-atom, -int) is semidet", source_location),
    Builtin::effect("source_file(?atom) is nondet", source_file).called(),
    Builtin::effect("source_file(?callable, ?atom) is nondet", file_of_predicate)
        .called()
        .modes(&["(nonvar, any) is semidet"]),
    Builtin::effect("exists_source(@ground) is semidet", |machine, arguments| {
        let name = machine.heap.detach(arguments[0], Attributes::Drop);
        Ok(paths::find(machine, &name)?.is_some())
    })
    .called()
    .access(Access::InspectsSystem),
];

/// `strip_module/3`. Unlike a call, it leaves a prefix that is no atom where it is.
fn strip_module(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut module = machine.program[machine.context].name.into();
    let mut term = arguments[0];
    // The bound ends the loop on a cyclic term.
    for _ in 0..machine.heap.len() {
        match machine.heap.matching(term, atom::COLON) {
            Some([prefix, inner]) if prefix.as_atom().is_some() => {
                module = prefix;
                term = inner;
            }
            _ => break,
        }
    }
    Ok(machine.unify(arguments[1], module) && machine.unify(arguments[2], term))
}

/// The modules that a program can list: all but those of the embedded libraries.
fn visible_modules(machine: &Machine) -> impl Iterator<Item = ModuleId> {
    machine.program.module_ids().filter(|&module| module == ModuleId::SYSTEM || !machine.program[module].is_library)
}

fn path_of(machine: &mut Machine, source: SourceId) -> Option<PathBuf> {
    let mut texts = loader(machine).files.iter().flat_map(|file| &file.texts);
    texts.find(|text| text.source == source).map(|text| text.path.clone())
}

fn path_atom(machine: &mut Machine, path: &Path) -> Cell {
    machine.atom(&path.to_string_lossy())
}

fn file_atom(machine: &mut Machine, source: Option<SourceId>) -> Option<Cell> {
    path_of(machine, source?).map(|path| path_atom(machine, &path))
}

fn module_property(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut pairs = Vec::new();
    for module in visible_modules(machine).collect::<Vec<_>>() {
        let exports = machine.program[module].exports.clone();
        let exports: Vec<Cell> = exports.into_iter().map(|export| machine.heap.indicator(export)).collect();
        let operators = machine.program[module].operators.clone();
        let operators: Vec<Cell> = operators.iter().map(|operator| machine.compound("op", operator)).collect();
        let properties = [
            ("class", Some(if module == ModuleId::SYSTEM { atom::SYSTEM } else { atom::USER }.into())),
            ("file", file_atom(machine, machine.program[module].source)),
            ("exports", Some(machine.heap.list(exports))),
            ("exported_operators", Some(machine.heap.list(operators)).filter(|&list| list != Cell::NIL)),
        ];
        for (name, value) in properties {
            pairs.extend(value.map(|value| [machine.program[module].name.into(), machine.compound(name, &[value])]));
        }
    }
    machine.unify_with_pairs(arguments, pairs)
}

fn prolog_load_context(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let Some(load) = innermost(machine) else { return Ok(false) };
    let module = load.module;
    let source = load.owner();
    let reading = load.reading();
    let folder = path_of(machine, reading).and_then(|path| Some(path_atom(machine, path.parent()?)));
    let values = [
        ("module", Some(machine.program[module].name.into())),
        ("source", file_atom(machine, Some(source))),
        ("file", file_atom(machine, Some(reading))),
        ("directory", folder),
        ("dialect", flags::value(machine, "dialect")),
    ];
    let pairs: Vec<_> = values.into_iter().filter_map(|(key, value)| Some([machine.atom(key), value?])).collect();
    machine.unify_with_pairs(arguments, pairs)
}

fn source_location(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let reading = innermost(machine).map(|load| load.reading());
    let Some((file, location)) = file_atom(machine, reading).zip(location(machine)) else { return Ok(false) };
    Ok(machine.unify(arguments[0], file) && machine.unify(arguments[1], Cell::size(location.line)))
}

fn source_file(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let paths: Vec<PathBuf> = loader(machine).files.iter().map(|file| file.texts[0].path.clone()).collect();
    let files: Vec<Cell> = paths.iter().map(|path| path_atom(machine, path)).collect();
    machine.unify_with_each(arguments[0], files)
}

/// The most general head of each predicate of a module that is from a file, and that file.
fn loaded_heads(machine: &mut Machine, module: ModuleId) -> Vec<[Cell; 2]> {
    let own: Vec<_> = machine.program.predicate_ids().filter(|&id| machine.program[id].module == module).collect();
    let pair = |id: PredicateId| {
        let file = file_atom(machine, machine.program[id].source)?;
        Some([machine.heap.skeleton(machine.program[id].functor), file])
    };
    own.into_iter().filter_map(pair).collect()
}

/// `source_file/2`
fn file_of_predicate(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let (module, head) = machine.program.strip_module(&machine.heap, machine.context, arguments[0])?;
    if head.is_var() {
        let pairs = loaded_heads(machine, module);
        return machine.unify_with_pairs(&[head, arguments[1]], pairs);
    }
    let functor = machine.heap.functor(head).ok_or_else(|| Error::expected("callable", head))?;
    let predicate = machine.program.resolve(module, functor);
    machine.synchronize();
    Ok(file_atom(machine, machine.program[predicate].source).is_some_and(|file| machine.unify(arguments[1], file)))
}
