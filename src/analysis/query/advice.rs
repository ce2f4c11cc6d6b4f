//! Finds what looks like a slip in the types of a query: a misspelt name, or missing brackets.
//!
//! Neither is an error. Any other name is a constant, and `X :: int|atom` is the term `(X :: int)|atom`.

use super::Vocabulary;
use crate::analysis::state::{Description, STRUCTURES, Structure};
use crate::program::Program;
use crate::syntax::{Fixity, NamedVariable, WriteOptions};
use crate::term::{Atom, Cell, Functor, Store, atom};

/// The names that need no declaration, the more usual ones first.
const PREDEFINED: &str = "list int atom any ground var nonvar number float string atomic compound callable none";

/// What other systems call some types.
const SYNONYMS: [(&str, &str); 19] = [
    ("integer", "int"),
    ("nat", "int"),
    ("nonneg", "int"),
    ("positive_integer", "int"),
    ("num", "number"),
    ("real", "float"),
    ("double", "float"),
    ("str", "string"),
    ("text", "(atom|string)"),
    ("char", "atom"),
    ("chars", "list(atom)"),
    ("codes", "list(int)"),
    ("bool", "(true|false)"),
    ("boolean", "(true|false)"),
    ("term", "any"),
    ("free", "var"),
    ("variable", "var"),
    ("proper_list", "list"),
    ("list_of", "list"),
];

/// How many remarks one query gets at most.
const MAX_REMARKS: usize = 4;

/// A longer term is cut short in a remark.
const MAX_TERM_LENGTH: usize = 60;

/// Looks through one query.
pub struct Adviser<'a> {
    pub program: &'a Program,
    pub vocabulary: &'a Vocabulary,
    pub store: &'a Store,
    pub variables: &'a [NamedVariable],
    /// The atom `::`.
    pub describes: Atom,
}

