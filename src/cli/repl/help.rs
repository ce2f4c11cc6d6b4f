//! `:help`: the commands, and what a predicate does.

use super::Repl;
use super::commands::{self, COMMANDS, Command};
use crate::render::print;
use crate::session::Halt;
use colored::Colorize;
use oldt::PredicateInfo;

/// The pages whose tables describe predicates.
const MANUAL: &[&str] = &[
    include_str!("../../../docs/builtins.md"),
    include_str!("../../../docs/libraries.md"),
    include_str!("../../../docs/modules.md"),
];

const QUERIES: &[[&str; 3]] = &[
    ["Goal.", "run a goal", "append(X, Y, [a,b])."],
    ["??- Goal.", "infer what its answers are like", "??- append(X, Y, Z :: list(int))."],
    ["??-", "switch the prompt to inference", "?- switches back"],
];

const KEYS: &str = "After an answer: `;` or Space for the next, `a` for all, `w` to write it in full, Enter to stop.
Tab completes, Up and Ctrl-R recall, Ctrl-C interrupts, Ctrl-D leaves.";

pub fn show(repl: &mut Repl<'_>, topic: &str) -> Result<(), Halt> {
    if topic.is_empty() {
        QUERIES.iter().for_each(|&row| print_row(row));
        print("\n");
        COMMANDS.iter().for_each(print_command);
        print(format_args!("\n{KEYS}\n"));
        return Ok(());
    }
    let indicator = topic.rsplit_once('/').and_then(|(name, arity)| Some((name, arity.parse::<usize>().ok()?)));
    let (name, arity) = indicator.map_or((topic, None), |(name, arity)| (name, Some(arity)));
    let name = [('(', ')'), ('\'', '\'')].iter().fold(name, |name, &(open, close)| {
        name.strip_prefix(open).and_then(|inner| inner.strip_suffix(close)).unwrap_or(name)
    });
    let mut predicates = repl.session.engine.predicates_named(name);
    if predicates.iter().any(|predicate| Some(predicate.arity) == arity) {
        predicates.retain(|predicate| Some(predicate.arity) == arity);
    }
    let command = commands::find(topic.trim_start_matches(':'));
    command.into_iter().for_each(print_command);
    print_predicates(&predicates);
    if predicates.is_empty() && command.is_none() {
        let names = repl.session.engine.predicate_names();
        let near = nearest(name, names.iter().map(String::as_str));
        let advice = if near.is_empty() { String::new() } else { format!("; did you mean {}?", near.join(", ")) };
        repl.session.messages.complain(&format!("there is no predicate `{name}`{advice}"));
    }
    Ok(())
}

/// The names that `wanted` is a part or a misspelling of, likeliest first.
pub fn nearest<'a>(wanted: &str, names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut near: Vec<(usize, &str)> = names.map(|name| (strsim::osa_distance(wanted, name), name)).collect();
    near.retain(|&(distance, name)| distance <= (wanted.len() / 3).min(2) || name.contains(wanted));
    near.sort_by_key(|&(distance, name)| (!name.starts_with(wanted), distance));
    near.into_iter().take(8).map(|(_, name)| name).collect()
}

fn print_row([usage, purpose, example]: [&str; 3]) {
    print(format_args!("{} {purpose:<37} {}\n", format!("{usage:<19}").bold(), example.dimmed()));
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
        let head = signature.clone().unwrap_or_else(|| format!("{name}/{arity}"));
        print(format_args!("{}  {}\n", head.bold(), remark.dimmed()));
        // Arities that share a description have it once, after the last.
        let text = description(predicate);
        if predicates.get(position + 1).is_none_or(|next| description(next) != text) {
            text.iter().flat_map(|text| text.lines()).for_each(|line| print(format_args!("    {line}\n")));
        }
    }
}

fn description(predicate: &PredicateInfo) -> Option<String> {
    let is_the_programs = predicate.module != "system" && !predicate.module.starts_with("library(");
    let mut rows = MANUAL.iter().filter(|_| !is_the_programs).flat_map(|page| page.lines());
    rows.find_map(|row| row_about(row, predicate)).or_else(|| predicate.comment.clone())
}

/// The other cells of a table row whose first has `name/arity` or `name/1,2` in backquotes.
fn row_about(row: &str, predicate: &PredicateInfo) -> Option<String> {
    let (first, rest) = row.strip_prefix("| ")?.split_once(" | ")?;
    let is_meant = |indicator: &str| {
        indicator.rsplit_once('/').is_some_and(|(name, arities)| {
            let has_arity = |part: &str| {
                let (low, high) = part.split_once('-').or(part.split_once("..")).unwrap_or((part, part));
                low.parse().is_ok_and(|low| high.parse().is_ok_and(|high| (low..=high).contains(&predicate.arity)))
            };
            (name == predicate.name || name == format!("({})", predicate.name)) && arities.split(',').any(has_arity)
        })
    };
    let text = rest.trim_end().trim_end_matches('|').trim_end().replace(" | ", "; ").replace("\\|", "|");
    first.split('`').skip(1).step_by(2).any(is_meant).then_some(text)
}
