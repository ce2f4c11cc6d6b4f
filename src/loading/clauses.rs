//! Adds the clauses and type blocks of a text to the program, and takes them back.

use super::state::{current, report_at, report_here};
use super::type_blocks;
use super::{expansion, units};
use crate::builtins::host::{Host, Severity};
use crate::builtins::messages::describe;
use crate::builtins::rules;
use crate::machine::Machine;
use crate::program::matching::Parts;
use crate::program::{Clause, Definition, PredicateId, SourceId, dcg, functional};
use crate::syntax::{Read, Span};
use crate::term::{Error, Functor, Result, Store, Term, atom};

/// Takes back what these texts defined.
pub fn unload(machine: &mut Machine, stale: &[SourceId]) {
    machine.abolish_all_tables();
    for &source in stale {
        let name = machine.program.source(source).name.clone();
        machine.state::<Host>().load_log.retain(|logged| logged.location.as_ref().is_none_or(|at| at.file != name));
    }
    machine.program.types.forget(|source| stale.contains(&source));
    machine.program.modes.retain(|mode| mode.origin.is_none_or(|(source, _)| !stale.contains(&source)));

    // A static predicate of theirs loses all its clauses. Any other loses those that they gave it.
    for id in machine.program.predicate_ids() {
        let predicate = &machine.program[id];
        let was_theirs = !predicate.is_multifile && predicate.source.is_some_and(|source| stale.contains(&source));
        let is_all_stale = was_theirs && !predicate.is_dynamic;
        if is_all_stale || predicate.clauses.may_have_origins() {
            let is_stale = |clause: &Clause| clause.origin.is_some_and(|(from, _)| stale.contains(&from));
            machine.erase_clauses(id, |clause| is_all_stale || is_stale(clause));
        }

        let predicate = &machine.program[id];
        if was_theirs && predicate.clauses.len() == 0 && predicate.definition == Definition::Clauses {
            let predicate = &mut machine.program[id];
            predicate.source = None;
            predicate.meta_arguments = None;
            predicate.is_transparent = false;
            predicate.is_dynamic = false;
            predicate.is_discontiguous = false;
            machine.program.untable(id);
            machine.program.bind(id, Definition::Undefined);
        }
    }
    machine.synchronize();

    for &source in stale {
        machine.program.forget_text(source);
    }
}

/// Adds a clause to the program, or to the type block that is open.
pub fn load_clause(machine: &mut Machine, read: Read) -> Result<()> {
    let word = read.term.root().as_atom().map(|word| machine.program.atoms.name(word));
    let opens = word == Some("type");
    let closes = word == Some("end");
    let load = current(machine);
    match &mut load.type_block {
        None if opens => load.type_block = Some((read.spans[0], Vec::new())),
        None => return add(machine, read),
        Some(_) if closes => return close_type_block(machine),
        Some((_, clauses)) => clauses.push(read),
    }
    Ok(())
}

/// Declares the types of a block, and also adds its clauses, so that each type can be called as a test.
fn close_type_block(machine: &mut Machine) -> Result<()> {
    let (_, clauses) = current(machine).type_block.take().unwrap_or_default();
    type_blocks::add(machine, clauses.clone());

    for clause in clauses {
        if head_functor(&clause.term).is_some_and(|functor| machine.program.system_predicate(functor).is_none()) {
            current(machine).span = clause.spans[0];
            add(machine, clause)?;
        }
    }
    Ok(())
}

fn head_functor(clause: &Term) -> Option<Functor> {
    let head = clause.store.matching(clause.root(), atom::NECK).map_or(clause.root(), |[head, _]| head);
    clause.store.functor(Parts::of(&clause.store, head).map_or(head, |parts| parts.head))
}

/// Warns of the named variables that occur only once in a clause.
pub fn warn_of_singletons(machine: &mut Machine, read: &Read) {
    let names = read.variables.iter().filter(|variable| variable.occurrences == 1);
    let names = names.map(|variable| (machine.program.atoms.name(variable.name), variable.first));
    let (names, spans): (Vec<&str>, Vec<Span>) = names.filter(|(name, _)| !name.starts_with('_')).unzip();
    let Some(&first) = spans.first() else { return };
    let message = format!("singleton variable{} {}", if names.len() > 1 { "s" } else { "" }, names.join(", "));
    if current(machine).checks_singletons {
        report_at(machine, Severity::Warning, "singleton", message, first);
    }
}

