//! The loop over the terms of one text.
//!
//! Each term is read, skipped if conditional compilation says so, expanded, and then run as a directive or added as a
//! clause.

use super::goals::{self, Outcome, directive_goal};
use super::paths::{self, Found};
use super::state::{Load, MissingImport, current, innermost, loader, locate, location, report_at, report_here};
use super::type_blocks;
use super::window::Window;
use super::{broken, clauses, conditions, expansion, halting, imports, modules, sources, units, workspace};
use crate::builtins::host::{Initialization, Severity, inspection, report_as};
use crate::builtins::{Builtin, arguments, text};
use crate::machine::Machine;
use crate::program::builtin::Access;
use crate::program::{ModuleId, functional};
use crate::syntax::{Operator, OperatorKind, Read, Reader, Source, SyntaxError};
use crate::term::{Attributes, Cell, Error, Result, Store, Term, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("compile_aux_clauses(@list) is det", compile_aux_clauses).called().access(Access::LoadsText),
    Builtin::effect("$report(@any, ++ground) is semidet", report_message),
];

/// How deeply includes may nest. Each level takes Rust stack.
const MAX_INCLUDE_DEPTH: usize = 16;

/// How many includes one file may have in all. A few files that each include the next many times would never end.
const MAX_INCLUDES: usize = 4096;

/// Loads a text, and returns its initialization goals. Only halting and the host's limits end it early.
pub fn run_load(machine: &mut Machine, load: Load) -> Result<Vec<Initialization>> {
    loader(machine).stack.push(load);
    let outcome = read_all(machine).and_then(|()| expand_end(machine));

    while units::end(machine) {}
    if current(machine).outer.is_some() {
        modules::record_syntax(machine);
    }
    if outcome.is_ok() {
        modules::check_exports(machine);
    }
    report_held_back(machine);

    let load = loader(machine).stack.pop().expect("it was pushed above");
    if let Some(outer) = load.outer {
        outer.restore(machine);
    }
    outcome.map(|()| load.initializations)
}

/// Loads every term of the text that is being read.
fn read_all(machine: &mut Machine) -> Result<()> {
    // An included text must close its own conditionals, and cannot close those around it.
    let outer_conditions = std::mem::take(&mut current(machine).conditions);
    let outer_types = std::mem::take(&mut current(machine).waiting_types);

    let source = current(machine).reading();
    match machine.program.source(source).omitted.clone() {
        Some(omitted) => read_in_pieces(Window::open(machine, source, &omitted)?, machine)?,
        None => {
            let whole = machine.program.source(source).clone();
            read_terms(machine, &whole.text, whole.start(), None)?;
        }
    }

    // Report what the text has left open.
    conditions::report_unclosed(machine);
    current(machine).conditions = outer_conditions;
    type_blocks::report_waiting(machine);
    current(machine).waiting_types = outer_types;
    if let Some((start, _)) = current(machine).type_block.take() {
        report_at(machine, Severity::Error, "type-block", "a type block must be closed by `end.`".to_owned(), start);
    }
    Ok(())
}

/// Loads every term of a large file.
fn read_in_pieces(mut window: Window, machine: &mut Machine) -> Result<()> {
    let mut text = String::new();
    window.advance(machine, &mut text, 0)?;
    let mut start = Source::start_of(&text);
    while let Some(reached) = read_terms(machine, &text, start, Some(&mut window))? {
        start = window.advance(machine, &mut text, reached)?;
    }
    Ok(())
}

/// Loads the terms of `text` from `start` on. If the text is that of a window which must move on, returns where to go on.
fn read_terms(
    machine: &mut Machine,
    text: &str,
    start: usize,
    mut window: Option<&mut Window>,
) -> Result<Option<usize>> {
    let mut reader = Reader::new(text, start);
    while !current(machine).is_abandoned {
        let start = reader.position();
        let program = &mut machine.program;
        let outcome = reader.read(&mut program.atoms, &program.operators, program.read_options);
        if reader.has_run_out() && window.as_ref().is_some_and(|window| window.has_more) {
            return Ok(Some(start));
        }

        let end = reader.position();
        let mut outcome =
            outcome.or_else(|error| read_mode_directive(machine, &text[..end], start).map(Some).ok_or(error));
        if let Some(window) = &mut window {
            window.settle(machine, text, end, &mut outcome);
        }
        match outcome {
            Ok(Some(read)) if read.term.root() != atom::END_OF_FILE.into() => load_term(machine, read)?,
            Ok(_) => break,
            // The files of a project may be half-typed.
            Err(error) if window.is_none() && workspace::installed(machine).is_some() => {
                let clause = broken::pass_over(machine, text, start..end, error);
                reader = Reader::new(text, clause.span.end as usize);
                report_syntax_error(machine, clause.error);
            }
            Err(error) => report_syntax_error(machine, error),
        }
        machine.tick()?;
    }
    Ok(None)
}

