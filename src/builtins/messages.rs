//! Errors in words.

use super::advice::{advice, missing_library};
use super::swi_prolog;
use crate::machine::Machine;
use crate::program::{ModuleId, Program, is_control};
use crate::syntax::{WriteOptions, variable_letter};
use crate::term::{Cell, Error, Functor, Store, atom};

/// The phrases for those types and domains whose names do not read well.
const EXPECTED: &[(&str, &str)] = &[
    ("bool", "true or false"),
    ("boolean", "true or false"),
    ("in byte", "a byte or -1"),
    ("in character", "a character or end_of_file"),
    ("io mode", "read, write or append"),
    ("non empty list", "a list that is not empty"),
    ("nonneg", "an integer that is not negative"),
    ("not less than zero", "an integer that is not negative"),
    ("operator priority", "an operator priority from 0 to 1200"),
    ("operator specifier", "fx, fy, xf, yf, xfx, xfy or yfx"),
    ("order", "<, = or >"),
    ("pair", "Key-Value"),
    ("predicate indicator", "Name/Arity"),
    ("source sink", "a file name"),
];

/// The phrases for the limits in representation errors.
const LIMITS: &[(&str, &str)] = &[
    ("acyclic term", "a cyclic term here"),
    ("character", "this as a character"),
    ("character code", "this number as a character"),
    ("in character code", "this number as a character"),
    ("max arity", "a term with so many arguments"),
    ("max integer", "so large an integer"),
    ("max procedure arity", "a predicate with so many arguments"),
    ("min integer", "so small an integer"),
];

/// The phrases for evaluation errors.
const FAULTS: &[(&str, &str)] = &[
    ("float overflow", "the result is too large for a float"),
    ("int overflow", "the result is too large for an integer"),
    ("undefined", "the result is undefined"),
    ("underflow", "the result is too small for a float"),
    ("zero divisor", "division by zero"),
];

/// One sentence about an error whose cells are on the heap.
pub fn describe(machine: &mut Machine, error: &Error) -> String {
    let ball = machine.heap.build(|heap| error.to_ball(heap, &mut machine.program.atoms, None));
    let wording = Wording::new(&machine.program, &machine.heap, ball);
    let Some([formal, context]) = machine.heap.matching(ball, atom::ERROR) else { return wording.uncaught(ball) };

    // Advice on an unknown procedure takes the place of its context.
    if let Some(("existence_error", &[kind, culprit])) = wording.parts(formal)
        && wording.words(kind) == "procedure"
    {
        let message = format!("unknown procedure {}", wording.show(culprit));
        let program = &mut machine.program;
        let wanted = program.parse_indicator(&machine.heap, ModuleId::USER, culprit);
        return message + &wanted.map(|(module, wanted)| advice(program, module, wanted)).unwrap_or_default();
    }

    let message = wording.formal(formal).unwrap_or_else(|| wording.uncaught(ball));
    wording.with_context(message, context)
}

/// Puts the parts of one exception into words.
struct Wording<'a> {
    program: &'a Program,
    heap: &'a Store,
    /// They name the variables of the exception, and keep a large term short.
    options: WriteOptions,
}

impl<'a> Wording<'a> {
    fn new(program: &'a Program, heap: &'a Store, ball: Cell) -> Self {
        let variables = heap.variables(ball).into_iter().enumerate();
        let names = variables.map(|(nth, variable)| (variable, format!("_{}", variable_letter(nth)))).collect();
        Self {
            program,
            heap,
            options: WriteOptions { max_depth: 12, max_length: 400, names, ..WriteOptions::quoted() },
        }
    }

    /// The name and the arguments of a term.
    fn parts(&self, cell: Cell) -> Option<(&'a str, &'a [Cell])> {
        self.heap.callable(cell).map(|(name, arguments)| (self.program.atoms.name(name), arguments))
    }

    fn show(&self, cell: Cell) -> String {
        self.program.write(self.heap, cell, &self.options)
    }

