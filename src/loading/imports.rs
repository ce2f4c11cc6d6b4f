//! Makes the exports of one module visible in another.

use super::state::{FileId, MissingImport, innermost, loader, location, report_here};
use crate::builtins::arguments;
use crate::builtins::host::{MissingExport, Severity, UnresolvedImport, inspection};
use crate::builtins::swi_prolog;
use crate::machine::Machine;
use crate::program::{ModuleId, PredicateId, proper_list};
use crate::syntax::WriteOptions;
use crate::term::{Atom, Cell, Error, Functor, Result, Store, Term};

/// Which exports to import: an import list, or `except` of one.
pub struct Selection {
    /// The lists below name what is left out. A predicate with a new name is imported all the same.
    is_except: bool,
    /// The listed predicates, each with the new name that `as` gives it.
    predicates: Vec<(Functor, Option<Atom>)>,
    /// The listed `op/3` patterns, in which `None` matches anything.
    operators: Vec<[Option<Cell>; 3]>,
    /// The importing module exports them in its turn.
    pub is_reexport: bool,
}

impl Selection {
    pub const ALL: Self = Self { is_except: true, predicates: Vec::new(), operators: Vec::new(), is_reexport: false };

    /// Reads `all`, `except(List)` or a list.
    pub fn parse(machine: &mut Machine, imports: Cell) -> Result<Self> {
        let program = &mut machine.program;
        let heap = &machine.heap;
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
            let (_, functor) = program.parse_indicator(heap, ModuleId::USER, indicator)?;
            let name = name.map(arguments::atom).transpose()?;
            program.atoms.pin(name.unwrap_or(functor.name));
            selection.predicates.push((functor, name));
        }
        Ok(selection)
    }

    fn is_all(&self) -> bool {
        self.is_except && self.predicates.is_empty() && self.operators.is_empty()
    }

    /// The predicates that this would give the importer, if that can be told without seeing the file.
    pub fn known_imports(&self) -> Option<Vec<Functor>> {
        let listed = self.choose(&[]).into_iter().map(|(old, name)| Functor::new(name, old.arity));
        (!self.is_except).then(|| listed.collect())
    }

    /// Each predicate to import from a module with these exports, with its name in the importer.
    fn choose(&self, exports: &[Functor]) -> Vec<(Functor, Atom)> {
        let listed = self.predicates.iter().filter(|(_, name)| !self.is_except || name.is_some());
        let listed = listed.map(|&(functor, name)| (functor, name.unwrap_or(functor.name)));
        let is_listed = |export: &Functor| self.predicates.iter().any(|(functor, _)| functor == export);
        let others = exports.iter().filter(|export| self.is_except && !is_listed(export));
        listed.chain(others.map(|&export| (export, export.name))).collect()
    }

    /// Whether to import an operator, given as its priority, kind and name.
    fn admits(&self, operator: &[Cell; 3]) -> bool {
        let fits = |pattern: &[Option<Cell>; 3]| {
            pattern.iter().zip(operator).all(|(wanted, &cell)| wanted.is_none_or(|wanted| wanted == cell))
        };
        self.operators.iter().any(fits) != self.is_except
    }

    /// Imports into `module` from the module that a file declares, if it declares one.
    pub fn import_file(&self, machine: &mut Machine, module: ModuleId, file: FileId) -> Result<()> {
        let file = &mut loader(machine)[file];
        if self.is_all() && !file.importers.contains(&module) {
            file.importers.push(module);
        }
        file.module.map_or(Ok(()), |from| self.import(machine, module, from))
    }

    /// Imports the selected predicates and operators of `from` into `module`.
    pub fn import(&self, machine: &mut Machine, module: ModuleId, from: ModuleId) -> Result<()> {
        for (functor, name) in self.choose(&machine.program[from].exports) {
            import_one(machine, module, from, functor, name);
            let export = Functor::new(name, functor.arity);
            let exports = &mut machine.program[module].exports;
            if self.is_reexport && !exports.contains(&export) {
                exports.push(export);
            }
        }

        for operator in machine.program[from].operators.clone().into_iter().filter(|op| self.admits(op)) {
            machine.program.declare_operators(&Store::default(), operator)?;
            if self.is_reexport {
                machine.program[module].operators.push(operator);
            }
        }
        Ok(())
    }
}

