//! Reading terms, from streams and from texts.

use super::access::{Content, input, position_term, stream, take_while};
use super::conversions::converted;
use super::write::{Style, append, append_plainly};
use crate::builtins::host::{Severity, report};
use crate::builtins::options::{Setting, settings};
use crate::builtins::text::{self, Form};
use crate::builtins::{Builtin, arguments, module_syntax};
use crate::machine::Machine;
use crate::program::builtin::Makes;
use crate::streams::Position;
use crate::syntax::{Extent, NamedVariable, Operators, ReadOptions, Reader, Span, SyntaxError};
use crate::term::{Cell, Error, Result, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("read(-any) is det", |m, a| read_term(m, None, a[0], Cell::NIL)).makes(Makes::Terms),
    Builtin::effect("read(++any, -any) is det", |m, a| read_term(m, Some(a[0]), a[1], Cell::NIL)).makes(Makes::Terms),
    Builtin::effect("read_term(?any, +list) is semidet", |m, a| read_term(m, None, a[0], a[1])).makes(Makes::Terms),
    Builtin::effect("read_term(++any, ?any, +list) is semidet", |m, a| read_term(m, Some(a[0]), a[1], a[2]))
        .makes(Makes::Terms),
    Builtin::effect("read_term_from_atom(++any, ?any, +list) is semidet", |m, a| parse(m, a[0], a[1], a[2]))
        .makes(Makes::Terms),
    Builtin::effect("atom_to_term(++any, ?any, ?list) is semidet", |machine, arguments| {
        let names = machine.compound("variable_names", &arguments[2..]);
        let options = machine.heap.list([names]);
        parse(machine, arguments[0], arguments[1], options)
    })
    .makes(Makes::Terms),
    Builtin::effect("term_to_atom(?any, ?ground) is semidet", |m, a| convert(m, a[0], a[1], Form::Atom))
        .outputs("(any, atom)")
        .modes(&["(nonvar, var) is det"])
        .makes(Makes::Terms),
    Builtin::effect("term_string(?any, ?ground) is semidet", |m, a| convert(m, a[0], a[1], Form::String))
        .outputs("(any, string)")
        .modes(&["(nonvar, var) is det"])
        .makes(Makes::Terms),
    Builtin::effect("term_string(?any, ?ground, +list) is semidet", term_string)
        .outputs("(any, string, any)")
        .called()
        .makes(Makes::Terms),
];

const FORMS: &[(&str, Form)] =
    &[("string", Form::String), ("codes", Form::Codes), ("chars", Form::Chars), ("atom", Form::Atom)];

/// What a syntax error does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OnError {
    Raise,
    WarnAndFail,
    Fail,
    WarnAndGoOn,
}

const ON_ERROR: &[(&str, OnError)] = &[
    ("error", OnError::Raise),
    ("fail", OnError::WarnAndFail),
    ("quiet", OnError::Fail),
    ("dec10", OnError::WarnAndGoOn),
];

/// The options of `read_term/2`.
struct Reading {
    options: ReadOptions,
    /// The operators of the option `module`, unless they are those that are in force.
    operators: Option<Operators>,
    on_error: OnError,
    /// Turn `@(Template, Equations)` into the cyclic term that it stands for.
    ties_cycles: bool,
    /// The options that ask for something.
    questions: Vec<Setting>,
}

impl Reading {
    fn from_options(machine: &mut Machine, list: Cell) -> Result<Self> {
        let options = machine.program.read_options;
        let mut reading =
            Self { options, operators: None, on_error: OnError::Raise, ties_cycles: false, questions: Vec::new() };
        let settings = settings(machine, list, "read_option")?;

        // The module comes first, since other options override its flags.
        for setting in settings.iter().filter(|setting| setting.name == "module") {
            if let Some(module) = setting.module(machine)? {
                reading.options = module_syntax::read_options(machine, module);
                reading.operators = module_syntax::operators(machine, module);
            }
        }

        for setting in settings {
            match &*setting.name {
                "variables" | "variable_names" | "singletons" | "term_position" | "subterm_positions" | "comments" => {
                    reading.questions.push(setting)
                }
                "double_quotes" => reading.options.double_quotes = setting.choice(machine, FORMS)?,
                "back_quotes" => reading.options.back_quotes = Some(setting.choice(machine, FORMS)?),
                "syntax_errors" => reading.on_error = setting.choice(machine, ON_ERROR)?,
                "cycles" => reading.ties_cycles = setting.flag(machine)?,
                // `'.'(Head, Tail)` is a list in any case.
                "dotlists" => _ = setting.flag(machine)?,
                "module" => {}
                _ => return Err(setting.unknown()),
            }
        }
        Ok(reading)
    }