/// Translates, expands and stores a clause. A clause that the program refuses is reported.
fn add(machine: &mut Machine, mut read: Read) -> Result<()> {
    units::accept_matching_rule(machine, &mut read.term);
    let added = match translate_with_dicts(machine, &mut read) {
        Ok(()) => {
            if let Some(expanded) = expansion::expand_goals(machine, &read.term)? {
                read = expansion::as_read(machine, expanded);
            }
            if units::take_test(machine, &read.term)? {
                return Ok(());
            }
            store(machine, &mut read)
        }
        Err(error) => Err(error),
    };
    if let Err(error) = added {
        report_refusal(machine, error, &read.term.store);
    }
    Ok(())
}

fn report_refusal(machine: &mut Machine, error: Error, store: &Store) {
    let error = machine.heap.build(|heap| error.moved(store, heap));
    let message = describe(machine, &error);
    report_here(machine, Severity::Error, "clause", message);
}

/// Like [`translate`], and also turns functional notation into goals: in a grammar rule last, and otherwise first.
fn translate_with_dicts(machine: &mut Machine, read: &mut Read) -> Result<()> {
    if !functional::may_occur(read.term.store.cells()) {
        return translate(machine, read);
    }
    if read.term.store.matching::<2>(read.term.root(), atom::RULE).is_some() {
        translate(machine, read)?;
    }
    expansion::expand_dicts(machine, &mut read.term, &mut read.spans)?;
    translate(machine, read)
}

/// Turns a grammar rule into a clause.
fn translate(machine: &mut Machine, read: &mut Read) -> Result<()> {
    let root = read.term.root();
    let store = &mut read.term.store;
    if store.matching::<2>(root, atom::RULE).is_some() {
        machine.reserve(dcg::cells_needed(store, root)?)?;
        let clause = dcg::translate_rule(store, &mut read.spans, root)?;
        store.set(0, clause);
    }
    Ok(())
}

/// Stores a clause as the last of its predicate.
fn store(machine: &mut Machine, read: &mut Read) -> Result<()> {
    let load = current(machine);
    let module = load.module;
    let reading = load.reading();
    let overridden = overridden_import(machine, read);
    let (predicate, mut clause) = machine.program.make_clause_or_rule(&mut read.term, module, &mut read.spans)?;
    rules::prepare(&mut machine.program, predicate, &mut clause, &mut read.spans);

    if current(machine).last_predicate != Some(predicate) {
        begin_predicate(machine, predicate, overridden);
    }
    if !rules::fits(&machine.program, predicate, &clause) {
        let message = format!("{} cannot have both `=>` rules and clauses", machine.program.indicator_text(predicate));
        report_here(machine, Severity::Error, "clause", message);
        return Ok(());
    }

    let names = read.variables.iter().map(|variable| (variable.name, variable.cell)).collect();
    rules::add(machine, predicate, clause.with_text(reading, std::mem::take(&mut read.spans), names), false);
    Ok(())
}

/// The predicate that a clause will hide, if its name is imported from another of the program's modules.
fn overridden_import(machine: &mut Machine, read: &Read) -> Option<PredicateId> {
    let module = current(machine).module;
    let program = &machine.program;
    let local = program.find(module, head_functor(&read.term)?)?;
    let is_imported = matches!(program[local].definition, Definition::Imported(_));
    Some(program.origin(local)).filter(|&origin| is_imported && !program[program[origin].module].is_library)
}

/// Notes that the text has moved on to predicate `id`, and warns if that redefines it or scatters its clauses.
fn begin_predicate(machine: &mut Machine, id: PredicateId, overridden: Option<PredicateId>) {
    let load = current(machine);
    load.last_predicate = Some(id);
    let source = load.owner();
    let checks_discontiguous = load.checks_discontiguous;
    if load.is_extension {
        machine.program[id].source.get_or_insert(source);
        return;
    }

    if let Some(imported) = overridden.filter(|&imported| imported != id) {
        let message = format!("this definition hides the imported {}", machine.program.indicator_text(imported));
        report_here(machine, Severity::Warning, "redefined", message);
    }

    // A static predicate that has clauses already got them from another text, or from further up in this one.
    let predicate = &mut machine.program[id];
    let earlier = predicate.source.replace(source);
    let is_open = predicate.is_multifile || predicate.is_dynamic;
    let Some(earlier) = earlier.filter(|_| predicate.clauses.len() > 0 && !is_open) else { return };
    if earlier != source {
        let name = machine.program.indicator_text(id);
        let file = &machine.program.source(earlier).name;
        report_here(machine, Severity::Warning, "redefined", format!("{name} replaces the definition in {file}"));
        machine.erase_clauses(id, |clause| clause.origin.is_some());
        machine.abolish_all_tables();
    } else if checks_discontiguous && !predicate.is_discontiguous {
        let name = machine.program.indicator_text(id);
        let message =
            format!("the clauses of {name} are not together; if that is meant, add `:- discontiguous {name}.`");
        report_here(machine, Severity::Warning, "discontiguous", message);
    }
}
