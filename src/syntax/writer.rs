//! Writes terms as text.

use super::escapes::quote;
use super::lexer::{is_alphanumeric, is_symbol_char, starts_atom, starts_tag};
use super::variables::{cycle_closures, variable_letter};
use super::{Fixity, Operator, Operators};
use crate::term::{Atom, Atoms, Cell, Dict, Number, Store, Tag, View, atom};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// The greatest depth limit up to which a cyclic term is unfolded. Each level takes memory that no limit counts.
const MAX_UNFOLDING: usize = 1 << 16;

/// The options of `write_term/2`.
#[derive(Clone, Debug)]
pub struct WriteOptions {
    pub quoted: bool,
    pub ignore_ops: bool,
    /// Write `'$VAR'(N)` as a variable name.
    pub number_vars: bool,
    /// Put a space after commas.
    pub spaced: bool,
    /// Write lists as `'.'(Head,Tail)`.
    pub dotted_lists: bool,
    /// Write `{Term}` even where operators are ignored.
    pub keeps_braces: bool,
    /// Write control characters inside quotes as escape sequences.
    pub escapes: bool,
    /// Quote an atom that has a character beyond Latin-1.
    pub quotes_non_ascii: bool,
    /// Write a quote inside quotes twice, and use no prefix operator that ISO lacks.
    pub iso: bool,
    /// Write a cyclic term as `@(Template,Equations)`.
    pub label_cycles: bool,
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
            dotted_lists: false,
            keeps_braces: false,
            escapes: true,
            quotes_non_ascii: false,
            iso: false,
            label_cycles: false,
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

/// What is left to write. A stack of these takes the place of recursion.
#[derive(Clone, Copy)]
enum Task {
    /// A term, which needs brackets if its priority is above `limit`.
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
    /// What follows an element of a list.
    Tail {
        cell: Cell,
        depth: usize,
    },
    Infix(Atom),
    Name(Atom),
    Text(&'static str),
    /// The `{` of a dict, which must touch its tag.
    OpenDict,
    /// The end of a compound term, which is then no longer an ancestor.
    Leave(Cell),
    /// A label, and the term that it stands for.
    Equation(Cell),
}

/// How far the writing of a term has got. It can be set aside while the term stays in place.
#[derive(Default)]
pub struct Progress {
    /// What has been written, less what the caller has taken.
    pub text: String,
    last: Option<char>,
    tasks: Vec<Task>,
    /// The compound terms being written, if the term is cyclic and has no labels.
    ancestors: Option<FxHashSet<Cell>>,
    labels: FxHashMap<Cell, usize>,
    /// The last token was this prefix operator, whose meaning a bracket or, for a sign, a digit would change.
    after_operator: Option<Atom>,
    /// The task that follows the operand of the last prefix operator.
    operand_end: usize,
}

/// Writes the terms of one store.
pub struct Writer<'a> {
    store: &'a Store,
    atoms: &'a Atoms,
    operators: &'a Operators,
    options: &'a WriteOptions,
    progress: Progress,
}

impl<'a> Writer<'a> {
    pub fn new(store: &'a Store, atoms: &'a Atoms, operators: &'a Operators, options: &'a WriteOptions) -> Self {
        Self { store, atoms, operators, options, progress: Progress::default() }
    }

    pub fn write(self, cell: Cell) -> String {
        let mut progress = Progress::default();
        let limit = self.options.max_length;
        if self.advance(&mut progress, Some(cell), limit) { progress.text } else { progress.text + "..." }
    }

    /// Starts a term, or goes on with the last, until the text is longer than `bytes`. Tells whether the term is done.
    pub fn advance(mut self, progress: &mut Progress, start: Option<Cell>, bytes: usize) -> bool {
        std::mem::swap(&mut self.progress, progress);
        if let Some(cell) = start {
            self.start(self.store.resolve(cell));
        }

        while self.progress.text.len() <= bytes
            && let Some(task) = self.progress.tasks.pop()
        {
            match task {
                Task::Term { cell, limit, depth } => self.term(cell, limit, depth, false),
                Task::Operand { cell, limit, depth } => self.term(cell, limit, depth, true),
                Task::Tail { cell, depth } => self.tail(cell, depth),
                Task::Infix(name) => self.infix(name),
                Task::Name(name) => self.name(name),
                Task::Text(text) => self.token(text),
                Task::OpenDict => self.raw("{"),
                Task::Leave(cell) => {
                    if let Some(ancestors) = &mut self.progress.ancestors {
                        ancestors.remove(&cell);
                    }
                }
                Task::Equation(cell) => self.equation(cell),
            }
        }
        *progress = self.progress;
        progress.tasks.is_empty()
    }

