//! How results look as text.

use colored::Colorize;
use oldt::Answer;
use std::fmt::Display;

/// Colours lines of results: the name in `Name = Term`, comments, and truth values.
pub fn colored(lines: impl Display) -> String {
    lines.to_string().split('\n').map(colored_line).collect::<Vec<_>>().join("\n")
}

fn colored_line(line: &str) -> String {
    match line.split_once(" = ") {
        _ if line.starts_with('%') => line.dimmed().to_string(),
        Some((name, value)) if name.chars().all(|letter| letter.is_alphanumeric() || letter == '_') => {
            format!("{} = {value}", name.bold())
        }
        None if line.starts_with("true") => line.green().to_string(),
        None if line.starts_with("false") => line.red().to_string(),
        None if line.starts_with("undefined") => line.yellow().to_string(),
        _ => line.to_owned(),
    }
}

/// Colours signatures or patterns: the name of each predicate, and comments.
pub fn colored_signatures(lines: &str) -> String {
    let colored_line = |line: &str| match line.find(['(', ' ']) {
        _ if line.starts_with('%') => line.dimmed().to_string(),
        Some(end @ 1..) if !line.starts_with('\'') => format!("{}{}", line[..end].bold(), &line[end..]),
        _ => line.to_owned(),
    };
    lines.split('\n').map(colored_line).collect::<Vec<_>>().join("\n")
}

/// Comment lines that say what an undefined answer rests on. A true answer has none.
pub fn residual_program(answer: &Answer) -> String {
    let Some(undefined) = answer.undefined() else { return String::new() };
    let link = if undefined.clauses.is_empty() { "" } else { ", where" };
    let clauses: String = undefined.clauses.iter().map(|clause| format!("\n%   {clause}.")).collect();
    let rest = if undefined.is_cut_short { "\n%   ..." } else { "" };
    colored(format_args!("% rests on {}{link}{clauses}{rest}", undefined.condition)) + "\n"
}
