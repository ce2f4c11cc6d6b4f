//! The commands that look inside a query.

use super::highlight::{self, Kind};
use super::state::{Repl, Setback};
use super::{input, paths};
use crate::output::{print, print_line};
use crate::session::{Halt, INFER};
use crate::{terminal, text};
use colored::Colorize;
use oldt::{Error, Topic};

/// How many solutions of each table `:tables` shows by default.
const USUAL_SOLUTIONS: usize = 10;

/// Asks the engine to explain a query. After an error, which it reports, there is no text.
fn explanation(repl: &mut Repl<'_>, query: &str, topic: Topic<'_>) -> Result<Option<String>, Halt> {
    match repl.session.engine.explain(query, topic) {
        Ok(text) => Ok(Some(text)),
        Err(error) => repl.session.report(&error).map(|()| None),
    }
}

/// Prints an explanation or a solution table, in lines that fit the terminal.
fn print_fitted(lines: &str) {
    print(text::colored(oldt::fit_to_width(lines, terminal::width())));
}

fn explain(repl: &mut Repl<'_>, query: &str, topic: Topic<'_>) -> Result<(), Halt> {
    if let Some(explanation) = explanation(repl, query, topic)? {
        print_fitted(&explanation);
    }
    Ok(())
}

fn explain_last_inference(repl: &mut Repl<'_>, topic: Topic<'_>) -> Result<(), Halt> {
    if repl.last_inference.is_empty() && !matches!(topic, Topic::Listing(_)) {
        repl.session.messages.complain("this is about the last `??-` query, and there has been none");
        return Ok(());
    }
    explain(repl, &repl.last_inference.clone(), topic)
}

/// `:trace`: the steps of a query, its answers, and then its tables.
pub fn trace(repl: &mut Repl<'_>, goal: &str) -> Result<(), Halt> {
    let query = repl.prefixed(goal);
    let table = if query.starts_with(INFER) { trace_inference(repl, &query)? } else { trace_run(repl, &query)? };
    if let Some(table) = table {
        print_fitted(&format!("% solution table\n{table}"));
    }
    Ok(())
}

/// Traces a `??-` query, and returns its solution table.
fn trace_inference(repl: &mut Repl<'_>, query: &str) -> Result<Option<String>, Halt> {
    let Some(steps) = explanation(repl, query, Topic::Trace)? else { return Ok(None) };
    print(text::colored(steps));
    repl.answer(query)?;
    explanation(repl, query, Topic::SolutionTable { max_solutions: usize::MAX })
}

/// Traces a `?-` query, and returns its solution table if it has one.
fn trace_run(repl: &mut Repl<'_>, query: &str) -> Result<Option<String>, Halt> {
    repl.session.engine.start_trace(|line| print_line(colored_step(line)));
    let outcome = repl.answer(query);
    let trace = repl.session.engine.stop_trace();
    let has_tables = !trace.solution_table.is_empty();
    repl.search_tree = has_tables.then_some(trace.search_tree);
    outcome.map(|()| has_tables.then_some(trace.solution_table))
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

/// `:dot`: the search tree of the last `??-` query or trace, in the language of Graphviz.
pub fn dot(repl: &mut Repl<'_>, file: &str) -> Result<(), Halt> {
    let tree = match repl.last_query.starts_with(INFER) {
        true => explanation(repl, &repl.last_inference.clone(), Topic::SearchTree)?,
        false => repl.search_tree.clone(),
    };

    let messages = repl.session.messages;
    match (tree, paths::split(file).as_slice()) {
        (None, _) => messages.complain("there is no search tree; first `:trace` a goal that uses tables"),
        (Some(tree), []) => print(tree),
        (Some(_), [file]) if std::fs::read(file).is_ok_and(|old| !old.is_empty() && !old.starts_with(b"digraph")) => {
            messages.complain(&format!("{} exists and is not a graph, so it was left alone", file.display()));
        }
        (Some(tree), [file]) => match std::fs::write(file, tree) {
            Ok(()) => messages.note(&format!("wrote {0}; draw it with `dot -Tsvg -O {0}`", file.display())),
            Err(error) => messages.complain(&format!("cannot write {}: {error}", file.display())),
        },
        (Some(_), _) => messages.complain("`:dot` takes one file"),
    }
    Ok(())
}

/// `:tables`: the solution table of the last `??-` query, or else the tables of the engine.
pub fn tables(repl: &mut Repl<'_>, count: &str) -> Result<(), Halt> {
    match if count.is_empty() { Ok(USUAL_SOLUTIONS) } else { count.parse() } {
        Ok(max_solutions) if repl.last_query.starts_with(INFER) => {
            explain_last_inference(repl, Topic::SolutionTable { max_solutions })?;
        }
        Ok(max_solutions) => print_fitted(&repl.session.engine.solution_table(max_solutions)),
        Err(_) => {
            repl.session.messages.complain("`:tables` takes the number of solutions to show, as in `:tables 100`")
        }
    }
    Ok(())
}

/// `:why`: the proof of a goal, the origin of a type, or the reason for a failure.
pub fn why(repl: &mut Repl<'_>, subject: &str) -> Result<(), Halt> {
    let goal = input::bare_goal(subject);
    match highlight::tokens(goal).next() {
        None if repl.last_query.is_empty() => {
            repl.session.messages.complain("there has been no query; give a goal, as in `:why reach(a, c)`");
            Ok(())
        }
        None => explain_last_query(repl),
        Some((Kind::Variable, _, name)) if name == goal => explain_last_inference(repl, Topic::Variable(name)),
        Some(_) if subject.starts_with(INFER) => explain(repl, goal, Topic::Failure),
        // Reading it alone first keeps the wrapper out of a syntax error.
        Some(_) => match repl.session.engine.prepare(goal, &[]) {
            Ok(_) => repl.session.ask(&format!("system:why(user:({goal}))")).map(drop),
            Err(error) => repl.session.report(&error),
        },
    }
}

/// Explains the last query by running it again, if it had no answer. Otherwise an analysis tells whether it had to fail.
fn explain_last_query(repl: &mut Repl<'_>) -> Result<(), Halt> {
    let goal = input::bare_goal(&repl.last_query).to_owned();
    let Some(Setback { before, was_stopped }) = &repl.setback else { return explain(repl, &goal, Topic::Failure) };
    let session = &mut *repl.session;
    match session.engine.explain_run(before, &repl.last_query, *was_stopped) {
        Ok(explanation) => print(explanation),
        Err(Error::Invalid(reason)) => {
            session.messages.warn(&reason);
            // An analysis needs no run, and may yet show that the query had to fail.
            if !was_stopped && let Ok(explanation) = session.engine.explain(&goal, Topic::Failure) {
                print_fitted(&explanation);
            }
        }
        Err(error) => session.report(&error)?,
    }
    Ok(())
}

/// `:listing`: the clauses of a predicate, with what the last `??-` query infers at each goal.
pub fn listing(repl: &mut Repl<'_>, predicate: &str) -> Result<(), Halt> {
    explain_last_inference(repl, Topic::Listing(predicate))
}

/// `:antecedents`: the types that a goal implies, as a goal.
pub fn antecedents(repl: &mut Repl<'_>, goal: &str) -> Result<(), Halt> {
    match input::bare_goal(goal) {
        "" => explain_last_inference(repl, Topic::Antecedents),
        goal => explain(repl, goal, Topic::Antecedents),
    }
}
