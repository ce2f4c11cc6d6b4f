//! What to tell a user who calls an unknown procedure: that oldt lacks it, or what may have been meant.

use super::swi_prolog;
use crate::library;
use crate::program::{ModuleId, Program};
use crate::term::Functor;

/// What SWI-Prolog has and oldt lacks, each with the names of its predicates. `*` stands for any ending.
const MISSING: &[(&str, &str)] = &[
    ("threads", "thread_* mutex_* message_queue_* first_solution"),
    ("engines", "engine_*"),
    ("delimited continuations", "reset shift"),
    ("way to start other programs", "shell process_create"),
    ("transparent predicates; use meta_predicate/1", "module_transparent"),
];

/// A longer name is not compared with others for its spelling.
const MAX_MISSPELT_LENGTH: usize = 100;

/// What to add to the message about an unknown procedure.
pub fn advice(program: &mut Program, module: ModuleId, wanted: Functor) -> String {
    let name = program.atoms.name(wanted.name);
    let fits = |pattern: &str| pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start));
    let missing = MISSING.iter().find(|(_, names)| names.split(' ').any(fits));
    let feature = missing.map(|(feature, _)| format!(" (oldt has no {feature})")).unwrap_or_default();
    if swi_prolog::has_predicate(name, wanted.arity) {
        return format!("; it is a predicate of SWI-Prolog that oldt does not have{feature}");
    }
    suggestions(program, module, wanted) + &feature
}

/// The library that exports a predicate, if that library is not autoloaded.
fn library_to_import(name: &str, arity: usize) -> Option<&'static str> {
    let spellings = [format!("{name}/{arity}"), format!("({name})/{arity}")];
    let exports_it = |text: &str| {
        let header = text.split_once("]).").map_or("", |(header, _)| header);
        header.split([' ', '\n', ',']).any(|word| spellings.iter().any(|spelling| spelling == word))
    };
    let found = library::MODULES.iter().rfind(|library| !library.is_autoloaded() && exports_it(library.text));
    found.map(|library| library.name)
}

/// A missing import, or else predicates with nearly this name, or with this name and another arity.
pub fn suggestions(program: &mut Program, module: ModuleId, wanted: Functor) -> String {
    if let Some(library) = library_to_import(program.atoms.name(wanted.name), wanted.arity) {
        return format!("; did you mean to import it, with `:- use_module(library({library})).`?");
    }

    let mut known: Vec<Functor> = program.library_exports().keys().copied().collect();
    let visible = program.predicate_ids().map(|id| &program[id]).filter(|predicate| {
        predicate.is_defined() && [module, ModuleId::USER, ModuleId::SYSTEM].contains(&predicate.module)
    });
    known.extend(visible.map(|predicate| predicate.functor));

    // The edit distance is costly, so the lengths are compared first.
    let name = program.atoms.name(wanted.name);
    let length = name.chars().take(MAX_MISSPELT_LENGTH + 1).count();
    let max_distance = if length > MAX_MISSPELT_LENGTH { 0 } else { (length / 4).min(2) };
    let mut near = Vec::new();
    for other in known {
        let text = program.atoms.name(other.name);
        let is_alike = || text.chars().take(2 * length).count().abs_diff(length) <= max_distance;
        let distance = if other.name == wanted.name {
            0
        } else if other.arity == wanted.arity && max_distance > 0 && is_alike() {
            strsim::osa_distance(name, text)
        } else {
            continue;
        };
        if distance <= max_distance && other != wanted && !text.starts_with('$') {
            near.push((distance, format!("{text}/{}", other.arity)));
        }
    }

    near.sort();
    near.dedup();
    let near: Vec<String> = near.into_iter().take(4).map(|(_, indicator)| indicator).collect();
    if near.is_empty() { String::new() } else { format!("; did you mean {}?", near.join(" or ")) }
}