    /// An atom without quotes, or any other term as it is.
    fn text(&self, cell: Cell) -> String {
        self.heap.as_atom(cell).map_or_else(|| self.show(cell), |name| self.program.atoms.name(name).to_owned())
    }

    /// An atom with spaces for its underscores, or any other term as it is.
    fn words(&self, cell: Cell) -> String {
        match self.heap.as_atom(cell) {
            Some(name) => self.program.atoms.name(name).replace('_', " "),
            None => self.show(cell),
        }
    }

    /// Like [`words`](Self::words), unless `table` has a better phrase for them.
    fn phrase(&self, table: &[(&str, &str)], cell: Cell) -> String {
        let words = self.words(cell);
        table.iter().find(|(name, _)| *name == words).map_or(words, |&(_, phrase)| phrase.to_owned())
    }

    fn uncaught(&self, ball: Cell) -> String {
        match self.parts(ball) {
            Some(("$aborted", [])) => "the program called abort/0".to_owned(),
            _ => format!("uncaught exception: {}", self.show(ball)),
        }
    }

    /// The sentence for the first argument of `error/2`, if it is a known one.
    fn formal(&self, formal: Cell) -> Option<String> {
        Some(match self.parts(formal)? {
            ("instantiation_error", []) => "an argument is not sufficiently instantiated".to_owned(),
            ("uninstantiation_error", &[culprit]) => {
                format!("expected an unbound variable, found {}", self.show(culprit))
            }
            ("type_error", &[kind, culprit]) if self.words(kind) == "evaluable" => {
                format!("type error: {}", self.not_evaluable(culprit))
            }
            ("type_error", &[kind, culprit]) => format!("type error: {}", self.expected(kind, culprit)),
            ("domain_error", &[kind, culprit]) => format!("domain error: {}", self.expected(kind, culprit)),
            ("existence_error", &[kind, culprit]) => self.missing(kind, culprit),
            ("existence_error", &[kind, culprit, set]) => {
                format!("{} {} does not exist in {}", self.words(kind), self.show(culprit), self.show(set))
            }
            ("permission_error", &[action, kind, culprit]) => self.refused(action, kind, culprit),
            ("representation_error", &[limit]) => format!("cannot represent {}", self.phrase(LIMITS, limit)),
            ("evaluation_error", &[fault]) => format!("arithmetic error: {}", self.phrase(FAULTS, fault)),
            ("resource_error", &[resource]) => format!("out of resources: {}", self.words(resource)),
            ("syntax_error", &[fault]) => match self.parts(fault) {
                Some(("json", &[cause])) => format!("syntax error in JSON: {}", self.words(cause)),
                _ => format!("syntax error: {}", self.words(fault)),
            },
            ("system_error", []) => "system error".to_owned(),
            ("system_error", &[fault]) => format!("system error: {}", self.words(fault)),

            // These are not in ISO.
            ("assertion_failed", &[goal]) => format!("assertion failed: {}", self.show(goal)),
            ("data_error", &[file, line, fault]) => {
                let [file, fault] = [file, fault].map(|text| self.text(text));
                format!("{file}:{}: {fault}", self.show(line))
            }
            ("duplicate_key", &[key]) => format!("the dict would have the key {} twice", self.show(key)),
            ("format", &[fault]) => {
                let options = WriteOptions { max_length: self.options.max_length, ..WriteOptions::plain() };
                format!("format: {}", self.program.write(self.heap, fault, &options))
            }
            ("format_argument_type", &[letter, culprit]) => {
                format!("format: ~{} cannot write {}", self.words(letter), self.show(culprit))
            }
            _ => return None,
        })
    }

    fn expected(&self, kind: Cell, culprit: Cell) -> String {
        format!("expected {}, found {}", self.phrase(EXPECTED, kind), self.show(culprit))
    }

