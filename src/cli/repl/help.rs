//! `:help`: the commands, and what a predicate does.

use super::catalog::{self, COMMANDS, Command};
use crate::manual::description;
use crate::output::print_line;
use crate::session::Session;
use colored::Colorize;
use oldt::PredicateInfo;

const QUERIES: &[[&str; 3]] = &[
    ["Goal.", "run a goal", "append(X, Y, [a,b])."],
    ["trace, Goal.", "run it in the debugger", "trace, append(X, Y, [a])."],
    ["profile(Goal).", "run it, and show where the time goes", "profile(main)."],
    ["??- Goal.", "infer what its answers are like", "??- append(X, Y, Z :: list(int))."],
    ["??-", "switch the prompt to inference", "?- switches back"],
];

const KEYS: &str = "After an answer: `;` or Space for the next, `a` for all, `w` to write it in full, Enter to stop.
Tab completes, Up and Ctrl-R recall, Ctrl-C interrupts, Ctrl-D leaves.";

/// Describes the command or the predicates that `topic` names, or else the REPL.
pub fn show(session: &mut Session, topic: &str) {
    if topic.is_empty() {
        return show_overview();
    }

    let (name, arity) = name_and_arity(topic);
    let mut predicates = session.engine.predicates_named(name);
    if predicates.iter().any(|predicate| Some(predicate.arity) == arity) {
        predicates.retain(|predicate| Some(predicate.arity) == arity);
    }
    let command = catalog::find(topic.trim_start_matches(':'));
    if let Some(command) = command {
        print_command(command);
    }
    print_predicates(&predicates);

    if predicates.is_empty() && command.is_none() {
        let names = session.engine.predicate_names();
        let near = nearest(name, names.iter().map(String::as_str));
        let advice = if near.is_empty() { String::new() } else { format!("; did you mean {}?", near.join(", ")) };
        session.messages.complain(&format!("there is no predicate `{name}`{advice}"));
    }
}

fn show_overview() {
    for &row in QUERIES {
        print_row(row);
    }
    print_line("");
    for command in COMMANDS {
        print_command(command);
    }
    print_line(format_args!("\n{KEYS}"));
}

/// Reads `name`, `name/arity` or `name//arity`. The name may be in brackets or quotes.
fn name_and_arity(topic: &str) -> (&str, Option<usize>) {
    let indicator = topic.rsplit_once('/').and_then(|(name, arity)| Some((name, arity.parse::<usize>().ok()?)));
    let (mut name, arity) = match indicator {
        Some((name, arity)) if name.ends_with('/') && name.starts_with(char::is_alphabetic) => {
            (&name[..name.len() - 1], Some(arity.saturating_add(2)))
        }
        Some((name, arity)) => (name, Some(arity)),
        None => (topic, None),
    };
    for (open, close) in [('(', ')'), ('\'', '\'')] {
        name = name.strip_prefix(open).and_then(|inner| inner.strip_suffix(close)).unwrap_or(name);
    }
    (name, arity)
}

/// The names that `wanted` is a part or a misspelling of, likeliest first.
pub fn nearest<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut near: Vec<(usize, &str)> = names.map(|name| (strsim::osa_distance(wanted, name), name)).collect();
    near.retain(|&(distance, name)| distance <= (wanted.len() / 3).min(2) || name.contains(wanted));
    near.sort_by_key(|&(distance, name)| (!name.starts_with(wanted), distance));
    near.into_iter().take(8).map(|(_, name)| name).collect()
}

fn print_row([usage, purpose, example]: [&str; 3]) {
    print_line(format_args!("{} {purpose:<37} {}", format!("{usage:<19}").bold(), example.dimmed()));
}

fn print_command(command: &Command) {
    print_row([&format!(":{} {}", command.name, command.argument), command.purpose, command.example]);
}

fn print_predicates(predicates: &[PredicateInfo]) {
    for (position, predicate) in predicates.iter().enumerate() {
        let PredicateInfo { name, arity, module, signature, location, is_dynamic, .. } = predicate;
        let place = match location {
            Some(location) => format!("{}:{}", location.file, location.line),
            None if module == "system" => "built-in".to_owned(),
            None => module.clone(),
        };
        let remark = format!("% {place}{}", if *is_dynamic { ", dynamic" } else { "" });
        let heads = signature.clone().unwrap_or_else(|| format!("{name}/{arity}"));
        for head in heads.lines() {
            print_line(format_args!("{}  {}", head.bold(), remark.dimmed()));
        }

        // Arities that share a description have it once, after the last.
        let text = description(predicate);
        if predicates.get(position + 1).is_none_or(|next| description(next) != text) {
            for line in text.iter().flat_map(|text| text.lines()) {
                print_line(format_args!("    {line}"));
            }
        }
    }
}
