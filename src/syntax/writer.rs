//! Writes terms as text.

use super::escapes::quote;
use super::lexer::{is_alphanumeric, is_symbol_char, starts_atom};
use super::{Fixity, Operator, Operators};
use crate::term::{Atom, Atoms, Cell, Store, Tag, View, atom};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

#[derive(Clone, Debug)]
pub struct WriteOptions {
    pub quoted: bool,
    pub ignore_ops: bool,
    /// Write `'$VAR'(N)` as a variable name.
    pub number_vars: bool,
    /// Put a space after commas between arguments, and around the neck and arrows.
    pub spaced: bool,
    /// Write deeper parts and later elements as `...`.
    pub max_depth: usize,
    /// Write the rest as `...` once the text has this many bytes.
    pub max_length: usize,
    pub priority: u16,
    /// Names for variables, and for the compound terms at which cycles close.
    pub names: FxHashMap<Cell, String>,
}

impl WriteOptions {
    /// As `write/1`.
    pub fn plain() -> Self {
        Self {
            quoted: false,
            ignore_ops: false,
            number_vars: true,
            spaced: false,
            max_depth: usize::MAX,
            max_length: usize::MAX,
            priority: 1200,
            names: FxHashMap::default(),
        }
    }

    /// As `writeq/1`.
    pub fn quoted() -> Self {
        Self { quoted: true, ..Self::plain() }
    }
}

/// `A` to `Z`, then `A1` and so on.
pub fn variable_letter(number: usize) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.to_string() } else { format!("{letter}{}", number / 26) }
}

#[derive(Clone, Copy)]
enum Step {
    Term {
        cell: Cell,
        limit: u16,
        depth: usize,
    },
    /// Like `Term`, but an atom that is an operator needs brackets.
    Operand {
        cell: Cell,
        limit: u16,
        depth: usize,
    },
    Tail {
        cell: Cell,
        depth: usize,
    },
    Infix(Atom),
    Name(Atom),
    Text(&'static str),
    Leave(Cell),
}

pub struct Writer<'a> {
    store: &'a Store,
    atoms: &'a Atoms,
    operators: &'a Operators,
    options: &'a WriteOptions,
    out: String,
    steps: Vec<Step>,
    /// The compound terms being written, if the term is cyclic.
    ancestors: Option<FxHashSet<Cell>>,
    /// The last thing written was an operator that a bracket or, for a sign, a digit would change the meaning of.
    after_operator: Option<Atom>,
}

impl<'a> Writer<'a> {
    pub fn new(store: &'a Store, atoms: &'a Atoms, operators: &'a Operators, options: &'a WriteOptions) -> Self {
        Self {
            store,
            atoms,
            operators,
            options,
            out: String::new(),
            steps: Vec::new(),
            ancestors: None,
            after_operator: None,
        }
    }

    pub fn write(mut self, cell: Cell) -> String {
        self.ancestors = self.store.is_cyclic(cell).then(FxHashSet::default);
        let limit = self.options.priority;
        self.term(cell, limit, 1, limit < 999);
        while let Some(step) = self.steps.pop() {
            if self.out.len() > self.options.max_length {
                return self.out + "...";
            }
            match step {
                Step::Term { cell, limit, depth } => self.term(cell, limit, depth, false),
                Step::Operand { cell, limit, depth } => self.term(cell, limit, depth, true),
                Step::Tail { cell, depth } => self.tail(cell, depth),
                Step::Infix(name) => self.infix(name),
                Step::Name(name) => self.name(name),
                Step::Text(text) => self.token(text),
                Step::Leave(cell) => _ = self.ancestors.as_mut().map(|ancestors| ancestors.remove(&cell)),
            }
        }
        self.out
    }

    /// Adds a token, with a space before it if it would otherwise merge with the last.
    fn token(&mut self, text: &str) {
        let operator = self.after_operator.take();
        if let (Some(last), Some(first)) = (self.out.chars().next_back(), text.chars().next()) {
            let merges = is_alphanumeric(last) && is_alphanumeric(first)
                || is_symbol_char(last) && is_symbol_char(first)
                || first == '\'' && (last == '\'' || last.is_ascii_digit())
                || operator.is_some() && matches!(first, '(' | '{')
                || matches!(operator, Some(atom::MINUS | atom::PLUS)) && first.is_ascii_digit();
            if merges {
                self.out.push(' ');
            }
        }
        self.out.push_str(text);
    }

