//! `oldt infer`, `oldt audit` and `oldt check`, which analyse whole programs.

use crate::arguments::{Audit, Command, Format, Infer};
use crate::output::{print, print_line};
use crate::session::{Halt, Outcome, Session};
use crate::{check, json, terminal, text};
use oldt::Error;

/// Loads the files of a subcommand, and runs it.
pub fn run(session: &mut Session, command: &Command) -> Result<Outcome, Halt> {
    let outcome = match command {
        Command::Infer(arguments) => {
            session.load(&arguments.files)?;
            infer(session, arguments)
        }
        Command::Audit(arguments) => {
            session.load(&arguments.files)?;
            audit(session, arguments)
        }
        Command::Check(arguments) => return check::run(session, arguments),
        Command::Lsp(_) => Err(Error::Invalid("the language server has no session".to_owned())),
    };
    session.conclude(outcome)
}

fn borrowed(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}

fn infer(session: &mut Session, arguments: &Infer) -> Result<bool, Error> {
    let entries = borrowed(&arguments.entries);
    let domain = arguments.domain.as_deref();
    let wants_patterns = arguments.patterns || arguments.sites;
    let signatures = match wants_patterns {
        true => session.engine.patterns(&entries, domain)?,
        false => session.engine.signatures_without_sites(&entries, domain)?,
    };

    let has_sites = arguments.sites || signatures.domain == "descriptive";
    let width = terminal::width();
    match session.format {
        Format::Json => print_line(json::signatures(&signatures, has_sites)),
        _ if has_sites => print(text::colored_signatures(&signatures.pattern_text(width, true))),
        _ => print(text::colored_signatures(&signatures.text(width))),
    }
    session.advise(&signatures.advice);

    // The command ends here, and the system takes the memory back faster.
    std::mem::forget(signatures);
    Ok(true)
}

/// Tells whether all calls and exits fitted.
fn audit(session: &mut Session, arguments: &Audit) -> Result<bool, Error> {
    let (audit, outcome) = session.engine.audit(&arguments.goal, arguments.domain.as_deref())?;
    match session.format {
        Format::Json => print_line(json::audit(&audit)),
        _ => print_line(&audit),
    }

    match outcome {
        _ if !audit.violations.is_empty() => return Ok(false),
        Ok(false) => session.messages.warn(&format!("the goal failed: {}", arguments.goal)),
        Ok(true) | Err(Error::Halt(_)) => {}
        Err(error) => return Err(error),
    }
    Ok(true)
}
