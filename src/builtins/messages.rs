//! Errors in words.

use super::swi_prolog;
use crate::machine::Machine;
use crate::program::{ModuleId, Program, is_control};
use crate::syntax::{WriteOptions, variable_letter};
use crate::term::{Cell, Error, Functor, Store, atom};

/// The names in error terms that do not read as they stand.
const EXPECTED: &[(&str, &str)] = &[
    ("bool", "true or false"),
    ("boolean", "true or false"),
    ("in byte", "a byte or -1"),
    ("in character", "a character or end_of_file"),
    ("io mode", "read, write or append"),
    ("non empty list", "a list that is not empty"),
    ("nonneg", "an integer that is not negative"),
    ("not less than zero", "an integer that is not negative"),
    ("operator priority", "an operator priority from 0 to 1200"),
    ("operator specifier", "fx, fy, xf, yf, xfx, xfy or yfx"),
    ("order", "<, = or >"),
    ("pair", "Key-Value"),
    ("predicate indicator", "Name/Arity"),
    ("source sink", "a file name"),
];

const LIMITS: &[(&str, &str)] = &[
    ("acyclic term", "a cyclic term here"),
    ("character", "this as a character"),
    ("character code", "this number as a character"),
    ("in character code", "this number as a character"),
    ("max arity", "a term with so many arguments"),
    ("max integer", "so large an integer"),
    ("max procedure arity", "a predicate with so many arguments"),
    ("min integer", "so small an integer"),
];

const FAULTS: &[(&str, &str)] = &[
    ("float overflow", "the result is too large for a float"),
    ("int overflow", "the result is too large for an integer"),
    ("undefined", "the result is undefined"),
    ("underflow", "the result is too small for a float"),
    ("zero divisor", "division by zero"),
];

/// What SWI-Prolog has and oldt lacks, each with the names of its predicates. `*` stands for any ending.
const MISSING: &[(&str, &str)] = &[
    ("threads", "thread_* mutex_* message_queue_* first_solution"),
    ("engines", "engine_*"),
    ("delimited continuations", "reset shift"),
    ("dicts", "get_dict put_dict dict_pairs dict_create"),
    ("library(clpfd)", "#* ins label labeling all_different all_distinct transpose"),
    ("dates", "format_time stamp_date_time date_time_stamp"),
    ("way to start other programs", "shell process_create"),
    ("transparent predicates; use meta_predicate/1", "module_transparent"),
];

/// A longer name is not compared with others for its spelling.
const MAX_MISSPELT_LENGTH: usize = 100;

