//! Errors in words.

use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::{WriteOptions, variable_letter};
use crate::term::{Cell, Error, Functor, atom};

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
    let Some([formal, context]) = heap.matching(ball, atom::ERROR) else {
        return format!("uncaught exception: {}", show(ball));
    };
    let mut message = match heap.callable(formal).map(|(name, arguments)| (program.atoms.name(name), arguments)) {
        Some(("instantiation_error", [])) => "an argument is not sufficiently instantiated".to_owned(),
        Some(("uninstantiation_error", &[culprit])) => format!("expected an unbound variable, found {}", show(culprit)),
        Some(("type_error", &[kind, culprit])) => {
            format!("type error: expected {}, found {}", words(kind), show(culprit))
        }
        Some(("domain_error", &[kind, culprit])) => {
            format!("domain error: expected {}, found {}", words(kind), show(culprit))
        }
        Some(("existence_error", &[kind, culprit])) if words(kind) == "procedure" => {
            let message = format!("unknown procedure {}", show(culprit));
            return message + &suggestions(machine, culprit);
        }
        Some(("existence_error", &[kind, culprit])) => format!("{} {} does not exist", words(kind), show(culprit)),
        Some(("permission_error", &[action, kind, culprit])) => {
            format!("no permission to {} {} {}", words(action), words(kind), show(culprit))
        }
        Some(("representation_error", &[limit])) => format!("cannot represent this: {}", words(limit)),
        Some(("evaluation_error", &[fault])) => format!("arithmetic error: {}", words(fault)),
        Some(("resource_error", &[resource])) => format!("out of resources: {}", words(resource)),
        Some(("syntax_error", &[fault])) => format!("syntax error: {}", words(fault)),
        Some(("system_error", &[fault])) => format!("system error: {}", words(fault)),
        _ => format!("uncaught exception: {}", show(ball)),
    };
    if let Some([place, remark]) = heap.matching(context, atom::CONTEXT) {
        if !place.is_var() {
            message = format!("{}: {message}", show(place));
        }
        if !remark.is_var() {
            message +=
                &format!(" ({})", program.write(heap, remark, &WriteOptions { quoted: false, ..options.clone() }));
        }
    }
    message
}

/// Predicates with nearly this name, or with this name and another arity.
fn suggestions(machine: &mut Machine, indicator: Cell) -> String {
    let program = &mut machine.program;
    let Ok((module, wanted)) = program.parse_indicator(&machine.heap, ModuleId::USER, indicator) else {
        return String::new();
    };
    let mut known: Vec<Functor> = program.library_exports().keys().copied().collect();
    let visible = program.predicate_ids().map(|id| &program[id]).filter(|predicate| {
        predicate.is_defined() && [module, ModuleId::USER, ModuleId::SYSTEM].contains(&predicate.module)
    });
    known.extend(visible.map(|predicate| predicate.functor));
    let name = program.atoms.name(wanted.name);
    let mut near: Vec<(usize, String)> = known
        .into_iter()
        .filter_map(|other| {
            let text = program.atoms.name(other.name);
            let distance = strsim::osa_distance(name, text);
            let is_near = distance == 0 || other.arity == wanted.arity && distance <= (name.chars().count() / 4).min(2);
            (is_near && !text.starts_with('$')).then(|| (distance, format!("{text}/{}", other.arity)))
        })
        .collect();
    near.sort();
    near.dedup();
    let near: Vec<String> = near.into_iter().take(4).map(|(_, indicator)| indicator).collect();
    if near.is_empty() { String::new() } else { format!("; did you mean {}?", near.join(" or ")) }
}
