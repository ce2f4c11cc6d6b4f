//! Finds the Prolog files of a project, and outlines each.

use super::ignore::{BY_SEGMENT, Rules};
use super::language;
use super::outline::{Outline, Outliner, Reference};
use crate::engine::Error;
use crate::loading::{Workspace, absolute, is_embedded};
use crate::syntax::Source;
use glob::Pattern;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How much of a file is outlined. A larger one is mostly data.
const OUTLINED_BYTES: u64 = 1 << 20;

/// What a folder has that is the top of a repository or a pack.
const TOP_MARKS: [&str; 3] = [".git", ".hg", "pack.pl"];

/// The names of folders whose files use a program, and are no part of it.
const CLIENT_FOLDERS: &[&str] = &["example", "examples", "demo", "demos", "sample", "samples", "bench", "benchmarks"];
const TEST_FOLDERS: &[&str] = &["test", "tests", "t", "spec", "specs"];

/// A Prolog file.
pub struct Member {
    pub outline: Outline,
    /// The files that its text names, in order.
    pub loads: Vec<PathBuf>,
    /// Its name or its folder says that it has tests.
    pub is_test: bool,
    /// It is a test, an example or a benchmark.
    pub is_client: bool,
}

/// The files of a project.
pub struct Survey {
    pub workspace: Workspace,
    /// The Prolog files below the roots, and those right in the folders above them, which may load the former.
    pub members: BTreeMap<PathBuf, Member>,
    /// The files and folders below the roots that are hidden or ignored.
    skipped: BTreeSet<PathBuf>,
}

/// Ends the work if the host has asked for that.
pub type Poll<'a> = &'a dyn Fn() -> Result<(), Error>;

impl Survey {
    /// Surveys the roots of a workspace, and fills in the rest of it.
    pub fn new(workspace: Workspace, poll: Poll<'_>) -> Result<Self, Error> {
        let mut survey = Self { workspace, members: BTreeMap::new(), skipped: BTreeSet::new() };

        // Find the files. One that is a root counts whatever it looks like.
        let mut files = BTreeSet::new();
        for (root, given) in survey.workspace.roots.clone() {
            if !root.exists() && !survey.workspace.buffers.contains_key(&root) {
                return Err(Error::Invalid(format!("{} does not exist", given.display())));
            }
            survey.walk(root, &mut files, poll)?;
        }
        files.extend(survey.workspace.buffers.keys().filter(|file| survey.is_own(file)).cloned());

        // Outline those that are Prolog.
        let mut outliner = Outliner::new();
        for file in files {
            poll()?;
            let is_root = survey.workspace.roots.iter().any(|(root, _)| *root == file);
            if !is_root && !language::may_be_prolog(&file) {
                continue;
            }
            // One that cannot be read is loaded all the same, so that this is reported.
            let text = survey.start_of(&file);
            if is_root || text.as_ref().map_or(file.extension().is_some(), |text| language::is_prolog(&file, text)) {
                let member = survey.member(&file, outliner.outline(&text.unwrap_or_default()));
                survey.members.insert(file, member);
            }
        }
        let kinds = survey.members.iter().map(|(file, member)| (file.clone(), member.outline.is_module));
        survey.workspace.files = Arc::new(kinds.collect());

        // Find out what their references mean.
        for (file, member) in &mut survey.members {
            poll()?;
            let references = member.outline.references.iter();
            member.loads = references.flat_map(|reference| resolve(&survey.workspace, file, reference)).collect();
            member.loads.retain(|loaded| loaded != file);
        }
        Ok(survey)
    }

    /// Whether a file is below a root, and is neither hidden nor ignored. It need not look like Prolog.
    pub fn is_own(&self, file: &Path) -> bool {
        let is_below = |root: &Path| {
            file.starts_with(root)
                && !file.ancestors().take_while(|&step| step != root).any(|step| self.skipped.contains(step))
        };
        self.workspace.roots.iter().any(|(root, _)| is_below(root))
    }

