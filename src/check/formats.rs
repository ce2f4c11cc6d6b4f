//! Calls of `format/1,2,3` whose arguments do not fit their format.

use super::faults::BuiltinCall;
use super::finding::{Fault, code};
use super::wording::describe;
use crate::analysis::Description;
use crate::analysis::domains::types::graph::CONS;
use crate::term::{Cell, Store, View, atom};

/// How many elements of a list are read off its type.
const MAX_UNFOLDED: usize = 16;

/// What a directive asks of its argument.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Anything,
    Atomic,
    Text,
    /// An integer, or an expression that has one as its value.
    IntegerValue,
    NumberValue,
    Integer,
}

impl Wanted {
    fn name(self) -> &'static str {
        match self {
            Self::Anything => "any",
            Self::Atomic => "atomic",
            Self::Text => "text",
            Self::IntegerValue | Self::Integer => "int",
            Self::NumberValue => "number",
        }
    }
}

/// The letter and the demand for each argument that a format takes, or else what is wrong with the format.
fn demands(format: &str) -> Result<Vec<(char, Wanted)>, String> {
    let mut demands = Vec::new();
    let mut rest = format.chars().peekable();
    while rest.any(|letter| letter == '~') {
        // The count.
        if rest.next_if_eq(&'`').is_some() {
            rest.next();
        } else if rest.next_if_eq(&'*').is_some() {
            demands.push(('*', Wanted::Integer));
        } else {
            while rest.next_if(char::is_ascii_digit).is_some() {}
        }
        rest.next_if_eq(&':');

        let letter = rest.next().ok_or("the format ends in the middle of a directive")?;
        let wanted: &[Wanted] = match letter {
            'w' | 'q' | 'p' | 'k' | 'i' | '@' => &[Wanted::Anything],
            'W' => &[Wanted::Anything; 2],
            'a' => &[Wanted::Atomic],
            's' => &[Wanted::Text],
            'd' | 'D' | 'I' | 'r' | 'R' => &[Wanted::IntegerValue],
            'e' | 'f' | 'g' => &[Wanted::NumberValue],
            'c' => &[Wanted::Integer],
            'n' | 'N' | '~' | 't' | '|' | '+' => &[],
            _ => return Err(format!("`~{}` is no directive of format/2", letter.escape_debug())),
        };
        demands.extend(wanted.iter().map(|&wanted| (letter, wanted)));
    }
    Ok(demands)
}

fn counted(count: usize) -> String {
    if count == 1 { "1 argument".to_owned() } else { format!("{count} arguments") }
}

/// The text of a list of character codes.
fn text_of_codes(terms: &Store, list: Cell) -> Option<String> {
    let letter = |code: Cell| char::from_u32(u32::try_from(code.as_int()?).ok()?);
    (terms.skip_list(list).1 == Cell::NIL).then(|| terms.elements(list).map(letter).collect())?
}

impl BuiltinCall<'_, '_, '_> {
    /// The fault of a call of `format/1,2,3` whose format is known.
    pub fn format_fault(&mut self) -> Option<Fault> {
        let program = self.code.program();
        if self.name() != "format" || !program.format_directives.is_empty() {
            return None;
        }
        let (format, given) = match *self.arguments {
            [format] => (format, Cell::NIL),
            [sink, _, _] if matches!(self.space.terms.view(sink), View::String(_)) => {
                let message = "format/3 takes a stream first; the arguments of format/2 go in one list";
                return Some(Fault::new(code::FORMAT, message).comparing("a stream", "string"));
            }
            [format, given] | [_, format, given] => (format, given),
            _ => return None,
        };

        let terms = &self.space.terms;
        let format = match terms.view(format) {
            View::String(text) => text.to_owned(),
            View::Atom(name) => program.atoms.name(name).to_owned(),
            _ => text_of_codes(terms, format)?,
        };
        let demands = match demands(&format) {
            Ok(demands) => demands,
            Err(message) => return Some(Fault::new(code::FORMAT, message)),
        };

        let given = self.format_arguments(given)?;
        if demands.len() != given.len() {
            let message = format!("the format takes {}, and gets {}", counted(demands.len()), given.len());
            return Some(Fault::new(code::FORMAT, message).comparing(counted(demands.len()), counted(given.len())));
        }
        demands.into_iter().zip(given).find_map(|((letter, wanted), value)| self.directive_fault(letter, wanted, value))
    }

    /// The arguments that a term stands for, if it is known how many they are. One that is no list stands for itself.
    fn format_arguments(&mut self, given: Cell) -> Option<Vec<Cell>> {
        // The type of a list's end may tell how long that is.
        for _ in 0..MAX_UNFOLDED {
            let (_, end) = self.space.terms.skip_list(given);
            if end == Cell::NIL {
                return Some(self.space.terms.elements(given).collect());
            }
            let Some(leaf) = self.space.terms.leaf(end) else { break };
            let node = self.space.domain.graph()[self.space.leaves.types[leaf]].clone();
            let layer = match (node.classes, node.keys.as_slice()) {
                (0, [Cell::NIL]) => Cell::NIL,
                (0, [CONS]) => {
                    let parts = self.space.unknowns(2);
                    self.space.terms.compound(atom::DOT, &parts)
                }
                _ => break,
            };
            self.space.unify(end, layer);
        }
        (!self.may_be(given, &Description::list(Description::Any))).then(|| vec![given])
    }

    fn may_be(&mut self, value: Cell, description: &Description) -> bool {
        self.space.may_come_to_fit(&self.code.program().types, value, description)
    }

    fn directive_fault(&mut self, letter: char, wanted: Wanted, value: Cell) -> Option<Fault> {
        let types = &self.code.program().types;
        if wanted != Wanted::Anything && self.space.entails(types, value, &Description::Var) {
            let message = format!("{} is unbound, but `~{letter}` needs a value", self.variable_name(value));
            return Some(Fault::new(code::INSTANTIATION, message).comparing(wanted.name(), "var"));
        }

        let is_float = self.space.entails(types, value, &Description::Float);
        let atomic = Description::predefined("atomic")?;
        let may_fit = match wanted {
            Wanted::Anything => true,
            Wanted::Atomic => self.may_be(value, &atomic),
            Wanted::Text => self.may_be(value, &Description::Union(vec![atomic, Description::list(Description::Any)])),
            Wanted::IntegerValue => !is_float && self.unevaluable_part(value).is_none(),
            Wanted::NumberValue => self.unevaluable_part(value).is_none(),
            Wanted::Integer => self.may_be(value, &Description::Int),
        };
        (!may_fit).then(|| {
            let found = describe(self.code, self.space, &[value]);
            Fault::new(code::FORMAT, format!("`~{letter}` cannot write its argument")).comparing(wanted.name(), found)
        })
    }
}
