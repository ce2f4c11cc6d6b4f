//! Works out the programs of a project, by loading its files.
//!
//! Only a load shows which files a file brings in, since that may depend on operators, conditions and search paths. So
//! the files that the outlines show to be outermost are loaded first, and each file that none has reached starts a program.

use super::survey::{Member, Survey, tested_stem};
use crate::builtins::host::{Diagnostic, inspection};
use crate::engine::{Engine, Error};
use crate::loading::{self, nearest_to};
use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

/// A program: the files to load, in order, and all that they bring in.
pub struct Plan {
    pub starts: Vec<PathBuf>,
    pub files: BTreeSet<PathBuf>,
    /// Those of the files that are no tests or examples.
    pub core: BTreeSet<PathBuf>,
    /// It is made for a test or an example.
    pub is_client: bool,
    /// It starts with a module, which should need nothing from whoever loads it.
    pub is_module: bool,
    /// Some of it was not found or not run, so it may define anything.
    pub has_gaps: bool,
}

/// How a planner gets and loads its engines.
pub trait Loader {
    /// A copy of an engine, or of the one that has no program.
    fn copy(&self, engine: Option<&Engine>) -> Engine;

    /// Loads a file unless that has been done, and returns the diagnostics.
    fn ensure_loaded(&self, engine: &mut Engine, file: &Path) -> Result<Vec<Diagnostic>, Error>;
}

/// The programs of a project. Each of its own files is in at least one.
pub fn plans(survey: &Survey, loader: &dyn Loader) -> Result<Vec<Plan>, Error> {
    let mut planner = Planner { survey, loader, plans: Vec::new(), in_any: BTreeSet::new(), in_core: BTreeSet::new() };
    for (file, member) in outermost_first(survey) {
        // A file that only tests and examples load is tried alone as well.
        let covered = if member.is_client { &planner.in_any } else { &planner.in_core };
        if !covered.contains(file) {
            let mut starts = planner.subject_of(file, member);
            starts.push(file.clone());
            planner.add(starts, member.is_client)?;
        }
    }
    Ok(planner.plans)
}

/// The files that may start a program, in the order in which to try them.
fn outermost_first(survey: &Survey) -> Vec<(&PathBuf, &Member)> {
    let may_load_ours = |member: &Member| {
        let loads_ours = member.loads.iter().any(|file| survey.is_own(file));
        !member.is_client && (loads_ours || !member.outline.is_module && !member.loads.is_empty())
    };
    let mut members: Vec<_> =
        survey.members.iter().filter(|(file, member)| survey.is_own(file) || may_load_ours(member)).collect();
    members.sort_by_cached_key(|&(file, member)| (member.is_client, Reverse(reach(survey, file)), file.iter().count()));
    members
}

/// How many files a file loads, directly or not, to judge by the outlines. One that loads another reaches at least as many.
fn reach(survey: &Survey, file: &PathBuf) -> usize {
    let mut reached = BTreeSet::from([file]);
    let mut rest = vec![file];
    while let Some(next) = rest.pop() {
        let loads = survey.members.get(next).into_iter().flat_map(|member| &member.loads);
        rest.extend(loads.filter(|&loaded| reached.insert(loaded)));
    }
    reached.len()
}

struct Planner<'a> {
    survey: &'a Survey,
    loader: &'a dyn Loader,
    plans: Vec<Plan>,
    /// The files that are in some program, and those that are in one which is no client.
    in_any: BTreeSet<PathBuf>,
    in_core: BTreeSet<PathBuf>,
}

