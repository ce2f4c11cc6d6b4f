//! The embedding API.

mod analyses;
mod answers;
mod error;
mod options;

pub use crate::analysis::public::*;
pub use answers::{Answer, Answers, Value};
pub use error::Error;
pub use options::Options;

use crate::builtins::host::{Diagnostic, Host, Severity};
use crate::builtins::{self, io, loading};
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::{Operators, Read, ReadOptions, Reader, Source, Span, SyntaxError};
use crate::term::atom;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A Prolog system: a program, its tables, and the machine that runs it. It owns all of its state.
pub struct Engine {
    machine: Box<Machine>,
}

/// Stops an engine's running query from another thread.
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Makes the running query end with [`Limit::Interrupt`](crate::Limit::Interrupt). Between queries it does nothing.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine with no program and the default [`Options`].
    pub fn new() -> Self {
        Self::with_options(&Options::default())
    }

    /// An engine with no program.
    pub fn with_options(options: &Options) -> Self {
        let mut machine = builtins::new_machine();
        options.apply(&mut machine);
        Self { machine }
    }

    /// Loads a file, in place of what it defined if it has been loaded before.
    ///
    /// A faulty clause or directive does not end loading. It becomes a diagnostic, which is returned unless there is a
    /// [handler](Self::on_diagnostic).
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<Vec<Diagnostic>, Error> {
        self.load(|machine| loading::load_file(machine, path.as_ref()))
    }

    /// Like [`load_file`](Self::load_file), for a text. Diagnostics give `name` as its file.
    pub fn load_text(&mut self, name: &str, text: &str) -> Result<Vec<Diagnostic>, Error> {
        self.load(|machine| loading::load_source(machine, ModuleId::USER, Source::new(name, text.to_owned())))
    }

    fn load(&mut self, load: impl FnOnce(&mut Machine) -> crate::term::Result<()>) -> Result<Vec<Diagnostic>, Error> {
        self.machine.begin_task();
        let outcome = load(&mut self.machine);
        io::flush(&mut self.machine);
        outcome.map_err(|error| Error::from_machine(&mut self.machine, &error))?;
        Ok(self.take_diagnostics())
    }

    /// Starts a query. Its answers are computed as they are asked for. The `?-` and the full stop are optional.
    pub fn query(&mut self, text: &str) -> Result<Answers<'_>, Error> {
        let mut read = self.read_query(text, None)?;
        if let Some([goal]) = read.term.store.matching(read.term.root(), atom::QUERY) {
            read.term.store.set(0, goal);
        }
        self.machine.begin_task();
        Ok(Answers::new(&mut self.machine, &read))
    }

    /// Runs a goal once for its effects, and tells whether it succeeded.
    pub fn run(&mut self, goal: &str) -> Result<bool, Error> {
        self.query(goal)?.advance()
    }

    /// Sends diagnostics to `handler` as they arise, instead of keeping them.
    pub fn on_diagnostic(&mut self, handler: impl FnMut(Diagnostic) + Send + 'static) {
        self.machine.state::<Host>().handler = Some(Box::new(handler));
    }

    /// The diagnostics that have not been returned yet, such as those of a file that a query loaded.
    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.machine.state::<Host>().diagnostics)
    }

    /// The predicates, as `name/arity`, that have been tabled without a declaration since this was last called.
    pub fn take_newly_tabled(&mut self) -> Vec<String> {
        self.machine
            .take_newly_tabled()
            .into_iter()
            .map(|predicate| self.machine.program.indicator_text(predicate))
            .collect()
    }

    /// Sends what the program writes to `output` instead of standard output.
    pub fn set_output(&mut self, output: impl Write + Send + 'static) {
        io::set_user_output(&mut self.machine, Box::new(output));
    }

    /// A handle that stops this engine's running query.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.machine.limits.interrupt.clone())
    }

    /// The length of the first query or clause in `text`, once its full stop is there. For reading input by lines.
    pub fn query_length(text: &str) -> Option<usize> {
        crate::syntax::ends_clause(text)
    }

    /// Reads a text that must be one term, with the program's operators unless others are given.
    fn read_query(&mut self, text: &str, operators: Option<&Operators>) -> Result<Read, Error> {
        let source = Source::new("query", text.to_owned());
        let program = &mut self.machine.program;
        let options = ReadOptions { lenient_end: true, ..program.read_options };
        let mut reader = Reader::new(&source.text, 0);
        let mut read = || reader.read(&mut program.atoms, operators.unwrap_or(&program.operators), options);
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
}

fn query_error(text: &str, message: String, span: Span) -> Error {
    let location = Some(Source::new("query", text.to_owned()).locate(span));
    Error::Query(Box::new(Diagnostic { severity: Severity::Error, code: "syntax", message, location }))
}
