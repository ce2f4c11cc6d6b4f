//! The thread that keeps the project, and checks it after each edit.
//!
//! It works on the newest snapshot, in the order in which results are missed: the findings of the programs that have an
//! open file, then their engines, then their signatures, and last the findings of the other programs. What has been done
//! for the same files is not done again. While it has no work, it looks for changes on the disk.

use super::disk::Disk;
use super::problems::{self, Problem};
use super::{Cancellation, plan, set_buffers, spawn};
use crate::lsp::source::{Key, Versions, spelling};
use oldt::{Engine, Error, Hints, PredicatePatterns, PredicateSignature, Project, ProjectProgram, Signatures};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

/// How many predicates that no export reaches get a signature.
const MAX_UNREACHED: usize = 64;

/// The state of the workspace at one moment.
#[derive(Clone, Default)]
pub struct Snapshot {
    /// Counts the snapshots.
    pub revision: u64,
    /// Counts the times that files have changed on the disk.
    pub disk_changes: u64,
    pub folders: Vec<PathBuf>,
    pub versions: Versions,
}

/// How far the work on the programs with an open file has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Started,
    Planned,
    Checked,
    Loaded,
    Inferred,
}

/// What the checker tells the main thread.
pub enum News {
    /// These are the programs now.
    Programs(Arc<[ProjectProgram]>),
    /// These are the problems of some files, in these versions.
    Problems(BTreeMap<PathBuf, Vec<Problem>>, Versions),
    Loaded(Box<Loaded>),
    /// These are the signatures of the program with these starts.
    Inferred(Vec<PathBuf>, Inferred),
    /// The program with these starts is gone, or has no open file any more.
    Unloaded(Vec<PathBuf>),
    /// The work on this revision has got so far.
    Reached(u64, Stage),
    DiskChanged,
    /// Something for the log.
    Note(String),
}

/// A program in an engine.
pub struct Loaded {
    pub program: ProjectProgram,
    pub engine: Engine,
    pub versions: Versions,
}

/// The signatures of a program.
#[derive(Default)]
pub struct Inferred {
    /// By the module, the name and the arity as a signature writes them. Each has the type names of its analysis.
    predicates: FxHashMap<(String, String, usize), (PredicatePatterns, Arc<Signatures>)>,
    /// The time from the edit to this result.
    pub delay: Duration,
}

impl Inferred {
    fn add(&mut self, mut signatures: Signatures) {
        let predicates = std::mem::take(&mut signatures.predicates);
        signatures.notes.clear();
        let types = Arc::new(signatures);
        for mut predicate in predicates {
            predicate.patterns = Vec::new();
            predicate.sites = Vec::new();
            let Some(signature) = &predicate.signature else { continue };
            let module = signature.module.clone().unwrap_or_else(|| "user".to_owned());
            let key = (module, signature.name.clone(), signature.arguments.len());
            self.predicates.entry(key).or_insert((predicate, types.clone()));
        }
    }

    fn find(&self, key: &Key) -> Option<&(PredicatePatterns, Arc<Signatures>)> {
        self.predicates.get(&(spelling::quoted(&key.module), spelling::quoted(&key.name), key.arity))
    }

    pub fn signature(&self, key: &Key) -> Option<&PredicateSignature> {
        self.find(key)?.0.signature.as_ref()
    }

    /// The signature of a predicate with the definitions of its types, in lines of some width.
    pub fn text(&self, key: &Key, width: usize) -> Option<String> {
        let (predicate, types) = self.find(key)?;
        let mut predicate = predicate.clone();
        predicate.signature.as_mut()?.module = None;
        let mut alone = Signatures::clone(types);
        alone.predicates.push(predicate);
        Some(alone.text(width))
    }
}

/// The handle of the thread.
pub struct Checker {
    jobs: Sender<(Snapshot, Cancellation)>,
    latest: Cancellation,
    /// The jobs that have been cancelled, and may not have stopped yet.
    stopping: Vec<Cancellation>,
}

impl Checker {
    /// Starts the thread, which loads each program into a clone of `base`.
    pub fn start(base: Engine, tell: impl Fn(News) + Send + 'static) -> Self {
        let (jobs, received) = mpsc::channel();
        spawn(move || Worker::new(base, Box::new(tell)).run(&received));
        Self { jobs, latest: Cancellation::default(), stopping: Vec::new() }
    }

