//! The commands that look inside a query.

use super::{Repl, commands, input};
use crate::render::{bindings_text, print};
use crate::session::Halt;
use colored::Colorize;

const USUAL_SOLUTIONS: usize = 10;

pub fn trace(repl: &mut Repl<'_>, goal: &str) -> Result<(), Halt> {
    repl.session.engine.start_trace(|line| print(format_args!("{}\n", colored_step(line))));
    let outcome = repl.answer(goal);
    let trace = repl.last_trace.insert(repl.session.engine.stop_trace());
    if !trace.solution_table.is_empty() {
        print(format_args!("{}\n{}", "% solution table".dimmed(), trace.solution_table));
    }
    outcome
}

fn colored_step(line: &str) -> String {
    let Some((port, goal)) = line.split_once(": ") else { return line.to_owned() };
    let port = match port.rsplit(' ').next() {
        Some("Call") => port.bold(),
        Some("Exit") => port.green(),
        Some("Redo") => port.yellow(),
        Some("Fail" | "Exception") => port.red(),
        _ => port.normal(),
    };
    format!("{port}: {goal}")
}

pub fn dot(repl: &mut Repl<'_>, file: &str) -> Result<(), Halt> {
    let (messages, trace) = (repl.session.messages, repl.last_trace.as_ref());
    match (trace.filter(|trace| !trace.solution_table.is_empty()), commands::paths(file).as_slice()) {
        (None, _) => messages.complain("there is no search tree; first `:trace` a goal that uses tables"),
        (Some(trace), []) => print(&trace.search_tree),
        (Some(_), [file]) if std::fs::read(file).is_ok_and(|old| !old.is_empty() && !old.starts_with(b"digraph")) => {
            messages.complain(&format!("{} exists and is not a graph, so it was left alone", file.display()));
        }
        (Some(trace), [file]) => match std::fs::write(file, &trace.search_tree) {
            Ok(()) => messages.note(&format!("wrote {0}; draw it with `dot -Tsvg -O {0}`", file.display())),
            Err(error) => messages.complain(&format!("cannot write {}: {error}", file.display())),
        },
        (Some(_), _) => messages.complain("`:dot` takes one file"),
    }
    Ok(())
}

pub fn tables(repl: &mut Repl<'_>, count: &str) -> Result<(), Halt> {
    match if count.is_empty() { Ok(USUAL_SOLUTIONS) } else { count.parse() } {
        Ok(count) => print(bindings_text(repl.session.engine.solution_table(count))),
        Err(_) => {
            repl.session.messages.complain("`:tables` takes the number of solutions to show, as in `:tables 100`")
        }
    }
    Ok(())
}

pub fn why(repl: &mut Repl<'_>, goal: &str) -> Result<(), Halt> {
    let goal = input::bare_goal(goal);
    // Reading it alone first keeps the wrapper out of a syntax error.
    match repl.session.engine.prepare(goal, &[]) {
        Ok(_) => repl.session.ask(&format!("system:why(user:({goal}))")).map(drop),
        Err(error) => repl.session.conclude(Err(error)).map(drop),
    }
}
