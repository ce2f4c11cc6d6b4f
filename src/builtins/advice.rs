//! What to tell a user who calls an unknown procedure: that oldt lacks it, or what may have been meant.

use super::swi_prolog;
use crate::library;
use crate::program::{ModuleId, Program};
use crate::term::Functor;

/// A kind of thing that SWI-Prolog has and oldt lacks. In its lists of names, `*` stands for any ending.
struct Missing {
    feature: &'static str,
    predicates: &'static str,
    libraries: &'static str,
}

const MISSING: &[Missing] = &[
    Missing {
        feature: "threads",
        predicates: "thread_* mutex_* message_queue_* first_solution concurrent_and call_in_thread",
        libraries: "thread_pool threadutil",
    },
    Missing { feature: "engines", predicates: "engine_*", libraries: "" },
    Missing {
        feature: "sockets",
        predicates: "tcp_* udp_* ssl_* http_open http_get http_post http_server http_handler",
        libraries: "socket ssl streampool http/http_open http/http_client http/http_server http/http_dispatch \
            http/thread_httpd http/websocket",
    },
    Missing {
        feature: "Constraint Handling Rules",
        predicates: "chr_* find_chr_constraint current_chr_constraint",
        libraries: "chr chr/*",
    },
    Missing { feature: "locales", predicates: "locale_* current_locale collation_key", libraries: "" },
    Missing {
        feature: "way to load foreign code",
        predicates: "open_shared_object call_shared_object_function close_shared_object current_foreign_library \
            load_foreign_* unload_foreign_library",
        libraries: "shlib qpforeign ffi jpl janus",
    },
    Missing {
        feature: "way to start other programs",
        predicates: "shell process_* fork exec",
        libraries: "process unix shell",
    },
];

/// A longer name is not compared with others for its spelling.
const MAX_MISSPELT_LENGTH: usize = 100;

/// A remark on why oldt has no predicate of this name, or the empty string.
pub fn missing_feature(predicate: &str) -> String {
    remark(MISSING.iter().find(|missing| is_among(predicate, missing.predicates)))
}

/// Like [`missing_feature`], for the path of a library.
pub fn missing_library(library: &str) -> String {
    remark(MISSING.iter().find(|missing| is_among(library, missing.libraries)))
}

fn is_among(name: &str, patterns: &str) -> bool {
    let fits = |pattern: &str| pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start));
    patterns.split_whitespace().any(fits)
}

fn remark(missing: Option<&Missing>) -> String {
    missing.map(|missing| format!(" (oldt has no {})", missing.feature)).unwrap_or_default()
}

/// What to add to the message about an unknown procedure.
pub fn advice(program: &mut Program, module: ModuleId, wanted: Functor) -> String {
    let name = program.atoms.name(wanted.name);
    let feature = missing_feature(name);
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

    let near = near_predicates(program, module, wanted);
    let near: Vec<String> = near.into_iter().map(|(name, arity)| format!("{name}/{arity}")).collect();
    if near.is_empty() { String::new() } else { format!("; did you mean {}?", near.join(" or ")) }
}

/// The names and arities of a few predicates with nearly this name, or with this name and another arity, the nearest
/// first.
pub fn near_predicates(program: &mut Program, module: ModuleId, wanted: Functor) -> Vec<(String, usize)> {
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
            near.push((distance, text.to_owned(), other.arity));
        }
    }

    near.sort();
    near.dedup();
    near.into_iter().take(4).map(|(_, name, arity)| (name, arity)).collect()
}
