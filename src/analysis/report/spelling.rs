//! Spells a description for people. It reads as the same term as the text that `writeq/1` gave.
//!
//! A comma gets a space behind it. An operator term in a union gets brackets, as in `int|(expr+expr)`, and a union that
//! is an argument loses them, as in `list(a|b)`.

use crate::analysis::state::Structure;

/// A piece of a description.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// A name, a number, a variable or a quoted text.
    Word(&'a str),
    /// An operator that is made of symbols, or the space around one that is not.
    Symbol(&'a str),
    Open(&'a str),
    Close(&'a str),
    Comma,
    Bar,
}

impl<'a> Token<'a> {
    pub fn text(self) -> &'a str {
        match self {
            Self::Word(text) | Self::Symbol(text) | Self::Open(text) | Self::Close(text) => text,
            Self::Comma => ",",
            Self::Bar => "|",
        }
    }
}

/// Splits a text into tokens, which add up to all of it.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let is_word = |letter: char| !letter.is_ascii() || letter.is_alphanumeric() || letter == '_';
    let is_symbol = move |letter: char| !is_word(letter) && !"()[]{},|'\" ".contains(letter);
    let mut rest = text;
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let length = match first {
            '\'' | '"' => quoted_length(rest, first),
            _ if is_word(first) => rest.find(|letter| !is_word(letter)).unwrap_or(rest.len()),
            _ if is_symbol(first) => rest.find(|letter| !is_symbol(letter)).unwrap_or(rest.len()),
            _ => 1,
        };
        let (piece, after) = rest.split_at(length);
        rest = after;
        Some(match first {
            '(' | '[' | '{' => Token::Open(piece),
            ')' | ']' | '}' => Token::Close(piece),
            ',' => Token::Comma,
            '|' => Token::Bar,
            _ if is_word(first) || first == '\'' || first == '"' => Token::Word(piece),
            _ => Token::Symbol(piece),
        })
    })
}

/// The length of the quoted text at the start, with its quotes.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut letters = text.char_indices().skip(1);
    while let Some((at, letter)) = letters.next() {
        if letter == quote {
            return at + 1;
        }
        if letter == '\\' {
            // An escape by number ends with a backslash of its own.
            let is_number = letters.next().is_some_and(|(_, next)| next == 'x' || next.is_ascii_digit());
            if is_number {
                letters.find(|&(_, next)| next == '\\');
            }
        }
    }
    text.len()
}

/// The atoms and variables in a description, but not the names of its functors.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut tokens = tokens(text).peekable();
    std::iter::from_fn(move || {
        loop {
            if let Token::Word(word) = tokens.next()?
                && tokens.peek() != Some(&Token::Open("("))
            {
                return Some(word);
            }
        }
    })
}

/// The alternatives of a union, or else the whole description.
pub fn alternatives(text: &str) -> Vec<&str> {
    let mut alternatives = Vec::new();
    let mut depth = 0usize;
    let mut start = 0;
    let mut end = 0;
    for token in tokens(text) {
        match token {
            Token::Open(_) => depth += 1,
            Token::Close(_) => depth = depth.saturating_sub(1),
            Token::Bar if depth == 0 => {
                alternatives.push(&text[start..end]);
                start = end + 1;
            }
            _ => {}
        }
        end += token.text().len();
    }
    alternatives.push(&text[start..]);
    alternatives
}

/// What stands inside one pair of brackets, or outside all.
#[derive(Default)]
struct Level {
    /// The position of its opening bracket.
    start: usize,
    /// It holds the arguments of a compound term.
    has_arguments: bool,
    /// It is a list, in which a bar is no union.
    is_list: bool,
    has_bar: bool,
    /// It has a comma that is an operator.
    has_comma: bool,
    /// Where the present argument or alternative starts.
    item: usize,
}

