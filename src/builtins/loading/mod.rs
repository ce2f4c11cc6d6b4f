//! Loading source texts.

mod clauses;
mod conditions;
mod context;
mod declarations;
mod directives;
mod expansion;
mod files;
mod imports;
mod libraries;
mod paths;
mod scope;
#[cfg(test)]
mod tests;

pub use files::{extend, load_file, load_source, reload_changed};

use super::Builtin;
use super::host::{Initialization, Severity, report_as};
use crate::machine::Machine;
use crate::program::{ModuleId, PredicateId, SourceId};
use crate::syntax::{Location, Operator, OperatorKind, Read, Reader, Span, SyntaxError};
use crate::term::{Result, atom};
use rustc_hash::FxHashSet;

pub const TOPICS: &[&[Builtin]] = &[
    context::BUILTINS,
    declarations::BUILTINS,
    directives::BUILTINS,
    expansion::BUILTINS,
    imports::BUILTINS,
    libraries::BUILTINS,
];

#[derive(Default)]
struct Loader {
    /// The texts being loaded, innermost last.
    stack: Vec<Load>,
    files: Vec<files::LoadedFile>,
    /// The goal of `initialization(Goal, main)`.
    main: Option<Initialization>,
}

/// A copy of an engine has the same files, and is not in the middle of loading any.
impl Clone for Loader {
    fn clone(&self) -> Self {
        Self { files: self.files.clone(), ..Self::default() }
    }
}

struct Load {
    /// Its position among the loader's files.
    file: usize,
    /// The text that was asked for, and then the included ones that are being read.
    sources: Vec<SourceId>,
    /// The clause being loaded.
    span: Span,
    module: ModuleId,
    /// Its `module/2` directive.
    header: Span,
    /// What to go back to after a module's text.
    outer: Option<scope::Scope>,
    conditions: Vec<conditions::Condition>,
    last_predicate: Option<PredicateId>,
    /// The predicates that this text defines by `=>` rules, and whether the last one lacks its closing clause.
    matching: FxHashSet<PredicateId>,
    unclosed: Option<(SourceId, Span)>,
    /// The clauses since `type.`, and where that stood.
    type_block: Option<(Span, Vec<Read>)>,
    initializations: Vec<Initialization>,
    /// The first import that was not found, and the syntax errors since, which may be down to its operators.
    missing: Option<(String, Vec<(String, Location)>)>,
    checks_singletons: bool,
    checks_discontiguous: bool,
    /// Its clauses join those of earlier texts.
    is_extension: bool,
    /// The rest of the text must not be loaded.
    is_abandoned: bool,
}

impl Load {
    fn new(file: usize, source: SourceId, module: ModuleId) -> Self {
        Self {
            file,
            sources: vec![source],
            span: Span::default(),
            module,
            header: Span::default(),
            outer: None,
            conditions: Vec::new(),
            last_predicate: None,
            matching: FxHashSet::default(),
            unclosed: None,
            type_block: None,
            initializations: Vec::new(),
            missing: None,
            checks_singletons: true,
            checks_discontiguous: true,
            is_extension: false,
            is_abandoned: false,
        }
    }

    fn reading(&self) -> SourceId {
        self.sources[self.sources.len() - 1]
    }
}

fn loader(machine: &mut Machine) -> &mut Loader {
    machine.inherited()
}

fn innermost(machine: &mut Machine) -> Option<&mut Load> {
    loader(machine).stack.last_mut()
}

fn current(machine: &mut Machine) -> &mut Load {
    innermost(machine).expect("a text is being loaded")
}

fn locate(machine: &mut Machine, span: Span) -> Location {
    let source = current(machine).reading();
    machine.program.source(source).locate(span)
}

/// The clause that is being loaded, if any is.
pub fn location(machine: &mut Machine) -> Option<Location> {
    let span = innermost(machine)?.span;
    Some(locate(machine, span))
}

fn report_at(machine: &mut Machine, severity: Severity, code: &'static str, message: String, span: Span) {
    let location = locate(machine, span);
    report_as(machine, severity, code, message, Some(location));
}

fn report_here(machine: &mut Machine, severity: Severity, code: &'static str, message: String) {
    let location = location(machine);
    report_as(machine, severity, code, message, location);
}

