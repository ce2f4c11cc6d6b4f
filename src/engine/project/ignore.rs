//! The patterns of `.gitignore` and its kin.

use glob::{MatchOptions, Pattern};
use std::path::{Path, PathBuf};

/// The files of a folder that have patterns, from the weakest to the strongest.
const FILES: [&str; 3] = [".git/info/exclude", ".gitignore", ".ignore"];

/// A `*` does not match a `/`.
pub const BY_SEGMENT: MatchOptions =
    MatchOptions { case_sensitive: true, require_literal_separator: true, require_literal_leading_dot: false };

/// One line of such a file.
#[derive(Clone)]
struct Rule {
    /// The folder that the pattern is relative to.
    base: PathBuf,
    pattern: Pattern,
    /// It starts with `!`, and takes back what an earlier rule has ignored.
    is_negated: bool,
    is_for_folders: bool,
}

/// The rules that hold in some folder.
#[derive(Clone, Default)]
pub struct Rules(Vec<Rule>);

impl Rules {
    /// Adds the rules of a folder. Those of the folders above it must have been added before.
    pub fn enter(&mut self, folder: &Path) {
        for file in FILES.iter().map(|name| folder.join(name)).filter(|file| file.is_file()) {
            let bytes = std::fs::read(file).unwrap_or_default();
            let text = String::from_utf8_lossy(&bytes);
            self.0.extend(text.trim_start_matches('\u{feff}').lines().filter_map(|line| Rule::parse(folder, line)));
        }
    }

    /// Whether an entry of the folder is hidden or ignored.
    pub fn skips(&self, path: &Path, is_folder: bool) -> bool {
        let matches = |rule: &&Rule| {
            (is_folder || !rule.is_for_folders)
                && path.strip_prefix(&rule.base).is_ok_and(|rest| rule.pattern.matches_path_with(rest, BY_SEGMENT))
        };
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        is_hidden || self.0.iter().rfind(matches).is_some_and(|rule| !rule.is_negated)
    }
}

impl Rule {
    fn parse(base: &Path, line: &str) -> Option<Self> {
        let line = Some(line.trim_end()).filter(|line| !line.is_empty() && !line.starts_with('#'))?;
        let positive = line.strip_prefix('!');
        let line = positive.unwrap_or(line);
        let folder = line.strip_suffix('/');
        let line = folder.unwrap_or(line);

        // A pattern without a slash holds at any depth.
        let mut pattern = String::from(if line.contains('/') { "" } else { "**/" });
        let mut characters = line.trim_start_matches('/').chars();
        while let Some(character) = characters.next() {
            match character {
                '\\' => pattern += &Pattern::escape(&characters.next().unwrap_or(' ').to_string()),
                '^' if pattern.ends_with('[') => pattern.push('!'),
                _ => pattern.push(character),
            }
        }
        // Where `**` is no whole segment, it means `*`.
        let pattern = Pattern::new(&pattern).or_else(|_| Pattern::new(&single_stars(&pattern))).ok()?;
        Some(Self { base: base.to_owned(), pattern, is_negated: positive.is_some(), is_for_folders: folder.is_some() })
    }
}

fn single_stars(pattern: &str) -> String {
    let segments =
        pattern.split('/').map(|segment| if segment == "**" { segment.to_owned() } else { segment.replace("**", "*") });
    segments.collect::<Vec<_>>().join("/")
}
