//! Reads a text one clause at a time.

use super::advice::{FaultyClause, describe, runs_away};
use super::builder::Builder;
use super::escapes::unquote;
use super::grammar::TermParser;
use super::lexer::{LexError, Lexeme, Token, starts_tag};
use super::{Fixity, Operators, Span, SyntaxError};
use crate::term::{Atom, Atoms, Cell, Functor, Store, Term, atom};
use lalrpop_util::ParseError;
use logos::{Lexer, Logos};
use rustc_hash::FxHashMap;

/// What `"..."` stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DoubleQuotes {
    #[default]
    String,
    Codes,
    Chars,
    Atom,
}

/// The flags that change how a text is read.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    pub double_quotes: DoubleQuotes,
    /// Codes, unless this says otherwise.
    pub back_quotes: Option<DoubleQuotes>,
    pub iso: bool,
    /// The end of the text may stand for the last full stop.
    pub lenient_end: bool,
}

/// A term as it was written.
#[derive(Clone, Debug)]
pub struct Read {
    pub term: Term,
    /// Where the term in each cell was written; the first is the whole term. It may be shorter than the store.
    pub spans: Vec<Span>,
    /// In order of first occurrence, without `_`.
    pub variables: Vec<NamedVariable>,
}

/// A variable of a term that has been read.
#[derive(Clone, Copy, Debug)]
pub struct NamedVariable {
    pub name: Atom,
    pub cell: Cell,
    pub occurrences: usize,
    pub first: Span,
}

/// A text, and how far it has been read.
pub struct Reader<'text> {
    lexer: Lexer<'text, Lexeme>,
    /// Those of the present clause, each between the offsets of its start and its end.
    tokens: Vec<(usize, Token, usize)>,
    variable_positions: FxHashMap<Atom, usize>,
    /// Where the clause's first quoted text starts that may lack its closing quote.
    suspect_quote: Option<usize>,
    has_run_out: bool,
}

/// A clause whose lexemes are being turned into tokens.
struct Scan<'a> {
    store: Store,
    variables: Vec<NamedVariable>,
    atoms: &'a mut Atoms,
    operators: &'a Operators,
    options: ReadOptions,
    /// What was expected in the place of the last token.
    expected_before: Expected,
    expected: Expected,
    /// For each open bracket from the outermost dict on, whether it is that of a dict.
    dict_brackets: Vec<bool>,
}

impl<'a> Scan<'a> {
    fn new(atoms: &'a mut Atoms, operators: &'a Operators, options: ReadOptions) -> Self {
        // The first cell is for the root.
        let mut store = Store::with_capacity(16);
        store.push(Cell::NIL);
        let expected = Expected::Operand;
        Self {
            store,
            variables: Vec::new(),
            atoms,
            operators,
            options,
            expected_before: expected,
            expected,
            dict_brackets: Vec::new(),
        }
    }
}

/// What may come next. It tells `- 1` and `=(` as operators from the same as the start of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expected {
    Operand,
    /// The operand of a prefix operator, which may yet turn out to be an atom.
    PrefixOperand,
    Operator,
}

impl Expected {
    fn after(self, token: Token, operators: &Operators, iso: bool) -> Self {
        match token {
            Token::Name(atom::BAR) => Self::Operator,
            Token::Name(name) if iso && operators.is_foreign_prefix(name) => Self::Operator,
            Token::Name(name) if self != Self::Operator && operators.get(name, Fixity::Prefix).is_some() => {
                Self::PrefixOperand
            }
            Token::Name(name) if self != Self::Operand && operators.get(name, Fixity::Infix).is_some() => Self::Operand,
            Token::Name(_) | Token::Value(_) | Token::Close | Token::CloseList | Token::CloseCurly => Self::Operator,
            _ => Self::Operand,
        }
    }
}

impl<'text> Reader<'text> {
    pub fn new(text: &'text str, start: usize) -> Self {
        let mut lexer = Lexeme::lexer(text);
        lexer.bump(start.min(text.len()));
        Self {
            lexer,
            tokens: Vec::new(),
            variable_positions: FxHashMap::default(),
            suspect_quote: None,
            has_run_out: false,
        }
    }

    /// How much of the text has been read.
    pub fn position(&self) -> usize {
        self.lexer.span().end
    }

