//! Reads `:- mode` declarations and the headers of PlDoc comments.

use super::{Argument, Contract, Direction};
use crate::analysis::Description;
use crate::analysis::det::Verdict;
use crate::program::{PredicateId, Program, SourceId};
use crate::syntax::Span;
use crate::term::{Cell, Functor};
use rustc_hash::{FxHashMap, FxHashSet};

/// Bounds the recursion on `list(list(...))`.
const MAX_TYPE_LENGTH: usize = 200;

pub fn read(program: &mut Program, predicates: &[PredicateId]) -> Vec<Contract> {
    let (mut sources, mut defined) = (Vec::new(), FxHashMap::default());
    for &id in predicates {
        let clauses = &program[id].clauses;
        if let Some((source, _)) = clauses.ids().next().and_then(|first| clauses[first].origin) {
            sources.extend((!sources.contains(&source)).then_some(source));
            defined.insert((source, program[id].functor), id);
        }
    }
    let mut contracts = declarations(program, &predicates.iter().copied().collect());
    for source in sources {
        let text = program.source(source).clone();
        for (header, span) in headers(&text.text) {
            contracts.extend(comment(program, &defined, source, &header, span));
        }
    }
    contracts
}

fn declarations(program: &Program, predicates: &FxHashSet<PredicateId>) -> Vec<Contract> {
    let declared = program.modes.iter().filter(|mode| predicates.contains(&mode.predicate));
    let contracts = declared.filter_map(|mode| {
        let (store, (source, span)) = (&mode.head.store, mode.origin?);
        let argument = |&sign: &Cell| {
            let direction = match store.functor(sign).map(|functor| program.atoms.name(functor.name)) {
                Some("-") => Direction::Fresh,
                sign => direction(sign.unwrap_or_default()),
            };
            Argument { direction, fits: Description::Any }
        };
        let arguments = store.arguments(mode.head.root()).iter().map(argument).collect();
        Some(Contract {
            predicate: mode.predicate,
            location: program.source(source).locate(span),
            arguments,
            verdict: None,
        })
    });
    contracts.collect()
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
    let (mut headers, mut start, mut is_continued) = (Vec::<(String, Span)>::new(), 0, false);
    for line in text.split_inclusive('\n') {
        let content = line.strip_prefix("%!").or(line.strip_prefix("%%")).filter(|rest| rest.starts_with([' ', '\t']));
        match (content.map(str::trim), headers.last_mut()) {
            (Some(content), Some((header, _))) if is_continued || content.starts_with("is ") => {
                *header += &format!(" {content}")
            }
            (Some(content), _) => {
                let end = start + line.trim_end().len();
                headers.push((content.to_owned(), Span::new(end - content.len(), end)));
            }
            (None, _) => {}
        }
        is_continued = content
            .and(headers.last())
            .is_some_and(|(header, _)| header.matches('(').count() > header.matches(')').count());
        start += line.len();
    }
    headers
}

fn comment(
    program: &mut Program,
    defined: &FxHashMap<(SourceId, Functor), PredicateId>,
    source: SourceId,
    header: &str,
    span: Span,
) -> Option<Contract> {
    let header = header.trim_end_matches('.');
    let (head, verdict) =
        header.rsplit_once(" is ").map_or((header, ""), |(head, verdict)| (head.trim(), verdict.trim()));
    let (head, hidden) = head.strip_suffix("//").map_or((head, 0), |head| (head, 2));
    let (name, written) =
        head.split_once('(').map_or(Some((head, "")), |(name, rest)| Some((name, rest.strip_suffix(')')?)))?;
    let mut depth = 0;
    let written = written.split(|letter| {
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        letter == ',' && depth == 0
    });
    let mut arguments: Vec<Argument> =
        written.map(str::trim).filter(|text| !text.is_empty()).map(|text| argument(program, text)).collect();
    arguments.resize(arguments.len() + hidden, Argument { direction: Direction::Either, fits: Description::Any });
    let predicate =
        *defined.get(&(source, Functor::new(program.atoms.find(name.trim_matches('\''))?, arguments.len())))?;
    let verdict = ["det", "semidet", "multi", "nondet", "failure"].contains(&verdict).then(|| Verdict::named(verdict));
    program.qualified_arguments(predicate).for_each(|position| arguments[position].fits = Description::Any);
    Some(Contract { predicate, location: program.source(source).locate(span), arguments, verdict })
}

fn argument(program: &mut Program, text: &str) -> Argument {
    let (sign, rest) = text.split_at(text.len() - text.trim_start_matches(['+', '-']).len());
    // The type of a `:` argument is that of the term under its module.
    let written = rest.split_once(':').filter(|(name, of)| !name.is_empty() && of.len() < MAX_TYPE_LENGTH);
    let fits = written.map_or(Description::Any, |(_, of)| description(program, of.trim()));
    let direction = if sign == "+" && fits == Description::Any { Direction::Input } else { direction(sign) };
    Argument { direction, fits }
}

/// A type that is not known here admits any term.
fn description(program: &mut Program, text: &str) -> Description {
    if let Some(element) =
        text.strip_prefix("list(").and_then(|rest| rest.strip_suffix(')')).filter(|inner| !inner.contains('|'))
    {
        return Description::List(Box::new(description(program, element)));
    }
    match text {
        "integer" | "nonneg" | "positive_integer" | "negative_integer" => Description::Int,
        "boolean" | "bool" => Description::Union(
            ["true", "false"].map(|name| Description::Constant(program.atoms.intern(name).into())).into(),
        ),
        "var" | "none" => Description::Any,
        _ => Description::predefined(text).unwrap_or(Description::Any),
    }
}
