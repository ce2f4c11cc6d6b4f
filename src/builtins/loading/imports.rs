//! Declaring a module, and loading files for what they export.

use super::files::{self, Reload};
use super::paths::{self, Found};
use super::scope::Scope;
use super::{current, innermost, loader, location, report_here};
use crate::builtins::host::{Severity, UnresolvedImport, inspection, require_system_access};
use crate::builtins::messages::describe;
use crate::builtins::{Builtin, arguments};
use crate::machine::Machine;
use crate::program::{Definition, ModuleId, PredicateId, proper_list};
use crate::syntax::WriteOptions;
use crate::term::{Atom, Attributes, Cell, Error, Functor, Result, Store, Term, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("consult(@ground) is det", |m, a| Request::all(Reload::Always).load(m, a[0])).called(),
    Builtin::effect(".(@ground, @list) is det", |machine, arguments| {
        let files = machine.heap.compound(atom::DOT, arguments);
        Request::all(Reload::Always).load(machine, files)
    })
    .called(),
    Builtin::effect("ensure_loaded(@ground) is det", use_module).called(),
    Builtin::effect("use_module(@ground) is det", use_module).called(),
    Builtin::effect("use_module(@ground, @nonvar) is det", use_module).called(),
    Builtin::effect("autoload(@ground) is det", use_module).called(),
    Builtin::effect("autoload(@ground, @nonvar) is det", use_module).called(),
    Builtin::effect("reexport(@ground) is det", reexport).called(),
    Builtin::effect("reexport(@ground, @nonvar) is det", reexport).called(),
    Builtin::effect("load_files(@ground) is det", |m, a| load_files(m, &[a[0], Cell::NIL])).called(),
    Builtin::effect("load_files(@ground, @list) is det", load_files).called(),
    Builtin::effect("use_foreign_library(@any) is det", use_foreign_library),
    Builtin::effect("load_foreign_library(@any) is det", use_foreign_library),
    Builtin::effect("make is det", |machine, _| {
        require_system_access(machine, "reload", "source_files", Cell::NIL)?;
        files::reload_changed(machine).map(|_| true)
    })
    .called(),
];

struct Request {
    reload: Reload,
    selection: Selection,
    is_reexport: bool,
}

/// Which exports to import.
struct Selection {
    /// All but those that are listed, of which only the renamed ones.
    is_except: bool,
    /// Each with the name that it is to have.
    predicates: Vec<(Functor, Option<Atom>)>,
    /// Patterns, in which `None` matches anything.
    operators: Vec<[Option<Cell>; 3]>,
}

impl Selection {
    const ALL: Self = Self { is_except: true, predicates: Vec::new(), operators: Vec::new() };

    fn parse(machine: &mut Machine, imports: Cell) -> Result<Self> {
        let (program, heap) = (&mut machine.program, &machine.heap);
        let [all, except, renamed, op] = ["all", "except", "as", "op"].map(|name| program.atoms.intern(name));
        if imports == all.into() {
            return Ok(Self::ALL);
        }
        let excepted = heap.matching(imports, except);
        let mut selection = Self { is_except: excepted.is_some(), ..Self::ALL };
        for item in proper_list(heap, excepted.map_or(imports, |[list]| list))? {
            if let Some(pattern) = heap.matching(item, op) {
                selection.operators.push(pattern.map(|cell| Some(cell).filter(|cell| !cell.is_var())));
                continue;
            }
            let (indicator, name) = heap.matching(item, renamed).map_or((item, None), |[old, new]| (old, Some(new)));
            let functor = program.parse_indicator(heap, ModuleId::USER, indicator)?.1;
            let name = name.map(arguments::atom).transpose()?;
            program.atoms.pin(name.unwrap_or(functor.name));
            selection.predicates.push((functor, name));
        }
        Ok(selection)
    }

    fn is_all(&self) -> bool {
        self.is_except && self.predicates.is_empty() && self.operators.is_empty()
    }