impl Adviser<'_> {
    /// The remarks on a goal that still has its descriptions.
    pub fn advice(&self, goal: Cell) -> Vec<String> {
        let mut advice = Vec::new();
        for term in self.store.subterms(goal) {
            let parts = self.store.matching(term, self.describes).map(|[_, notation]| self.type_parts(notation));
            let misspellings = parts.into_iter().flatten().filter_map(|part| self.misspelling(part));
            for remark in self.missing_brackets(term).into_iter().chain(misspellings) {
                if !advice.contains(&remark) {
                    advice.push(remark);
                }
                if advice.len() == MAX_REMARKS {
                    return advice;
                }
            }
        }
        advice
    }

    /// The subterms of a type, other than the constants that `^` marks.
    fn type_parts(&self, notation: Cell) -> Vec<Cell> {
        let mut parts = Vec::new();
        let mut work = vec![notation];
        while let Some(part) = work.pop() {
            // The tag and the keys of a dict are meant as atoms.
            if let Some(dict) = self.store.as_dict(part) {
                work.extend(dict.entries.iter().rev().map(|&[_, value]| value));
                continue;
            }
            let marked = self.store.matching(part, atom::CARET).map(|[marked]| marked);
            parts.extend(marked.is_none().then_some(part));
            work.extend(self.store.arguments(marked.unwrap_or(part)).iter().rev());
        }
        parts
    }

    fn is_type_name(&self, name: Atom) -> bool {
        let text = self.program.atoms.name(name);
        Description::predefined(text).is_some()
            || self.program.types.named(name).is_some()
            || self.vocabulary.names().any(|known| known == text)
    }

    /// The remark on a constant or a constructor that was probably meant to be a type.
    fn misspelling(&self, part: Cell) -> Option<String> {
        let functor = self.store.functor(part)?;
        let text = self.program.atoms.name(functor.name);
        let is_structure = Structure::named(text, functor.arity).is_some();
        if !text.starts_with(char::is_lowercase)
            || is_structure
            || functor.arity == 0 && self.is_type_name(functor.name)
        {
            return None;
        }

        let remark = match (functor.arity, self.nearest_type(text)) {
            (0, Some(meant)) => format!("`{text}` is no type, so it stands for that atom; did you mean `{meant}`?"),
            (0, None) => format!(
                "`{text}` is no type, so it stands for that atom; a name is known once an answer has defined it"
            ),
            (1, Some("list")) if text != "list" => {
                let element = self.write(self.store.arguments(part)[0], 999);
                format!("`{text}` is no type, so it stands for that functor; did you mean `list({element})`?")
            }
            (1.., _) if STRUCTURES.iter().any(|known| known.name == text && known.arity > 0) => {
                let arity = STRUCTURES.iter().find(|known| known.name == text)?.arity;
                format!("`{text}` takes {}, so here it stands for that functor", ["one type", "two types"][arity - 1])
            }
            (2.., _) if text == "list" => {
                "`list` takes one type; for a choice of elements, write `list(A|B)`".to_owned()
            }
            _ => return None,
        };
        (!self.occurs_as_data(functor)).then_some(remark)
    }

    /// The type whose name is most like a word.
    fn nearest_type(&self, word: &str) -> Option<&str> {
        if let Some(&(_, meant)) = SYNONYMS.iter().find(|(synonym, _)| *synonym == word) {
            return Some(meant);
        }
        let declared = self.program.types.ids().map(|id| self.program.atoms.name(self.program.types.name(id)));
        let names = PREDEFINED.split(' ').chain(declared).chain(self.vocabulary.names());
        let spellings = names.map(|name| (name, name)).chain(SYNONYMS);

        let most = if word.chars().count() < 6 { 1 } else { 2 };
        let distances = spellings.map(|(spelling, meant)| (strsim::osa_distance(word, spelling), meant));
        let (_, meant) = distances.filter(|&(distance, _)| distance <= most).min_by_key(|&(distance, _)| distance)?;
        Some(meant)
    }

    /// Whether one of the program's own clauses has a term with this functor, other than a goal.
    fn occurs_as_data(&self, functor: Functor) -> bool {
        let program = self.program;
        let mut own = program.predicate_ids().map(|id| &program[id]).filter(|one| !program[one.module].is_library);
        own.any(|predicate| {
            predicate.clauses.ids().any(|id| {
                let clause = predicate.clauses.peek(id);
                let store = &clause.term.store;
                let terms = clause.arguments().iter().copied().chain([clause.body()]);
                terms.flat_map(|term| store.subterms(term)).any(|part| store.functor(part) == Some(functor))
            })
        })
    }

    /// The remark on `X :: A op B`, where the type ends before the operator although `B` looks like a part of it.
    fn missing_brackets(&self, term: Cell) -> Option<String> {
        let (name, &[left, right]) = self.store.callable(term)? else { return None };
        let [subject, notation] = self.store.matching(left, self.describes)?;
        let is_union = matches!(name, atom::BAR | atom::SEMICOLON);
        let is_operator = name != atom::COMMA && self.program.operators.get(name, Fixity::Infix).is_some();
        let has_type_name = || {
            let mut functors = self.store.subterms(right).filter_map(|part| self.store.functor(part));
            functors.any(|functor| self.is_type_name(functor.name))
        };
        let is_type = self.store.is_ground(right) && (is_union || has_type_name());
        if !is_type || !is_operator && name != atom::DOT {
            return None;
        }

        // `[X :: int|atom]` has been read as a list with a tail.
        let sign = match name {
            atom::DOT if self.store.as_atom(right).is_none() => return None,
            _ if is_union || name == atom::DOT => "|",
            _ => self.program.atoms.name(name),
        };
        let subject = self.write(subject, 199);
        let first = self.write(notation, 199);
        let rest = self.write(right, 1200);
        let gap = if sign.starts_with(char::is_alphabetic) { " " } else { "" };
        Some(format!(
            "the type of {subject} ends before `{sign}`; write `{subject} :: ({first}{gap}{sign}{gap}{rest})`"
        ))
    }

    fn write(&self, term: Cell, priority: u16) -> String {
        let mut options = WriteOptions { priority, max_length: MAX_TERM_LENGTH, ..WriteOptions::quoted() };
        options.names.extend(self.store.variables(term).into_iter().map(|variable| (variable, "_".to_owned())));
        for variable in self.variables {
            options.names.insert(variable.cell, self.program.atoms.name(variable.name).to_owned());
        }
        self.program.write(self.store, term, &options)
    }
}