    /// Reads the first clause of `text`, which starts at `start` of its stream, and unifies `wanted` with it.
    fn read(&self, machine: &mut Machine, text: &str, start: Position, wanted: Cell) -> Result<Outcome> {
        // The reader's own lists take more than the term does.
        machine.reserve(text.len())?;
        let text = converted(machine, text);
        let position = |offset: u32| start.after(&text[..offset as usize]);

        // Parse the text, and copy the term to the heap.
        let program = &mut machine.program;
        let operators = self.operators.as_ref().unwrap_or(&program.operators);
        let mut reader = Reader::new(&text, 0);
        let read = program.atoms.collectably(|atoms| reader.read(atoms, operators, self.options));
        let mut positions = None;
        let (mut term, mut variables, offset) = match read {
            Err(error) => return Ok(Outcome::Faulty(position(error.span.start), error)),
            Ok(None) => (atom::END_OF_FILE.into(), Vec::new(), text.len() as u32),
            Ok(Some(mut read)) => {
                if self.questions.iter().any(|question| question.name == "subterm_positions") {
                    machine.reserve(16 * read.term.store.len())?;
                    positions = Some(reader.subterm_positions(&mut read, &mut machine.program.atoms, start.characters));
                }
                machine.reserve(read.term.store.len())?;
                let base = machine.heap.append(&read.term.store);
                positions = positions.map(|positions| positions.relocated(base));
                for variable in &mut read.variables {
                    variable.cell = variable.cell.relocated(base);
                }
                (machine.heap.get(base), read.variables, read.spans[0].start)
            }
        };
        if self.ties_cycles {
            term = tie_cycles(machine, term);
            variables.retain(|variable| machine.heap.resolve(variable.cell).is_var());
        }

        // Answer the options that ask for something.
        let mut answers = vec![(wanted, term)];
        for question in &self.questions {
            let answer = match &*question.name {
                "variables" => machine.heap.list(machine.heap.variables(term)),
                "term_position" => position_term(machine, position(offset)),
                "subterm_positions" => positions.unwrap_or_else(|| {
                    machine.heap.compound(atom::MINUS, &[Cell::size(position(offset).characters); 2])
                }),
                "comments" => comments(machine, &text, start, &reader.comments())?,
                "singletons" => bindings(machine, variables.iter().filter(|variable| variable.occurrences == 1)),
                _ => bindings(machine, variables.iter()),
            };
            answers.push((question.value, answer));
        }
        let is_unified = answers.into_iter().all(|(given, found)| machine.unify(given, found));
        Ok(Outcome::Read { is_unified, is_end: offset as usize == text.len() })
    }

    /// Deals with a syntax error as the options say. Returns whether to read the next term.
    fn complain(&self, machine: &mut Machine, error: SyntaxError, place: String) -> Result<bool> {
        match self.on_error {
            OnError::Raise => return Err(Error::from(error).explained(place)),
            OnError::Fail => {}
            _ => report(machine, Severity::Warning, format!("syntax error: {} ({place})", error.message), None),
        }
        Ok(self.on_error == OnError::WarnAndGoOn)
    }
}

/// What came of reading one term.
enum Outcome {
    Read { is_unified: bool, is_end: bool },
    Faulty(Position, SyntaxError),
}

/// A list of `Name = Variable`.
fn bindings<'a>(machine: &mut Machine, variables: impl Iterator<Item = &'a NamedVariable>) -> Cell {
    let pair = |variable: &NamedVariable| machine.heap.compound(atom::EQUALS, &[variable.name.into(), variable.cell]);
    let pairs: Vec<Cell> = variables.map(pair).collect();
    machine.heap.list(pairs)
}

