//! The value of `--facts`.

use oldt::{Diagnostic, Engine, Error, Term};
use std::path::{Path, PathBuf};

/// A data file, and how to load it.
#[derive(Clone)]
pub struct Facts {
    predicate: String,
    file: PathBuf,
    options: Vec<Term>,
}

impl Facts {
    /// Reads `NAME=FILE,OPTION,...`. Without a name, the predicate is named after the file.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (predicate, rest) = match text.split_once('=') {
            Some((predicate, rest)) if !predicate.contains('(') && !Path::new(text).exists() => (Some(predicate), rest),
            _ => (None, text),
        };

        // The options start at the first comma that a name and a bracket follow.
        let starts_option = |comma: &usize| {
            let name = rest[comma + 1..].trim_start().split_once('(').map_or("", |(name, _)| name);
            !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
        };
        let comma = rest.match_indices(',').map(|(at, _)| at).find(starts_option).filter(|_| !Path::new(rest).exists());
        let (file, options) = comma.map_or((rest, ""), |comma| (&rest[..comma], &rest[comma + 1..]));
        let options = format!("[{options}]").parse::<Term>().and_then(|list| list.to());
        let options = options.map_err(|error| format!("the options cannot be read: {error}"))?;

        let file = PathBuf::from(file);
        let stem = file.file_stem().and_then(|stem| stem.to_str()).filter(|&stem| stem != "-");
        match predicate.or(stem).filter(|predicate| !predicate.is_empty() && !file.as_os_str().is_empty()) {
            Some(predicate) => Ok(Self { predicate: predicate.to_owned(), file, options }),
            None => Err("expected NAME=FILE, as in edge=edges.csv".to_owned()),
        }
    }

    /// Loads the file. `-` is standard input.
    pub fn load(&self, engine: &mut Engine) -> Result<Vec<Diagnostic>, Error> {
        if self.file.as_os_str() == "-" {
            return engine.read_facts(&self.predicate, "standard input", std::io::stdin().lock(), &self.options);
        }
        engine.load_facts(&self.predicate, &self.file, &self.options)
    }
}