    /// Each predicate to import, with its new name.
    fn choose(&self, exports: &[Functor]) -> Vec<(Functor, Atom)> {
        let listed = self.predicates.iter().filter(|(_, name)| !self.is_except || name.is_some());
        let others =
            exports.iter().filter(|&export| self.is_except && self.predicates.iter().all(|(f, _)| f != export));
        let listed = listed.map(|&(functor, name)| (functor, name.unwrap_or(functor.name)));
        listed.chain(others.map(|&export| (export, export.name))).collect()
    }

    fn admits(&self, operator: &[Cell; 3]) -> bool {
        let fits =
            |pattern: &[Option<Cell>; 3]| pattern.iter().zip(operator).all(|(p, &cell)| p.is_none_or(|p| p == cell));
        self.operators.iter().any(fits) != self.is_except
    }
}

fn use_module(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Request::of(machine, arguments.get(1), false)?.load(machine, arguments[0])
}

fn reexport(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    Request::of(machine, arguments.get(1), true)?.load(machine, arguments[0])
}

/// None can be loaded. An inspection learns that predicates may be missing for that reason.
fn use_foreign_library(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let name = machine.heap.detach(arguments[0], Attributes::Drop);
    let outcome = not_found(machine, machine.context, &name, None);
    outcome.map(|()| true).map_err(|error| error.explained("oldt loads no foreign code"))
}

fn load_files(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let mut request = Request::all(Reload::Always);
    for option in proper_list(&machine.heap, arguments[1])? {
        let Some((name, &[value])) = machine.heap.callable(arguments::bound(option).map(|_| option)?) else { continue };
        let (value, atoms) = (machine.heap.resolve(value), &machine.program.atoms);
        match (atoms.name(name), value.as_atom().map(|word| atoms.name(word))) {
            ("if", Some("true")) => request.reload = Reload::Always,
            ("if", Some("changed")) => request.reload = Reload::IfChanged,
            ("if", Some("not_loaded")) => request.reload = Reload::Never,
            ("if" | "stream" | "module", _) => return Err(Error::domain("load_files_option", option)),
            ("imports", _) => request.selection = Selection::parse(machine, value)?,
            ("reexport", word) => request.is_reexport = word == Some("true"),
            _ => {}
        }
    }
    request.load(machine, arguments[0])
}

impl Request {
    fn all(reload: Reload) -> Self {
        Self { reload, selection: Selection::ALL, is_reexport: false }
    }

    fn of(machine: &mut Machine, imports: Option<&Cell>, is_reexport: bool) -> Result<Self> {
        let selection = imports.map_or(Ok(Selection::ALL), |&imports| Selection::parse(machine, imports))?;
        Ok(Self { reload: Reload::Never, selection, is_reexport })
    }

    fn load(&self, machine: &mut Machine, files: Cell) -> Result<bool> {
        // Files that each consult the next twice would keep an inspection busy for ever.
        let reload = if inspection(machine).is_some() { Reload::Never } else { self.reload };
        for (module, name) in paths::each(machine, files)? {
            if name.root() == atom::USER.into() {
                let file = files::load_typed(machine, module)?;
                self.import_file(machine, module, file)?;
                continue;
            }
            match paths::find(machine, &name)? {
                Some(Found::File(path)) => {
                    let file = files::load_path(machine, module, &path, reload)?;
                    self.import_file(machine, module, file)?;
                }
                Some(Found::Library(library)) => self.import(machine, module, library)?,
                Some(Found::BuiltIn) => self.import(machine, module, ModuleId::SYSTEM)?,
                None => {
                    let listed =
                        self.selection.choose(&[]).into_iter().map(|(old, name)| Functor::new(name, old.arity));
                    not_found(machine, module, &name, (!self.selection.is_except).then(|| listed.collect()))?;
                }
            }
        }
        Ok(true)
    }

    fn import_file(&self, machine: &mut Machine, module: ModuleId, file: usize) -> Result<()> {
        let file = &mut loader(machine).files[file];
        if self.selection.is_all() && !file.importers.contains(&module) {
            file.importers.push(module);
        }
        file.module.map_or(Ok(()), |from| self.import(machine, module, from))
    }