    fn start(&mut self, cell: Cell) {
        self.progress.tasks.clear();
        self.progress.labels.clear();
        self.progress.last = None;
        self.progress.after_operator = None;
        self.progress.ancestors = None;

        // A depth limit ends the text by itself.
        let is_unfolded = self.options.label_cycles && self.options.max_depth <= MAX_UNFOLDING;
        let is_cyclic = cell.is_compound() && !is_unfolded && self.store.is_cyclic(cell);
        if is_cyclic && self.options.label_cycles {
            let closures = cycle_closures(self.store, cell);
            let mut separator = "])";
            for &closure in closures.iter().rev() {
                self.progress.tasks.extend([Task::Text(separator), Task::Equation(closure)]);
                separator = ",";
            }
            self.progress.tasks.extend([Task::Text(",["), Task::Term { cell, limit: 999, depth: 1 }, Task::Text("@(")]);
            self.progress.labels.extend(closures.into_iter().zip(1..));
        } else {
            self.progress.ancestors = is_cyclic.then(FxHashSet::default);
            self.term(cell, self.options.priority, 1, self.options.priority < 999);
        }
    }

    /// Writes the definition of a label in a cyclic term.
    fn equation(&mut self, cell: Cell) {
        self.closes_cycle(cell, "");
        self.token("=");
        if let Some((name, arguments)) = self.store.callable(cell) {
            self.compound(name, arguments, 699, 1);
        }
    }

    /// Adds a token, with a space before it if it would otherwise merge with the last.
    fn token(&mut self, text: &str) {
        let Some(first) = text.chars().next() else { return };
        let operator = self.progress.after_operator.take();
        if operator == Some(atom::MINUS) && first.is_ascii_digit() {
            // With a space alone, it would still be a negative number in ISO.
            self.progress.tasks[self.progress.operand_end] = Task::Text(")");
            self.raw(" (");
        } else if let Some(last) = self.progress.last {
            let merges = match first {
                '(' => operator.is_some(),
                '\'' => last == '\'' || last.is_ascii_digit(),
                _ if first == '{' || is_alphanumeric(first) => is_alphanumeric(last),
                _ => is_symbol_char(first) && is_symbol_char(last),
            };
            if merges {
                self.progress.text.push(' ');
            }
        }
        self.raw(text);
    }

    /// Adds text as it is.
    fn raw(&mut self, text: &str) {
        self.progress.text.push_str(text);
        self.progress.last = text.chars().next_back().or(self.progress.last);
    }

    /// The name of an atom, in quotes if it needs them.
    fn spelling(&self, name: Atom) -> Cow<'a, str> {
        let text = self.atoms.name(name);
        let is_bare = !self.options.quoted
            || text.starts_with(starts_atom) && text.chars().all(is_alphanumeric)
            || matches!(text, "[]" | "{}" | "!" | ";")
            || !matches!(text, "" | ".") && !text.starts_with("/*") && text.chars().all(is_symbol_char);
        let is_exotic =
            self.options.quoted && self.options.quotes_non_ascii && text.chars().any(|next| next > '\u{ff}');
        if is_bare && !is_exotic { Cow::Borrowed(text) } else { Cow::Owned(self.in_quotes(text, '\'')) }
    }

    fn in_quotes(&self, text: &str, mark: char) -> String {
        if self.options.escapes {
            return quote(text, mark, self.options.iso);
        }
        format!("{mark}{}{mark}", text.replace(mark, &format!("{mark}{mark}")))
    }

    fn name(&mut self, name: Atom) {
        self.token(&self.spelling(name));
    }

