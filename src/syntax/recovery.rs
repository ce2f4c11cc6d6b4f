//! Makes the most of a clause that cannot be read, as it may be half-typed.
//!
//! The reader goes on behind the next full stop, and so a clause that lacks its own takes the next clause with it. Here
//! the layout decides: a clause ends before the first line that starts like another.

use super::escapes::unquote;
use super::lexer::{is_alphanumeric, starts_atom};
use super::{Operators, ReadOptions, Reader, Span, SyntaxError, TokenKind, tokens};
use crate::term::{Atom, Atoms, Functor, atom};
use std::ops::Range;

/// A second faulty clause is only split off this near to the next full stop, since each is read up to there.
const MAX_REREAD: usize = 4096;

/// How many tokens of a head are looked at.
const MAX_HEAD_TOKENS: usize = 512;

type Token = (Range<usize>, TokenKind);

/// A clause that cannot be read.
pub struct BrokenClause {
    /// From its first token to where reading should go on.
    pub span: Span,
    pub error: SyntaxError,
    /// Its head, if that is whole.
    pub head: Option<BrokenHead>,
    /// The heads that it passes to `assertz/1` or its kin.
    pub asserted: Vec<BrokenHead>,
}

/// What the tokens of a head say.
pub struct BrokenHead {
    pub module: Option<Atom>,
    /// That of a grammar rule has the two lists.
    pub functor: Functor,
    pub name: Span,
    pub is_nonterminal: bool,
}

/// A text, and how it is read.
struct Recovery<'a> {
    text: &'a str,
    atoms: &'a mut Atoms,
    operators: &'a Operators,
    options: ReadOptions,
}

impl BrokenClause {
    /// The clause at the start of `passed`, the part of a text that a reader has gone over to report `error`.
    pub fn new(
        text: &str,
        passed: Range<usize>,
        mut error: SyntaxError,
        atoms: &mut Atoms,
        operators: &Operators,
        options: ReadOptions,
    ) -> Self {
        let mut recovery = Recovery { text, atoms, operators, options };
        let mut code = tokens(text, passed.clone(), options.iso);
        code.retain(|(_, kind)| *kind != TokenKind::Comment);
        let start = code.first().map_or(passed.end, |(first, _)| first.start).min(error.span.start as usize);

        // Give back the clauses that it has taken in.
        let mut end = passed.end;
        if let Some(next) = recovery.next_clause(start..end) {
            let mut own = tokens(text, start..next, options.iso);
            own.retain(|(_, kind)| *kind != TokenKind::Comment);
            let last = own.last().map_or(start..start, |(last, _)| last.clone());
            let missing_stop = SyntaxError::new("a full stop is missing after this", Span::new(last.start, last.end));
            let mut reader = Reader::new(&text[..next], start);
            let outcome = reader.read(recovery.atoms, operators, ReadOptions { lenient_end: true, ..options });
            error = outcome.err().unwrap_or(missing_stop);
            end = last.end.max(error.span.end as usize).max(start + 1);
            end = (end..next).find(|&at| text.is_char_boundary(at)).unwrap_or(next);
            code = own;
        }

        let head = recovery.head(&code);
        let asserted = recovery.asserted(&code);
        Self { span: Span::new(start, end), error, head, asserted }
    }
}

