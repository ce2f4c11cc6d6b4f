//! Loading source texts.

mod clauses;
mod files;
mod libraries;

pub use files::load_file;

use super::Builtin;
use super::host::{Severity, report};
use super::messages::describe;
use crate::machine::Machine;
use crate::program::{ModuleId, PredicateId, SourceId};
use crate::syntax::{Location, Read, Reader, Source, Span};
use crate::term::{Attributes, Cell, Error, Result, Term, atom};

pub const TOPICS: &[&[Builtin]] = &[BUILTINS, libraries::BUILTINS];

const BUILTINS: &[Builtin] = &[
    Builtin::effect("consult(++any) is det", files::consult).called(),
    Builtin::effect("include(++any) is det", files::include).called(),
    Builtin::effect("initialization(:any) is det", initialization).called(),
];

/// The texts being loaded, innermost last.
#[derive(Default)]
struct Loads(Vec<Load>);

struct Load {
    /// The text that was asked for, and the one being read, which differ in an included file.
    source: SourceId,
    reading: SourceId,
    /// The clause being loaded.
    span: Span,
    module: ModuleId,
    last_predicate: Option<PredicateId>,
    /// The clauses since `type.`, and where that stood.
    type_block: Option<(Span, Vec<Read>)>,
    initializations: Vec<(Term, Location)>,
}

fn current(machine: &mut Machine) -> &mut Load {
    machine.state::<Loads>().0.last_mut().expect("a text is being loaded")
}

fn is_loading(machine: &mut Machine) -> bool {
    !machine.state::<Loads>().0.is_empty()
}

fn locate(machine: &mut Machine, span: Span) -> Location {
    let source = current(machine).reading;
    machine.program.source(source).locate(span)
}

fn report_at(machine: &mut Machine, severity: Severity, message: String, span: Span) {
    let location = locate(machine, span);
    report(machine, severity, message, Some(location));
}

/// Loads a text into `module`, in place of any earlier text of its name. Only halting and the host's limits end it.
pub fn load_source(machine: &mut Machine, module: ModuleId, source: Source) -> Result<()> {
    clauses::unload(machine, &source.name);
    let source = machine.program.add_source(source);
    let load = Load {
        source,
        reading: source,
        span: Span::default(),
        module,
        last_predicate: None,
        type_block: None,
        initializations: Vec::new(),
    };
    machine.state::<Loads>().0.push(load);
    let outcome = read_all(machine, source);
    let initializations = machine.state::<Loads>().0.pop().into_iter().flat_map(|load| load.initializations);
    outcome?;
    for (goal, location) in initializations {
        run_directive(machine, module, &goal, goal.root(), |_| location)?;
    }
    Ok(())
}

fn read_all(machine: &mut Machine, source: SourceId) -> Result<()> {
    let text = machine.program.source(source).clone();
    let mut reader = Reader::new(&text.text, text.start());
    loop {
        let program = &mut machine.program;
        match reader.read(&mut program.atoms, &program.operators, program.read_options) {
            Ok(Some(read)) if read.term.root() != atom::END_OF_FILE.into() => load_term(machine, read)?,
            Ok(_) => break,
            Err(error) => report_at(machine, Severity::Error, format!("syntax error: {}", error.message), error.span),
        }
        machine.tick()?;
    }
    if let Some((start, _)) = current(machine).type_block.take() {
        report_at(machine, Severity::Error, "a type block must be closed by `end.`".to_owned(), start);
    }
    Ok(())
}

fn load_term(machine: &mut Machine, read: Read) -> Result<()> {
    let (store, root, span) = (&read.term.store, read.term.root(), read.spans[0]);
    let load = current(machine);
    load.span = span;
    let module = load.module;
    match store.matching(root, atom::NECK).or(store.matching(root, atom::QUERY)) {
        Some([goal]) => run_directive(machine, module, &read.term, goal, |machine| locate(machine, span)),
        None => {
            clauses::load_clause(machine, read);
            Ok(())
        }
    }
}

fn run_directive(
    machine: &mut Machine,
    module: ModuleId,
    term: &Term,
    goal: Cell,
    location: impl FnOnce(&mut Machine) -> Location,
) -> Result<()> {
    let goal = goal.relocated(machine.heap.append(&term.store));
    let (severity, message) = match machine.solve_once(module, goal, &mut []) {
        Ok(true) => return Ok(()),
        Ok(false) => (Severity::Warning, "the directive failed".to_owned()),
        Err(error) if error.is_catchable() => (Severity::Error, describe(machine, &error)),
        Err(stop) => return Err(stop),
    };
    let location = location(machine);
    report(machine, severity, message, Some(location));
    Ok(())
}

fn initialization(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if arguments[0].is_var() {
        return Err(Error::instantiation());
    }
    if !is_loading(machine) {
        return machine.solve_once(machine.context, arguments[0], &mut []);
    }
    let goal = machine.qualify(machine.context, arguments[0]);
    let (goal, span) = (machine.heap.detach(goal, Attributes::Drop), current(machine).span);
    let location = locate(machine, span);
    current(machine).initializations.push((goal, location));
    Ok(true)
}
