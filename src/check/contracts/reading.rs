//! Reads `:- mode` declarations and the headers of PlDoc comments.

use super::contract::{Argument, Contract, Direction};
use crate::analysis::Description;
use crate::analysis::det::Verdict;
use crate::analysis::report::ArgumentMode;
use crate::analysis::signature::Modes;
use crate::program::{ModeDeclaration, PredicateId, Program, SourceId};
use crate::syntax::Span;
use crate::term::{Cell, Functor};
use rustc_hash::{FxHashMap, FxHashSet};

/// Bounds the recursion on `list(list(...))`.
const MAX_TYPE_LENGTH: usize = 200;

/// The predicates that each text defines, by name.
type Defined = FxHashMap<(SourceId, Functor), PredicateId>;

/// The contracts of some predicates.
pub fn read(program: &mut Program, predicates: &[PredicateId]) -> Vec<Contract> {
    let checked: FxHashSet<PredicateId> = predicates.iter().copied().collect();
    let declared = program.modes.iter().filter(|mode| checked.contains(&mode.predicate));
    let mut contracts: Vec<Contract> = declared.filter_map(|mode| from_declaration(program, mode)).collect();

    // A comment is about a predicate whose first clause is in the same text.
    let mut sources = Vec::new();
    let mut defined = Defined::default();
    for &id in predicates {
        let clauses = &program[id].clauses;
        let Some((source, _)) = clauses.ids().next().and_then(|first| clauses.peek(first).origin) else { continue };
        if !sources.contains(&source) {
            sources.push(source);
        }
        defined.insert((source, program[id].functor), id);
    }

    for source in sources {
        let text = program.source(source).clone();
        for (header, span) in headers(&text.text) {
            contracts.extend(from_comment(program, &defined, source, &header, span));
        }
    }
    contracts
}

/// The modes that the program states for its predicates. Of several for one predicate, the first counts.
pub fn declared_modes(program: &mut Program) -> Modes {
    let own: Vec<PredicateId> = program.predicate_ids().filter(|&id| !program[program[id].module].is_library).collect();
    let mode = |argument: &Argument| match argument.direction {
        Direction::Ground => ArgumentMode::Ground,
        Direction::Bound | Direction::Input => ArgumentMode::Input,
        Direction::Output | Direction::Fresh => ArgumentMode::Output,
        Direction::Either => ArgumentMode::Either,
    };
    let mut modes = Modes::default();
    for contract in read(program, &own) {
        modes.entry(contract.predicate).or_insert_with(|| contract.arguments.iter().map(mode).collect());
    }
    modes
}

fn from_declaration(program: &Program, mode: &ModeDeclaration) -> Option<Contract> {
    let store = &mode.head.store;
    let (source, span) = mode.origin?;
    let argument = |&sign: &Cell| match store.functor(sign).map_or("", |functor| program.atoms.name(functor.name)) {
        "-" => Argument::untyped(Direction::Fresh),
        sign => Argument::untyped(direction(sign)),
    };
    let arguments = store.arguments(mode.head.root()).iter().map(argument).collect();
    Some(Contract {
        predicate: mode.predicate,
        location: program.source(source).locate(span),
        arguments,
        verdict: None,
    })
}

fn direction(sign: &str) -> Direction {
    match sign {
        "++" => Direction::Ground,
        "+" => Direction::Bound,
        "-" => Direction::Output,
        "--" => Direction::Fresh,
        _ => Direction::Either,
    }
}

/// The text of each `%!` line, joined with those that continue it, and the span of that first line.
fn headers(text: &str) -> Vec<(String, Span)> {
    let mut headers: Vec<(String, Span)> = Vec::new();
    let mut line_end = 0;
    // How many brackets the header on the line above has left open.
    let mut open_brackets = 0;
    for line in text.split_inclusive('\n') {
        let start = line_end;
        line_end += line.len();
        let content = line.strip_prefix("%!").or(line.strip_prefix("%%")).filter(|rest| rest.starts_with([' ', '\t']));
        let Some(content) = content.map(str::trim) else {
            open_brackets = 0;
            continue;
        };

        match headers.last_mut() {
            Some((header, _)) if open_brackets > 0 || content.starts_with("is ") => header.extend([" ", content]),
            _ => {
                let end = start + line.trim_end().len();
                headers.push((content.to_owned(), Span::new(end - content.len(), end)));
            }
        }
        open_brackets = (open_brackets + content.matches('(').count()).saturating_sub(content.matches(')').count());
    }
    headers
}

/// The contract in a header such as `name(+List:list, -X)// is det.`
fn from_comment(
    program: &mut Program,
    defined: &Defined,
    source: SourceId,
    header: &str,
    span: Span,
) -> Option<Contract> {
    // Take it apart.
    let header = header.trim_end_matches('.');
    let (head, verdict) = header.rsplit_once(" is ").unwrap_or((header, ""));
    let head = head.trim();
    let verdict = verdict.trim();
    let (head, hidden) = head.strip_suffix("//").map_or((head, 0), |head| (head, 2));
    let (name, written) = match head.split_once('(') {
        Some((name, rest)) => (name, rest.strip_suffix(')')?),
        None => (head, ""),
    };

    // Find its predicate. A grammar rule has two more arguments than are written.
    let mut arguments: Vec<Argument> = split_arguments(written).map(|text| argument(program, text)).collect();
    arguments.resize(arguments.len() + hidden, Argument::untyped(Direction::Either));
    let name = program.atoms.find(name.trim_matches('\''))?;
    let predicate = *defined.get(&(source, Functor::new(name, arguments.len())))?;

    // The type of a meta-argument is that of the term under its module.
    for position in program.qualified_arguments(predicate) {
        arguments[position].fits = Description::Any;
    }
    let verdict = Verdict::named(verdict);
    Some(Contract { predicate, location: program.source(source).locate(span), arguments, verdict })
}

/// Splits at the commas outside brackets.
fn split_arguments(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |letter: char| {
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        letter == ',' && depth == 0
    };
    text.split(is_separator).map(str::trim).filter(|part| !part.is_empty())
}

/// Reads `+Name:type` or the like.
fn argument(program: &mut Program, text: &str) -> Argument {
    let rest = text.trim_start_matches(['+', '-']);
    let sign = &text[..text.len() - rest.len()];
    let written = rest.split_once(':').filter(|(name, of)| !name.is_empty() && of.len() < MAX_TYPE_LENGTH);
    let fits = written.map_or(Description::Any, |(_, of)| description(program, of.trim()));
    let direction = if sign == "+" && fits == Description::Any { Direction::Input } else { direction(sign) };
    Argument { direction, fits }
}

/// Reads a type. One that is not known here admits any term.
fn description(program: &mut Program, text: &str) -> Description {
    let element = text.strip_prefix("list(").and_then(|rest| rest.strip_suffix(')'));
    if let Some(element) = element.filter(|inner| !inner.contains('|')) {
        return Description::List(Box::new(description(program, element)));
    }
    match text {
        "integer" | "nonneg" | "positive_integer" | "negative_integer" => Description::Int,
        "boolean" | "bool" => {
            let values = ["true", "false"].map(|name| Description::Constant(program.atoms.intern(name).into()));
            Description::Union(values.into())
        }
        "var" | "none" => Description::Any,
        _ => Description::predefined(text).unwrap_or(Description::Any),
    }
}