impl Recovery<'_> {
    /// The start of the first line in a part of the text, after its first, on which another clause seems to start.
    fn next_clause(&mut self, part: Range<usize>) -> Option<usize> {
        let text = &self.text[..part.end];
        let mut start = part.start;
        let mut follows_blank = false;
        loop {
            start += text[start..].find('\n')? + 1;
            let rest = &text[start..];
            let line = rest.lines().next()?;
            if line.starts_with(":-") || line.starts_with("?-") {
                // The neck of a rule may start a line too.
                let is_neck = !follows_blank && self.is_bare_head(part.start..start);
                return (!is_neck && self.starts_clause(start, part.end, true)).then_some(start);
            }
            // The head of a rule for an operator may start with a variable.
            let looks_new = follows_blank || line.contains(":-") || line.contains("-->");
            if line.starts_with(|first| first == '\'' || starts_atom(first) || looks_new && is_alphanumeric(first)) {
                return self.starts_clause(start, part.end, looks_new).then_some(start);
            }

            follows_blank = line.trim().is_empty() || follows_blank && line.starts_with(['%', '/']);
            if line.trim_start().starts_with("/*") {
                start += rest.find("*/").unwrap_or(0);
            }
        }
    }

    /// Whether a part of the text is a whole term without a neck.
    fn is_bare_head(&mut self, part: Range<usize>) -> bool {
        let options = ReadOptions { lenient_end: true, ..self.options };
        let outcome = Reader::new(&self.text[..part.end], part.start).read(self.atoms, self.operators, options);
        outcome.is_ok() && !self.text[part].contains(":-")
    }

    /// Whether a line is the start of a clause, and not a goal of a body that is not indented.
    fn starts_clause(&mut self, start: usize, end: usize, looks_new: bool) -> bool {
        match Reader::new(self.text, start).read(self.atoms, self.operators, self.options) {
            Ok(Some(read)) => {
                let functor = read.term.store.functor(read.term.root());
                !functor.is_some_and(|functor| matches!(functor.name, atom::COMMA | atom::SEMICOLON | atom::ARROW))
            }
            Ok(None) => false,
            Err(_) => looks_new && end - start <= MAX_REREAD,
        }
    }

    fn spelling(&self, token: Option<&Token>) -> &str {
        token.map_or("", |(range, _)| &self.text[range.clone()])
    }

    fn name(&mut self, (range, kind): &Token) -> Option<Atom> {
        let written = &self.text[range.clone()];
        match kind {
            TokenKind::Name if written.starts_with('\'') => Some(self.atoms.intern(&unquote(written, false).ok()?)),
            TokenKind::Name if written.starts_with(starts_atom) => Some(self.atoms.intern(written)),
            _ => None,
        }
    }

    /// The head of a clause with these tokens.
    fn head(&mut self, code: &[Token]) -> Option<BrokenHead> {
        let neck = code.iter().position(|token| [":-", "-->", "=>"].contains(&self.spelling(Some(token))));
        let is_nonterminal = neck.is_some_and(|neck| self.spelling(code.get(neck)) == "-->");
        let mut head = match self.goal(code) {
            Some((head, length)) if ["", ",", ".", ":-", "-->", "=>"].contains(&self.spelling(code.get(length))) => {
                head
            }
            plain => self.operation(&code[..neck.unwrap_or(0)]).or(plain.map(|(head, _)| head))?,
        };
        head.is_nonterminal = is_nonterminal;
        head.functor.arity += if is_nonterminal { 2 } else { 0 };
        Some(head)
    }

    /// The head that some tokens make if they are a term with an operator, such as `X likes Y`.
    fn operation(&mut self, code: &[Token]) -> Option<BrokenHead> {
        let start = code.first()?.0.start;
        let end = code.last()?.0.end;
        let options = ReadOptions { lenient_end: true, ..self.options };
        let read = Reader::new(&self.text[..end], start).read(self.atoms, self.operators, options).ok()??;
        let functor = read.term.store.functor(read.term.root())?;
        let (name, _) = code.iter().find(|&token| self.spelling(Some(token)) == self.atoms.name(functor.name))?;
        Some(BrokenHead { module: None, functor, name: Span::new(name.start, name.end), is_nonterminal: false })
    }

    /// The `module:name(...)` that some tokens start with, if its bracket is closed, and how many tokens it has.
    fn goal(&mut self, code: &[Token]) -> Option<(BrokenHead, usize)> {
        let is_qualified = self.spelling(code.get(1)) == ":";
        let module = if is_qualified { Some(self.name(&code[0])?) } else { None };
        let first = if is_qualified { 2 } else { 0 };
        let name = self.name(code.get(first)?)?;
        let span = Span::new(code[first].0.start, code[first].0.end);
        let head = |arity| BrokenHead { module, functor: Functor::new(name, arity), name: span, is_nonterminal: false };
        if !self.text[span.end as usize..].starts_with('(') {
            return Some((head(0), first + 1));
        }

        let mut depth = 0;
        let mut arity = 1;
        for (position, token) in code.iter().enumerate().skip(first + 1).take(MAX_HEAD_TOKENS) {
            match self.spelling(Some(token)) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth == 1 => return Some((head(arity), position + 1)),
                ")" | "]" | "}" => depth -= 1,
                "," if depth == 1 => arity += 1,
                _ => {}
            }
        }
        None
    }

    /// The heads that follow `assertz(` or its kin among some tokens.
    fn asserted(&mut self, code: &[Token]) -> Vec<BrokenHead> {
        let mut heads = Vec::new();
        for (position, token) in code.iter().enumerate() {
            if ["assert", "asserta", "assertz", "retractall"].contains(&self.spelling(Some(token))) {
                let rest = &code[position + 1..];
                let brackets = rest.iter().take_while(|&token| self.spelling(Some(token)) == "(").count();
                heads.extend(self.goal(&rest[brackets..]).map(|(head, _)| head));
            }
        }
        heads
    }
}