/// One sentence about an error whose cells are on the heap.
pub fn describe(machine: &mut Machine, error: &Error) -> String {
    let ball = error.to_ball(&mut machine.heap, &mut machine.program.atoms, None);
    let (program, heap) = (&machine.program, &machine.heap);
    let names = heap
        .variables(ball)
        .into_iter()
        .zip(0..)
        .map(|(variable, nth)| (variable, format!("_{}", variable_letter(nth))));
    let options = WriteOptions { max_depth: 12, max_length: 400, names: names.collect(), ..WriteOptions::quoted() };
    let show = |cell: Cell| program.write(heap, cell, &options);
    let words =
        |cell: Cell| heap.as_atom(cell).map_or_else(|| show(cell), |name| program.atoms.name(name).replace('_', " "));
    let phrase_in = |table: &[(&str, &str)], cell: Cell| {
        let words = words(cell);
        table.iter().find(|row| row.0 == words).map_or(words, |row| row.1.to_owned())
    };
    let phrase = |cell: Cell| phrase_in(EXPECTED, cell);
    let is_library =
        |file: Cell| heap.functor(file).is_some_and(|f| f.arity == 1 && program.atoms.name(f.name) == "library");
    let Some([formal, context]) = heap.matching(ball, atom::ERROR) else {
        return match heap.as_atom(ball).map(|name| program.atoms.name(name)) {
            Some("$aborted") => "the program called abort/0".to_owned(),
            _ => format!("uncaught exception: {}", show(ball)),
        };
    };
    let mut message = match heap.callable(formal).map(|(name, arguments)| (program.atoms.name(name), arguments)) {
        Some(("instantiation_error", [])) => "an argument is not sufficiently instantiated".to_owned(),
        Some(("uninstantiation_error", &[culprit])) => format!("expected an unbound variable, found {}", show(culprit)),
        Some(("type_error", &[kind, culprit])) if words(kind) == "evaluable" => {
            match heap.matching(culprit, atom::SLASH) {
                Some([name, _]) if name == atom::DOT.into() => "type error: expected a number, found a list".to_owned(),
                Some([name, arity]) if is_function_of_swi_prolog(program, name, arity) => {
                    format!(
                        "type error: {} is an arithmetic function of SWI-Prolog that oldt does not have",
                        show(culprit)
                    )
                }
                _ => format!("type error: {} is not an arithmetic function", show(culprit)),
            }
        }
        Some(("type_error", &[kind, culprit])) => {
            format!("type error: expected {}, found {}", phrase(kind), show(culprit))
        }
        Some(("domain_error", &[kind, culprit])) => {
            format!("domain error: expected {}, found {}", phrase(kind), show(culprit))
        }
        Some(("existence_error", &[kind, culprit])) if words(kind) == "procedure" => {
            let message = format!("unknown procedure {}", show(culprit));
            let program = &mut machine.program;
            let wanted = program.parse_indicator(&machine.heap, ModuleId::USER, culprit);
            return message + &wanted.map(|(module, wanted)| advice(program, module, wanted)).unwrap_or_default();
        }
        Some(("existence_error", &[kind, culprit])) => match words(kind).as_str() {
            "source sink" if is_library(culprit) => format!("{} is not available in oldt", show(culprit)),
            "source sink" => format!("the file {} does not exist", show(culprit)),
            "matching rule" => format!("no rule matches {}", show(culprit)),
            kind => format!("{kind} {} does not exist", show(culprit)),
        },
        Some(("existence_error", &[kind, culprit, set])) => {
            format!("{} {} does not exist in {}", words(kind), show(culprit), show(set))
        }
        Some(("permission_error", &[action, kind, culprit])) => match (words(action).as_str(), words(kind).as_str()) {
            (_, "past end of stream") => format!("cannot read past the end of stream {}", show(culprit)),
            (action @ ("input" | "output"), kind) => {
                let unit = match kind {
                    "binary stream" => "text ",
                    "text stream" => "bytes ",
                    _ => "",
                };
                let (verb, preposition) = if action == "input" { ("read", "from") } else { ("write", "to") };
                format!("no permission to {verb} {unit}{preposition} {kind} {}", show(culprit))
            }
            ("modify", "static procedure") => {
                format!(
                    "no permission to modify static procedure {}{}",
                    show(culprit),
                    why_static(program, heap, culprit)
                )
            }
            (action, "source sink") => format!("no permission to {action} file {}", show(culprit)),
            (action, kind) => format!("no permission to {action} {kind} {}", show(culprit)),
        },
        Some(("representation_error", &[limit])) => format!("cannot represent {}", phrase_in(LIMITS, limit)),
        Some(("evaluation_error", &[fault])) => format!("arithmetic error: {}", phrase_in(FAULTS, fault)),
        Some(("assertion_failed", &[goal])) => format!("assertion failed: {}", show(goal)),
        Some(("format", &[fault])) => format!("format: {}", program.write(heap, fault, &WriteOptions::plain())),
        Some(("format_argument_type", &[letter, culprit])) => {
            format!("format: ~{} cannot write {}", words(letter), show(culprit))
        }
        Some(("system_error", [])) => "system error".to_owned(),
        Some(("resource_error", &[resource])) => format!("out of resources: {}", words(resource)),
        Some(("syntax_error", &[fault])) => match heap.callable(fault) {
            Some((name, &[cause])) if program.atoms.name(name) == "json" => {
                format!("syntax error in JSON: {}", words(cause))
            }
            _ => format!("syntax error: {}", words(fault)),
        },
        Some(("duplicate_key", &[key])) => format!("the dict would have the key {} twice", show(key)),
        Some(("system_error", &[fault])) => format!("system error: {}", words(fault)),
        _ => format!("uncaught exception: {}", show(ball)),
    };
    if let Some([_, line, column, _]) = program.atoms.find("stream").and_then(|name| heap.matching(context, name)) {
        message += &format!(" (line {}, column {})", show(line), show(column));
    }
    if let Some([place, remark]) = heap.matching(context, atom::CONTEXT) {
        if !place.is_var() {
            // An operator's name reads better without the brackets that it would need as a term.
            let place = match heap.matching(place, atom::SLASH).and_then(|[name, arity]| Some((name.as_atom()?, arity)))
            {
                Some((name, arity)) => format!("{}/{}", show(name.into()), show(arity)),
                None => show(place),
            };
            message = format!("{place}: {message}");
        }
        if !remark.is_var() {
            message +=
                &format!(" ({})", program.write(heap, remark, &WriteOptions { quoted: false, ..options.clone() }));
        }
    }
    message
}

fn why_static(program: &Program, heap: &Store, indicator: Cell) -> &'static str {
    let functor = heap
        .matching(indicator, atom::SLASH)
        .and_then(|[name, arity]| Some(Functor::new(name.as_atom()?, usize::try_from(arity.as_int()?).ok()?)));
    match functor {
        Some(functor) if is_control(functor) => "; the clause before may end in a full stop instead of a comma",
        Some(functor) if program.is_standard(functor) => "; it is built in",
        Some(functor)
            if program.predicate_ids().any(|id| program[id].functor == functor && program[id].source.is_some()) =>
        {
            "; declare it `dynamic` to change it"
        }
        _ => "",
    }
}

fn is_function_of_swi_prolog(program: &Program, name: Cell, arity: Cell) -> bool {
    let arity = arity.as_int().and_then(|arity| usize::try_from(arity).ok());
    name.as_atom().zip(arity).is_some_and(|(name, arity)| swi_prolog::has_function(program.atoms.name(name), arity))
}

/// What to add to the message about an unknown procedure.
fn advice(program: &mut Program, module: ModuleId, wanted: Functor) -> String {
    let name = program.atoms.name(wanted.name);
    let fits = |pattern: &str| pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start));
    let missing = MISSING.iter().find(|(_, names)| names.split(' ').any(fits));
    let feature = missing.map(|(feature, _)| format!(" (oldt has no {feature})")).unwrap_or_default();
    match swi_prolog::has_predicate(name, wanted.arity) {
        true => format!("; it is a predicate of SWI-Prolog that oldt does not have{feature}"),
        false => suggestions(program, module, wanted) + &feature,
    }
}

/// Predicates with nearly this name, or with this name and another arity.
pub fn suggestions(program: &mut Program, module: ModuleId, wanted: Functor) -> String {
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
        let distance = match other.name == wanted.name {
            true => 0,
            false if other.arity != wanted.arity || max_distance == 0 => continue,
            false if text.chars().take(2 * length).count().abs_diff(length) > max_distance => continue,
            false => strsim::osa_distance(name, text),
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