    /// Whether the last read looked for something up to the end of the text, so that more text could change its outcome.
    pub fn has_run_out(&self) -> bool {
        self.has_run_out
    }

    /// The whole text, and the tokens of the clause that was read last.
    pub(super) fn last_clause(&self) -> (&'text str, &[(usize, Token, usize)]) {
        (self.lexer.source(), &self.tokens)
    }

    /// The next clause; `None` at the end of the text. After an error, reading goes on behind the next full stop.
    pub fn read(
        &mut self,
        atoms: &mut Atoms,
        operators: &Operators,
        options: ReadOptions,
    ) -> Result<Option<Read>, SyntaxError> {
        let outcome = self.read_clause(atoms, operators, options);
        let suspect = self.suspect_quote.take();
        outcome.map_err(|error| match suspect.filter(|&quote| quote <= error.span.end as usize) {
            Some(quote) => self.recover_from_open_quote(quote),
            None => error,
        })
    }

    fn read_clause(
        &mut self,
        atoms: &mut Atoms,
        operators: &Operators,
        options: ReadOptions,
    ) -> Result<Option<Read>, SyntaxError> {
        let mut scan = Scan::new(atoms, operators, options);
        if !self.scan_clause(&mut scan)? {
            return Ok(None);
        }
        if let Some(spans) = self.build_flat(&mut scan.store) {
            return Ok(Some(Read { term: Term { store: scan.store }, spans, variables: scan.variables }));
        }

        let mut builder = Builder::new(scan.store, scan.atoms, operators, options.iso);
        let root = TermParser::new()
            .parse(&mut builder, self.tokens.iter().copied().map(Ok))
            .map_err(|error| self.explain(error))?;
        let Builder { mut store, mut spans, .. } = builder;
        store.set(0, root.cell);
        spans.resize(spans.len().max(1), root.span);
        spans[0] = root.span;
        Ok(Some(Read { term: Term { store }, spans, variables: scan.variables }))
    }

    /// Builds a compound term whose arguments are one token each, as the grammar would, and returns its spans. Large
    /// files are mostly of these.
    fn build_flat(&self, store: &mut Store) -> Option<Vec<Span>> {
        let &[(start, Token::Functor(name), _), (_, Token::Open, _), ref inside @ .., (_, Token::Close, end)] =
            self.tokens.as_slice()
        else {
            return None;
        };
        let argument = |token: Token| match token {
            Token::Name(name) => Some(name.into()),
            Token::Value(cell) => Some(cell),
            _ => None,
        };
        let fits = |(nth, &(_, token, _)): (usize, &(usize, Token, usize))| {
            if nth % 2 == 0 { argument(token).is_some() } else { token == Token::Comma }
        };
        if inside.len() % 2 == 0 || !inside.iter().enumerate().all(fits) {
            return None;
        }

        let arity = inside.len().div_ceil(2);
        let root = store.open_compound(Functor::new(name, arity));
        store.set(0, root);
        let mut spans = Vec::with_capacity(store.len() + arity);
        spans.resize(store.len(), Span::new(start, end));
        for &(start, token, end) in inside.iter().step_by(2) {
            store.push(argument(token)?);
            spans.push(Span::new(start, end));
        }
        Some(spans)
    }

    /// Collects the tokens up to a full stop, and tells whether there was a clause.
    fn scan_clause(&mut self, scan: &mut Scan<'_>) -> Result<bool, SyntaxError> {
        self.lexer.extras = scan.options.iso;
        self.tokens.clear();
        self.variable_positions.clear();
        self.has_run_out = false;
        let mut first_error = None;
        while let Some(lexeme) = self.lexer.next() {
            let span = Span::new(self.lexer.span().start, self.position());
            let outcome = match lexeme {
                Ok(Lexeme::End) => return first_error.map_or(Ok(true), Err),
                Ok(lexeme) => self.push_token(lexeme, span, scan),
                Err(error) => {
                    self.has_run_out |= error == LexError::UnclosedQuote;
                    Err(describe(error, self.lexer.slice()))
                }
            };
            first_error = first_error.or(outcome.err().map(|message| SyntaxError::new(message, span)));
        }

        self.has_run_out = true;
        match (first_error, self.tokens.last()) {
            (Some(error), _) => Err(error),
            (None, Some(&(start, _, end))) if !scan.options.lenient_end => Err(SyntaxError::new(
                "the text ends before the clause does; a full stop is missing",
                Span::new(start, end),
            )),
            (None, last) => Ok(last.is_some()),
        }
    }

