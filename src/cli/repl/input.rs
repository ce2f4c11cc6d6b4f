//! Splits what is typed into queries and commands.

use super::catalog::{self, Takes};
use super::highlight::{Kind, tokens};
use crate::session::INFER;
use oldt::Engine;

/// The prompt at which queries are run.
pub const RUN: &str = "?-";

/// One thing for the REPL to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input<'a> {
    /// A prompt alone on a line, which switches to it.
    Prompt(&'static str),
    /// A colon and a word, which no goal starts with.
    Command { name: &'a str, argument: &'a str },
    /// A text up to its full stop.
    Query(&'a str),
}

/// The text without the layout and comments at its start.
pub fn skip_comments(text: &str) -> &str {
    let is_skipped = |kind: Kind, token: &str| {
        kind == Kind::Layout || kind == Kind::Comment && (token.starts_with('%') || token[2..].ends_with("*/"))
    };
    tokens(text).find(|&(kind, _, token)| !is_skipped(kind, token)).map_or("", |(_, start, _)| &text[start..])
}

fn without_prompt(text: &str) -> &str {
    text.strip_prefix(INFER).or(text.strip_prefix(RUN)).unwrap_or(text).trim_start_matches(' ')
}

/// The name of the command that a text starts with, and all that follows the name.
pub fn command(text: &str) -> Option<(&str, &str)> {
    // A line that is pasted from the manual has a prompt.
    let text = without_prompt(text).strip_prefix(':')?;
    let length = text.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(text.len());
    (length > 0).then(|| text.split_at(length))
}

/// The first input that is complete, and the text after it.
pub fn first(text: &str) -> Option<(Input<'_>, &str)> {
    let text = skip_comments(text);
    let (line, after_line) = text.split_once('\n')?;
    let alone = line.trim_end().trim_end_matches('.').trim_end();
    if let Some(prompt) = [RUN, INFER].into_iter().find(|&prompt| alone == prompt) {
        return Some((Input::Prompt(prompt), after_line));
    }

    // A command ends with its line, unless it takes Prolog text that goes on.
    if let Some((name, rest)) = command(text) {
        let takes_prolog = catalog::find(name).is_some_and(|command| command.takes == Takes::Prolog);
        let mut line_ends = rest.match_indices('\n').map(|(end, _)| end);
        let end = line_ends.find(|&end| !takes_prolog || !goes_on(&rest[..end]))?;
        return Some((Input::Command { name, argument: rest[..end].trim() }, &rest[end..]));
    }

    // `why Goal.` means `:why Goal`. Since `why` is no operator, a goal cannot start like this.
    let (query, after) = text.split_at(Engine::query_length(text)?);
    let input = match without_prompt(query).strip_prefix("why ") {
        Some(goal) if without_prompt(query).parse::<oldt::Term>().is_err() => {
            Input::Command { name: "why", argument: goal.trim() }
        }
        _ => Input::Query(query),
    };
    Some((input, after))
}

/// What is left when the input ends.
pub fn last(text: &str) -> Option<Input<'_>> {
    let text = skip_comments(text).trim_end();
    let command = command(text).map(|(name, argument)| Input::Command { name, argument: argument.trim() });
    command.or((!text.is_empty()).then_some(Input::Query(text)))
}

/// Whether nothing is left once all complete inputs are taken.
pub fn is_complete(text: &str) -> bool {
    let text = format!("{text}\n");
    let mut rest = text.as_str();
    while let Some((_, after)) = first(rest) {
        rest = after;
    }
    skip_comments(rest).is_empty()
}

/// A goal without its prompt, its full stop and any comment after that.
pub fn bare_goal(text: &str) -> &str {
    let text = without_prompt(text);
    match last_token(text) {
        Some((start, ".")) => text[..start].trim(),
        Some((start, token)) => text[..start + token.len()].trim(),
        None => "",
    }
}

/// Whether a text ends in a full stop, apart from comments.
pub fn has_full_stop(text: &str) -> bool {
    last_token(text).is_some_and(|(_, token)| token == ".")
}

/// The last token that is neither layout nor a comment, with its offset.
fn last_token(text: &str) -> Option<(usize, &str)> {
    let words = tokens(text).filter(|(kind, ..)| !matches!(kind, Kind::Layout | Kind::Comment));
    words.last().map(|(_, start, token)| (start, token))
}

/// Whether the goal of a command is plainly unfinished. It needs no full stop, so otherwise it ends with its line.
fn goes_on(text: &str) -> bool {
    let depth: i32 =
        tokens(text).map(|(kind, ..)| i32::from(kind == Kind::Open) - i32::from(kind == Kind::Close)).sum();
    let last = last_token(text).map_or("", |(_, token)| token);
    last != "." && (depth > 0 || matches!(last, "," | ";" | ":-" | "-->" | "->" | "=>"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_ends_with_its_line_unless_its_clause_goes_on() {
        let add = |argument| Input::Command { name: "add", argument };
        assert_eq!(first("% note\n:add p(1)\nq.\n"), Some((add("p(1)"), "\nq.\n")));
        assert_eq!(first(":add p :-\n q,\n"), None);
        assert_eq!(first("?- :add p :-\n q.\n"), Some((add("p :-\n q."), "\n")));
        assert_eq!(first(":- p.\n"), Some((Input::Query(":- p."), "\n")));
    }
}