/// Reads a faulty clause again as `:- mode p(+, -).`, which older programs write though `mode` is no operator.
pub fn read_mode_directive(machine: &mut Machine, text: &str, start: usize) -> Option<Read> {
    text[start..].find("mode")?;
    let program = &mut machine.program;
    let mode = program.atoms.intern("mode");
    let mut operators = program.operators.clone();
    operators.define(mode, Operator { priority: 1150, kind: OperatorKind::Fx });

    let read = Reader::new(text, start).read(&mut program.atoms, &operators, program.read_options).ok()??;
    let [directive] = read.term.store.matching(read.term.root(), atom::NECK)?;
    read.term.store.matching::<1>(directive, mode).map(|_| read)
}

fn report_syntax_error(machine: &mut Machine, error: SyntaxError) {
    if conditions::is_skipping(machine) {
        return;
    }
    let message = format!("syntax error: {}", error.message);
    let location = locate(machine, error.span);
    match &mut current(machine).missing {
        Some(missing) if missing.first_error.is_some() => missing.later_errors += 1,
        Some(missing) => missing.first_error = Some((message, location)),
        None => report_as(machine, Severity::Error, "syntax", message, Some(location)),
    }
}

/// Reports as one the syntax errors that followed a missing import, since its operators may explain them all.
fn report_held_back(machine: &mut Machine) {
    let Some(MissingImport { file, first_error, later_errors }) = current(machine).missing.take() else { return };
    let Some((message, location)) = first_error else { return };
    let others = if later_errors == 0 { String::new() } else { format!(", and {later_errors} more after it") };
    let message = format!("{message}{others}; the text may need the operators of {file}, which is missing");
    report_as(machine, Severity::Error, "syntax", message, Some(location));
}

fn load_term(machine: &mut Machine, read: Read) -> Result<()> {
    current(machine).span = read.spans[0];
    if conditions::apply(machine, &read.term)? {
        return Ok(());
    }
    if directive_goal(&read.term).is_none() {
        clauses::warn_of_singletons(machine, &read);
    }
    match expansion::expand_term(machine, &read.term)? {
        Some(terms) => load_all_expanded(machine, terms),
        None => load_expanded(machine, read),
    }
}

/// Lets `term_expansion` add to the end of a text.
fn expand_end(machine: &mut Machine) -> Result<()> {
    let mut store = Store::default();
    store.push(atom::END_OF_FILE.into());
    let mut terms = expansion::expand_term(machine, &Term { store })?.unwrap_or_default();
    terms.retain(|read| read.term.root() != atom::END_OF_FILE.into());
    load_all_expanded(machine, terms)
}

fn load_all_expanded(machine: &mut Machine, terms: Vec<Read>) -> Result<()> {
    for read in terms {
        load_expanded(machine, read)?;
        machine.tick()?;
    }
    Ok(())
}

fn load_expanded(machine: &mut Machine, read: Read) -> Result<()> {
    match directive_goal(&read.term) {
        Some(goal) => load_directive(machine, &read.term, goal),
        None => clauses::load_clause(machine, read),
    }
}

/// Carries out `directive`, whose goal is `goal`. A few directives are no goals, but instructions to the loader.
fn load_directive(machine: &mut Machine, directive: &Term, goal: Cell) -> Result<()> {
    let store = &directive.store;
    let offset = machine.heap.append(store);
    let on_heap = |cell: Cell| store.resolve(cell).relocated(offset);
    let is_global = |names| store.matching(names, atom::COLON).is_some_and(|[module, _]| module == atom::USER.into());

    let outcome = match store.callable(goal).map(|(name, arguments)| (machine.program.atoms.name(name), arguments)) {
        Some(("module", &[name, exports])) => modules::begin_module(machine, on_heap(name), on_heap(exports)),
        Some(("at_halt", &[hook])) => {
            let module = current(machine).module;
            halting::declare_hook(machine, module, on_heap(hook))
        }
        Some(("include", &[file])) => include(machine, on_heap(file)),
        Some(("op", &[priority, kind, names])) if is_global(names) => {
            let declaration = [priority, kind, names].map(|cell| store.resolve(cell));
            let outcome = modules::declare_global_operators(machine, store, declaration);
            outcome.map_err(|error| machine.heap.build(|heap| error.moved(store, heap)))
        }
        _ => run_directive(machine, directive, goal),
    };
    outcome.or_else(|error| goals::report_error(machine, error, None))
}