/// Imports into `module` all that a file exports.
pub fn import_all(machine: &mut Machine, module: ModuleId, file: FileId) -> Result<()> {
    Selection::ALL.import_file(machine, module, file)
}

/// Imports into `module` the predicates that a reloaded file did not export before.
pub fn import_new_exports(machine: &mut Machine, module: ModuleId, file: FileId) {
    let Some(from) = loader(machine)[file].module else { return };
    for functor in machine.program[from].exports.clone() {
        let exported = machine.program.local(from, functor);
        // A clash was reported when it first arose, and the module's own definitions must stay anyway.
        let _ = machine.program.import(module, functor.name, exported);
    }
    machine.synchronize();
}

/// Makes the predicate `functor` of `from` callable in `module` as `name`, or reports why that cannot be.
pub fn import_one(machine: &mut Machine, module: ModuleId, from: ModuleId, functor: Functor, name: Atom) {
    let program = &mut machine.program;
    // A file may still be loading, and define the name later. Any other module is asked what the name means now, which
    // also finds a predicate that oldt keeps in another library than other systems do.
    let may_be_loading = program[from].source.is_some();
    let exported = if may_be_loading { program.local(from, functor) } else { program.resolve(from, functor) };
    let is_known = program[program.origin(exported)].is_defined() || program[from].exports.contains(&functor);
    let outcome = if is_known { program.import(module, name, exported) } else { Ok(()) };
    machine.synchronize();

    match outcome {
        Ok(()) if is_known => {}
        Ok(()) => report_unknown(machine, module, from, exported, name),
        Err(kept) => report_clash(machine, module, exported, kept),
    }
}

/// Reports that `wanted` was not imported into `module`, because the name means `kept` there.
fn report_clash(machine: &mut Machine, module: ModuleId, wanted: PredicateId, kept: PredicateId) {
    let wanted = machine.program.indicator_text(wanted);
    if machine.program[kept].module == module {
        let message = format!("{wanted} is hidden by a definition of the same name");
        report_here(machine, Severity::Warning, "import", message);
    } else {
        let message = format!("cannot import {wanted}: {} already has that name", machine.program.indicator_text(kept));
        report_here(machine, Severity::Error, "import", message);
    }
}

/// Reports that `from` lacks the predicate `wanted`, which `module` would have known as `name`.
fn report_unknown(machine: &mut Machine, module: ModuleId, from: ModuleId, wanted: PredicateId, name: Atom) {
    let functor = machine.program[wanted].functor;
    if machine.program[from].is_library
        && let Some(location) = location(machine)
        && let Some(inspection) = inspection(machine)
    {
        inspection.missing_exports.push(MissingExport { module, functor, alias: name, location });
        return;
    }

    let program = &machine.program;
    let indicator = program.indicator_text(wanted);
    let exporter = program.atoms.name(program[from].name);
    let is_of_swi_prolog = swi_prolog::has_predicate(program.atoms.name(functor.name), functor.arity);
    let message = if program[from].is_library && is_of_swi_prolog {
        format!("cannot import {indicator}: it is a predicate of SWI-Prolog that oldt does not have")
    } else {
        format!("cannot import {indicator}: {exporter} has no such predicate")
    };
    report_here(machine, Severity::Warning, "import", message);
}

/// Deals with a file that `module` wants these `predicates` from, and that does not exist.
pub fn not_found(machine: &mut Machine, module: ModuleId, name: &Term, predicates: Option<Vec<Functor>>) -> Result<()> {
    let options = WriteOptions { max_length: 1 << 12, ..WriteOptions::quoted() };
    let file = machine.program.write(&name.store, name.root(), &options);
    if let Some(load) = innermost(machine) {
        load.missing.get_or_insert_with(|| MissingImport::new(file.clone()));
    }
    let location = location(machine);
    if let Some(inspection) = inspection(machine) {
        inspection.unresolved.push(UnresolvedImport { module, file, predicates, location });
        return Ok(());
    }
    Err(Error::existence("source_sink", machine.heap.attach(name)))
}
