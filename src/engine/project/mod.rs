//! Projects: folders of Prolog files, which make up some programs.
//!
//! | File | Job |
//! |---|---|
//! | `kept` | the results of earlier analyses |
//! | `merge` | one report from those of the programs |
//! | `plan` | which programs there are, and which of them judges a file |
//! | `survey`, `outline`, `language`, `ignore` | which files there are, and what their texts say of each other |

mod ignore;
mod kept;
mod language;
mod merge;
mod outline;
mod plan;
mod survey;

use super::{Engine, Error, Finding, Hints, Interrupter, Report};
use crate::builtins::host::{Diagnostic, Host, Severity, UnresolvedImport, inspection};
use crate::loading::{self, Workspace, absolute};
use crate::syntax::Location;
use crate::term::Limit;
use kept::Kept;
use merge::Consensus;
use plan::{Loader, Plan};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use survey::Survey;

/// Some folders of Prolog files, and the unsaved texts that stand in for files there.
///
/// Use it to check a repository, or to get an engine that has a file loaded as part of the program that it belongs to.
/// Files are loaded as [`Options::inspect`](super::Options::inspect) describes, with leave to read source files.
///
/// A project remembers its analyses. After an edit, [`check`](Self::check), and the analyses of the engines that
/// [`load`](Self::load) gives, solve only what depends on that edit. So keep one project alive, and change its buffers.
///
/// ```
/// use oldt::{Engine, Hints, Project};
///
/// let folder = tempfile::tempdir().unwrap();
/// let mut project = Project::new(&Engine::new(), [folder.path()]);
/// project.set_buffer(folder.path().join("main.pl"), ":- consult(part).\nname(ann).");
/// project.set_buffer(folder.path().join("part.pl"), "greet :- name(N), wrote(N).");
///
/// let programs = project.programs()?;
/// assert_eq!(programs.len(), 1);
/// let findings = project.check(&programs, &[], Hints::Omit)?.report.findings;
/// assert!(findings.len() == 1 && findings[0].message.starts_with("wrote/1 is not defined"));
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Debug)]
pub struct Project {
    /// Each program is loaded into a copy of this.
    base: Engine,
    /// The paths as they were given.
    roots: Vec<PathBuf>,
    buffers: BTreeMap<PathBuf, Arc<str>>,
    kept: Kept,
    /// While files are being edited: the engine of the last check. Freeing it takes time, which the findings need not wait for.
    retired: Mutex<Option<Engine>>,
}

/// One program of a [`Project`]. Its files have the names that findings call them by.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProjectProgram {
    /// The files to load, in order. They load the others.
    pub starts: Vec<PathBuf>,
    /// All its files, with those outside the project.
    pub files: Vec<PathBuf>,
    /// The files of the project that are checked as parts of this program. Another program may check them too.
    pub checked_files: Vec<PathBuf>,
    workspace: Arc<Workspace>,
}

/// The result of checking a [`Project`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProjectReport {
    /// The findings and notes, each once.
    pub report: Report,
    /// The errors and warnings of loading, each once. A program that a limit has ended is an error with the code `limit`.
    pub diagnostics: Vec<Diagnostic>,
    /// The directives that name a file which was not found, each with the code `missing-file`. The notes tell of them too.
    /// One for a library is only a hint, since another Prolog may have that.
    pub missing_files: Vec<Diagnostic>,
}

impl Project {
    /// The project of some folders and files. Each program is loaded into a clone of `base`, whose limits hold for each.
    pub fn new(base: &Engine, paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let mut base = base.clone();
        base.forget_handler();
        base.options.inspect = true;
        base.options.system_access = true;
        let host = base.machine.state::<Host>();
        host.has_system_access = true;
        host.inspection.get_or_insert_default();
        Self {
            base,
            roots: paths.into_iter().map(Into::into).collect(),
            buffers: BTreeMap::new(),
            kept: Kept::default(),
            retired: Mutex::default(),
        }
    }

    /// Lets a text stand in for a file, which need not exist.
    pub fn set_buffer(&mut self, file: impl AsRef<Path>, text: &str) {
        self.buffers.insert(absolute(file.as_ref()), text.into());
    }

    /// Goes back to what is on the disk for a file.
    pub fn remove_buffer(&mut self, file: impl AsRef<Path>) {
        self.buffers.remove(&absolute(file.as_ref()));
    }

    /// A handle that stops [`programs`](Self::programs), [`load`](Self::load) or [`check`](Self::check).
    pub fn interrupter(&self) -> Interrupter {
        self.base.interrupter()
    }

