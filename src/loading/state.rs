//! What the loader remembers: the files that it has loaded, and how far it has got in those that it is loading.

use super::scope::Scope;
use crate::builtins::host::{Initialization, Severity, report_as};
use crate::machine::Machine;
use crate::program::{ModuleId, PredicateId, SourceId, TypeBlock};
use crate::syntax::{Location, Read, Span};
use std::ops::{Index, IndexMut};
use std::path::PathBuf;
use std::time::SystemTime;

/// The loader's state in one engine.
#[derive(Default)]
pub struct Loader {
    /// The texts being loaded, innermost last.
    pub stack: Vec<Load>,
    pub files: Vec<LoadedFile>,
    /// The goal of `initialization(Goal, main)`.
    pub main: Option<Initialization>,
}

/// A copy of an engine has the same files, and is not in the middle of loading any.
impl Clone for Loader {
    fn clone(&self) -> Self {
        Self { files: self.files.clone(), ..Self::default() }
    }
}

/// A position in [`Loader::files`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FileId(pub usize);

impl Index<FileId> for Loader {
    type Output = LoadedFile;

    fn index(&self, file: FileId) -> &LoadedFile {
        &self.files[file.0]
    }
}

impl IndexMut<FileId> for Loader {
    fn index_mut(&mut self, file: FileId) -> &mut LoadedFile {
        &mut self.files[file.0]
    }
}

/// A file that has been loaded, or a text that the host gave under a name.
#[derive(Clone)]
pub struct LoadedFile {
    /// The file's own text, and then those that it has included.
    pub texts: Vec<Text>,
    /// The module that the file was loaded into.
    pub context: ModuleId,
    /// The module that the file declares.
    pub module: Option<ModuleId>,
    /// The modules that import all that the file exports.
    pub importers: Vec<ModuleId>,
}

impl LoadedFile {
    pub fn new(context: ModuleId) -> Self {
        Self { texts: Vec::new(), context, module: None, importers: Vec::new() }
    }
}

/// A source of the program, and where it came from.
#[derive(Clone)]
pub struct Text {
    pub source: SourceId,
    /// Canonical for a file; otherwise the name that the host gave.
    pub path: PathBuf,
    /// `None` for a text that is not from a file.
    pub stamp: Option<Stamp>,
}

/// What tells one version of a file from the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    pub modified: Option<SystemTime>,
    pub bytes: u64,
}

/// The progress of loading one text.
pub struct Load {
    pub file: FileId,
    /// The text that was asked for, and then the included ones that are being read.
    pub sources: Vec<SourceId>,
    /// The clause being loaded.
    pub span: Span,
    /// The module that clauses go to.
    pub module: ModuleId,
    /// The text's `module/2` directive.
    pub header: Span,
    /// The settings to go back to after a module's text. `None` in a text that is no module.
    pub outer: Option<Scope>,
    /// The test units that are open, innermost last.
    pub units: Vec<Unit>,
    /// The `:- if` directives that are open, innermost last.
    pub conditions: Vec<Condition>,
    pub last_predicate: Option<PredicateId>,
    /// Where an open `type.` stands, and the clauses since.
    pub type_block: Option<(Span, Vec<Read>)>,
    /// The closed blocks that name a type which has not been declared yet.
    pub waiting_types: Vec<TypeBlock>,
    /// The goals to run once the text is loaded.
    pub initializations: Vec<Initialization>,
    pub missing: Option<MissingImport>,
    pub checks_singletons: bool,
    pub checks_discontiguous: bool,
    /// The text's clauses join those of earlier texts, and do not replace them.
    pub is_extension: bool,
    /// The rest of the text must not be loaded.
    pub is_abandoned: bool,
}

impl Load {
    pub fn new(file: FileId, source: SourceId, module: ModuleId) -> Self {
        Self {
            file,
            sources: vec![source],
            span: Span::default(),
            module,
            header: Span::default(),
            outer: None,
            units: Vec::new(),
            conditions: Vec::new(),
            last_predicate: None,
            type_block: None,
            waiting_types: Vec::new(),
            initializations: Vec::new(),
            missing: None,
            checks_singletons: true,
            checks_discontiguous: true,
            is_extension: false,
            is_abandoned: false,
        }
    }

    /// The settings that this text will go back to, outermost first.
    pub fn scopes(&mut self) -> impl Iterator<Item = &mut Scope> {
        self.outer.iter_mut().chain(self.units.iter_mut().map(|unit| &mut unit.outer))
    }

    /// The text that was asked for. What an included text defines counts as defined by this one.
    pub fn owner(&self) -> SourceId {
        self.sources[0]
    }

    /// The text that terms are being read from: the innermost included one, or else the owner.
    pub fn reading(&self) -> SourceId {
        self.sources[self.sources.len() - 1]
    }
}

/// What to go back to at the end of a test unit.
pub struct Unit {
    pub outer_module: ModuleId,
    pub outer: Scope,
}

/// The first import of a text that was not found, and the syntax errors since, which may be down to its operators.
pub struct MissingImport {
    pub file: String,
    pub first_error: Option<(String, Location)>,
    pub later_errors: usize,
}

impl MissingImport {
    pub fn new(file: String) -> Self {
        Self { file, first_error: None, later_errors: 0 }
    }
}

/// An `:- if` whose `:- endif` has not been read.
pub struct Condition {
    pub start: Span,
    pub branch: Branch,
    pub has_else: bool,
}

/// Whether the current branch of a [`Condition`] is loaded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branch {
    Taken,
    /// No branch has been taken yet.
    Searching,
    /// An earlier branch was taken, or the whole conditional lies in a part that is skipped.
    Passed,
}

/// The state of the machine's loader.
pub fn loader(machine: &mut Machine) -> &mut Loader {
    machine.inherited()
}

/// The text that is being loaded, if any is.
pub fn innermost(machine: &mut Machine) -> Option<&mut Load> {
    loader(machine).stack.last_mut()
}

/// Like [`innermost`], for code that only runs during a load.
pub fn current(machine: &mut Machine) -> &mut Load {
    innermost(machine).expect("a text is being loaded")
}

/// The line and column of a span of the text that is being read.
pub fn locate(machine: &mut Machine, span: Span) -> Location {
    let source = current(machine).reading();
    machine.program.source(source).locate(span)
}

/// The place of the clause that is being loaded, if any is.
pub fn location(machine: &mut Machine) -> Option<Location> {
    let span = innermost(machine)?.span;
    Some(locate(machine, span))
}

/// Reports a diagnostic about a span of the text that is being read.
pub fn report_at(machine: &mut Machine, severity: Severity, code: &'static str, message: String, span: Span) {
    let location = locate(machine, span);
    report_as(machine, severity, code, message, Some(location));
}

/// Reports a diagnostic about the clause that is being loaded, or about no place if none is.
pub fn report_here(machine: &mut Machine, severity: Severity, code: &'static str, message: String) {
    let location = location(machine);
    report_as(machine, severity, code, message, location);
}