/// Loads a text, and returns its initialization goals. Only halting and the host's limits end it.
fn run_load(machine: &mut Machine, load: Load) -> Result<Vec<Initialization>> {
    loader(machine).stack.push(load);
    let outcome = read_all(machine).and_then(|()| expansion::expand_end(machine));
    clauses::close_rules(machine);
    if outcome.is_ok() {
        imports::check_exports(machine);
    }
    report_held_back(machine);
    let load = loader(machine).stack.pop().expect("it was pushed above");
    if let Some(outer) = load.outer {
        outer.restore(machine);
    }
    outcome.map(|()| load.initializations)
}

fn read_all(machine: &mut Machine) -> Result<()> {
    let (source, outer_conditions) = (current(machine).reading(), std::mem::take(&mut current(machine).conditions));
    let text = machine.program.source(source).clone();
    let mut reader = Reader::new(&text.text, text.start());
    while !current(machine).is_abandoned {
        let (program, start) = (&mut machine.program, reader.position());
        let read = reader.read(&mut program.atoms, &program.operators, program.read_options);
        match read.or_else(|error| read_mode_directive(machine, &text.text[..reader.position()], start).ok_or(error)) {
            Ok(Some(read)) if read.term.root() != atom::END_OF_FILE.into() => load_term(machine, read)?,
            Ok(_) => break,
            Err(error) => report_syntax_error(machine, error),
        }
        machine.tick()?;
    }
    conditions::report_unclosed(machine);
    current(machine).conditions = outer_conditions;
    if let Some((start, _)) = current(machine).type_block.take() {
        report_at(machine, Severity::Error, "type-block", "a type block must be closed by `end.`".to_owned(), start);
    }
    Ok(())
}

/// Older programs write `:- mode p(+, -).`, though `mode` is no operator.
fn read_mode_directive(machine: &mut Machine, text: &str, start: usize) -> Option<Option<Read>> {
    text[start..].find("mode")?;
    let program = &mut machine.program;
    let (mode, mut operators) = (program.atoms.intern("mode"), program.operators.clone());
    operators.define(mode, Operator { priority: 1150, kind: OperatorKind::Fx });
    let read = Reader::new(text, start).read(&mut program.atoms, &operators, program.read_options).ok()??;
    let [directive] = read.term.store.matching(read.term.root(), atom::NECK)?;
    read.term.store.matching::<1>(directive, mode).map(|_| Some(read))
}

fn report_syntax_error(machine: &mut Machine, error: SyntaxError) {
    if conditions::is_skipping(machine) {
        return;
    }
    let (message, location) = (format!("syntax error: {}", error.message), locate(machine, error.span));
    match &mut current(machine).missing {
        Some((_, held_back)) => held_back.push((message, location)),
        None => report_as(machine, Severity::Error, "syntax", message, Some(location)),
    }
}

/// A missing library would otherwise be followed by an error for each clause that uses its operators.
fn report_held_back(machine: &mut Machine) {
    let Some((file, errors)) = current(machine).missing.take() else { return };
    let others = match errors.len() {
        0 | 1 => String::new(),
        count => format!(", and {} more after it", count - 1),
    };
    if let Some((message, location)) = errors.into_iter().next() {
        let message = format!("{message}{others}; the text may need the operators of {file}, which is missing");
        report_as(machine, Severity::Error, "syntax", message, Some(location));
    }
}

fn load_term(machine: &mut Machine, read: Read) -> Result<()> {
    current(machine).span = read.spans[0];
    if conditions::apply(machine, &read.term)? {
        return Ok(());
    }
    if directives::goal_of(&read.term).is_none() {
        clauses::warn_of_singletons(machine, &read);
    }
    match expansion::expand_term(machine, &read.term)? {
        Some(terms) => terms.into_iter().try_for_each(|read| load_expanded(machine, read)),
        None => load_expanded(machine, read),
    }
}

fn load_expanded(machine: &mut Machine, read: Read) -> Result<()> {
    match directives::goal_of(&read.term) {
        Some(goal) => directives::load_directive(machine, &read.term, goal),
        None => clauses::load_clause(machine, read),
    }
}
