//! The `oldt` command: the first client of the library.
//!
//! Each module uses only those below it:
//!
//! - `subcommands`, `check`, `repl` and `lsp`: what the command does;
//! - `session`: an engine, and the printing of its results;
//! - `keyboard` and `debugging`: what a person types between two answers and at a port, and profiles;
//! - `messages`, `text`, `json`, `table` and `sarif`: how errors and results look, and `manual`: the help on built-ins;
//! - `output`, `terminal` and `interrupts`: the standard streams, and Ctrl-C;
//! - `arguments` and `facts`: the command line.

mod arguments;
mod check;
mod debugging;
mod facts;
mod interrupts;
mod json;
mod keyboard;
mod lsp;
mod manual;
mod messages;
mod output;
mod repl;
mod sarif;
mod session;
mod subcommands;
mod table;
mod terminal;
mod text;

use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use debugging::Profiling;
use session::{Halt, Outcome, Session};
use std::io::Write;
use std::process::ExitCode;

fn main() -> ExitCode {
    // A panic is a bug in oldt, which the user should hear of in plain words.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|panic| {
            let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
            output::print_error(format_args!(
                "note: oldt failed{place}; this is a bug in oldt, and not in your program"
            ));
        }));
    }
    let status = std::panic::catch_unwind(start).unwrap_or_else(|_| {
        output::print_error("error: internal error");
        Outcome::Error.status()
    });
    ExitCode::from(if output::report_failure() { Outcome::Error.status() } else { status } as u8)
}

/// Does what the command line asks for, and returns the exit status.
fn start() -> i32 {
    let arguments = match Arguments::try_parse().and_then(Arguments::checked) {
        Ok(arguments) => arguments,
        Err(usage) if usage.use_stderr() => usage.exit(),
        Err(help) => {
            let _ = output::checked(help.print().and_then(|()| std::io::stdout().flush()));
            return 0;
        }
    };
    if let Some(shell) = arguments.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Arguments::command(), "oldt", &mut script);
        output::print(String::from_utf8_lossy(&script));
        return 0;
    }

    if let Some(Command::Lsp(_)) = arguments.command {
        return lsp::run(&arguments.options());
    }

    let mut session = Session::new(&arguments);
    let profiling = match Profiling::start(&mut session.engine, &arguments) {
        Ok(profiling) => profiling,
        Err(message) => {
            session.messages.complain(&message);
            return Outcome::Error.status();
        }
    };

    let mut status = run(&mut session, &arguments).unwrap_or_else(|Halt(status)| status);
    if let Err(Halt(changed)) = session.run_halt_hooks() {
        status = changed;
    }
    if let Some(Err(message)) = profiling.map(|profiling| profiling.finish(&mut session.engine)) {
        session.messages.complain(&message);
        status = Outcome::Error.status();
    }
    // The system takes the memory back faster than the engine can.
    std::mem::forget(session);
    status
}

fn run(session: &mut Session, arguments: &Arguments) -> Result<i32, Halt> {
    session.load_facts(arguments.facts())?;
    let outcome = match &arguments.command {
        Some(command) => subcommands::run(session, command)?,
        None => {
            session.load(&arguments.files)?;
            if arguments.goals.is_empty() && arguments.queries.is_empty() {
                return repl::run(session).map(|()| 0);
            }
            run_batch(session, arguments)?
        }
    };
    Ok(if session.has_load_errors() { Outcome::Error } else { outcome }.status())
}

/// Runs the goals of `-g` as long as they succeed, and then answers the queries of `-e`.
fn run_batch(session: &mut Session, arguments: &Arguments) -> Result<Outcome, Halt> {
    for goal in &arguments.goals {
        let outcome = session.run_goal(goal)?;
        if outcome != Outcome::True {
            return Ok(outcome);
        }
    }

    let mut worst = Outcome::True;
    for query in &arguments.queries {
        worst = worst.max(session.ask(query)?);
    }
    Ok(worst)
}
