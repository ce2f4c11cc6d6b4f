//! Makes one report of what several programs say of the files that they share.

use crate::builtins::host::Diagnostic;
use crate::check::Finding;
use crate::syntax::Location;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The hints whose evidence is a call, which one program is enough to make.
const SHOWN_BY_A_CALL: &[&str] =
    &["missing-case", "catch-all", "past-base-case", "misplaced-cut", "text-kind", "unbound-output"];

/// Something that is said of a place.
pub trait Remark: PartialEq {
    fn location(&self) -> Option<&Location>;
    fn code(&self) -> &'static str;

    /// Whether it stands only if no other program says otherwise. It may be down to something that this one lacks.
    fn needs_consensus(&self) -> bool {
        true
    }
}

impl Remark for Finding {
    fn location(&self) -> Option<&Location> {
        Some(&self.location)
    }

    fn code(&self) -> &'static str {
        self.code
    }

    fn needs_consensus(&self) -> bool {
        !SHOWN_BY_A_CALL.contains(&self.code)
    }
}

impl Remark for Diagnostic {
    fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    fn code(&self) -> &'static str {
        self.code
    }
}

/// What makes two remarks on one file the same. Their words may differ, as in what they suggest.
fn key(remark: &impl Remark) -> Option<(usize, usize, &'static str)> {
    remark.location().map(|location| (location.line, location.column, remark.code()))
}

/// The remarks on each file that all programs which judge it agree on.
pub struct Consensus<R> {
    by_file: BTreeMap<String, Vec<R>>,
    /// Those on no file of their program, such as on an entry.
    others: Vec<R>,
}

impl<R: Remark> Consensus<R> {
    pub fn new() -> Self {
        Self { by_file: BTreeMap::new(), others: Vec::new() }
    }

    /// Takes in the remarks of a program that has these `files`, and judges some of them.
    pub fn add(&mut self, remarks: Vec<R>, files: &[PathBuf], judged: &[PathBuf]) {
        let mut said: FxHashMap<String, Vec<R>> =
            files.iter().map(|file| (file.display().to_string(), Vec::new())).collect();
        for remark in remarks {
            match remark.location().and_then(|location| said.get_mut(&location.file)) {
                Some(on_file) => on_file.push(remark),
                None if self.others.contains(&remark) => {}
                None => self.others.push(remark),
            }
        }

        for file in judged.iter().map(|file| file.display().to_string()) {
            let mut new = said.remove(&file).unwrap_or_default();
            if let Some(agreed) = self.by_file.get_mut(&file) {
                let keys: FxHashSet<_> = new.iter().map(key).collect();
                agreed.retain(|remark| !remark.needs_consensus() || keys.contains(&key(remark)));

                let known: FxHashSet<_> = agreed.iter().map(key).collect();
                agreed.extend(
                    new.into_iter().filter(|remark| !remark.needs_consensus() && !known.contains(&key(remark))),
                );
                agreed.sort_by_key(key);
            } else {
                // A file that is included twice, or loaded into two modules, has its remarks twice.
                new.sort_by_key(key);
                new.dedup();
                self.by_file.insert(file, new);
            }
        }
    }

    /// The remarks, by file and by line.
    pub fn into_remarks(self) -> Vec<R> {
        self.others.into_iter().chain(self.by_file.into_values().flatten()).collect()
    }
}