    /// Adds the files below a root, and those right in the folders above it as far as the top of its repository, or
    /// failing that the working directory.
    fn walk(&mut self, root: PathBuf, files: &mut BTreeSet<PathBuf>, poll: Poll<'_>) -> Result<(), Error> {
        let is_top = |folder: &&Path| TOP_MARKS.iter().any(|mark| folder.join(mark).exists());
        let here = absolute(Path::new("."));
        let top = root.ancestors().find(is_top).or(root.ancestors().find(|&folder| folder == here));
        let top = top.unwrap_or(&root).to_owned();
        let above: Vec<&Path> = root.ancestors().skip(1).take_while(|folder| folder.starts_with(&top)).collect();
        let mut rules = Rules::default();
        for folder in above.into_iter().rev() {
            rules.enter(folder);
            let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
            files
                .extend(entries.filter(|path| path.is_file() && !rules.skips(path, false)).map(|path| absolute(&path)));
        }
        self.workspace.tops.push(top);
        if !root.is_dir() {
            files.insert(root);
            return Ok(());
        }

        // Links are not followed: what they lead to is found anyway, or is outside.
        let mut folders = vec![(root, rules)];
        while let Some((folder, mut rules)) = folders.pop() {
            poll()?;
            rules.enter(&folder);
            let unreadable = |error| Error::Invalid(format!("cannot read {}: {error}", folder.display()));
            for entry in folder.read_dir().map_err(unreadable)? {
                let entry = entry.map_err(unreadable)?;
                let kind = entry.file_type().map_err(unreadable)?;
                if rules.skips(&entry.path(), kind.is_dir()) {
                    self.skipped.insert(entry.path());
                } else if kind.is_dir() {
                    folders.push((entry.path(), rules.clone()));
                } else if kind.is_file() {
                    files.insert(entry.path());
                }
            }
        }
        Ok(())
    }

    /// The beginning of the text of a file. Of one without an extension, only a script's is worth reading.
    fn start_of(&self, file: &Path) -> Option<String> {
        if let Some(buffer) = self.workspace.buffers.get(file) {
            return Some(Source::new("", buffer.to_string()).text);
        }
        let mut input = File::open(file).ok()?;
        let mut bytes = Vec::new();
        input.by_ref().take(2).read_to_end(&mut bytes).ok()?;
        if file.extension().is_some() || bytes == b"#!" {
            input.take(OUTLINED_BYTES).read_to_end(&mut bytes).ok()?;
        }
        Some(Source::decode("", bytes).0.text)
    }

    fn member(&self, file: &Path, outline: Outline) -> Member {
        let inside = self.workspace.tops.iter().find_map(|top| file.strip_prefix(top).ok()).unwrap_or(file);
        let is_in = |names: &[&str]| {
            let mut folders = inside.parent().into_iter().flatten();
            folders.any(|folder| names.iter().any(|name| folder.eq_ignore_ascii_case(name)))
        };
        let is_test = is_in(TEST_FOLDERS) || tested_stem(file).is_some();
        Member { outline, loads: Vec::new(), is_test, is_client: is_test || is_in(CLIENT_FOLDERS) }
    }
}

/// If the name of a file is that of a test, what is left of it: `lists` for `lists.plt` and `test_lists.pl`.
pub fn tested_stem(file: &Path) -> Option<String> {
    let stem = file.file_stem()?.to_str()?;
    let is_test_word = |word: &&str| ["test", "tests"].iter().any(|known| word.eq_ignore_ascii_case(known));
    let without = |part: &str, rest: &str| is_test_word(&part).then(|| rest.to_owned());
    let separators = ['_', '-', '.'];
    let after = stem.split_once(separators).and_then(|(first, rest)| without(first, rest));
    let before = stem.rsplit_once(separators).and_then(|(rest, last)| without(last, rest));
    let whole =
        (file.extension().is_some_and(|extension| extension == "plt") || is_test_word(&stem)).then(|| stem.to_owned());
    after.or(before).or(whole)
}

/// The files that a reference in `file` stands for.
fn resolve(workspace: &Workspace, file: &Path, Reference { alias, path }: &Reference) -> Vec<PathBuf> {
    if alias.as_deref() == Some("library") && is_embedded(path) {
        return Vec::new();
    }
    let Some(pattern) = Pattern::new(path.trim_start_matches("./")).ok().filter(|_| path.contains('*')) else {
        return workspace.guess(file, alias.as_deref(), path).into_iter().collect();
    };
    let matches_in = |folder: &Path| -> Vec<PathBuf> {
        let fits =
            |other: &&PathBuf| other.strip_prefix(folder).is_ok_and(|rest| pattern.matches_path_with(rest, BY_SEGMENT));
        workspace.files.keys().filter(fits).cloned().collect()
    };
    workspace.folders_above(file).map(matches_in).find(|found| !found.is_empty()).unwrap_or_default()
}
