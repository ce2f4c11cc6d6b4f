//! Goals, bindings and source lines as text, with variables under the names that they have in the source.

use crate::machine::{Invocation, Machine, Site};
use crate::program::{ModuleId, PredicateId, Program, SourceId};
use crate::syntax::{Source, Span, WriteOptions, variable_letter};
use crate::term::{Cell, Store, Term, atom};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The depth and the length beyond which a term is abbreviated.
const BRIEF: (usize, usize) = (10, 300);

/// The same for a term that is wanted in full, since it may be cyclic or share its parts.
const FULL: (usize, usize) = (10_000, 100_000);

/// Variables beyond so many subterms get no letter.
const MAX_LETTERED_SUBTERMS: usize = 10_000;

/// The highest priority that needs no brackets in an argument, and on the right of `=`.
const ARGUMENT: u16 = 999;
const VALUE: u16 = 699;

/// The names of the variables of the host's query, in the order of its roots.
#[derive(Default)]
pub struct QueryNames(pub Option<Arc<[String]>>);

/// Writes the terms of one clause, or of the query.
#[derive(Clone, Default)]
pub struct Scope {
    /// The named variables, with their resolved values.
    pub bindings: Vec<(String, Cell)>,
    pub is_in_full: bool,
}

impl Scope {
    /// The scope of the clause at a site, or without one that of the query.
    pub fn of(machine: &mut Machine, site: Option<Site>) -> Self {
        let bindings = match site {
            Some(site) => {
                let named = site.bindings(machine).into_iter();
                named.map(|(name, value)| (machine.program.atoms.name(name).to_owned(), value)).collect()
            }
            None => {
                let names = machine.state::<QueryNames>().0.clone().unwrap_or_default();
                names
                    .iter()
                    .cloned()
                    .zip(machine.query_roots().iter().map(|&root| machine.heap.resolve(root)))
                    .collect()
            }
        };
        Self { bindings, is_in_full: false }
    }

    /// A term on the heap. A variable that has no name gets a letter, which holds only for this term.
    pub fn term(&self, machine: &Machine, term: Cell) -> String {
        self.write(&machine.program, &machine.heap, term, ARGUMENT)
    }

    /// The same for the right side of `Name = Value`, where an operator may need brackets.
    pub fn value(&self, machine: &Machine, term: Cell) -> String {
        self.write(&machine.program, &machine.heap, term, VALUE)
    }

    fn write(&self, program: &Program, store: &Store, term: Cell, priority: u16) -> String {
        let mut names = FxHashMap::default();
        for (name, value) in self.bindings.iter().filter(|(_, value)| value.is_var()) {
            names.entry(*value).or_insert_with(|| name.clone());
        }
        let letters = (0..).map(|nth| format!("_{}", variable_letter(nth)));
        let mut letters = letters.filter(|letter| self.bindings.iter().all(|(name, _)| name != letter));
        for variable in store.subterms(term).take(MAX_LETTERED_SUBTERMS).filter(|part| part.is_var()) {
            names.entry(variable).or_insert_with(|| letters.next().unwrap_or_default());
        }

        let (max_depth, max_length) = if self.is_in_full { FULL } else { BRIEF };
        program.write(store, term, &WriteOptions { max_depth, max_length, names, priority, ..WriteOptions::quoted() })
    }

    /// The goal of a call, with its module unless that is `user` or a library.
    pub fn goal(&self, machine: &mut Machine, call: &Invocation) -> String {
        let program = &machine.program;
        let predicate = &program[call.predicate];

        // The caller's module, which the machine has put before each closure, is not in the source.
        let mut arguments = machine.heap.arguments(call.goal).to_vec();
        for position in program.qualified_arguments(call.predicate) {
            if let Some(argument) = arguments.get_mut(position)
                && let Some([module, closure]) = machine.heap.matching(*argument, atom::COLON)
                && module == program[call.context].name.into()
            {
                *argument = closure;
            }
        }

        let mut goal = machine.heap.compound(predicate.functor.name, &arguments);
        if predicate.module != ModuleId::USER && !program[predicate.module].is_library {
            goal = machine.heap.compound(atom::COLON, &[program[predicate.module].name.into(), goal]);
        }
        self.term(machine, goal)
    }

    /// `Name = Value` for each variable that is bound, or is the same as an earlier one.
    pub fn equations(&self, machine: &Machine) -> Vec<String> {
        let texts = self.bindings.iter().map(|(name, value)| (name, self.value(machine, *value)));
        texts.filter(|(name, text)| *name != text).map(|(name, text)| format!("{name} = {text}")).collect()
    }
}

/// The ball of an exception.
pub fn ball(program: &Program, ball: &Term) -> String {
    Scope::default().write(program, &ball.store, ball.root(), ARGUMENT)
}

/// `file:line`.
pub fn place(program: &Program, (source, span): (SourceId, Span)) -> String {
    let location = program.source(source).locate(span);
    format!("{}:{}", location.file, location.line)
}

/// The numbered line of a goal with the goal marked, and up to `context` lines of its clause on either side.
pub fn excerpt(machine: &Machine, site: Site, context: usize) -> Option<String> {
    let (source, clause) = site.clause(machine)?.origin?;
    let source = machine.program.source(source);
    let goal = source.locate(site.text(machine)?.1);
    if goal.source_line.is_empty() {
        return None;
    }
    let (start, end) = lines_of(source, clause).into_inner();
    let first = start.clamp(goal.line.saturating_sub(context), goal.line);
    let last = end.clamp(goal.line, goal.line + context);

    let width = last.to_string().len() + 4;
    let mut text = String::new();
    for line in first..=last {
        text += &format!("{line:>width$} | {}\n", source.shown_line(line));
        if line == goal.line {
            let before = goal.source_line.chars().take(goal.column - 1);
            let indent: String = before.map(|letter| if letter == '\t' { '\t' } else { ' ' }).collect();
            text += &format!("{:width$} | {indent}{}\n", "", "^".repeat(goal.width.max(1)));
        }
    }
    Some(text)
}

/// The numbered lines of a predicate's clauses, up to `max_lines`, if any of the first clauses were read from a text.
pub fn definition(program: &Program, predicate: PredicateId, max_lines: usize) -> Option<String> {
    let clauses = &program[predicate].clauses;
    let mut lines = Vec::new();
    for (source, clause) in clauses.ids().take(max_lines + 1).filter_map(|id| clauses.peek(id).origin) {
        lines.extend(lines_of(program.source(source), clause).take(max_lines + 1).map(|line| (source, line)));
    }
    lines.dedup();

    let numbered =
        |&(source, line): &(SourceId, usize)| format!("{line:>7} | {}\n", program.source(source).shown_line(line));
    let text: String = lines.iter().take(max_lines).map(numbered).collect();
    (!text.is_empty()).then(|| text + if lines.len() > max_lines { "    ...\n" } else { "" })
}

/// The numbers of the lines that a span covers.
fn lines_of(source: &Source, span: Span) -> RangeInclusive<usize> {
    source.locate(span).line..=source.locate(Span { start: span.end, ..span }).line
}

/// A number with commas between its thousands.
pub fn grouped(number: impl ToString) -> String {
    let mut digits = number.to_string();
    for end in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(end, ',');
    }
    digits
}

/// A number of things, as in `1 call` and `1,024 calls`.
pub fn counted(number: u64, thing: &str) -> String {
    format!("{} {thing}{}", grouped(number), if number == 1 { "" } else { "s" })
}
