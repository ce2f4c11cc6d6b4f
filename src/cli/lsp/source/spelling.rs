//! Names and heads as they are written.

use super::Key;
use std::ops::Range;

/// Whether a character may go on a name or a variable.
pub fn is_word_character(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_continue(character)
}

/// Whether a text is one variable.
pub fn is_variable(text: &str) -> bool {
    text.starts_with(|first: char| first == '_' || first.is_uppercase()) && text.chars().all(is_word_character)
}

/// The names and variables in a text.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_word_character(character)).filter(|word| !word.is_empty())
}

/// A name as `writeq/1` writes it.
pub fn quoted(name: &str) -> String {
    oldt::Term::atom(name).to_string()
}

/// Whether a token is this name, with or without quotes.
pub fn spells(token: &str, name: &str) -> bool {
    match token.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        Some(inside) => inside == name || inside.replace("''", "'") == name || token == quoted(name),
        None => token == name,
    }
}

/// `name/2`, or `name//0` for a nonterminal.
pub fn indicator(key: &Key, is_nonterminal: bool) -> String {
    match key.arity.checked_sub(2).filter(|_| is_nonterminal) {
        Some(written) => format!("{}//{written}", quoted(&key.name)),
        None => format!("{}/{}", quoted(&key.name), key.arity),
    }
}

/// The arguments in a head such as `name(+List:list(int), -Sum) is det`.
pub fn arguments(head: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut depth = 0;
    let mut start = 0;
    let mut quote = None;
    let mut characters = head.char_indices();
    while let Some((offset, character)) = characters.next() {
        match (quote, character, depth) {
            (Some(_), '\\', _) => _ = characters.next(),
            (Some(open), ..) => quote = quote.filter(|_| character != open),
            (_, '\'' | '"', _) => quote = Some(character),
            (_, '(', 0) => {
                depth = 1;
                start = offset + 1;
            }
            (_, ' ', 0) => break,
            (_, ',' | ')', 1) => {
                found.push(offset - head[start..offset].trim_start().len()..offset);
                start = offset + 1;
                if character == ')' {
                    break;
                }
            }
            (_, '(' | '[' | '{', _) => depth += 1,
            (_, ')' | ']' | '}', _) => depth -= 1,
            _ => {}
        }
    }
    found
}

/// Where the name is in a comment that starts with a head of this predicate, as the header of PlDoc does.
pub fn name_in_header(comment: &str, key: &Key) -> Option<Range<usize>> {
    let head = comment.trim_start_matches(['%', '!']).trim_start();
    let name = quoted(&key.name);
    let rest = head.strip_prefix(&name)?;
    let is_marked = comment.starts_with("%!") || comment.starts_with("%%");

    let written = arguments(head);
    let after = written.last().map_or(rest, |last| &head[last.end + 1..]);
    let arity = written.len() + if after.starts_with("//") { 2 } else { 0 };
    let ends_name = rest.starts_with('(') || is_marked && !rest.starts_with(is_word_character);
    let start = comment.len() - head.len();
    (ends_name && arity == key.arity).then_some(start..start + name.len())
}