    fn push_token(&mut self, lexeme: Lexeme, span: Span, scan: &mut Scan<'_>) -> Result<(), String> {
        let text = self.lexer.slice();
        let mut start = span.start as usize;
        match lexeme {
            _ if scan.dict_brackets.is_empty() => {}
            Lexeme::Punctuation(b'(' | b'[' | b'{') => scan.dict_brackets.push(false),
            Lexeme::Punctuation(b')' | b']' | b'}') => _ = scan.dict_brackets.pop(),
            _ => {}
        }

        let token = match lexeme {
            Lexeme::Name if text == "." && self.follows_receiver(start, scan) => Token::Dot,
            Lexeme::Name | Lexeme::End => Token::Name(scan.atoms.intern(text)),
            Lexeme::Variable => Token::Value(self.variable(text, span, scan)),
            Lexeme::Number(number) if self.follows_sign(start, scan) => {
                start = self.take_back_token();
                Token::Value(scan.store.number(&number.negated()))
            }
            Lexeme::Number(number) => Token::Value(scan.store.number(&number)),
            Lexeme::Quoted => self.quoted(text, start, scan)?,
            Lexeme::Punctuation(mark) => match (mark, self.tokens.as_slice()) {
                (b'}', [.., (_, Token::Tag(_), _), (_, Token::OpenCurly, _)]) => Token::CloseCurly,
                (b']', [.., (_, Token::OpenList, _)]) | (b'}', [.., (_, Token::OpenCurly, _)]) => {
                    start = self.take_back_token();
                    Token::Name(if mark == b']' { atom::NIL } else { atom::CURLY })
                }
                (b'(', _) => {
                    self.mark_functor(span, scan);
                    Token::Open
                }
                (b')', _) => Token::Close,
                (b'[', _) => Token::OpenList,
                (b']', _) => Token::CloseList,
                (b'{', _) => {
                    self.mark_tag(span, scan);
                    Token::OpenCurly
                }
                (b'}', _) => Token::CloseCurly,
                (b',', _) => Token::Comma,
                _ => Token::Bar,
            },
        };

        scan.expected_before = scan.expected;
        scan.expected = match token {
            Token::Name(_) if self.expects_key(scan) => Expected::Operator,
            _ => scan.expected.after(token, scan.operators, scan.options.iso),
        };
        self.tokens.push((start, token, span.end as usize));
        Ok(())
    }

    /// Removes the last token, which turns out to be part of the next, and returns its start.
    fn take_back_token(&mut self) -> usize {
        self.tokens.pop().map_or(0, |(start, _, _)| start)
    }

    /// Whether the last token is the sign of the number at `start`. In ISO, layout may stand between them.
    fn follows_sign(&self, start: usize, scan: &Scan<'_>) -> bool {
        let Some(&(sign, Token::Name(atom::MINUS), _)) = self.tokens.last() else { return false };
        (scan.options.iso || sign + 1 == start) && scan.expected_before != Expected::Operator
    }

    /// The token for a text in any kind of quotes.
    fn quoted(&mut self, text: &str, start: usize, scan: &mut Scan<'_>) -> Result<Token, String> {
        if self.suspect_quote.is_none() && runs_away(text) {
            self.suspect_quote = Some(start);
        }
        let content = unquote(text, scan.options.iso)?;
        let form = match text.as_bytes()[0] {
            b'\'' => return Ok(Token::Name(scan.atoms.intern(&content))),
            b'"' => scan.options.double_quotes,
            _ if scan.options.iso => return Err("ISO has no term in back quotes".to_owned()),
            _ => scan.options.back_quotes.unwrap_or(DoubleQuotes::Codes),
        };
        Ok(Token::Value(text_term(&mut scan.store, scan.atoms, &content, form)))
    }

    /// A name directly before `(` is a functor, unless it is an infix operator, as in `X=(a,b)`.
    fn mark_functor(&mut self, open: Span, scan: &Scan<'_>) {
        if let Some((_, token, end)) = self.tokens.last_mut()
            && let Token::Name(name) = *token
            && *end == open.start as usize
            && !(scan.expected_before == Expected::Operator && scan.operators.get(name, Fixity::Infix).is_some())
        {
            *token = Token::Functor(name);
        }
    }

