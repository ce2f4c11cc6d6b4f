//! The subcommands, which analyse whole programs.

use crate::arguments::Format;
use crate::check::Check;
use crate::inference::{audit_json, signatures_json};
use crate::render::{bindings_text, print};
use crate::session::{Halt, Outcome, Session};
use clap::{Args, Subcommand};
use oldt::Error;
use std::path::PathBuf;

#[derive(Subcommand)]
pub enum Command {
    /// Print the call and exit patterns of every predicate that may be reached
    Infer(Infer),
    /// Run a goal, and test every real call and exit against the inferred patterns
    #[command(after_help = "Exit status: 0 all fit, 1 violation, 2 error.")]
    Audit(Audit),
    /// Report the defects of a program that are certain, without running it
    #[command(after_help = "Exit status: 0 clean, 1 findings, 2 error.")]
    Check(Check),
}

#[derive(Args)]
pub struct Infer {
    /// Prolog files; their initialization goals do not run
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Start from GOAL, written as after ??-; may be repeated [default: the exports, or every predicate]
    #[arg(long = "entry", value_name = "GOAL")]
    entries: Vec<String>,

    /// The analysis, as after `using`
    #[arg(long, value_name = "D")]
    domain: Option<String>,

    /// Also print the pattern of each goal in the source, as the domain `descriptive` always does
    #[arg(long)]
    sites: bool,
}

#[derive(Args)]
pub struct Audit {
    /// Prolog files to load
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// The goal to run once
    #[arg(short = 'g', long, value_name = "GOAL", allow_hyphen_values = true)]
    goal: String,

    /// The analysis, as after `using`
    #[arg(long, value_name = "D")]
    domain: Option<String>,
}

impl Command {
    /// Whether its files are only to be analysed, so that loading them must have no effects.
    pub fn inspects(&self) -> bool {
        matches!(self, Self::Infer(_) | Self::Check(_))
    }

    /// Returns the exit status.
    pub fn run(&self, session: &mut Session, format: Format) -> Result<i32, Halt> {
        let outcome = match self {
            Self::Infer(infer) => {
                session.load(&infer.files)?;
                infer.run(session, format)
            }
            Self::Audit(audit) => {
                session.load(&audit.files)?;
                audit.run(session, format)
            }
            Self::Check(check) => {
                session.load(&check.files)?;
                check.run(session, format)
            }
        };
        let outcome = outcome.unwrap_or_else(|error| {
            session.messages.error(&error);
            Outcome::Error
        });
        Ok(if session.has_load_errors() { Outcome::Error } else { outcome } as i32)
    }
}

impl Infer {
    fn run(&self, session: &mut Session, format: Format) -> Result<Outcome, Error> {
        let entries: Vec<&str> = self.entries.iter().map(String::as_str).collect();
        let signatures = session.engine.signatures(&entries, self.domain.as_deref())?;
        let has_sites = self.sites || signatures.domain == "descriptive";
        match format {
            Format::Json => print(format_args!("{}\n", signatures_json(&signatures, has_sites))),
            Format::Text if has_sites => print(bindings_text(format_args!("{signatures:#}"))),
            Format::Text => print(bindings_text(signatures)),
        }
        Ok(Outcome::True)
    }
}

impl Audit {
    fn run(&self, session: &mut Session, format: Format) -> Result<Outcome, Error> {
        let (audit, outcome) = session.engine.audit(&self.goal, self.domain.as_deref())?;
        match format {
            Format::Json => print(format_args!("{}\n", audit_json(&audit))),
            Format::Text => print(format_args!("{audit}\n")),
        }
        match outcome {
            _ if !audit.violations.is_empty() => return Ok(Outcome::False),
            Ok(false) => session.messages.warn(&format!("the goal failed: {}", self.goal)),
            Ok(true) | Err(Error::Halt(_)) => {}
            Err(error) => return Err(error),
        }
        Ok(Outcome::True)
    }
}
