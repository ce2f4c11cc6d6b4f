//! The predicates that a query can call.

use super::{Engine, comments};
use crate::library;
use crate::program::{Definition, ModuleId, Predicate, PredicateId, Program};
use crate::syntax::Location;
use crate::term::Functor;

/// What is known of a predicate without running or analysing it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PredicateInfo {
    /// Its name, unquoted.
    pub name: String,
    /// Its number of arguments.
    pub arity: usize,
    /// `system` for a built-in, `library(Name)` for a library's predicate, or a module of the program.
    pub module: String,
    /// The modes, types and determinism of a built-in or a closure, or the `%!` lines of a library's predicate.
    pub signature: Option<String>,
    /// Where its first clause is, if a loaded text has it.
    pub location: Option<Location>,
    /// The comment lines above its first clause, without their `%`, and without those that are its `signature`.
    pub comment: Option<String>,
    /// Its clauses may be added and removed by the program.
    pub is_dynamic: bool,
    /// Some or all of its calls are tabled, by a declaration or automatically.
    pub is_tabled: bool,
}

impl Engine {
    /// The names of all predicates that a query can call without naming a module, sorted.
    pub fn predicate_names(&mut self) -> Vec<String> {
        self.guarded_or_default(|engine| {
            let program = &mut engine.machine.program;
            let mut names: Vec<&str> =
                visible(program).iter().map(|functor| program.atoms.name(functor.name)).collect();
            names.sort_unstable();
            names.dedup();
            names.into_iter().map(str::to_owned).collect()
        })
    }

    /// Those predicates that have this name, by arity.
    ///
    /// ```
    /// let found = oldt::Engine::new().predicates_named("append");
    /// assert!(found.iter().any(|append| append.arity == 3 && append.module == "library(lists)"));
    /// ```
    pub fn predicates_named(&mut self, name: &str) -> Vec<PredicateInfo> {
        self.guarded_or_default(|engine| {
            let program = &mut engine.machine.program;
            let mut found = Vec::new();
            for functor in visible(program) {
                if program.atoms.name(functor.name) == name {
                    let predicate = program.resolve(ModuleId::USER, functor);
                    found.push(describe(program, predicate));
                }
            }
            engine.machine.synchronize();
            found
        })
    }

    /// The name and the arity of each predicate that a clause of `module` can call without naming a module, sorted.
    pub fn predicates_in(&mut self, module: &str) -> Vec<(String, usize)> {
        self.guarded_or_default(|engine| {
            let program = &mut engine.machine.program;
            let functors = visible_in(program, module_named(program, module)).into_iter();
            let mut found: Vec<_> =
                functors.map(|functor| (program.atoms.name(functor.name).to_owned(), functor.arity)).collect();
            found.sort_unstable();
            found
        })
    }

    /// The predicate that a call in `module` reaches, if it is defined.
    ///
    /// ```
    /// let found = oldt::Engine::new().predicate("user", "append", 3);
    /// assert_eq!(found.unwrap().module, "library(lists)");
    /// ```
    pub fn predicate(&mut self, module: &str, name: &str, arity: usize) -> Option<PredicateInfo> {
        if arity > Predicate::MAX_ARITY {
            return None;
        }
        self.guarded_or_default(|engine| {
            let program = &mut engine.machine.program;
            let functor = Functor::new(program.atoms.intern(name), arity);
            let predicate = program.resolve(module_named(program, module), functor);
            let found = program[predicate].is_defined().then(|| describe(program, predicate));
            engine.machine.synchronize();
            found
        })
    }
}

/// The module of this name. One that does not exist yet would inherit all from `user`.
fn module_named(program: &Program, name: &str) -> ModuleId {
    program.atoms.find(name).and_then(|name| program.find_module(name)).unwrap_or(ModuleId::USER)
}

/// What a query can call without naming a module, sorted. The system's internal predicates are left out.
fn visible(program: &mut Program) -> Vec<Functor> {
    visible_in(program, ModuleId::USER)
}

/// The same for the clauses of a module.
fn visible_in(program: &mut Program, module: ModuleId) -> Vec<Functor> {
    let modules: Vec<ModuleId> = program.ancestry(module).chain([ModuleId::SYSTEM]).collect();
    let mut functors: Vec<Functor> = program.library_exports().keys().copied().collect();
    let defined = program.predicate_ids().map(|id| &program[id]).filter(|predicate| {
        modules.contains(&predicate.module)
            && (predicate.is_defined() || matches!(predicate.definition, Definition::Imported(_)))
    });
    functors.extend(defined.map(|predicate| predicate.functor));

    functors.retain(|functor| !program.atoms.name(functor.name).starts_with('$'));
    functors.sort_unstable();
    functors.dedup();
    functors
}

fn describe(program: &mut Program, id: PredicateId) -> PredicateInfo {
    let is_tabled = program.tabling(id).is_some();
    let predicate = &program[id];
    let name = program.atoms.name(predicate.functor.name);
    let module = program.atoms.name(program[predicate.module].name);
    let mut info = PredicateInfo {
        name: name.to_owned(),
        arity: predicate.functor.arity,
        module: module.to_owned(),
        signature: predicate.summary.and_then(|summary| whole_signature(name, summary.signature)),
        location: None,
        comment: None,
        is_dynamic: predicate.is_dynamic,
        is_tabled,
    };

    let first_clause = predicate.clauses.ids().next().map(|first| predicate.clauses.peek(first));
    if let Some((source, span)) = first_clause.and_then(|clause| clause.origin) {
        let source = program.source(source);
        info.location = Some(source.locate(span));
        info.comment = source.text.get(..span.start as usize).and_then(comments::at_end);
    } else if let Some(entry) = embedded_texts(module).find_map(|text| comments::entry(text, name, info.arity)) {
        info.signature = Some(entry.headers);
        info.comment = entry.comment;
    }
    info
}

/// The signature in the row of a built-in, if it has one. That of a closure lacks the name.
fn whole_signature(name: &str, signature: &str) -> Option<String> {
    match signature {
        "" => None,
        _ if signature.starts_with(['(', ' ']) => Some(format!("{name}{signature}")),
        _ => Some(signature.to_owned()),
    }
}

/// The texts of a module that is part of the system.
fn embedded_texts(module: &str) -> impl Iterator<Item = &'static str> {
    let name = module.strip_prefix("library(").and_then(|rest| rest.strip_suffix(')'));
    let system = library::SYSTEM.iter().filter(move |_| module == "system");
    let libraries = library::MODULES.iter().filter(move |library| Some(library.name) == name);
    system.chain(libraries).map(|library| library.text)
}
