//! Looking for defects in a program, without running it.

use super::analyses::with_cache;
use super::{Engine, Error};
use crate::audit;
use crate::builtins::host::Host;
use crate::check::{self, Evidence, Hints, Report};
use crate::syntax::{Source, Span};

impl Engine {
    /// Finds the defects of the loaded program that are certain, without running it.
    ///
    /// `entries` are written like the goals of [`infer`](Self::infer), with a bare variable for a fresh one. They are
    /// checked as calls, and only the predicates that they may reach are checked. With none, all are.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.load_text("sum", "total([], 0).\ntotal([X|Xs], S) :- S is T + X, total(Xs, T).")?;
    /// let findings = engine.check(&[])?.findings;
    /// assert_eq!(findings[0].to_string(), "sum:2:21: instantiation: T is unbound when it is evaluated");
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn check(&mut self, entries: &[&str]) -> Result<Report, Error> {
        self.check_with(entries, Hints::Omit)
    }

    /// Like [`check`](Self::check), and also looks for hints: what is very likely wrong, judged by the program's own
    /// calls.
    ///
    /// ```
    /// use oldt::{Hints, Severity};
    ///
    /// let mut engine = oldt::Engine::new();
    /// engine.load_text("albums", "album(one, rock).\ngenres(Gs) :- setof(G, album(_, G), Gs).")?;
    /// assert!(engine.check(&[])?.findings.is_empty());
    /// let hint = &engine.check_with(&[], Hints::Report)?.findings[0];
    /// assert_eq!((hint.severity, hint.code), (Severity::Hint, "free-variable"));
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn check_with(&mut self, entries: &[&str], hints: Hints) -> Result<Report, Error> {
        let read = |text: &&str| {
            let source = Source::new("entry", (*text).to_owned());
            Ok((self.read_abstract_query(text)?, source.locate(Span::new(0, source.text.len()))))
        };
        let entries = entries.iter().map(read).collect::<Result<Vec<_>, Error>>()?;
        self.analysis_task(|machine, limits| {
            let loops = audit::certain_loops(machine, limits)?;
            let host = machine.state::<Host>();
            let load_log = host.load_log.clone();
            let inspection = host.inspection.clone().unwrap_or_default();
            let evidence = Evidence { load_log, inspection, loops, unknown_fails: machine.fails_on_unknown() };
            with_cache(machine, limits, |context| check::check(context, &entries, evidence.clone(), hints))
        })
    }
}