    /// Finds the Prolog files, and works out who loads whom.
    ///
    /// The result holds until a file comes or goes, or changes what it loads.
    pub fn programs(&self) -> Result<Vec<ProjectProgram>, Error> {
        self.begin();
        let roots = self.roots.iter().map(|given| (absolute(given), given.clone())).collect();
        let survey =
            Survey::new(Workspace { roots, buffers: self.buffers.clone(), ..Workspace::default() }, &|| self.poll())?;
        let workspace = Arc::new(survey.workspace.clone());
        let plans = plan::plans(&survey, &Session { project: self, workspace: &workspace })?;

        let names = |files: &mut dyn Iterator<Item = &PathBuf>| files.map(|file| workspace.name_of(file)).collect();
        let mut programs = Vec::new();
        for (plan, checked) in
            plans.iter().zip(checked_files(&survey, &plans)).filter(|(_, checked)| !checked.is_empty())
        {
            programs.push(ProjectProgram {
                starts: names(&mut plan.starts.iter()),
                files: names(&mut plan.files.iter()),
                checked_files: names(&mut checked.into_iter()),
                workspace: workspace.clone(),
            });
        }
        programs.sort_by(|one, other| one.starts.cmp(&other.starts));
        Ok(programs)
    }

    /// An engine that has a program loaded, with the present buffers, and the errors and warnings of loading it.
    pub fn load(&self, program: &ProjectProgram) -> Result<(Engine, Vec<Diagnostic>), Error> {
        self.begin();
        let (mut engine, diagnostics) = self.load_program(program)?;
        engine.machine.limits.interrupt = Default::default();
        Ok((engine, diagnostics))
    }

    /// Checks some of the programs, as [`Engine::check_with`] does.
    ///
    /// Where several of them check a file, it gets the findings that all agree on. Each of the `entries` is for the
    /// programs that define what it calls, and a program that has none of them is left out.
    pub fn check(&self, programs: &[ProjectProgram], entries: &[&str], hints: Hints) -> Result<ProjectReport, Error> {
        self.begin();
        let mut findings = Consensus::new();
        let mut diagnostics = Consensus::new();
        let mut missing_files = Consensus::new();
        let mut limits = Vec::new();
        let mut report = Report::default();
        let mut unused = entries.to_vec();
        for program in programs {
            let (mut engine, loaded) = self.load_program(program)?;
            let own_entries = self.entries_for(&mut engine, entries)?;
            unused.retain(|entry| !own_entries.contains(entry));
            if own_entries.is_empty() && !entries.is_empty() {
                continue;
            }

            let (ended, loaded): (Vec<_>, Vec<_>) = loaded.into_iter().partition(|found| found.code == LIMIT);
            diagnostics.add(loaded, &program.files, &program.checked_files);
            missing_files.add(files_not_found(&mut engine), &program.files, &program.checked_files);
            if !ended.is_empty() {
                limits.extend(ended);
                continue;
            }
            match self.check_program(&mut engine, &own_entries, hints) {
                Ok(found) => {
                    findings.add(found.findings, &program.files, &program.checked_files);
                    report.notes.extend(found.notes);
                }
                Err(error) => limits.push(limit_reached(error, &program.starts[0])?),
            }
            self.retire((!self.buffers.is_empty()).then_some(engine));
        }
        if let Some(entry) = unused.first() {
            return Err(Error::Invalid(format!("the entry `{entry}` is not a goal that any of the programs defines")));
        }

        // Hints are counted only now, so that each counts once.
        report.findings = findings.into_remarks();
        if hints != Hints::Report {
            report.hidden_hints = report.findings.extract_if(.., |finding| finding.severity == Severity::Hint).count();
        }
        let mut noted = FxHashSet::default();
        report.notes.retain(|note| noted.insert(note.clone()));

        // A warning of the loader that the check has made a finding of is said once.
        let mut diagnostics = [diagnostics.into_remarks(), limits].concat();
        let said: FxHashSet<_> = report.findings.iter().map(|found| remark(&found.location, &found.message)).collect();
        diagnostics
            .retain(|found| !found.location.as_ref().is_some_and(|at| said.contains(&remark(at, &found.message))));
        Ok(ProjectReport { report, diagnostics, missing_files: missing_files.into_remarks() })
    }

    fn load_program(&self, program: &ProjectProgram) -> Result<(Engine, Vec<Diagnostic>), Error> {
        self.retire(None);
        let session = Session { project: self, workspace: &program.workspace };
        let mut engine = session.copy(None);
        let results = self.kept.results_of(&program.starts, !self.buffers.is_empty(), engine.machine.limits.memory);
        results.share_with(&mut engine.machine);

        let mut diagnostics = Vec::new();
        for (nth, file) in program.starts.iter().enumerate() {
            // That the later starts are loaded with the first is a guess, so they are not to blame for a clash.
            let loaded = session.ensure_loaded(&mut engine, &absolute(file))?;
            diagnostics.extend(loaded.into_iter().filter(|diagnostic| nth == 0 || !plan::is_clash(diagnostic)));
        }
        Ok((engine, diagnostics))
    }