/// Expands the goal of a directive, and runs it.
fn run_directive(machine: &mut Machine, directive: &Term, goal: Cell) -> Result<()> {
    let mut translated = functional::may_occur(directive.store.cells()).then(|| directive.clone());
    if let Some(term) = &mut translated {
        expansion::expand_dicts(machine, term, &mut Vec::new())?;
    }
    let expanded = expansion::expand_goals(machine, translated.as_ref().unwrap_or(directive))?.or(translated);
    let expanded = expanded.as_ref().and_then(|directive| Some((directive, directive_goal(directive)?)));
    let (directive, goal) = expanded.unwrap_or((directive, goal));

    let module = current(machine).module;
    let goal = goal.relocated(machine.heap.append(&directive.store));
    note_directive(machine, module, goal);
    if goals::solve(machine, module, goal, &mut [], None)? == Outcome::Failed {
        report_here(machine, Severity::Warning, "directive-failed", "the directive failed".to_owned());
    }
    Ok(())
}

/// Keeps the goal of a directive for the analyses, if the text is being inspected.
fn note_directive(machine: &mut Machine, module: ModuleId, goal: Cell) {
    // The goal of `initialization/1,2` is kept when that runs.
    let name = machine.heap.functor(goal).map(|functor| machine.program.atoms.name(functor.name));
    if name.is_none_or(|name| name == "initialization") || inspection(machine).is_none() {
        return;
    }
    let goal = machine.heap.detach(goal, Attributes::Drop);
    machine.program.atoms.pin_all(goal.store.cells());
    if let Some(inspection) = inspection(machine) {
        inspection.directives.push((module, goal));
    }
}

/// `include/1`: reads the terms of another file as if they stood here.
fn include(machine: &mut Machine, name: Cell) -> Result<()> {
    let name = machine.heap.detach(name, Attributes::Drop);
    let Some(Found::File(path)) = paths::find(machine, &name)? else {
        let module = current(machine).module;
        return imports::not_found(machine, module, &name, None);
    };

    // Refuse what would not end.
    let file = current(machine).file;
    let open = current(machine).sources.clone();
    let wanted = sources::canonical(&path);
    let texts = &loader(machine)[file].texts;
    let is_open = texts.iter().any(|text| text.path == wanted && open.contains(&text.source));
    if is_open || open.len() > MAX_INCLUDE_DEPTH || texts.len() > MAX_INCLUDES {
        let reason = if is_open { "it includes itself" } else { "there are too many includes" };
        return Err(Error::permission("include", "file", machine.heap.attach(&name)).explained(reason));
    }

    let text = sources::read(machine, &path)?;
    let directive = current(machine).span;
    current(machine).sources.push(text.source);
    loader(machine)[file].texts.push(text);
    let outcome = read_all(machine);

    let load = current(machine);
    load.sources.pop();
    load.span = directive;
    outcome
}

/// Adds clauses to the text being loaded, without coming between those of its current predicate.
fn compile_aux_clauses(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    arguments::list(machine, arguments[0])?;
    if innermost(machine).is_none() {
        return Err(Error::permission("compile", "clauses", arguments[0]).explained("no file is being loaded"));
    }
    let interrupted = current(machine).last_predicate;
    let terms = expansion::as_reads(machine, arguments[0]);
    load_all_expanded(machine, terms)?;
    current(machine).last_predicate = interrupted;
    Ok(true)
}

/// `'$report'(Kind, Text)`: makes an error or a warning that is printed during loading a diagnostic of the current
/// clause. It fails for any other message.
fn report_message(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let message = text::of_any(machine, arguments[1])?.into_owned();
    let severity = match arguments[0].as_atom().map(|kind| machine.program.atoms.name(kind)) {
        Some("error") => Severity::Error,
        Some("warning") => Severity::Warning,
        _ => return Ok(false),
    };
    let Some(location) = location(machine).filter(|_| inspection(machine).is_none()) else { return Ok(false) };
    report_as(machine, severity, "message", message, Some(location));
    Ok(true)
}
