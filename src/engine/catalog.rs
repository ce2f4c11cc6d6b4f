//! The predicates that a query can call.

use super::Engine;
use crate::program::{Definition, ModuleId, PredicateId, Program};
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
    /// The modes, types and determinism of a predicate that is written in Rust.
    pub signature: Option<String>,
    /// Where its first clause is, if a loaded text has it.
    pub location: Option<Location>,
    /// The comment lines above its first clause, without their `%`.
    pub comment: Option<String>,
    /// Its clauses may be added and removed by the program.
    pub is_dynamic: bool,
}

impl Engine {
    /// The names of all predicates that a query can call without naming a module, sorted.
    pub fn predicate_names(&mut self) -> Vec<String> {
        let functors = visible(&mut self.machine.program);
        let mut names: Vec<&str> =
            functors.iter().map(|functor| self.machine.program.atoms.name(functor.name)).collect();
        names.sort_unstable();
        names.dedup();
        names.into_iter().map(str::to_owned).collect()
    }

    /// Those predicates that have this name, by arity.
    ///
    /// ```
    /// let found = oldt::Engine::new().predicates_named("append");
    /// assert!(found.iter().any(|append| append.arity == 3 && append.module == "library(lists)"));
    /// ```
    pub fn predicates_named(&mut self, name: &str) -> Vec<PredicateInfo> {
        let program = &mut self.machine.program;
        let mut functors = visible(program);
        functors.retain(|functor| program.atoms.name(functor.name) == name);
        let found = functors.into_iter().map(|functor| {
            let predicate = program.resolve(ModuleId::USER, functor);
            describe(program, predicate)
        });
        let found = found.collect();
        self.machine.synchronize();
        found
    }
}

fn visible(program: &mut Program) -> Vec<Functor> {
    let mut functors: Vec<Functor> = program.library_exports().keys().copied().collect();
    let defined = program.predicate_ids().map(|id| &program[id]).filter(|predicate| {
        [ModuleId::USER, ModuleId::SYSTEM].contains(&predicate.module)
            && (predicate.is_defined() || matches!(predicate.definition, Definition::Imported(_)))
    });
    functors.extend(defined.map(|predicate| predicate.functor));
    functors.retain(|functor| !program.atoms.name(functor.name).starts_with('$'));
    functors.sort_unstable();
    functors.dedup();
    functors
}

fn describe(program: &mut Program, id: PredicateId) -> PredicateInfo {
    let (functor, is_library) = (program[id].functor, program[program[id].module].is_library);
    let library = program.library_exports().get(&functor).filter(|_| is_library).map(|library| library.text);
    let (predicate, name) = (&program[id], program.atoms.name(functor.name));
    let origin = predicate.clauses.ids().next().and_then(|first| predicate.clauses[first].origin);
    let before_first_clause = match origin {
        Some((source, span)) => program.source(source).text.get(..span.start as usize),
        None => library.and_then(|text| Some(&text[..text.find(&format!("\n{name}("))? + 1])),
    };
    PredicateInfo {
        name: name.to_owned(),
        arity: functor.arity,
        module: program.atoms.name(program[predicate.module].name).to_owned(),
        signature: predicate.summary.map(|summary| summary.signature.to_owned()).filter(|text| !text.is_empty()),
        location: origin.map(|(source, span)| program.source(source).locate(span)),
        comment: before_first_clause.and_then(last_comment),
        is_dynamic: predicate.is_dynamic,
    }
}

/// The `%` lines that a text ends with, before any blank lines.
fn last_comment(text: &str) -> Option<String> {
    let lines = text.trim_end().lines().rev().map_while(|line| line.strip_prefix('%'));
    let mut lines: Vec<&str> = lines.map(|line| line.trim_start_matches(['%', '!']).trim()).collect();
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