    fn not_evaluable(&self, indicator: Cell) -> String {
        let shown = self.show(indicator);
        match self.heap.matching(indicator, atom::SLASH) {
            Some([name, _]) if name == atom::DOT.into() => "expected a number, found a list".to_owned(),
            Some([name, arity]) if is_function_of_swi_prolog(self.program, name, arity) => {
                format!("{shown} is an arithmetic function of SWI-Prolog that oldt does not have")
            }
            _ => format!("{shown} is not an arithmetic function"),
        }
    }

    /// The sentence for an existence error.
    fn missing(&self, kind: Cell, culprit: Cell) -> String {
        let shown = self.show(culprit);
        match self.words(kind).as_str() {
            "source sink" => match self.parts(culprit) {
                Some(("library", &[path])) => {
                    let reason = missing_library(self.show(path).trim_matches('\''));
                    format!("{shown} is not available in oldt{reason}")
                }
                _ => format!("the file {shown} does not exist"),
            },
            "matching rule" => format!("no rule matches {shown}"),
            kind => format!("{kind} {shown} does not exist"),
        }
    }

    /// The sentence for a permission error.
    fn refused(&self, action: Cell, kind: Cell, culprit: Cell) -> String {
        let shown = self.show(culprit);
        match (self.words(action).as_str(), self.words(kind).as_str()) {
            (_, "past end of stream") => format!("cannot read past the end of stream {shown}"),
            (action @ ("input" | "output"), kind) => {
                let unit = match kind {
                    "binary stream" => "text ",
                    "text stream" => "bytes ",
                    _ => "",
                };
                let (verb, preposition) = if action == "input" { ("read", "from") } else { ("write", "to") };
                format!("no permission to {verb} {unit}{preposition} {kind} {shown}")
            }
            ("modify", "static procedure") => {
                let reason = why_static(self.program, self.heap, culprit);
                format!("no permission to modify static procedure {shown}{reason}")
            }
            (action, "source sink") => format!("no permission to {action} file {shown}"),
            (action, kind) => format!("no permission to {action} {kind} {shown}"),
        }
    }

    /// Adds to a message what the second argument of `error/2` says.
    fn with_context(&self, mut message: String, context: Cell) -> String {
        if let Some(("stream", &[_, line, column, _])) = self.parts(context) {
            message += &format!(" (line {}, column {})", self.show(line), self.show(column));
        }
        let Some([place, remark]) = self.heap.matching(context, atom::CONTEXT) else { return message };

        if !place.is_var() {
            // An operator's name reads better without the brackets that it would need as a term.
            let place = match self.heap.matching(place, atom::SLASH) {
                Some([name, arity]) if name.as_atom().is_some() => format!("{}/{}", self.show(name), self.show(arity)),
                _ => self.show(place),
            };
            message = format!("{place}: {message}");
        }
        // `'$cause'/1` holds the handle of a host's error, which means nothing to a reader.
        if !remark.is_var() && !matches!(self.parts(remark), Some(("$cause", [_]))) {
            let options = WriteOptions { quoted: false, ..self.options.clone() };
            message += &format!(" ({})", self.program.write(self.heap, remark, &options));
        }
        message
    }
}

/// A hint on why the predicate with this indicator cannot be changed.
fn why_static(program: &Program, heap: &Store, indicator: Cell) -> &'static str {
    let functor = heap
        .matching(indicator, atom::SLASH)
        .and_then(|[name, arity]| Some(Functor::new(name.as_atom()?, usize::try_from(arity.as_int()?).ok()?)));
    match functor {
        Some(functor) if is_control(functor) => "; the clause before may end in a full stop instead of a comma",
        Some(functor) if program.is_standard(functor) => "; it is built in",
        Some(functor)
            if program.predicate_ids().any(|id| program[id].functor == functor && program[id].source.is_some()) =>
        {
            "; declare it `dynamic` to change it"
        }
        _ => "",
    }
}

fn is_function_of_swi_prolog(program: &Program, name: Cell, arity: Cell) -> bool {
    let arity = arity.as_int().and_then(|arity| usize::try_from(arity).ok());
    name.as_atom().zip(arity).is_some_and(|(name, arity)| swi_prolog::has_function(program.atoms.name(name), arity))
}