    /// Gives up the present work for that on a newer snapshot.
    pub fn submit(&mut self, snapshot: Snapshot) {
        self.stopping.push(std::mem::take(&mut self.latest));
        self.keep_stopping();
        let _ = self.jobs.send((snapshot, self.latest.clone()));
    }

    /// Interrupts the work that has been given up once more, and tells whether some is still running.
    pub fn keep_stopping(&mut self) -> bool {
        self.stopping.retain(Cancellation::cancel);
        !self.stopping.is_empty()
    }
}

/// For each program, by its starts, the fingerprint of the files on which some work was last done.
type Done = BTreeMap<Vec<PathBuf>, u64>;

/// The state of the thread.
struct Worker {
    base: Engine,
    tell: Box<dyn Fn(News)>,
    project: Project,
    roots: Vec<PathBuf>,
    disk: Disk,
    snapshot: Snapshot,
    /// The hash of the text of each open file.
    hashes: BTreeMap<PathBuf, u64>,
    cancellation: Cancellation,
    /// The fingerprint of all that the programs were worked out from.
    planned: Option<u64>,
    /// The programs, in groups that check no file in common.
    groups: Arc<[Vec<ProjectProgram>]>,
    checked: Done,
    loaded: Done,
    inferred: Done,
}

fn fingerprint(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Worker {
    fn new(base: Engine, tell: Box<dyn Fn(News)>) -> Self {
        Self {
            project: Project::new(&base, Vec::<PathBuf>::new()),
            base,
            tell,
            roots: Vec::new(),
            disk: Disk::default(),
            snapshot: Snapshot::default(),
            hashes: BTreeMap::new(),
            cancellation: Cancellation::default(),
            planned: None,
            groups: Arc::default(),
            checked: Done::new(),
            loaded: Done::new(),
            inferred: Done::new(),
        }
    }

    fn run(&mut self, jobs: &Receiver<(Snapshot, Cancellation)>) {
        let mut next_look = Instant::now();
        loop {
            match jobs.recv_timeout(next_look.saturating_duration_since(Instant::now())) {
                Ok(job) => {
                    let (snapshot, cancellation) = jobs.try_iter().last().unwrap_or(job);
                    self.cancellation = cancellation;
                    self.take_in(snapshot);
                    let bug = |_| Err(Error::Internal("the language server failed".to_owned()));
                    if let Err(error) = catch_unwind(AssertUnwindSafe(|| self.work())).unwrap_or_else(bug) {
                        self.give_up(&error);
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }

            if Instant::now() >= next_look {
                if self.disk.has_changed() {
                    (self.tell)(News::DiskChanged);
                }
                next_look = Instant::now() + self.disk.pause();
            }
        }
    }

    /// Gives the project the texts of a snapshot.
    fn take_in(&mut self, snapshot: Snapshot) {
        let old = std::mem::replace(&mut self.snapshot, snapshot).versions;
        let new = &self.snapshot.versions;
        for file in old.keys().filter(|&file| !new.contains_key(file)) {
            self.project.remove_buffer(file);
            self.hashes.remove(file);
        }

        let mut changed = BTreeMap::clone(new);
        changed.retain(|file, version| !old.get(file).is_some_and(|old| Arc::ptr_eq(&old.text, &version.text)));
        self.hashes.extend(changed.iter().map(|(file, version)| (file.clone(), fingerprint(version.text.as_str()))));
        set_buffers(&mut self.project, &Arc::new(changed));
    }

    /// Ends the work on a snapshot after an error, so that nothing waits for it.
    fn give_up(&mut self, error: &Error) {
        if self.cancellation.poll().is_ok() {
            let problems = self.snapshot.versions.keys().map(|file| (file.clone(), vec![Problem::unchecked(error)]));
            (self.tell)(News::Problems(problems.collect(), self.snapshot.versions.clone()));
            self.checked.clear();
            self.reach(Stage::Inferred);
        }
    }

    fn reach(&self, stage: Stage) {
        (self.tell)(News::Reached(self.snapshot.revision, stage));
    }

    fn work(&mut self) -> Result<(), Error> {
        let start = Instant::now();
        self.plan()?;
        self.reach(Stage::Planned);

        // The first program that checks an open file is the one that answers for it.
        let groups = self.groups.clone();
        let mut open: Vec<&ProjectProgram> = Vec::new();
        for file in self.snapshot.versions.keys() {
            let program = groups.iter().flatten().find(|program| program.checked_files.contains(file));
            open.extend(program.filter(|program| !open.iter().any(|known| known.starts == program.starts)));
        }
        let has_open_file = |group: &&Vec<ProjectProgram>| {
            group.iter().any(|program| open.iter().any(|known| known.starts == program.starts))
        };
        let (near, far): (Vec<_>, Vec<_>) = groups.iter().partition(has_open_file);

        // A new program is loaded first, since its files cannot be read without its operators.
        for program in &open {
            if !self.loaded.contains_key(&program.starts) {
                self.load(program)?;
            }
        }
        for group in near {
            self.check(group, None)?;
        }
        self.reach(Stage::Checked);

        let mut engines = Vec::new();
        for &program in &open {
            if self.inferred.get(&program.starts) != Some(&self.fingerprint([program])) {
                engines.push((program, self.load(program)?));
            }
        }
        self.unload_all_but(&open);
        self.reach(Stage::Loaded);

        for (program, engine) in engines {
            self.infer(program, engine, start)?;
        }
        self.reach(Stage::Inferred);

        // A project keeps the results of only a few programs, and those should be the ones that are being edited.
        let mut spare = Project::new(&self.base, Vec::<PathBuf>::new());
        set_buffers(&mut spare, &self.snapshot.versions);
        for group in far {
            self.check(group, Some(&spare))?;
        }
        Ok(())
    }

    /// Works out the programs again, if they may have changed.
    fn plan(&mut self) -> Result<(), Error> {
        let Snapshot { disk_changes, folders, versions, .. } = &self.snapshot;
        let loads: Vec<_> = versions.iter().map(|(file, version)| (file, version.hash_of_loads())).collect();
        let planned = Some(fingerprint((disk_changes, folders, loads)));
        if planned == self.planned {
            return Ok(());
        }

        self.planned = None;
        self.disk.start(folders);
        let project = (&mut self.project, &mut self.roots);
        let (programs, complaint) = plan(&self.base, project, folders, versions, &self.cancellation)?;
        self.disk.follow(programs.iter().flat_map(|program| &program.files).cloned().collect());
        self.planned = planned;

        self.groups = groups(&programs).into();
        let present: Done =
            self.groups.iter().map(|group| (group[0].starts.clone(), self.fingerprint(group))).collect();
        self.checked.retain(|starts, fingerprint| present.get(starts) == Some(fingerprint));
        (self.tell)(News::Programs(programs.into()));
        if let Some(complaint) = complaint {
            (self.tell)(News::Note(complaint));
        }
        Ok(())
    }

    /// A hash of the files of some programs, as they are now.
    fn fingerprint<'a>(&self, programs: impl IntoIterator<Item = &'a ProjectProgram>) -> u64 {
        let state = |file: &PathBuf| self.hashes.get(file).ok_or_else(|| self.disk.stamp_of(file));
        let of_program = |program: &'a ProjectProgram| {
            fingerprint((&program.files, &program.checked_files, Vec::from_iter(program.files.iter().map(state))))
        };
        fingerprint(Vec::from_iter(programs.into_iter().map(of_program)))
    }

    /// Checks a group whose files have changed, in the `spare` project if there is one.
    fn check(&mut self, group: &[ProjectProgram], spare: Option<&Project>) -> Result<(), Error> {
        let fingerprint = self.fingerprint(group);
        if self.checked.get(&group[0].starts) == Some(&fingerprint) {
            return Ok(());
        }

        let versions = self.snapshot.versions.clone();
        let project = spare.unwrap_or(&self.project);
        let checked = self.cancellation.step(project.interrupter(), || project.check(group, &[], Hints::Report));
        self.cancellation.poll()?;
        let problems = match checked {
            Ok(checked) => {
                for note in &checked.report.notes {
                    (self.tell)(News::Note(note.clone()));
                }
                problems::by_file(group, &versions, checked)
            }
            Err(error) => {
                let files = group.iter().flat_map(|program| &program.checked_files);
                files.map(|file| (file.clone(), vec![Problem::unchecked(&error)])).collect()
            }
        };
        (self.tell)(News::Problems(problems, versions));
        self.checked.insert(group[0].starts.clone(), fingerprint);
        Ok(())
    }

    /// Loads a program, and gives the main thread a copy unless it has one.
    fn load(&mut self, program: &ProjectProgram) -> Result<Engine, Error> {
        let (engine, _) = self.cancellation.step(self.project.interrupter(), || self.project.load(program))?;
        let fingerprint = self.fingerprint([program]);
        if self.loaded.insert(program.starts.clone(), fingerprint) != Some(fingerprint) {
            self.inferred.remove(&program.starts);
            let versions = self.snapshot.versions.clone();
            (self.tell)(News::Loaded(Box::new(Loaded { program: program.clone(), engine: engine.clone(), versions })));
        }
        Ok(engine)
    }

    fn unload_all_but(&mut self, open: &[&ProjectProgram]) {
        let is_unwanted = |starts: &&Vec<PathBuf>| !open.iter().any(|program| program.starts == **starts);
        for starts in Vec::from_iter(self.loaded.keys().filter(is_unwanted).cloned()) {
            self.loaded.remove(&starts);
            self.inferred.remove(&starts);
            (self.tell)(News::Unloaded(starts));
        }
    }

    fn infer(&mut self, program: &ProjectProgram, mut engine: Engine, start: Instant) -> Result<(), Error> {
        let mut inferred = Inferred::default();
        self.add_signatures(&mut inferred, &mut engine, &[])?;

        // A new predicate of a module is often neither exported nor called yet.
        let versions = self.snapshot.versions.iter().filter(|(file, _)| program.checked_files.contains(file));
        let keys = versions.flat_map(|(_, version)| version.definitions()).map(|(key, _)| key);
        let is_unreached = |key: &&Key| !key.module.starts_with("plunit_") && inferred.signature(key).is_none();
        let entries: BTreeSet<String> = keys.filter(is_unreached).take(MAX_UNREACHED).map(most_general_call).collect();
        if !entries.is_empty() {
            self.add_signatures(&mut inferred, &mut engine, &Vec::from_iter(entries.iter().map(String::as_str)))?;
        }

        inferred.delay = start.elapsed();
        (self.tell)(News::Inferred(program.starts.clone(), inferred));
        self.inferred.insert(program.starts.clone(), self.fingerprint([program]));
        Ok(())
    }

    fn add_signatures(&self, inferred: &mut Inferred, engine: &mut Engine, entries: &[&str]) -> Result<(), Error> {
        let signatures = self.cancellation.step(engine.interrupter(), || engine.signatures(entries, None));
        self.cancellation.poll()?;
        match signatures {
            Ok(signatures) => inferred.add(signatures),
            Err(error) => (self.tell)(News::Note(format!("signatures could not be inferred: {error}"))),
        }
        Ok(())
    }
}

/// The entry that calls a predicate with any terms.
fn most_general_call(key: &Key) -> String {
    let name = format!("({}):{}", spelling::quoted(&key.module), spelling::quoted(&key.name));
    if key.arity == 0 { name } else { format!("{name}({})", vec!["_ :: any"; key.arity].join(", ")) }
}

/// Groups the programs that check a file in common, since they must agree on its findings.
fn groups(programs: &[ProjectProgram]) -> Vec<Vec<ProjectProgram>> {
    let mut groups: Vec<(FxHashSet<&PathBuf>, Vec<ProjectProgram>)> = Vec::new();
    for program in programs {
        let mut files: FxHashSet<&PathBuf> = program.checked_files.iter().collect();
        let mut members = Vec::new();
        for (more_files, others) in Vec::from_iter(groups.extract_if(.., |(known, _)| !known.is_disjoint(&files))) {
            files.extend(more_files);
            members.extend(others);
        }
        members.push(program.clone());
        groups.push((files, members));
    }
    groups.into_iter().map(|(_, members)| members).collect()
}
