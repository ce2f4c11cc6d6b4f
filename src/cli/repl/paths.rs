//! The file names in the argument of a command.

use std::path::{Path, PathBuf};

/// Splits a text at its spaces. As in a shell, quotes and `\ ` keep a space, and `~/` is the home folder.
pub fn split(text: &str) -> Vec<PathBuf> {
    if Path::new(text).is_file() {
        return vec![text.into()];
    }

    let mut names = Vec::new();
    let mut name = String::new();
    let mut quote = None;
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next() {
        let may_escape = letter == '\\' && cfg!(unix) && quote.is_none();
        let escaped = letters.next_if(|next| may_escape && !next.is_alphanumeric());
        match (escaped, letter) {
            (None, '\'' | '"') if quote.is_none() => quote = Some(letter),
            (None, _) if quote == Some(letter) => quote = None,
            (None, ' ') if quote.is_none() => names.push(std::mem::take(&mut name)),
            _ => name.push(escaped.unwrap_or(letter)),
        }
    }
    names.push(name);

    let at_home = |name: &str| Some(std::env::home_dir()?.join(name.strip_prefix("~/")?));
    names.into_iter().filter(|name| !name.is_empty()).map(|name| at_home(&name).unwrap_or(name.into())).collect()
}
