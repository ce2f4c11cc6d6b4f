//! What the REPL remembers from one input to the next, and how it answers a query.

use super::input::{self, RUN};
use super::{catalog, highlight};
use crate::arguments::Format;
use crate::output::print_line;
use crate::session::{Halt, INFER, Outcome, Session};
use crate::text;
use oldt::Checkpoint;

/// Only so many piped queries are told why they failed, since a moment for each of thousands would add up.
const MAX_PIPED_EXPLANATIONS: usize = 20;

/// A `?-` query that had no answer, and that `:why` can run again.
pub struct Setback {
    pub before: Checkpoint,
    /// A limit or Ctrl-C has ended it. Otherwise it has failed.
    pub was_stopped: bool,
}

/// The state of the REPL.
pub struct Repl<'a> {
    pub session: &'a mut Session,
    /// `?-` or `??-`.
    pub prompt: &'static str,
    /// The last query. It is empty at first.
    pub last_query: String,
    /// The last query with `??-`. It is empty at first.
    pub last_inference: String,
    /// The search tree of the last trace of a `?-` query, if that used tables.
    pub search_tree: Option<String>,
    /// What is kept of the last query, if that had no answer.
    pub setback: Option<Setback>,
    /// `:why` may follow the next query, so that needs a checkpoint. Piped input can show that it will not.
    pub expects_why: bool,
    /// The clauses since `[user].`, until they end.
    typed_clauses: Option<String>,
    /// How many `?-` queries have failed.
    failures: usize,
    has_mentioned_why: bool,
}

impl<'a> Repl<'a> {
    pub fn new(session: &'a mut Session) -> Self {
        Self {
            session,
            prompt: RUN,
            last_query: String::new(),
            last_inference: String::new(),
            search_tree: None,
            setback: None,
            expects_why: true,
            typed_clauses: None,
            failures: 0,
            has_mentioned_why: false,
        }
    }

    /// Whether what is typed is clauses, as it is after `[user].`
    pub fn is_taking_clauses(&self) -> bool {
        self.typed_clauses.is_some()
    }

    /// Takes a text that ends in a full stop: a query, or one of the clauses after `[user].`
    pub fn take_term(&mut self, text: &str) -> Result<(), Halt> {
        match (&mut self.typed_clauses, input::bare_goal(text)) {
            (Some(_), "end_of_file") => self.end_clauses()?,
            (Some(clauses), _) => clauses.extend([text, "\n"]),
            (None, "[user]" | "consult(user)") => self.begin_clauses(),
            (None, _) => self.answer(text)?,
        }
        Ok(())
    }

    fn begin_clauses(&mut self) {
        self.typed_clauses = Some(String::new());
        if self.session.is_attended() {
            print_line(text::colored("% type clauses, and then Ctrl-D"));
        }
    }

    /// Adds the clauses that have been typed since `[user].`, if there are any.
    pub fn end_clauses(&mut self) -> Result<(), Halt> {
        match self.typed_clauses.take() {
            Some(clauses) if !clauses.is_empty() => self.add_clauses(&clauses),
            _ => Ok(()),
        }
    }

    /// Adds clauses to the program. The last needs no full stop.
    pub fn add_clauses(&mut self, clauses: &str) -> Result<(), Halt> {
        let text = if input::has_full_stop(clauses) { clauses.to_owned() } else { format!("{clauses}\n.") };
        let added = self.session.engine.add_clauses("prompt", &text);
        self.session.conclude(added.map(|_| true)).map(drop)
    }

    /// A query with the `??-` that the prompt gives it.
    pub fn prefixed(&self, query: &str) -> String {
        let is_plain = self.prompt == RUN || query.starts_with(RUN) || query.starts_with(INFER) || query == "halt.";
        if is_plain { query.to_owned() } else { format!("{INFER} {query}") }
    }

    /// Answers a query, and remembers it for the commands that are about the last one.
    pub fn answer(&mut self, query: &str) -> Result<(), Halt> {
        let query = self.prefixed(query);
        let is_inference = query.starts_with(INFER);
        let before = (self.expects_why && !is_inference).then(|| self.session.engine.checkpoint());
        let outcome = self.session.ask(&query)?;
        let was_stopped = outcome == Outcome::Error && self.session.was_stopped;
        match outcome {
            Outcome::Error if is_inference => return Ok(()),
            _ if is_inference => self.last_inference.clone_from(&query),
            Outcome::Error if was_stopped => {}
            Outcome::Error => self.suggest_command(&query),
            Outcome::False => self.explain_failure(&query),
            Outcome::True => {}
        }
        self.last_query = query;
        self.setback =
            before.filter(|_| was_stopped || outcome == Outcome::False).map(|before| Setback { before, was_stopped });
        self.mention_why();
        Ok(())
    }

    /// Tells a person of `:why`, after the first query that it can explain.
    fn mention_why(&mut self) {
        if let Some(setback) = &self.setback
            && self.session.is_attended()
            && self.session.engine.debugger_mode().is_none()
            && !std::mem::replace(&mut self.has_mentioned_why, true)
        {
            let subject = if setback.was_stopped { "the calls that repeat" } else { "the call that got furthest" };
            print_line(text::colored(format_args!("% `:why` shows {subject}")));
        }
    }

    /// Points to a command, for those who type `help.` or `exit.` as other systems have it.
    fn suggest_command(&mut self, query: &str) {
        let word = input::bare_goal(query).split(|letter| !highlight::is_word(letter)).next().unwrap_or_default();
        if let Some(command) = catalog::find(if word == "exit" { "quit" } else { word })
            && self.session.engine.predicates_named(word).is_empty()
        {
            self.session.messages.note(&command.usage());
        }
    }

    fn explain_failure(&mut self, query: &str) {
        self.failures += 1;
        if self.session.format == Format::Text
            && (self.session.is_attended() || self.failures <= MAX_PIPED_EXPLANATIONS)
            && let Some(reason) = self.session.engine.explain_failure(query)
        {
            print_line(text::colored(format_args!("% {reason}")));
        }
    }
}