impl Planner<'_> {
    /// Adds the program that starts with these files, and its variants.
    ///
    /// A file that only a run would load is loaded behind the others. If it clashes with them, as the two branches of a
    /// condition or two entries of a menu may, it goes into a variant of the program instead.
    fn add(&mut self, starts: Vec<PathBuf>, is_client: bool) -> Result<(), Error> {
        let mut tried: BTreeSet<PathBuf> = starts.iter().cloned().collect();
        let given = starts.len();
        let mut variants = VecDeque::from([starts]);
        while let Some(mut starts) = variants.pop_front() {
            let mut engine = self.loader.copy(None);
            for file in &starts {
                self.loader.ensure_loaded(&mut engine, file)?;
            }

            let is_variant = starts.len() > given;
            let mut passed = BTreeSet::new();
            while let Some(late) = self.next_late_load(&mut engine, &passed) {
                passed.insert(late.clone());
                let mut trial = self.loader.copy(Some(&engine));
                let diagnostics = self.loader.ensure_loaded(&mut trial, &late)?;
                if !diagnostics.iter().any(is_clash) {
                    engine = trial;
                    starts.push(late);
                } else if !is_variant && !diagnostics.iter().any(is_module_taken) && tried.insert(late.clone()) {
                    variants.push_back([&starts[..given], &[late]].concat());
                }
            }
            self.record(starts, &mut engine, is_client);
        }
        Ok(())
    }

    /// A file that the text of a loaded one names, and that has not been loaded or `passed`. A module that another
    /// module loads on demand does not count, since it is a program of its own.
    fn next_late_load(&self, engine: &mut Engine, passed: &BTreeSet<PathBuf>) -> Option<PathBuf> {
        let loaded = loaded_files(engine);
        let is_module = |file: &PathBuf| self.survey.members.get(file).is_some_and(|member| member.outline.is_module);
        let is_late = |&(by, file): &(&PathBuf, &PathBuf)| {
            let stands_alone = is_module(by) && is_module(file);
            let is_new = !loaded.contains(file) && !passed.contains(file);
            is_new && !stands_alone && self.survey.members.contains_key(file)
        };
        let members = loaded.iter().filter_map(|file| self.survey.members.get_key_value(file));
        let mut loads = members.flat_map(|(by, member)| member.loads.iter().map(move |file| (by, file)));
        loads.find(is_late).map(|(_, file)| file.clone())
    }

    fn record(&mut self, starts: Vec<PathBuf>, engine: &mut Engine, is_client: bool) {
        let members = &self.survey.members;
        let mut files = loaded_files(engine);
        files.extend(starts.iter().cloned());
        let core =
            files.iter().filter(|&file| !members.get(file).is_some_and(|member| member.is_client)).cloned().collect();
        let is_module = members.get(&starts[0]).is_some_and(|member| member.outline.is_module);
        let has_gaps = inspection(&mut engine.machine).is_some_and(|found| found.has_gaps());

        self.in_any.extend(files.iter().cloned());
        if !is_client {
            self.in_core.extend(files.iter().cloned());
        }
        self.plans.push(Plan { starts, files, core, is_client, is_module, has_gaps });
    }

    /// What to load before a test that does not load what it tests: the program of the file that it is named after, or
    /// else of the one that defines most of what it calls.
    fn subject_of(&self, test: &Path, member: &Member) -> Vec<PathBuf> {
        let members = &self.survey.members;
        let loads_subject = member.loads.iter().any(|file| !members.get(file).is_some_and(|loaded| loaded.is_client));
        if !member.is_test && !member.outline.has_tests || loads_subject || member.outline.is_module && !member.is_test
        {
            return Vec::new();
        }

        let others = || members.iter().filter(|&(file, other)| !other.is_client && file != test);
        let stem = tested_stem(test);
        let is_namesake =
            |file: &&PathBuf| stem.as_deref().is_some_and(|stem| file.file_stem().is_some_and(|own| own == stem));
        let supplies = |other: &Member| {
            let needed = other.outline.defined.intersection(&member.outline.mentioned);
            needed.filter(|&functor| !member.outline.defined.contains(functor)).count()
        };
        let most = others().map(|(_, other)| supplies(other)).max().filter(|&most| most > 0 && member.is_test);
        let suppliers = others().filter(|(_, other)| Some(supplies(other)) == most).map(|(file, _)| file);
        let suppliers: Vec<&PathBuf> = suppliers.collect();

        // Several files are as good as one if they are in the same program.
        let programs = || self.plans.iter().filter(|plan| !plan.is_client);
        let are_together = programs().any(|plan| suppliers.iter().all(|&file| plan.files.contains(file)));
        let subject = nearest_to(test, others().map(|(file, _)| file).filter(is_namesake))
            .or_else(|| nearest_to(test, suppliers.iter().copied()))
            .or(suppliers.first().copied().filter(|_| are_together));
        let Some(subject) = subject else { return Vec::new() };

        let program = programs().find(|plan| plan.files.contains(subject));
        let mut starts = program.map(|plan| plan.starts.clone()).unwrap_or_default();
        if starts.is_empty() || members[subject].outline.is_module && !starts.contains(subject) {
            starts.push(subject.clone());
        }
        starts
    }
}

fn loaded_files(engine: &mut Engine) -> BTreeSet<PathBuf> {
    loading::loaded_paths(&mut engine.machine).into_iter().collect()
}

/// Whether a diagnostic says that two files define the same thing.
pub fn is_clash(diagnostic: &Diagnostic) -> bool {
    let is_import_taken = diagnostic.code == "import" && diagnostic.message.contains("already");
    diagnostic.code == "redefined" || is_import_taken || is_module_taken(diagnostic)
}

/// Whether a diagnostic says that a file was not loaded, because another declares its module.
fn is_module_taken(diagnostic: &Diagnostic) -> bool {
    diagnostic.code == "directive-error" && diagnostic.message.contains("declares it")
}

impl Plan {
    /// Whether this program says better than `other` what is wrong in a file that both have.
    pub fn outranks(&self, other: &Self) -> bool {
        let includes = self.files.len() > other.files.len() && self.files.is_superset(&other.files);
        match (self.is_client, other.is_client) {
            (false, true) => self.is_enough_without(other),
            (true, false) => includes && !other.is_enough_without(self),
            _ => includes,
        }
    }

    /// Whether a test or an example has nothing to add to this program. A lone file may need what its client defines.
    fn is_enough_without(&self, client: &Self) -> bool {
        let may_need_client = self.files.len() == 1 && !client.has_gaps && !client.starts.starts_with(&self.starts);
        self.is_module || self.core.is_superset(&client.core) && !may_need_client
    }
}
