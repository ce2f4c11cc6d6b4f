//! The open documents, and the last results about them.

use super::background::{Inferred, Inspector, Loaded, Problem, Snapshot, Stage, Stamp, stamp};
use super::source::{Mended, Text, Version, Versions, mend};
use super::uris;
use lsp_types::Uri;
use oldt::{Engine, ProjectProgram, SourceReader};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file that is open in the editor.
pub struct Document {
    pub uri: Uri,
    /// The number that the editor has given to `text`.
    pub number: i32,
    /// The newest text. [`Workspace::read`] brings the rest up to date with it.
    pub text: Arc<Text>,
    pub version: Arc<Version>,
    /// What is analysed in place of `version`.
    pub analysed: Arc<Version>,
    /// The first lines of the facts that the clauses before them have taken in.
    pub swallowed: Vec<Range<usize>>,
}

/// The problems of a file, and the versions that they were found in.
pub struct Report {
    pub problems: Vec<Problem>,
    pub versions: Versions,
}

/// A program that has an open file.
pub struct OpenProgram {
    pub loaded: Loaded,
    pub inferred: Option<Inferred>,
    /// The last analysis of variables that has ended, and a newer one that is under way.
    pub inspector: Option<Inspector>,
    pub next_inspector: Option<Inspector>,
}

/// A folder of the workspace.
#[derive(Clone, PartialEq)]
pub struct Folder {
    pub path: PathBuf,
    /// As the editor spells it, which may be by way of a link.
    written: PathBuf,
}

impl Folder {
    pub fn new(written: PathBuf) -> Self {
        Self { path: uris::resolved(&written), written }
    }

    /// The URI of a file that is not open, by way of the one of some folders that has it.
    pub fn uri(folders: &[Self], file: &Path) -> Uri {
        let as_written = |folder: &Self| Some(folder.written.join(file.strip_prefix(&folder.path).ok()?));
        uris::uri_of(&folders.iter().find_map(as_written).unwrap_or_else(|| file.to_owned()))
    }
}

/// All that the main thread knows of files and programs.
pub struct Workspace {
    /// An engine without a program. It reads the files whose programs are not loaded.
    pub base: Engine,
    pub folders: Vec<Folder>,
    pub documents: BTreeMap<PathBuf, Document>,
    pub programs: Arc<[ProjectProgram]>,
    pub open_programs: Vec<OpenProgram>,
    pub reports: BTreeMap<PathBuf, Report>,
    /// The last snapshot that the checker was given, and how far it has got with that.
    pub snapshot: Snapshot,
    pub stage: Stage,
    /// The files that are not open, as they were last read.
    closed: BTreeMap<PathBuf, (Stamp, Arc<Version>)>,
}

impl Workspace {
    pub fn new(base: Engine) -> Self {
        Self {
            base,
            folders: Vec::new(),
            documents: BTreeMap::new(),
            programs: Arc::default(),
            open_programs: Vec::new(),
            reports: BTreeMap::new(),
            snapshot: Snapshot::default(),
            stage: Stage::Started,
            closed: BTreeMap::new(),
        }
    }

    /// The URI by which the editor knows a file.
    pub fn uri(&self, file: &Path) -> Uri {
        self.documents.get(file).map_or_else(|| Folder::uri(&self.folders, file), |document| document.uri.clone())
    }

    /// The file of a document. It stays the same while the document is open, whatever happens to links.
    pub fn file(&self, uri: &Uri) -> PathBuf {
        let open = self.documents.iter().find(|(_, document)| document.uri == *uri);
        open.map_or_else(|| uris::path_of(uri), |(file, _)| file.clone())
    }

    /// A text without the names of the folders of the workspace.
    pub fn shortened(&self, text: &str) -> String {
        let prefixes = self.folders.iter().filter(|folder| folder.path.parent().is_some());
        prefixes.fold(text.to_owned(), |text, folder| text.replace(&folder.path.join("").display().to_string(), ""))
    }

    fn position_of_program(&self, file: &Path) -> Option<usize> {
        let position = |files: fn(&ProjectProgram) -> &Vec<PathBuf>| {
            self.open_programs.iter().rposition(|open| files(&open.loaded.program).iter().any(|own| own == file))
        };
        position(|program| &program.checked_files).or_else(|| position(|program| &program.files))
    }

    /// The loaded program that answers for a file.
    pub fn program(&self, file: &Path) -> Option<&OpenProgram> {
        self.position_of_program(file).map(|position| &self.open_programs[position])
    }

    /// The engine that has the program of a file, or else the one that has none.
    pub fn engine(&mut self, file: &Path) -> &mut Engine {
        match self.position_of_program(file) {
            Some(position) => &mut self.open_programs[position].loaded.engine,
            None => &mut self.base,
        }
    }