    fn comma(&self) -> &'static str {
        if self.options.spaced { ", " } else { "," }
    }

    fn infix(&mut self, name: Atom) {
        match name {
            atom::COMMA => self.token(self.comma()),
            atom::BAR => self.token("|"),
            _ if self.spelling(name).starts_with(|first| is_alphanumeric(first) || first == '\'') => {
                self.raw(" ");
                self.name(name);
                self.raw(" ");
            }
            _ => self.name(name),
        }
    }

    /// Writes a name in place of a term that contains itself, and tells whether it did.
    fn closes_cycle(&mut self, cell: Cell, before: &'static str) -> bool {
        let name = match &mut self.progress.ancestors {
            Some(ancestors) => {
                if ancestors.insert(cell) {
                    self.progress.tasks.push(Task::Leave(cell));
                    return false;
                }
                self.options.names.get(&cell).map_or("...", String::as_str).to_owned()
            }
            None => match self.progress.labels.get(&cell) {
                Some(label) => format!("S_{label}"),
                None => return false,
            },
        };
        self.token(before);
        self.token(&name);
        true
    }

    /// Writes digits behind a prefix, without allocating.
    fn integer(&mut self, prefix: &str, value: u64) {
        let mut text = [0; 24];
        let mut start = text.len();
        let mut rest = value;
        while start == text.len() || rest > 0 {
            start -= 1;
            text[start] = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        text[start - prefix.len()..start].copy_from_slice(prefix.as_bytes());
        self.token(std::str::from_utf8(&text[start - prefix.len()..]).unwrap_or_default());
    }

    fn term(&mut self, cell: Cell, limit: u16, depth: usize, is_operand: bool) {
        let cell = self.store.resolve(cell);
        if depth > self.options.max_depth {
            return self.token("...");
        }
        match self.store.view(cell) {
            View::Var(address) => match self.options.names.get(&cell) {
                Some(name) => self.token(name),
                None => self.integer("_", address as u64),
            },
            View::Number(Number::Int(value)) => self.integer(if value < 0 { "-" } else { "" }, value.unsigned_abs()),
            View::Number(number) => self.token(&number.to_string()),
            View::String(text) if self.options.quoted => self.token(&self.in_quotes(text, '"')),
            View::String(text) => self.token(text),
            View::Atom(name) => {
                self.bracket_if(is_operand && self.operators.contains(name) && !self.is_foreign(name));
                self.name(name);
            }
            View::Compound(name, []) => {
                self.name(name);
                self.raw("()");
            }
            View::Compound(..) if self.closes_cycle(cell, "") => {}
            View::Compound(name, arguments) => match self.store.as_dict(cell).filter(|&dict| self.reads_back(dict)) {
                Some(dict) => self.dict(dict, depth + 1),
                None => self.compound(name, arguments, limit, depth),
            },
        }
    }

    /// Whether a dict can be written as `Tag{...}`. If not, it is written as the compound term that it is.
    fn reads_back(&self, dict: Dict<'_>) -> bool {
        let is_tag = match self.store.view(dict.tag) {
            View::Var(_) => true,
            View::Atom(name) => !self.operators.contains(name) && self.spelling(name).starts_with(starts_tag),
            View::Compound(atom::VAR, &[name]) => {
                let is_number = self.store.resolve(name).as_int().is_some_and(|number| number >= 0);
                self.options.number_vars && is_number || self.variable_name(name).is_some()
            }
            _ => false,
        };
        is_tag && !self.options.iso && dict.is_well_formed(self.atoms)
    }

    fn dict(&mut self, dict: Dict<'_>, depth: usize) {
        let part = |cell, depth| Task::Term { cell, limit: 999, depth };
        self.progress.tasks.push(Task::Text("}"));
        for (position, &[key, value]) in dict.entries.iter().enumerate().rev() {
            let separator = if position == 0 { "" } else { self.comma() };
            self.progress.tasks.extend([part(value, depth), Task::Text(":"), part(key, 0), Task::Text(separator)]);
        }
        self.progress.tasks.extend([Task::OpenDict, part(dict.tag, 0)]);
    }

    fn bracket_if(&mut self, needed: bool) {
        if needed {
            self.token("(");
            self.progress.tasks.push(Task::Text(")"));
        }
    }

    fn compound(&mut self, name: Atom, arguments: &[Cell], limit: u16, depth: usize) {
        let argument = |cell| Task::Term { cell, limit: 999, depth: depth + 1 };
        let variable_number = self.store.resolve(arguments[0]).as_int().and_then(|number| usize::try_from(number).ok());
        match (name, arguments, variable_number) {
            (atom::DOT, &[head, cell], _) if !self.options.dotted_lists => {
                self.token("[");
                self.progress.tasks.extend([Task::Text("]"), Task::Tail { cell, depth: depth + 1 }, argument(head)]);
            }
            (atom::VAR, [_], Some(number)) if self.options.number_vars => self.token(&variable_letter(number)),
            (atom::VAR, &[cell], _) if self.variable_name(cell).is_some() => {
                self.token(self.variable_name(cell).unwrap_or_default());
            }
            (atom::CURLY, &[cell], _) if !self.options.ignore_ops || self.options.keeps_braces => {
                self.token("{");
                self.progress.tasks.extend([Task::Text("}"), Task::Term { cell, limit: 1200, depth: depth + 1 }]);
            }
            _ => match self.operator(name, arguments.len()) {
                Some(operator) => self.operation(name, operator, arguments, limit, depth + 1),
                None => {
                    self.name(name);
                    self.raw("(");
                    let mut separator = ")";
                    for &cell in arguments.iter().rev() {
                        self.progress.tasks.extend([Task::Text(separator), argument(cell)]);
                        separator = self.comma();
                    }
                }
            },
        }
    }

    /// Outside ISO, `'$VAR'('Name')` stands for the variable of that name.
    fn variable_name(&self, argument: Cell) -> Option<&'a str> {
        let name = self.atoms.name(self.store.as_atom(argument)?);
        let is_variable = name.starts_with(|first: char| first == '_' || first.is_uppercase());
        (self.options.number_vars && !self.options.iso && is_variable && name.chars().all(is_alphanumeric))
            .then_some(name)
    }

    fn is_foreign(&self, name: Atom) -> bool {
        self.options.iso && self.operators.is_foreign_prefix(name)
    }

    /// The operator with which a term of this name and arity is written.
    fn operator(&self, name: Atom, arity: usize) -> Option<Operator> {
        let get = |fixity| self.operators.get(name, fixity);
        match arity {
            _ if self.options.ignore_ops || self.is_foreign(name) => None,
            // A postfix operator that is infix too could take what follows it.
            1 => get(Fixity::Postfix).filter(|_| get(Fixity::Infix).is_none()).or_else(|| get(Fixity::Prefix)),
            2 => get(Fixity::Infix),
            _ => None,
        }
    }

    /// Writes a term in operator notation.
    fn operation(&mut self, name: Atom, operator: Operator, operands: &[Cell], limit: u16, depth: usize) {
        self.bracket_if(operator.priority > limit);
        let right = Task::Operand { cell: operands[operands.len() - 1], limit: operator.right_limit(), depth };

        // On the left, an operator of this priority that takes its equals on the right would capture this one.
        let captures = self.store.functor(operands[0]).and_then(|functor| self.operator(functor.name, functor.arity));
        let captures = captures.is_some_and(|inner| inner.right_limit() == operator.priority);
        let left = Task::Operand {
            cell: operands[0],
            limit: operator.left_limit().min(operator.priority - u16::from(captures)),
            depth,
        };

        match operator.kind.fixity() {
            Fixity::Infix => self.progress.tasks.extend([right, Task::Infix(name), left]),
            Fixity::Postfix => self.progress.tasks.extend([Task::Name(name), left]),
            Fixity::Prefix => {
                self.name(name);
                self.progress.after_operator = Some(name);
                self.progress.operand_end = self.progress.tasks.len();
                self.progress.tasks.extend([Task::Text(""), right]);
            }
        }
    }

    fn tail(&mut self, cell: Cell, depth: usize) {
        let cell = self.store.resolve(cell);
        if cell.tag() != Tag::List {
            if cell != Cell::NIL {
                self.progress.tasks.extend([Task::Term { cell, limit: 999, depth }, Task::Text("|")]);
            }
        } else if depth >= self.options.max_depth {
            self.raw("|...");
        } else if !self.closes_cycle(cell, "|") {
            let head = self.store.get(cell.address());
            let tail = self.store.get(cell.address() + 1);
            self.token(self.comma());
            self.progress.tasks.push(Task::Tail { cell: tail, depth: depth + 1 });
            self.progress.tasks.push(Task::Term { cell: head, limit: 999, depth: depth + 1 });
        }
    }
}