/// A description, or a goal of descriptions, as a person should see it.
pub fn tidy(text: &str) -> String {
    let mut tokens: Vec<Token<'_>> = tokens(text).collect();
    tokens.dedup_by(|next, last| *last == Token::Comma && *next == Token::Symbol(" "));
    let mut before = vec![""; tokens.len() + 1];
    let mut is_dropped = vec![false; tokens.len()];
    let mut closers = vec![0; tokens.len()];

    // Decide on the brackets, at the end of each item and of each level.
    let mut outer: Vec<Level> = Vec::new();
    let mut level = Level::default();
    for at in 0..=tokens.len() {
        let token = tokens.get(at).copied();
        if let Some(Token::Open(bracket)) = token {
            let follows_name = match at.checked_sub(1).map(|last| tokens[last]) {
                Some(Token::Symbol(symbol)) => symbol != " " && level.item + 1 == at,
                last => matches!(last, Some(Token::Word(_))),
            };
            let has_arguments = bracket == "(" && follows_name;
            let inner = Level { start: at, has_arguments, is_list: bracket == "[", item: at + 1, ..Level::default() };
            outer.push(std::mem::replace(&mut level, inner));
            continue;
        }
        let is_operator = token == Some(Token::Comma) && !level.has_arguments && !level.is_list;
        level.has_comma |= is_operator;
        if is_operator || matches!(token, Some(Token::Word(_) | Token::Symbol(_))) {
            continue;
        }

        level.has_bar |= token == Some(Token::Bar) && !level.is_list;
        let needs_brackets = level.has_bar || level.has_comma && outer.is_empty();
        if needs_brackets && is_operation(&tokens, &closers, level.item..at) {
            before[level.item] = "(";
            before[at] = ")";
        }
        level.has_bar &= token != Some(Token::Comma);
        level.item = at + 1;

        if let Some(Token::Close(bracket)) = token
            && let Some(parent) = outer.pop()
        {
            let is_whole_argument = parent.has_arguments
                && parent.item == level.start
                && matches!(tokens.get(at + 1), Some(Token::Comma | Token::Close(_)));
            if bracket == ")" && is_whole_argument && level.has_bar {
                is_dropped[level.start] = true;
                is_dropped[at] = true;
            }
            closers[level.start] = at;
            level = parent;
        }
    }

    let mut tidied = String::new();
    for (at, token) in tokens.iter().enumerate() {
        tidied += before[at];
        match token {
            _ if is_dropped[at] => {}
            Token::Comma => tidied += ", ",
            Token::Word(word) => match Structure::spelled(word) {
                Some(structure) => tidied += &tidy(&structure),
                None => tidied += word,
            },
            _ => tidied += token.text(),
        }
    }
    tidied + before[tokens.len()]
}

/// Whether some tokens are a term in operator notation. `closers` has the position of the partner of each opening bracket.
fn is_operation(tokens: &[Token<'_>], closers: &[usize], range: std::ops::Range<usize>) -> bool {
    let ends_with_group = |start: usize| matches!(tokens[start], Token::Open(_)) && closers[start] + 1 == range.end;
    match &tokens[range.clone()] {
        [] | [_] => false,
        [Token::Symbol("-"), Token::Word(word)] => !word.starts_with(|first: char| first.is_ascii_digit()),
        [Token::Open(_), ..] => !ends_with_group(range.start),
        _ => !ends_with_group(range.start + 1),
    }
}

/// A description as a person should see it behind `Name:`, where only a name or a compound term needs no brackets.
pub fn tidy_operand(text: &str) -> String {
    let tidied = tidy(text);
    let mut depth = 0usize;
    for token in tokens(&tidied) {
        match token {
            Token::Open(_) => depth += 1,
            Token::Close(_) => depth = depth.saturating_sub(1),
            Token::Symbol(_) | Token::Bar if depth == 0 => return format!("({tidied})"),
            _ => {}
        }
    }
    tidied
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_go_where_the_eye_needs_them() {
        for (written, tidied) in [
            ("int|e+e|-e|f(a)", "int|(e+e)|(-e)|f(a)"),
            ("a,b", "(a, b)"),
            ("p(a|b-c, d-e, f(g,h))", "p(a|(b-c), d-e, f(g, h))"),
            ("f((x|a,b))|c,d", "f(x|(a, b))|(c, d)"),
            ("list((a|b-c))", "list(a|(b-c))"),
            ("[(a|b),c|list(a)]", "[(a|b), c|list(a)]"),
            ("f((a|b)-c,(d,e),(x|y))", "f((a|b)-c, (d, e), x|y)"),
            ("-1|^(int)|(is)|[]|{a}", "-1|^(int)|(is)|[]|{a}"),
            ("'a,b|(c'|'\\''|'\\x1\\'|g(x,y)", "'a,b|(c'|'\\''|'\\x1\\'|g(x, y)"),
        ] {
            assert_eq!(tidy(written), tidied);
        }
    }
}
