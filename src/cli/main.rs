//! The `oldt` command: the first client of the library.

mod arguments;
mod check;
mod commands;
mod inference;
mod render;
mod repl;
mod session;

use arguments::Arguments;
use clap::{CommandFactory, Parser};
use session::{Outcome, Session};
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if let Some(shell) = arguments.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Arguments::command(), "oldt", &mut script);
        render::print(String::from_utf8_lossy(&script));
        return ExitCode::SUCCESS;
    }
    let mut session = Session::new(&arguments);
    let status = run(&mut session, &arguments).unwrap_or_else(|halt| halt.0);
    // The system takes the memory back faster than the engine can.
    std::mem::forget(session);
    ExitCode::from(status as u8)
}

fn run(session: &mut Session, arguments: &Arguments) -> Result<i32, session::Halt> {
    if let Some(command) = &arguments.command {
        return command.run(session, arguments.shared.format);
    }
    session.load(&arguments.files)?;
    if arguments.goals.is_empty() && arguments.queries.is_empty() {
        return repl::run(session).map(|()| 0);
    }
    let mut worst = Outcome::True;
    for goal in &arguments.goals {
        worst = session.run_goal(goal)?;
        if worst != Outcome::True {
            break;
        }
    }
    if worst == Outcome::True {
        for query in &arguments.queries {
            worst = worst.max(session.ask(query)?);
        }
    }
    Ok(if session.has_load_errors() { Outcome::Error } else { worst } as i32)
}
