//! Runs the REPL's commands.

use super::catalog::{self, Action, COMMANDS, Takes};
use super::state::Repl;
use super::{help, inspection, paths};
use crate::arguments::Format;
use crate::output::print_line;
use crate::session::{Halt, Outcome};
use crate::text;

/// Runs `:name argument`, or says what is wrong with it.
pub fn run(repl: &mut Repl<'_>, name: &str, argument: &str) -> Result<(), Halt> {
    let Some(command) = catalog::find(name) else {
        let nearest = help::nearest(name, COMMANDS.iter().map(|command| command.name));
        let advice = nearest.first().map_or("`:help` lists them".to_owned(), |name| format!("did you mean `:{name}`?"));
        repl.session.messages.complain(&format!("there is no command `:{name}`; {advice}"));
        return Ok(());
    };

    // A full stop is a habit, but in a clause it is syntax, and in a path it may be a folder.
    let is_kept = command.takes == Takes::Prolog && argument != "." || argument.ends_with("..");
    let argument = if is_kept { argument } else { argument.strip_suffix('.').unwrap_or(argument).trim_end() };
    let is_optional = command.argument.starts_with('[');
    if !is_optional && argument.is_empty() != command.argument.is_empty() {
        repl.session.messages.complain(&command.usage());
        return Ok(());
    }

    match command.action {
        Action::Help => help::show(repl.session, argument),
        Action::Load => repl.session.load(&paths::split(argument))?,
        Action::Reload => reload(repl)?,
        Action::Add => repl.add_clauses(argument)?,
        Action::All => repl.session.print_last_answer(),
        Action::Trace => inspection::trace(repl, argument)?,
        Action::Dot => inspection::dot(repl, argument)?,
        Action::Tables => inspection::tables(repl, argument)?,
        Action::Why => inspection::why(repl, argument)?,
        Action::Listing => inspection::listing(repl, argument)?,
        Action::Antecedents => inspection::antecedents(repl, argument)?,
        Action::Check => check(repl, argument)?,
        Action::Quit => return Err(Halt(0)),
    }
    Ok(())
}

fn reload(repl: &mut Repl<'_>) -> Result<(), Halt> {
    match repl.session.engine.reload() {
        Ok(names) if names.is_empty() => print_line(text::colored("% no file has changed")),
        Ok(names) => print_line(text::colored(format_args!("% reloaded {}", names.join(", ")))),
        Err(error) => repl.session.report(&error)?,
    }
    Ok(())
}

fn check(repl: &mut Repl<'_>, goal: &str) -> Result<(), Halt> {
    let after_flag = goal.strip_prefix("--strict").map(str::trim_start);
    let entry = Some(after_flag.unwrap_or(goal)).filter(|goal| !goal.is_empty());
    let is_clean = repl.session.print_findings(entry.as_slice(), after_flag.is_some());
    if repl.session.conclude(is_clean)? == Outcome::True && repl.session.format == Format::Text {
        print_line(text::colored("% no bug was found"));
    }
    Ok(())
}