    fn spelling(&self, name: Atom) -> Cow<'a, str> {
        let text = self.atoms.name(name);
        let is_bare = matches!(text, "[]" | "{}" | "!" | ";")
            || text.starts_with(starts_atom) && text.chars().all(is_alphanumeric)
            || !matches!(text, "" | ".") && !text.starts_with("/*") && text.chars().all(is_symbol_char);
        if is_bare || !self.options.quoted { Cow::Borrowed(text) } else { Cow::Owned(quote(text, '\'')) }
    }

    fn name(&mut self, name: Atom) {
        self.token(&self.spelling(name));
    }

    fn comma(&self) -> &'static str {
        if self.options.spaced { ", " } else { "," }
    }

    fn infix(&mut self, name: Atom) {
        let is_wide = self.options.spaced && matches!(name, atom::NECK | atom::RULE);
        match name {
            atom::COMMA => self.token(self.comma()),
            atom::BAR => self.token("|"),
            _ if is_wide || self.spelling(name).starts_with(|first| is_alphanumeric(first) || first == '\'') => {
                self.out.push(' ');
                self.name(name);
                self.out.push(' ');
            }
            _ => self.name(name),
        }
    }

    /// Writes a name in place of a term that contains itself, and tells whether it did.
    fn closes_cycle(&mut self, cell: Cell, before: &'static str) -> bool {
        let Some(ancestors) = &mut self.ancestors else { return false };
        if ancestors.insert(cell) {
            self.steps.push(Step::Leave(cell));
            return false;
        }
        self.out.push_str(before);
        self.token(self.options.names.get(&cell).map_or("...", String::as_str));
        true
    }

    fn term(&mut self, cell: Cell, limit: u16, depth: usize, is_operand: bool) {
        let cell = self.store.resolve(cell);
        if depth > self.options.max_depth {
            return self.token("...");
        }
        match self.store.view(cell) {
            View::Var(address) => match self.options.names.get(&cell) {
                Some(name) => self.token(name),
                None => self.token(&format!("_G{address}")),
            },
            View::Number(number) => self.token(&number.to_string()),
            View::String(text) if self.options.quoted => self.token(&quote(text, '"')),
            View::String(text) => self.token(text),
            View::Atom(name) => {
                self.bracket_if(is_operand && self.operators.contains(name));
                self.name(name);
            }
            View::Compound(..) if self.closes_cycle(cell, "") => {}
            View::Compound(name, arguments) => self.compound(name, arguments, limit, depth),
        }
    }

    fn bracket_if(&mut self, needed: bool) {
        if needed {
            self.token("(");
            self.steps.push(Step::Text(")"));
        }
    }

    fn compound(&mut self, name: Atom, arguments: &[Cell], limit: u16, depth: usize) {
        let argument = |cell| Step::Term { cell, limit: 999, depth: depth + 1 };
        let variable_number = self.store.resolve(arguments[0]).as_int().and_then(|number| usize::try_from(number).ok());
        match (name, arguments, variable_number) {
            (atom::DOT, &[head, cell], _) => {
                self.token("[");
                self.steps.extend([Step::Text("]"), Step::Tail { cell, depth: depth + 1 }, argument(head)]);
            }
            (atom::VAR, [_], Some(number)) if self.options.number_vars => self.token(&variable_letter(number)),
            (atom::CURLY, &[cell], _) if !self.options.ignore_ops => {
                self.token("{");
                self.steps.extend([Step::Text("}"), Step::Term { cell, limit: 1200, depth: depth + 1 }]);
            }
            _ => match self.operator(name, arguments.len()) {
                Some(operator) => self.operation(name, operator, arguments, limit, depth + 1),
                None => {
                    self.name(name);
                    self.out.push('(');
                    let mut separator = ")";
                    for &cell in arguments.iter().rev() {
                        self.steps.extend([Step::Text(separator), argument(cell)]);
                        separator = self.comma();
                    }
                }
            },
        }
    }

    fn operator(&self, name: Atom, arity: usize) -> Option<Operator> {
        match arity {
            _ if self.options.ignore_ops => None,
            1 => self.operators.get(name, Fixity::Prefix).or_else(|| self.operators.get(name, Fixity::Postfix)),
            2 => self.operators.get(name, Fixity::Infix),
            _ => None,
        }
    }

    fn operation(&mut self, name: Atom, operator: Operator, operands: &[Cell], limit: u16, depth: usize) {
        self.bracket_if(operator.priority > limit);
        let right = Step::Operand { cell: operands[operands.len() - 1], limit: operator.right_limit(), depth };
        // On the left, an operator of this priority that takes its equals on the right would capture this one.
        let captures = self.store.functor(operands[0]).and_then(|functor| self.operator(functor.name, functor.arity));
        let captures = captures.is_some_and(|inner| inner.right_limit() == operator.priority);
        let left = Step::Operand {
            cell: operands[0],
            limit: operator.left_limit().min(operator.priority - u16::from(captures)),
            depth,
        };
        match operator.kind.fixity() {
            Fixity::Infix => self.steps.extend([right, Step::Infix(name), left]),
            Fixity::Postfix => self.steps.extend([Step::Name(name), left]),
            Fixity::Prefix => {
                self.name(name);
                self.after_operator = Some(name);
                self.steps.push(right);
            }
        }
    }

    fn tail(&mut self, cell: Cell, depth: usize) {
        let cell = self.store.resolve(cell);
        if cell.tag() != Tag::List {
            if cell != Cell::NIL {
                self.steps.extend([Step::Term { cell, limit: 999, depth }, Step::Text("|")]);
            }
        } else if depth >= self.options.max_depth {
            self.out.push_str("|...");
        } else if !self.closes_cycle(cell, "|") {
            let (head, tail) = (self.store.get(cell.address()), self.store.get(cell.address() + 1));
            self.token(self.comma());
            self.steps.push(Step::Tail { cell: tail, depth: depth + 1 });
            self.steps.push(Step::Term { cell: head, limit: 999, depth: depth + 1 });
        }
    }
}
