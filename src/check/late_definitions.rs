//! Why a predicate that is missing now may be there when the program runs.

use super::finding::Findings;
use crate::builtins::host::{Diagnostic, Inspection};
use crate::program::{ModuleId, Predicate, PredicateId, Program};
use crate::syntax::{Location, Source};
use crate::term::{Atom, Functor};
use rustc_hash::FxHashSet;

/// How far above a syntax error the start of its clause is looked for.
const MAX_CLAUSE_LINES: usize = 200;

/// How many names that may be half-typed are kept. Each predicate is compared with all.
const MAX_UNFINISHED_NAMES: usize = 16;

/// The predicates that the check must not call undefined.
#[derive(Default)]
pub struct LateDefinitions {
    /// Any predicate may get defined.
    pub is_open_ended: bool,
    /// Any predicate without arguments may get defined.
    pub admits_any_atom: bool,
    /// Loading has set the flag `unknown` so that calls of undefined predicates fail.
    pub unknown_fails: bool,
    /// The names of the predicates that the program may assert, or tests the existence of.
    pub names: FxHashSet<Atom>,
    /// The predicates that are called somewhere under `catch/3`, which is a way to test for them.
    pub tried: FxHashSet<PredicateId>,
    /// The predicates that have been reported or excused where they are named.
    pub settled: FxHashSet<PredicateId>,
    /// Some file or library was not found. It may also have brought operators and arithmetic functions.
    pub lacks_files: bool,
    /// The imports of each module that could not be made. `None` stands for any predicate.
    imports: FxHashSet<(ModuleId, Option<Functor>)>,
    /// The names of the predicates that have a clause which could not be loaded.
    broken: FxHashSet<String>,
    /// The broken clauses that are one word, which may be the start of any longer name.
    unfinished_names: Vec<String>,
    /// The files in which it is not known which clauses those are.
    unreadable: FxHashSet<String>,
}

impl LateDefinitions {
    /// What loading has left undone. The `findings` get a note of each gap.
    pub fn after_loading(inspection: &Inspection, load_log: &[Diagnostic], findings: &mut Findings) -> Self {
        let mut late = Self { lacks_files: !inspection.unresolved.is_empty(), ..Self::default() };

        // Imports that could not be made. A name that a library lacks is reported at the import, and not at each call.
        let mut missing = FxHashSet::default();
        for import in &inspection.unresolved {
            match &import.predicates {
                Some(named) => late.imports.extend(named.iter().map(|&functor| (import.module, Some(functor)))),
                None => _ = late.imports.insert((import.module, None)),
            }
            if missing.insert(&import.file) {
                let place = import.location.as_ref().map(|at| format!("{}:{}: ", at.file, at.line)).unwrap_or_default();
                let file = &import.file;
                findings.note(format!("{place}{file} was not found, so anything is assumed of what it defines"));
            }
        }
        for export in &inspection.missing_exports {
            late.imports.insert((export.module, Some(Functor::new(export.alias, export.functor.arity))));
        }

        // Directives that were cut short.
        if let Some(Location { file, line, .. }) = inspection.unfinished.first() {
            late.is_open_ended = true;
            findings.note(format!("the goal at {file}:{line} was not run to its end, so it may define any predicate"));
        }

        // Clauses that could not be read.
        let errors = load_log.iter().filter(|diagnostic| ["syntax", "clause"].contains(&diagnostic.code));
        for location in errors.filter_map(|diagnostic| diagnostic.location.as_ref()) {
            let source = findings.texts.source(&location.file);
            late.add_broken_clause(location, source.map_or("", |source| clause_start(source, location.line)));
        }
        late
    }

    /// Takes note of a clause with an error at `location`, whose first line is `start`.
    fn add_broken_clause(&mut self, location: &Location, start: &str) {
        // After a missing import, the loader reports only the first error of a file.
        if self.lacks_files {
            self.unreadable.insert(location.file.clone());
        }
        self.is_open_ended |= start.starts_with([':', '?']) || self.lacks_files;

        let head = start.split(['(', ' ', '\t', '.', ',']).next().unwrap_or("");
        let names = head.split([':', '-', '=']).map(|name| name.trim_matches('\'').to_owned());
        self.broken.extend(names);
        if !head.is_empty() && start.trim_end() == head && self.unfinished_names.len() < MAX_UNFINISHED_NAMES {
            self.unfinished_names.push(head.to_owned());
        }
    }

    /// Whether a clause that could not be loaded may be of a predicate with this name.
    fn has_broken_clause(&self, name: &str) -> bool {
        self.broken.contains(name) || self.unfinished_names.iter().any(|start| name.starts_with(start))
    }

    /// The predicates that may lack a clause.
    pub fn incomplete(&self, program: &Program) -> FxHashSet<PredicateId> {
        let is_broken = |&id: &PredicateId| {
            let Predicate { module, functor, source, .. } = program[id];
            !program[module].is_library && self.has_broken_clause(program.atoms.name(functor.name))
                || source.is_some_and(|source| self.unreadable.contains(&program.source(source).name))
        };
        program.predicate_ids().filter(is_broken).collect()
    }

    /// Whether a predicate that is not defined may be by the time it is called.
    pub fn covers(&self, program: &Program, predicate: PredicateId) -> bool {
        let Predicate { module, functor, .. } = program[predicate];
        let is_imported = |into| [None, Some(functor)].into_iter().any(|named| self.imports.contains(&(into, named)));
        self.is_open_ended
            || self.admits_any_atom && functor.arity == 0
            || is_imported(module)
            || is_imported(ModuleId::USER)
            || self.tried.contains(&predicate)
            || self.names.contains(&functor.name)
            || self.has_broken_clause(program.atoms.name(functor.name))
    }
}

/// The line on which the clause around a line seems to start.
fn clause_start(source: &Source, line: usize) -> &str {
    let mut lines = (1..=line).rev().take(MAX_CLAUSE_LINES).map(|number| source.line(number));
    lines.find(|text| text.starts_with(|first: char| first.is_lowercase() || "':?".contains(first))).unwrap_or("")
}