/// A list of `Position-String`, for the comments at these places of a text that starts at `position`.
fn comments(machine: &mut Machine, text: &str, mut position: Position, spans: &[Span]) -> Result<Cell> {
    let mut pairs = Vec::new();
    let mut passed = 0;
    for span in spans.iter().map(|span| span.range()) {
        position = position.after(&text[passed..span.start]);
        passed = span.start;
        let pair = [position_term(machine, position), text::make(machine, &text[span], Form::String)?];
        pairs.push(machine.heap.compound(atom::MINUS, &pair));
    }
    Ok(machine.heap.list(pairs))
}

/// The cyclic term that `@(Template, Equations)` stands for, or any other term as it is.
fn tie_cycles(machine: &mut Machine, term: Cell) -> Cell {
    let Some([template, list]) = machine.heap.matching(term, machine.program.atoms.intern("@")) else { return term };
    let equation = |element| machine.heap.matching(element, atom::EQUALS).filter(|[left, _]| left.is_var());
    let Some(equations) = machine.heap.elements(list).map(equation).collect::<Option<Vec<_>>>() else { return term };
    let is_tied = machine.heap.skip_list(list).1 == Cell::NIL
        && equations.into_iter().all(|[variable, value]| machine.unify(variable, value));
    if is_tied { template } else { term }
}

fn read_term(machine: &mut Machine, source: Option<Cell>, wanted: Cell, options: Cell) -> Result<bool> {
    source.map(arguments::bound).transpose()?;
    let reading = Reading::from_options(machine, options)?;
    let id = input(machine, source, Content::Terms)?;

    loop {
        // Take the text up to the next full stop from the stream, and parse that.
        let start = stream(machine, id)?.position;
        let mut extent = Extent::new(reading.options.iso);
        take_while(machine, id, |next| !extent.ends_before(next))?;

        match reading.read(machine, &extent.text, start, wanted)? {
            Outcome::Read { is_unified, is_end } => {
                if is_end {
                    stream(machine, id)?.next_character(true)?;
                }
                return Ok(is_unified);
            }
            Outcome::Faulty(Position { line, column, .. }, error) => {
                let place = match &stream(machine, id)?.file_name {
                    Some(file) => format!("{file}:{line}:{}", column + 1),
                    None => format!("line {line}, column {}", column + 1),
                };
                if !reading.complain(machine, error, place)? {
                    return Ok(false);
                }
            }
        }
        machine.tick()?;
    }
}

/// Reads a text, which needs no full stop.
fn parse(machine: &mut Machine, text: Cell, wanted: Cell, options: Cell) -> Result<bool> {
    let text = text::of_any(machine, text)?.into_owned();
    let mut reading = Reading::from_options(machine, options)?;
    reading.options.lenient_end = true;
    match reading.read(machine, &text, Position::default(), wanted)? {
        Outcome::Read { is_unified, .. } => Ok(is_unified),
        Outcome::Faulty(position, error) => {
            reading.complain(machine, error, format!("at character {}", position.characters + 1)).map(|_| false)
        }
    }
}

/// The style in which a term reads back as itself.
fn reversible(machine: &Machine) -> Style {
    let mut style = Style::quoted(machine);
    style.options.number_vars = false;
    style
}

/// `term_to_atom/2` or `term_string/2`: parses the text if it is given, and otherwise writes the term.
fn convert(machine: &mut Machine, term: Cell, text: Cell, form: Form) -> Result<bool> {
    if !text.is_var() {
        return parse(machine, text, term, Cell::NIL);
    }
    let mut written = String::new();
    append_plainly(machine, &mut written, term, &reversible(machine))?;
    text::unify(machine, text, &written, form)
}

fn term_string(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    if !arguments[1].is_var() {
        return parse(machine, arguments[1], arguments[0], arguments[2]);
    }
    let mut written = String::new();
    let mut string = [arguments[1]];
    let style = reversible(machine).with(machine, arguments[2])?;
    append(machine, &mut written, arguments[0], style, &mut string)?;
    text::unify(machine, string[0], &written, Form::String)
}
