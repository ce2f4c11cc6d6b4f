//! The commands that look inside a query.

use super::highlight::{self, Kind};
use super::{INFER, Repl, commands, input};
use crate::render::{bindings_text, print};
use crate::session::Halt;
use colored::Colorize;
use oldt::Topic;

const USUAL_SOLUTIONS: usize = 10;

/// `None` after an error, which it reports.
fn explanation(repl: &mut Repl<'_>, query: &str, topic: Topic<'_>) -> Result<Option<String>, Halt> {
    match repl.session.engine.explain(query, topic) {
        Ok(text) => Ok(Some(text)),
        Err(error) => repl.session.conclude(Err(error)).map(|_| None),
    }
}

fn explain(repl: &mut Repl<'_>, query: &str, topic: Topic<'_>) -> Result<(), Halt> {
    explanation(repl, query, topic).map(|text| text.into_iter().for_each(|text| print(bindings_text(text))))
}

fn explain_last_inference(repl: &mut Repl<'_>, topic: Topic<'_>) -> Result<(), Halt> {
    if repl.last_inference.is_empty() && !matches!(topic, Topic::Listing(_)) {
        repl.session.messages.complain("this is about the last `??-` query, and there has been none");
        return Ok(());
    }
    explain(repl, &repl.last_inference.clone(), topic)
}

pub fn trace(repl: &mut Repl<'_>, goal: &str) -> Result<(), Halt> {
    let query = repl.prefixed(goal);
    let table = if query.starts_with(INFER) { trace_inference(repl, &query)? } else { trace_run(repl, &query)? };
    if let Some(table) = table {
        print(bindings_text(format_args!("% solution table\n{table}")));
    }
    Ok(())
}

/// Returns the solution table.
fn trace_inference(repl: &mut Repl<'_>, query: &str) -> Result<Option<String>, Halt> {
    let Some(steps) = explanation(repl, query, Topic::Trace)? else { return Ok(None) };
    print(bindings_text(steps));
    repl.answer(query)?;
    explanation(repl, query, Topic::SolutionTable { max_solutions: usize::MAX })
}

/// Returns the solution table, if there is one.
fn trace_run(repl: &mut Repl<'_>, query: &str) -> Result<Option<String>, Halt> {
    repl.session.engine.start_trace(|line| print(format_args!("{}\n", colored_step(line))));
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

pub fn dot(repl: &mut Repl<'_>, file: &str) -> Result<(), Halt> {
    let tree = match repl.last_query.starts_with(INFER) {
        true => explanation(repl, &repl.last_inference.clone(), Topic::SearchTree)?,
        false => repl.search_tree.clone(),
    };
    let messages = repl.session.messages;
    match (tree, commands::paths(file).as_slice()) {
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

pub fn tables(repl: &mut Repl<'_>, count: &str) -> Result<(), Halt> {
    match if count.is_empty() { Ok(USUAL_SOLUTIONS) } else { count.parse() } {
        Ok(max_solutions) if repl.last_query.starts_with(INFER) => {
            explain_last_inference(repl, Topic::SolutionTable { max_solutions })?;
        }
        Ok(max_solutions) => print(bindings_text(repl.session.engine.solution_table(max_solutions))),
        Err(_) => {
            repl.session.messages.complain("`:tables` takes the number of solutions to show, as in `:tables 100`")
        }
    }
    Ok(())
}

pub fn why(repl: &mut Repl<'_>, subject: &str) -> Result<(), Halt> {
    let goal = input::bare_goal(subject);
    match highlight::tokens(goal).next() {
        None if repl.last_query.is_empty() => {
            repl.session.messages.complain("there has been no query; give a goal, as in `:why reach(a, c)`");
            Ok(())
        }
        None => explain(repl, input::bare_goal(&repl.last_query.clone()), Topic::Failure),
        Some((Kind::Variable, _, name)) if name == goal => explain_last_inference(repl, Topic::Variable(name)),
        Some(_) if subject.starts_with(INFER) => explain(repl, goal, Topic::Failure),
        // Reading it alone first keeps the wrapper out of a syntax error.
        Some(_) => match repl.session.engine.prepare(goal, &[]) {
            Ok(_) => repl.session.ask(&format!("system:why(user:({goal}))")).map(drop),
            Err(error) => repl.session.conclude(Err(error)).map(drop),
        },
    }
}

pub fn listing(repl: &mut Repl<'_>, predicate: &str) -> Result<(), Halt> {
    explain_last_inference(repl, Topic::Listing(predicate))
}

pub fn antecedents(repl: &mut Repl<'_>, goal: &str) -> Result<(), Halt> {
    match input::bare_goal(goal) {
        "" => explain_last_inference(repl, Topic::Antecedents),
        goal => explain(repl, goal, Topic::Antecedents),
    }
}