    /// Frees the engine that was retired before, and keeps another until the next load.
    fn retire(&self, engine: Option<Engine>) {
        *self.retired.lock().unwrap_or_else(PoisonError::into_inner) = engine;
    }

    /// The entries that a program can read, and whose predicates it defines.
    fn entries_for<'a>(&self, engine: &mut Engine, entries: &[&'a str]) -> Result<Vec<&'a str>, Error> {
        let mut own = Vec::new();
        for &entry in entries {
            self.poll()?;
            let is_foreign = |finding: &Finding| finding.code == "undefined" && finding.location.file == "entry";
            match engine.check(&[entry]) {
                Ok(report) if report.findings.iter().any(is_foreign) => {}
                Err(Error::Query(_)) => {}
                _ => own.push(entry),
            }
        }
        Ok(own)
    }

    /// The report of a program, with its hints among the findings. Hints that are only to be counted yield to a limit.
    fn check_program(&self, engine: &mut Engine, entries: &[&str], hints: Hints) -> Result<Report, Error> {
        self.poll()?;
        if hints == Hints::Count {
            if let Ok(report) = engine.check_with(entries, Hints::Report) {
                return Ok(report);
            }
            self.poll()?;
            return engine.check(entries);
        }
        engine.check_with(entries, hints)
    }

    /// Starts a task, to which earlier interrupts do not apply.
    fn begin(&self) {
        self.base.machine.limits.interrupt.clear();
    }

    fn poll(&self) -> Result<(), Error> {
        if self.base.machine.limits.interrupt.is_raised() { Err(Error::Stopped(Limit::Interrupt)) } else { Ok(()) }
    }
}

/// The code of the diagnostic for a program that could not be loaded or checked to its end.
const LIMIT: &str = "limit";

/// Turns the error that has ended the work on a file into a diagnostic, unless it must end all work.
fn limit_reached(error: Error, file: &Path) -> Result<Diagnostic, Error> {
    if matches!(error, Error::Stopped(Limit::Interrupt) | Error::Internal(_)) {
        return Err(error);
    }
    let message = format!("this program was not checked: {error}");
    let location = Some(Location::of_line(file.display().to_string(), 1));
    Ok(Diagnostic { severity: Severity::Error, code: LIMIT, message, location })
}

/// What is said, and where.
fn remark<'a>(location: &'a Location, message: &'a str) -> (&'a str, usize, usize, &'a str) {
    (&location.file, location.line, location.column, message)
}

/// A diagnostic for each directive of a loaded program that names a file which was not found.
fn files_not_found(engine: &mut Engine) -> Vec<Diagnostic> {
    let diagnostic = |UnresolvedImport { file, location, .. }: &UnresolvedImport| Diagnostic {
        severity: if file.starts_with("library(") { Severity::Hint } else { Severity::Warning },
        code: "missing-file",
        message: format!("{file} was not found, so anything is assumed of what it defines"),
        location: location.clone(),
    };
    let imports = inspection(&mut engine.machine).into_iter().flat_map(|found| &found.unresolved);
    imports.filter(|import| import.location.is_some()).map(diagnostic).collect()
}

/// For each plan, the files of the project for which no other plan outranks it.
fn checked_files<'a>(survey: &Survey, plans: &'a [Plan]) -> Vec<Vec<&'a PathBuf>> {
    let mut users: BTreeMap<&PathBuf, Vec<usize>> = BTreeMap::new();
    for (nth, plan) in plans.iter().enumerate() {
        for file in plan.files.iter().filter(|file| survey.is_own(file)) {
            users.entry(file).or_default().push(nth);
        }
    }

    let mut checked = vec![Vec::new(); plans.len()];
    for (file, users) in users {
        let is_best = |&nth: &usize| !users.iter().any(|&other| plans[other].outranks(&plans[nth]));
        let best: Vec<usize> = users.iter().copied().filter(is_best).collect();
        for nth in if best.is_empty() { users } else { best } {
            checked[nth].push(file);
        }
    }
    checked
}

/// A project with the files that one survey has found.
struct Session<'a> {
    project: &'a Project,
    workspace: &'a Workspace,
}

impl Loader for Session<'_> {
    fn copy(&self, engine: Option<&Engine>) -> Engine {
        let base = &self.project.base;
        let mut copy = engine.unwrap_or(base).clone();
        copy.machine.limits.interrupt = base.machine.limits.interrupt.clone();
        Workspace { buffers: self.project.buffers.clone(), ..self.workspace.clone() }.install(&mut copy.machine);
        copy
    }

    fn ensure_loaded(&self, engine: &mut Engine, file: &Path) -> Result<Vec<Diagnostic>, Error> {
        self.project.poll()?;
        match engine.load(|machine| loading::ensure_file(machine, file)) {
            Ok(diagnostics) | Err(Error::Load(diagnostics)) => Ok(diagnostics),
            Err(error) => Ok(vec![limit_reached(error, &self.workspace.name_of(file))?]),
        }
    }
}
