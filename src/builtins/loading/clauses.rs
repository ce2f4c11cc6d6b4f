//! Adds the clauses and type blocks of a text to the program.

use super::{current, report_at};
use crate::builtins::host::Severity;
use crate::builtins::messages::describe;
use crate::machine::Machine;
use crate::program::{PredicateId, SourceId, dcg};
use crate::syntax::{Read, Span};
use crate::term::{Result, atom};

/// Takes back what earlier texts of this name defined.
pub fn unload(machine: &mut Machine, name: &str) {
    let stale = machine.program.sources_named(name);
    if stale.is_empty() {
        return;
    }
    machine.program.types.forget(|source| stale.contains(&source));
    for predicate in machine.program.predicate_ids() {
        let owned = machine.program[predicate].source.is_some_and(|source| stale.contains(&source));
        let is_shared = machine.program[predicate].is_multifile;
        machine.erase_clauses(predicate, |clause| {
            clause.origin.is_some_and(|(source, _)| stale.contains(&source) || owned && !is_shared)
        });
    }
    machine.abolish_all_tables();
}

pub fn load_clause(machine: &mut Machine, read: Read) {
    let word = read.term.root().as_atom().map(|word| machine.program.atoms.name(word));
    let (opens, closes) = (word == Some("type"), word == Some("end"));
    let load = current(machine);
    match &mut load.type_block {
        None if opens => load.type_block = Some((read.spans[0], Vec::new())),
        None => add_or_report(machine, read),
        Some(_) if closes => close_type_block(machine),
        Some((_, clauses)) => clauses.push(read),
    }
}

fn close_type_block(machine: &mut Machine) {
    let load = current(machine);
    let (source, clauses) = (load.source, load.type_block.take().unwrap_or_default().1);
    if let Err((rule, span)) = machine.program.declare_types(&clauses, source) {
        report_at(machine, Severity::Error, format!("malformed type block: {rule}"), span);
    }
    for clause in clauses {
        let (store, root) = (&clause.term.store, clause.term.root());
        let head = store.matching(root, atom::NECK).map_or(root, |[head, _]| head);
        if store.functor(head).is_some_and(|functor| machine.program.system_predicate(functor).is_none()) {
            add_or_report(machine, clause);
        }
    }
}

fn add_or_report(machine: &mut Machine, mut read: Read) {
    let span = read.spans[0];
    warn_of_singletons(machine, &read);
    if let Err(error) = add(machine, &mut read) {
        let error = error.moved(&read.term.store, &mut machine.heap);
        let message = describe(machine, &error);
        report_at(machine, Severity::Error, message, span);
    }
}

fn warn_of_singletons(machine: &mut Machine, read: &Read) {
    let names = read.variables.iter().filter(|variable| variable.occurrences == 1);
    let names = names.map(|variable| (machine.program.atoms.name(variable.name), variable.first));
    let (names, spans): (Vec<&str>, Vec<Span>) = names.filter(|(name, _)| !name.starts_with('_')).unzip();
    if let Some(&first) = spans.first() {
        let message = format!("singleton variable{} {}", if names.len() > 1 { "s" } else { "" }, names.join(", "));
        report_at(machine, Severity::Warning, message, first);
    }
}

fn add(machine: &mut Machine, read: &mut Read) -> Result<()> {
    let root = read.term.root();
    if read.term.store.matching::<2>(root, atom::RULE).is_some() {
        let clause = dcg::translate_rule(&mut read.term.store, &mut read.spans, root)?;
        read.term.store.set(0, clause);
    }
    let load = current(machine);
    let (module, source, reading) = (load.module, load.source, load.reading);
    let (predicate, clause) = machine.program.make_clause(&mut read.term, module)?;
    if current(machine).last_predicate.replace(predicate) != Some(predicate) {
        begin_predicate(machine, predicate, source, read.spans[0]);
    }
    let names = read.variables.iter().map(|variable| (variable.name, variable.cell)).collect();
    machine.add_clause(predicate, clause.with_text(reading, std::mem::take(&mut read.spans), names), false);
    Ok(())
}

/// The clause at `span` is not of the same predicate as the one before it.
fn begin_predicate(machine: &mut Machine, id: PredicateId, source: SourceId, span: Span) {
    let predicate = &mut machine.program[id];
    let earlier = predicate.source.replace(source);
    let Some(earlier) = earlier.filter(|_| predicate.clauses.len() > 0 && !predicate.is_multifile) else { return };
    let may_scatter = predicate.is_discontiguous || predicate.is_dynamic;
    let name = machine.program.indicator_text(id);
    if earlier != source {
        let message = format!("{name} replaces the definition in {}", machine.program.source(earlier).name);
        report_at(machine, Severity::Warning, message, span);
        machine.erase_clauses(id, |clause| clause.origin.is_some());
        machine.abolish_all_tables();
    } else if !may_scatter {
        let message =
            format!("the clauses of {name} are not together; if that is meant, add `:- discontiguous {name}.`");
        report_at(machine, Severity::Warning, message, span);
    }
}
