//! Why a predicate that is missing now may be there when the program runs.

use super::source_text;
use crate::builtins::host::Host;
use crate::machine::Machine;
use crate::program::{ModuleId, Predicate, PredicateId, Program};
use crate::syntax::Location;
use crate::term::{Atom, Functor};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Excuses {
    /// Any predicate may get defined.
    pub is_open_ended: bool,
    /// The unresolved imports of each module. `None` stands for any predicate.
    imports: FxHashSet<(ModuleId, Option<Functor>)>,
    /// The names of the predicates that have a clause which could not be loaded.
    broken: FxHashSet<String>,
    /// The files in which it is not known which clauses those are.
    unreadable: FxHashSet<String>,
    /// The names that may be asserted.
    pub asserted: FxHashSet<Atom>,
    /// The predicates that have been reported or excused where they are named.
    pub settled: FxHashSet<PredicateId>,
    pub notes: Vec<String>,
}

/// The line on which the clause around a place seems to start.
fn first_line<'a>(program: &'a Program, location: &Location) -> &'a str {
    let lines = source_text(program, &location.file).lines().take(location.line);
    lines
        .filter(|line| line.starts_with(|first: char| first.is_lowercase() || "':?".contains(first)))
        .last()
        .unwrap_or("")
}

impl Excuses {
    pub fn new(machine: &mut Machine) -> Self {
        let (mut excuses, host) = (Self::default(), machine.state::<Host>());
        let mut missing = FxHashSet::default();
        for import in host.inspection.iter().flat_map(|inspection| &inspection.unresolved) {
            match &import.predicates {
                Some(named) => excuses.imports.extend(named.iter().map(|&functor| (import.module, Some(functor)))),
                None => _ = excuses.imports.insert((import.module, None)),
            }
            if missing.insert(&import.file) {
                let place = import.location.as_ref().map(|at| format!("{}:{}: ", at.file, at.line)).unwrap_or_default();
                excuses
                    .note(format!("{place}{} was not found, so anything is assumed of what it defines", import.file));
            }
        }
        if let Some(Location { file, line, .. }) =
            host.inspection.as_ref().and_then(|inspection| inspection.unfinished.first())
        {
            excuses.is_open_ended = true;
            excuses.note(format!("the goal at {file}:{line} was not run to its end, so it may define any predicate"));
        }
        let errors = host.load_log.iter().filter(|diagnostic| ["syntax", "clause"].contains(&diagnostic.code));
        for location in errors.filter_map(|diagnostic| diagnostic.location.clone()).collect::<Vec<_>>() {
            let line = first_line(&machine.program, &location);
            // After a missing import, the loader reports only the first error of a file.
            excuses.unreadable.extend(excuses.lacks_imports().then(|| location.file.clone()));
            excuses.is_open_ended |= line.starts_with([':', '?']) || excuses.lacks_imports();
            let head = line.split(['(', ' ', '\t', '.', ',']).next().unwrap_or("");
            let names = head.split([':', '-', '=']).map(|name| name.trim_matches('\'').to_owned());
            excuses.broken.extend(names);
        }
        excuses
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// The predicates that may lack a clause.
    pub fn incomplete(&self, program: &Program) -> FxHashSet<PredicateId> {
        let is_broken = |&id: &PredicateId| {
            let Predicate { module, functor, source, .. } = program[id];
            !program[module].is_library && self.broken.contains(program.atoms.name(functor.name))
                || source.is_some_and(|source| self.unreadable.contains(&program.source(source).name))
        };
        program.predicate_ids().filter(is_broken).collect()
    }

    /// Whether something that was not loaded may also have brought arithmetic functions.
    pub fn lacks_imports(&self) -> bool {
        !self.imports.is_empty()
    }

    pub fn covers(&self, program: &Program, predicate: PredicateId) -> bool {
        let Predicate { module, functor, .. } = program[predicate];
        let is_imported = |into| [None, Some(functor)].into_iter().any(|named| self.imports.contains(&(into, named)));
        self.is_open_ended
            || is_imported(module)
            || is_imported(ModuleId::USER)
            || self.asserted.contains(&functor.name)
            || self.broken.contains(program.atoms.name(functor.name))
    }
}