    /// A variable or a name directly before `{` is the tag of a dict, unless it is an operator, as in `a-->{b}`.
    fn mark_tag(&mut self, open: Span, scan: &mut Scan<'_>) {
        let Some((start, token, end)) = self.tokens.last_mut() else { return };
        let is_word = self.lexer.source()[*start..].starts_with(starts_tag);
        *token = match *token {
            _ if scan.options.iso || *end != open.start as usize => return,
            Token::Value(cell) if cell.is_var() => Token::Tag(cell),
            Token::Name(name) if is_word && !scan.operators.contains(name) => Token::Tag(name.into()),
            _ => return,
        };
        // Within another dict, the bracket has been entered as a plain one.
        scan.dict_brackets.pop();
        scan.dict_brackets.push(true);
    }

    /// Whether a `.` at `start` is functional notation. It is not in a program that has made it an operator.
    fn follows_receiver(&self, start: usize, scan: &Scan<'_>) -> bool {
        let ends_here = match self.tokens.as_slice() {
            [.., (_, Token::Value(_) | Token::Close | Token::CloseList | Token::CloseCurly, end)]
            | [.., (_, Token::Dot, _), (_, Token::Name(_), end)] => *end == start,
            _ => false,
        };
        ends_here && !scan.options.iso && !scan.operators.contains(atom::DOT)
    }

    /// Whether the next token is a key of a dict, and so no operator.
    fn expects_key(&self, scan: &Scan<'_>) -> bool {
        match self.tokens.last() {
            Some((_, Token::Dot, _)) => true,
            Some((_, Token::OpenCurly | Token::Comma, _)) => scan.dict_brackets.last() == Some(&true),
            _ => false,
        }
    }

    fn variable(&mut self, text: &str, span: Span, scan: &mut Scan<'_>) -> Cell {
        if text == "_" {
            return scan.store.new_var();
        }
        let name = scan.atoms.intern(text);
        let position = *self.variable_positions.entry(name).or_insert_with(|| {
            scan.variables.push(NamedVariable { name, cell: scan.store.new_var(), occurrences: 0, first: span });
            scan.variables.len() - 1
        });
        scan.variables[position].occurrences += 1;
        scan.variables[position].cell
    }

    fn explain(&self, error: ParseError<usize, Token, SyntaxError>) -> SyntaxError {
        let clause = FaultyClause { source: self.lexer.source(), tokens: &self.tokens };
        match error {
            ParseError::User { error } => clause.advise(error),
            ParseError::UnrecognizedToken { token: (start, _, end), .. }
            | ParseError::ExtraToken { token: (start, _, end) } => {
                let message = format!("unexpected `{}`", &clause.source[start..end]);
                clause.advise(SyntaxError::new(message, Span::new(start, end)))
            }
            ParseError::UnrecognizedEof { .. } | ParseError::InvalidToken { .. } => match clause.open_bracket() {
                Some(span) => SyntaxError::new("this bracket is not closed before the end of the clause", span),
                None => SyntaxError::new(
                    "a full stop without a clause",
                    Span::new(self.lexer.span().start, self.position()),
                ),
            },
        }
    }

    /// Reports a quote that is not closed. It has taken in the clauses behind it, so reading goes back to the end of
    /// its line.
    fn recover_from_open_quote(&mut self, quote: usize) -> SyntaxError {
        self.lexer = Lexeme::lexer(self.lexer.source());
        let line = self.lexer.source()[quote..].lines().next().unwrap_or_default();
        self.lexer.bump(quote + line.len());
        if !line.trim_end().ends_with('.') {
            self.has_run_out |= !self.lexer.any(|lexeme| lexeme == Ok(Lexeme::End));
        }
        SyntaxError::new("this quote is not closed on its line", Span::new(quote, quote + 1))
    }
}

/// A text as a string, an atom, or a list of codes or characters.
pub fn text_term(store: &mut Store, atoms: &mut Atoms, text: &str, form: DoubleQuotes) -> Cell {
    match form {
        DoubleQuotes::String => store.string(text),
        DoubleQuotes::Atom => atoms.intern(text).into(),
        DoubleQuotes::Codes => store.list(text.chars().map(|character| Cell::size(character as usize))),
        DoubleQuotes::Chars => store.list(text.chars().map(|character| atoms.character(character).into())),
    }
}
