//! Notices that files come, go or change, by looking. So it works with an editor that does not watch files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// The extensions of the files that may be Prolog.
pub const PROLOG_EXTENSIONS: [&str; 7] = ["pl", "PL", "plt", "prolog", "pro", "P", "yap"];

/// Large folders that other tools make. A file in one is watched only if a program loads it.
const SKIPPED_FOLDERS: [&str; 2] = ["node_modules", "target"];

/// The least time between two looks, and how many times longer than a look it is at least.
const MIN_PAUSE: Duration = Duration::from_millis(400);
const PAUSE_FACTOR: u32 = 50;

/// What tells one version of a file from the next: when it was changed, and its size.
pub type Stamp = (Option<SystemTime>, u64);

/// The present version of a file, if there is one.
pub fn stamp(file: &Path) -> Option<Stamp> {
    let metadata = file.metadata().ok()?;
    Some((metadata.modified().ok(), metadata.len()))
}

/// The files that matter, as they were at the last look.
#[derive(Default)]
pub struct Disk {
    /// The folders that are watched with all that is below them.
    roots: Vec<PathBuf>,
    /// The files of the programs. They are watched whatever their names, and so are the folders that they are right in.
    loaded: BTreeSet<PathBuf>,
    stamps: BTreeMap<PathBuf, Stamp>,
    last_cost: Duration,
}

impl Disk {
    /// Watches these folders from now on, and forgets all changes so far.
    pub fn start(&mut self, roots: &[PathBuf]) {
        self.roots = roots.to_vec();
        self.has_changed();
    }

    /// Watches these files too, in place of those that were given before.
    pub fn follow(&mut self, loaded: BTreeSet<PathBuf>) {
        if loaded == self.loaded {
            return;
        }
        self.loaded = loaded;

        // A file that has changed since the start must still count as changed.
        let mut stamps = self.look();
        for (file, stamp) in &mut stamps {
            *stamp = self.stamps.get(file).copied().unwrap_or(*stamp);
        }
        self.stamps = stamps;
    }

    /// Looks again, and tells whether anything is different.
    pub fn has_changed(&mut self) -> bool {
        let start = Instant::now();
        let stamps = self.look();
        self.last_cost = start.elapsed();
        std::mem::replace(&mut self.stamps, stamps) != self.stamps
    }

    /// How long to wait for the next look.
    pub fn pause(&self) -> Duration {
        MIN_PAUSE.max(self.last_cost * PAUSE_FACTOR)
    }

    /// The version of a file at the last look.
    pub fn stamp_of(&self, file: &Path) -> Option<Stamp> {
        self.stamps.get(file).copied()
    }

    fn look(&self) -> BTreeMap<PathBuf, Stamp> {
        let mut files = self.loaded.clone();
        let parents: BTreeSet<&Path> = self.loaded.iter().filter_map(|file| file.parent()).collect();
        let mut folders: Vec<(PathBuf, bool)> = parents.into_iter().map(|folder| (folder.to_owned(), false)).collect();
        folders.extend(self.roots.iter().map(|root| (root.clone(), true)));

        let mut walked = BTreeSet::new();
        while let Some((folder, is_deep)) = folders.pop() {
            if !walked.insert(folder.clone()) {
                continue;
            }
            for entry in folder.read_dir().into_iter().flatten().flatten() {
                let name = entry.file_name();
                let name = name.to_string_lossy();
                let is_prolog = name.rsplit_once('.').is_some_and(|(_, end)| PROLOG_EXTENSIONS.contains(&end));
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    if is_deep && !name.starts_with('.') && !SKIPPED_FOLDERS.contains(&&*name) {
                        folders.push((entry.path(), true));
                    }
                } else if is_prolog && !name.starts_with('.') || name == ".gitignore" || name == ".ignore" {
                    files.insert(entry.path());
                }
            }
        }
        files.into_iter().filter_map(|file| stamp(&file).map(|stamp| (file, stamp))).collect()
    }
}