    fn import(&self, machine: &mut Machine, module: ModuleId, from: ModuleId) -> Result<()> {
        for (functor, name) in self.selection.choose(&machine.program[from].exports) {
            import_one(machine, module, from, functor, name);
            let (exports, export) = (&mut machine.program[module].exports, Functor::new(name, functor.arity));
            if self.is_reexport && !exports.contains(&export) {
                exports.push(export);
            }
        }
        for operator in machine.program[from].operators.clone().into_iter().filter(|op| self.selection.admits(op)) {
            machine.program.declare_operators(&Store::default(), operator)?;
            if self.is_reexport {
                machine.program[module].operators.push(operator);
            }
        }
        Ok(())
    }
}

pub fn import_all(machine: &mut Machine, module: ModuleId, file: usize) -> Result<()> {
    Request::all(Reload::Never).import_file(machine, module, file)
}

/// After a reload, brings in the exports that are new.
pub fn import_predicates(machine: &mut Machine, module: ModuleId, file: usize) {
    let Some(from) = loader(machine).files[file].module else { return };
    for functor in machine.program[from].exports.clone() {
        let exported = machine.program.local(from, functor);
        // A clash was reported when it first arose, and the module's own definitions must stay anyway.
        let _ = machine.program.import(module, functor.name, exported);
    }
    machine.synchronize();
}

pub fn import_one(machine: &mut Machine, module: ModuleId, from: ModuleId, functor: Functor, name: Atom) {
    let program = &mut machine.program;
    let is_library = program[from].is_library;
    // Libraries do not all divide their predicates as other systems' do, so any of them will serve.
    let may_be_loading = program[from].source.is_some();
    let exported = if may_be_loading { program.local(from, functor) } else { program.resolve(from, functor) };
    let is_known = program[program.origin(exported)].is_defined() || program[from].exports.contains(&functor);
    let outcome = if is_known { program.import(module, name, exported) } else { Ok(()) };
    machine.synchronize();
    if is_known && outcome.is_ok() {
        return;
    }
    let (wanted, program) = (machine.program.indicator_text(exported), &machine.program);
    let (from, is_own) =
        (program.atoms.name(program[from].name).to_owned(), |kept: PredicateId| program[kept].module == module);
    let (severity, message) = match outcome {
        Err(kept) if is_own(kept) => {
            (Severity::Warning, format!("{wanted} is hidden by a definition of the same name"))
        }
        Err(kept) => {
            (Severity::Error, format!("cannot import {wanted}: {} already has that name", program.indicator_text(kept)))
        }
        Ok(()) => {
            let predicates = Some(vec![Functor::new(name, functor.arity)]);
            if is_library && record_unresolved(machine, module, &from, predicates) {
                return;
            }
            (Severity::Warning, format!("cannot import {wanted}: {from} has no such predicate"))
        }
    };
    report_here(machine, severity, "import", message);
}

/// Tells whether this is an inspection, in which that is not an error.
fn record_unresolved(machine: &mut Machine, module: ModuleId, file: &str, predicates: Option<Vec<Functor>>) -> bool {
    let import = UnresolvedImport { module, file: file.to_owned(), predicates, location: location(machine) };
    inspection(machine).map(|inspection| inspection.unresolved.push(import)).is_some()
}

pub fn not_found(machine: &mut Machine, module: ModuleId, name: &Term, predicates: Option<Vec<Functor>>) -> Result<()> {
    let file = machine.program.write(
        &name.store,
        name.root(),
        &WriteOptions { max_length: 1 << 12, ..WriteOptions::quoted() },
    );
    if let Some(load) = innermost(machine) {
        load.missing.get_or_insert_with(|| (file.clone(), Vec::new()));
    }
    match record_unresolved(machine, module, &file, predicates) {
        true => Ok(()),
        false => Err(Error::existence("source_sink", machine.heap.attach(name))),
    }
}

