//! Colours a line while it is typed. Unlike the reader, this must make sense of any unfinished text.

use colored::Colorize;

const SYMBOLS: &str = "+-*/\\^<>=~:.?@#&$";

/// The kinds of tokens that get colours of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Layout,
    Comment,
    Name,
    Variable,
    Number,
    Quoted,
    Open,
    Close,
    Other,
}

/// Whether a character can be part of a name or a variable.
pub fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Each token with its offset. Together they are the whole text.
pub fn tokens(text: &str) -> impl Iterator<Item = (Kind, usize, &str)> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let (kind, length) = first_token(&text[start..])?;
        let token = (kind, start, &text[start..start + length]);
        start += length;
        Some(token)
    })
}

/// The kind and the length of the token that a text starts with.
fn first_token(text: &str) -> Option<(Kind, usize)> {
    let first = text.chars().next()?;
    let run = |belongs: fn(char) -> bool| text.find(|letter| !belongs(letter)).unwrap_or(text.len());
    Some(match first {
        '%' => (Kind::Comment, run(|letter| letter != '\n')),
        '/' if text.starts_with("/*") => (Kind::Comment, text[2..].find("*/").map_or(text.len(), |end| end + 4)),
        '0' if text.starts_with("0'") => {
            let letters = if text[2..].starts_with('\\') || text[2..].starts_with("''") { 4 } else { 3 };
            (Kind::Number, text.chars().take(letters).map(char::len_utf8).sum())
        }
        '0'..='9' => {
            let digits = run(is_word);
            let has_radix = text[digits..].strip_prefix('\'').is_some_and(|rest| rest.starts_with(is_word));
            (Kind::Number, digits + usize::from(has_radix))
        }
        '\'' | '"' | '`' => (Kind::Quoted, quoted_length(text, first)),
        '(' | '[' | '{' => (Kind::Open, 1),
        ')' | ']' | '}' => (Kind::Close, 1),
        _ if first.is_whitespace() => (Kind::Layout, run(char::is_whitespace)),
        _ if first == '_' || first.is_uppercase() => (Kind::Variable, run(is_word).max(first.len_utf8())),
        _ if is_word(first) => (Kind::Name, run(is_word)),
        _ => (Kind::Other, run(|letter| SYMBOLS.contains(letter)).max(first.len_utf8())),
    })
}

fn quoted_length(text: &str, quote: char) -> usize {
    let mut letters = text.char_indices().skip(1);
    while let Some((at, letter)) = letters.next() {
        match letter {
            '\\' => _ = letters.next(),
            _ if letter == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}

/// The offsets of the brackets that pair up, and of the closing ones that have no partner.
fn brackets(text: &str) -> (Vec<[usize; 2]>, Vec<usize>) {
    let mut open = Vec::new();
    let mut pairs = Vec::new();
    let mut stray = Vec::new();
    for (kind, at, token) in tokens(text) {
        match kind {
            Kind::Open => open.push((at, token)),
            Kind::Close => match open.pop_if(|&mut (_, opener)| "([{".find(opener) == ")]}".find(token)) {
                Some((start, _)) => pairs.push([start, at]),
                None => stray.push(at),
            },
            _ => {}
        }
    }
    (pairs, stray)
}

/// Colours a line, and marks the bracket before the cursor, or else under it, with its partner. `names` are the sorted
/// names of the predicates.
pub fn colored(text: &str, cursor: Option<usize>, names: &[String]) -> String {
    let (pairs, stray) = brackets(text);
    let pair_at = |offset: usize| pairs.iter().find(|pair| pair.contains(&offset));
    let marked = cursor.and_then(|cursor| cursor.checked_sub(1).and_then(pair_at).or(pair_at(cursor)));

    let is_predicate = |name: &str| names.binary_search_by(|known| known.as_str().cmp(name)).is_ok();
    let painted = tokens(text).map(|(kind, at, token)| match kind {
        _ if marked.is_some_and(|pair| pair.contains(&at)) => token.bold().underline(),
        _ if stray.binary_search(&at).is_ok() => token.red().bold(),
        Kind::Comment => token.dimmed(),
        Kind::Variable => token.cyan(),
        Kind::Number => token.yellow(),
        Kind::Quoted => token.green(),
        Kind::Name if at == 1 && text.starts_with(':') => token.magenta(),
        Kind::Name if is_predicate(token) => token.bold(),
        _ => token.normal(),
    });
    painted.map(|token| token.to_string()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_quotes_codes_and_comments_do_not_count() {
        assert_eq!(brackets("f(')', 0'(, [x) % )"), (vec![], vec![14]));
        assert_eq!(brackets("f([\"\\\"]\"])"), (vec![[2, 8], [1, 9]], vec![]));
    }

    #[test]
    fn the_tokens_of_any_text_add_up_to_it() {
        let mut random = fastrand::Rng::with_seed(1);
        let letters = Vec::from_iter("0'\\\"/*%é(Ⓐ_a. \n)".chars());
        for _ in 0..2000 {
            let text: String = (0..8).map(|_| letters[random.usize(..letters.len())]).collect();
            assert_eq!(tokens(&text).map(|(.., token)| token).collect::<String>(), text);
        }
    }
}
