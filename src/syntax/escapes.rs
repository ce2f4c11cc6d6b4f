//! Quoted text, in both directions.

use super::lexer::is_layout;
use std::borrow::Cow;
use std::fmt::Write;

const CONTROLS: [(char, char); 7] =
    [('a', '\x07'), ('b', '\x08'), ('f', '\x0c'), ('n', '\n'), ('r', '\r'), ('t', '\t'), ('v', '\x0b')];

/// Reads what follows a backslash: the character meant, if any, and the bytes used.
pub fn read_escape(text: &str, iso: bool) -> Result<(Option<char>, usize), String> {
    let first = text.chars().next().ok_or("a backslash ends the text")?;
    let numeric = |skip: usize, radix: u32, exactly: Option<usize>| {
        let available = text[skip..].chars().take_while(|digit| digit.is_digit(radix)).count();
        let end = skip + exactly.map_or(available, |wanted| if available < wanted { 0 } else { wanted });
        let closed = exactly.is_none() && text[end..].starts_with('\\');
        let character = u32::from_str_radix(&text[skip..end], radix).ok().and_then(char::from_u32);
        match character.filter(|_| closed || !iso) {
            Some(character) => Ok((Some(character), end + usize::from(closed))),
            None => Err(format!("`\\{}` is not the code of a character", &text[..end])),
        }
    };

    match first {
        '\\' | '\'' | '"' | '`' => Ok((Some(first), 1)),
        '\r' if text.starts_with("\r\n") => Ok((None, 2)),
        '\n' | '\r' => Ok((None, 1)),
        '0'..='7' => numeric(0, 8, None),
        'x' => numeric(1, 16, None),
        'u' if !iso => numeric(1, 16, Some(4)),
        'U' if !iso => numeric(1, 16, Some(8)),
        'e' if !iso => Ok((Some('\x1b'), 1)),
        's' if !iso => Ok((Some(' '), 1)),
        'c' if !iso => Ok((None, text.len() - text[1..].trim_start().len())),
        _ => match CONTROLS.iter().find(|(letter, _)| *letter == first) {
            Some(&(_, control)) => Ok((Some(control), 1)),
            None => Err(format!("unknown escape sequence `\\{first}`")),
        },
    }
}

/// The length of quoted text after its opening quote, with the closing one. In ISO it cannot go past its line.
pub fn quoted_length(text: &str, quote: u8, iso: bool) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 0;
    loop {
        match *bytes.get(at)? {
            b'\\' => at += 1 + read_escape(&text[at + 1..], false).map_or(0, |(_, used)| used),
            b'\n' if iso => return Some(at + 1),
            byte if byte != quote => at += 1,
            _ if bytes.get(at + 1) == Some(&quote) => at += 2,
            _ => return Some(at + 1),
        }
    }
}

/// The text that a quoted token stands for.
pub fn unquote(token: &str, iso: bool) -> Result<Cow<'_, str>, String> {
    if token.ends_with('\n') {
        return Err("a line ends inside quotes".to_owned());
    }
    let quote = char::from(token.as_bytes()[0]);
    let mut rest = &token[1..token.len() - 1];
    if !rest.contains(|character: char| character == '\\' || character == quote || character.is_control()) {
        return Ok(Cow::Borrowed(rest));
    }

    let mut text = String::new();
    while let Some(character) = rest.chars().next() {
        let (meant, more) = match character {
            '\\' => read_escape(&rest[1..], iso)?,
            '\r' if rest.starts_with("\r\n") && !iso => (None, 0),
            '\r' if !iso => (Some('\n'), 0),
            _ if iso && character.is_control() => return Err("a control character must be escaped".to_owned()),
            _ => (Some(character), usize::from(character == quote)),
        };
        text.extend(meant);
        rest = &rest[character.len_utf8() + more..];
    }
    Ok(Cow::Owned(text))
}

/// A text in quotes, with the escapes that make it read back.
pub fn quote(text: &str, quote: char, iso: bool) -> String {
    let mut out = String::from(quote);
    for character in text.chars() {
        if let Some(&(letter, _)) = CONTROLS.iter().find(|(_, control)| *control == character) {
            out.extend(['\\', letter]);
        } else if character == quote && iso {
            out.extend([quote, quote]);
        } else if character == quote || character == '\\' {
            out.extend(['\\', character]);
        } else if character.is_control() || character != ' ' && is_layout(character) {
            let _ = write!(out, "\\{:o}\\", u32::from(character));
        } else {
            out.push(character);
        }
    }
    out.push(quote);
    out
}