    pub fn reader(&mut self, file: &Path) -> SourceReader<'_> {
        self.engine(file).source_reader(file)
    }

    /// The last signatures of the program of a file.
    pub fn inferred(&self, file: &Path) -> Option<&Inferred> {
        self.program(file)?.inferred.as_ref()
    }

    /// The present version of a file, whether or not it is open.
    pub fn version(&mut self, file: &Path) -> Option<Arc<Version>> {
        if let Some(document) = self.documents.get(file) {
            return Some(document.version.clone());
        }
        let stamp = stamp(file)?;
        let earlier = self.closed.remove(file).filter(|(known, _)| *known == stamp).map(|(_, version)| version);
        let text = match &earlier {
            Some(earlier) => earlier.text.clone(),
            None => Arc::new(Text::of_file(file)?),
        };
        let version = Arc::new(Version::read(text, earlier.as_deref(), &mut self.reader(file)));
        self.closed.insert(file.to_owned(), (stamp, version.clone()));
        Some(version)
    }

    /// Whether the present text of a file may have a word. This is much quicker than to read its clauses.
    pub fn may_have(&self, file: &Path, word: &str) -> bool {
        let has_word = |text: &Text| text.as_str().contains(word) || word.contains(['\'', '\\']);
        match self.documents.get(file) {
            Some(document) => has_word(&document.text),
            None => Text::of_file(file).is_some_and(|text| has_word(&text)),
        }
    }

    /// The files that are open or are checked.
    pub fn own_files(&self) -> Vec<PathBuf> {
        let checked = self.programs.iter().flat_map(|program| &program.checked_files);
        let mut files: Vec<PathBuf> = checked.chain(self.documents.keys()).cloned().collect();
        files.sort();
        files.dedup();
        files
    }

    /// Takes in new programs, and forgets the files that are in none. Returns those that had a report.
    pub fn set_programs(&mut self, programs: Arc<[ProjectProgram]>) -> Vec<PathBuf> {
        self.programs = programs;
        let own = self.own_files();
        self.closed.retain(|file, _| own.binary_search(file).is_ok());
        let gone = Vec::from_iter(self.reports.keys().filter(|file| own.binary_search(file).is_err()).cloned());
        for file in &gone {
            self.reports.remove(file);
        }
        gone
    }

    pub fn open(&mut self, file: PathBuf, uri: Uri, number: i32, text: &str) {
        let text = Arc::new(Text::new(text));
        let version = Arc::new(Version::read(text.clone(), None, &mut self.reader(&file)));
        let analysed = version.clone();
        self.documents.insert(file, Document { uri, number, text, version, analysed, swallowed: Vec::new() });
    }

    /// Reads a document again, after its text or its program has changed.
    pub fn read(&mut self, file: &Path) {
        let Some(mut document) = self.documents.remove(file) else { return };
        let version = Arc::new(Version::read(document.text.clone(), Some(&document.version), &mut self.reader(file)));
        let Mended { text, swallowed } = mend(&version, &document.analysed);
        document.analysed = match text {
            None => version.clone(),
            Some(text) if text == document.analysed.text.as_str() => document.analysed,
            Some(text) => Arc::new(Version::read(Arc::new(Text::new(&text)), Some(&version), &mut self.reader(file))),
        };
        self.documents.insert(file.to_owned(), Document { version, swallowed, ..document });
    }

    /// The versions that the editor shows.
    pub fn present_versions(&self) -> Versions {
        Arc::new(self.documents.iter().map(|(file, document)| (file.clone(), document.version.clone())).collect())
    }

    /// Makes a new snapshot, unless it would be like the last. Tells whether it has.
    pub fn renew_snapshot(&mut self, has_disk_changed: bool) -> bool {
        let old = &self.snapshot;
        let folders: Vec<PathBuf> = self.folders.iter().map(|folder| folder.path.clone()).collect();
        let is_known = |(file, document): (&PathBuf, &Document)| {
            old.versions.get(file).is_some_and(|known| Arc::ptr_eq(&known.text, &document.analysed.text))
        };
        let has_same_texts = old.versions.len() == self.documents.len() && self.documents.iter().all(is_known);
        if has_same_texts && folders == old.folders && !has_disk_changed {
            return false;
        }

        let versions = self.documents.iter().map(|(file, document)| (file.clone(), document.analysed.clone()));
        self.snapshot = Snapshot {
            revision: old.revision + 1,
            disk_changes: old.disk_changes + u64::from(has_disk_changed),
            folders,
            versions: Arc::new(versions.collect()),
        };
        self.stage = Stage::Started;
        for open in &mut self.open_programs {
            open.next_inspector = None;
        }
        true
    }

    /// Takes in a newer engine of a program, and returns the open files of that.
    pub fn set_loaded(&mut self, loaded: Loaded) -> Vec<PathBuf> {
        let files = loaded.program.files.iter().filter(|&file| self.documents.contains_key(file)).cloned().collect();
        match self.open_programs.iter_mut().find(|open| open.loaded.program.starts == loaded.program.starts) {
            Some(open) => open.loaded = loaded,
            None => {
                self.open_programs.push(OpenProgram { loaded, inferred: None, inspector: None, next_inspector: None })
            }
        }
        files
    }

    /// Takes in the analyses of variables that have ended, and starts those that are due.
    pub fn tend_inspectors(&mut self) {
        for open in &mut self.open_programs {
            if let Some(ended) = open.next_inspector.take_if(|next| next.cost().is_some()) {
                open.inspector = Some(ended);
            }
            if self.stage >= Stage::Loaded && open.next_inspector.is_none() && !open.is_inspected() {
                open.next_inspector = Some(Inspector::start(open.loaded.engine.clone(), open.loaded.versions.clone()));
            }
        }
    }
}

impl OpenProgram {
    /// Whether the variables have been analysed in the program as it was last loaded.
    pub fn is_inspected(&self) -> bool {
        self.inspector.as_ref().is_some_and(|inspector| Arc::ptr_eq(&inspector.versions, &self.loaded.versions))
    }
}