/// `module/2`
pub fn begin_module(machine: &mut Machine, name: Cell, exports: Cell) -> Result<()> {
    let module = machine.program.module(arguments::atom(name)?)?;
    let load = current(machine);
    let (source, file, is_late) = (load.sources[0], load.file, load.outer.is_some() || load.last_predicate.is_some());
    if is_late {
        return Err(Error::permission("declare", "module", name).explained("a module must start its file"));
    }
    let reason = match machine.program[module].source {
        _ if machine.program[module].is_library => Some("it is part of the system".to_owned()),
        Some(other) => Some(format!("{} declares it", machine.program.source(other).name)),
        None => None,
    };
    if let Some(reason) = reason {
        current(machine).is_abandoned = true;
        return Err(Error::permission("redefine", "module", name).explained(reason));
    }
    if module == ModuleId::USER {
        return machine.program.declare_module(&machine.heap, name, exports).map(drop);
    }
    Scope::enter(machine);
    current(machine).header = current(machine).span;
    (current(machine).module, loader(machine).files[file].module) = (module, Some(module));
    machine.program[module].source = Some(source);
    machine.program.declare_module(&machine.heap, name, Cell::NIL)?;
    machine.program[module].operators.clear();
    // One faulty export should not take the others with it.
    for item in proper_list(&machine.heap, exports)? {
        if let Err(error) = export(machine, module, item) {
            let message = describe(machine, &error);
            report_here(machine, Severity::Error, "export", message);
        }
    }
    Ok(())
}

/// A program may not change what names mean in the system's modules.
pub fn require_own(machine: &Machine, module: ModuleId) -> Result<()> {
    let module = &machine.program[module];
    if module.is_library { Err(Error::permission("modify", "module", module.name.into())) } else { Ok(()) }
}

pub fn export(machine: &mut Machine, module: ModuleId, item: Cell) -> Result<()> {
    require_own(machine, module)?;
    let (program, heap) = (&mut machine.program, &machine.heap);
    if let Some([priority, kind, names]) = heap.matching(item, program.atoms.intern("op")) {
        program.declare_operators(heap, [priority, kind, names])?;
        let names = heap.matching(names, atom::COLON).map_or(names, |[_, names]| names);
        for name in heap.elements(names).chain(names.as_atom().filter(|&name| name != atom::NIL).map(Cell::from)) {
            program.atoms.pin_all(&[name]);
            program[module].operators.push([priority, kind, name]);
        }
        return Ok(());
    }
    let functor = program.parse_indicator(heap, module, item)?.1;
    program.local(module, functor);
    if !program[module].exports.contains(&functor) {
        program[module].exports.push(functor);
    }
    machine.synchronize();
    Ok(())
}

/// A module may export a built-in or a library's predicate. Left to inherit it, the module would look in `user`, and
/// find its own export there.
fn adopt_library_exports(machine: &mut Machine, module: ModuleId) {
    let program = &mut machine.program;
    for functor in program[module].exports.clone() {
        let (local, found) = (program.local(module, functor), program.resolve(module, functor));
        if matches!(program[local].definition, Definition::Inherited(_)) && program[program[found].module].is_library {
            program.bind(local, Definition::Imported(found));
        }
    }
    machine.synchronize();
}

/// At the end of a text.
pub fn check_exports(machine: &mut Machine) {
    let (module, is_module) = (current(machine).module, current(machine).outer.is_some());
    if is_module {
        adopt_library_exports(machine, module);
    }
    let has_gaps =
        inspection(machine).is_some_and(|found| !found.unresolved.is_empty() || !found.unfinished.is_empty());
    if !is_module || has_gaps || current(machine).missing.is_some() {
        return;
    }
    current(machine).span = current(machine).header;
    for functor in machine.program[module].exports.clone() {
        let predicate = machine.program.resolve(module, functor);
        machine.synchronize();
        if !machine.program[predicate].is_defined() && machine.program[predicate].module == module {
            let message = format!("{} is exported but not defined", machine.program.indicator_text(predicate));
            report_here(machine, Severity::Error, "export", message);
        }
    }
}
