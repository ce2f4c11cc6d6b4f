//! Reads the text of a query.

use super::term::Export;
use super::{Engine, Error, Term};
use crate::builtins::host::{Diagnostic, Severity};
use crate::syntax::{Operators, Read, ReadOptions, Reader, Source, Span, SyntaxError};
use crate::term::Atoms;

impl Engine {
    /// The length of the first query or clause in `text`, once its full stop is there. For reading input by lines.
    ///
    /// ```
    /// assert_eq!(oldt::Engine::query_length("X = 'a. b'. next"), Some(11));
    /// assert_eq!(oldt::Engine::query_length("X = 1.5"), None);
    /// ```
    pub fn query_length(text: &str) -> Option<usize> {
        crate::syntax::ends_clause(text)
    }

    /// Reads a text that must be one term, with the program's operators unless others are given. Its atoms are never
    /// collected.
    pub(super) fn read_query(&mut self, text: &str, operators: Option<&Operators>) -> Result<Read, Error> {
        let program = &mut self.machine.program;
        read_one(text, &mut program.atoms, operators.unwrap_or(&program.operators), program.read_options)
    }

    /// The goal of a query, without any `?-`.
    pub(super) fn read_goal(&mut self, text: &str) -> Result<Term, Error> {
        let program = &mut self.machine.program;
        let read =
            program.atoms.collectably(|atoms| read_one(text, atoms, &program.operators, program.read_options))?;
        let term = export(&read, &program.atoms);
        Ok(match (term.name(), term.arguments()) {
            (Some("?-"), [goal]) => goal.clone(),
            _ => term,
        })
    }
}

/// Reads a text that must be exactly one term. The full stop is optional.
pub fn read_one(text: &str, atoms: &mut Atoms, operators: &Operators, options: ReadOptions) -> Result<Read, Error> {
    let source = Source::new("query", text.to_owned());
    let mut reader = Reader::new(&source.text, 0);
    let mut read = || reader.read(atoms, operators, ReadOptions { lenient_end: true, ..options });
    let SyntaxError { message, span } = match (read(), read()) {
        (Ok(Some(read)), Ok(None)) => return Ok(read),
        (Err(error), _) | (_, Err(error)) => error,
        (_, Ok(Some(second))) => {
            SyntaxError { message: "this follows the end of the query".to_owned(), span: second.spans[0] }
        }
        (Ok(None), _) => SyntaxError { message: "the query is empty".to_owned(), span: Span::default() },
    };
    Err(query_error(text, format!("syntax error: {message}"), span))
}

/// The term, with the names that its variables were written with.
pub fn export(read: &Read, atoms: &Atoms) -> Term {
    let mut export = Export::new(&read.term.store, atoms, &[read.term.root()]);
    for variable in &read.variables {
        export.name(variable.cell, atoms.name(variable.name));
    }
    export.term(read.term.root())
}

/// The error about a part of the text of a query.
pub fn query_error(text: &str, message: String, span: Span) -> Error {
    let location = Some(Source::new("query", text.to_owned()).locate(span));
    Error::Query(Box::new(Diagnostic { severity: Severity::Error, code: "syntax", message, location }))
}
