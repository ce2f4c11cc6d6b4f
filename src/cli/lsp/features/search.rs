//! Finds all mentions of a predicate, in every program that has it.
//!
//! Two programs mean the same predicate if they share a file that mentions it. So the search spreads from the file of
//! the cursor, and leaves alone an unrelated program that has the same name.

use super::context::Context;
use super::cursor::Cursor;
use crate::lsp::background::{Cancellation, Snapshot, Stage, plan, set_buffers};
use crate::lsp::source::{Key, Text, Versions};
use crate::lsp::transport::Failure;
use oldt::{Engine, Error, Mention, Project, ProjectProgram, SourceClause};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

/// A search that has all it needs to run on a thread of its own.
pub struct Search {
    base: Engine,
    snapshot: Snapshot,
    present: Versions,
    /// Without them, they are worked out first.
    pub programs: Option<Arc<[ProjectProgram]>>,
    /// The file and the offset of the mention that it starts from.
    start: (PathBuf, usize),
}

/// A file as a part of one program.
pub struct ReadFile {
    pub path: PathBuf,
    pub text: Arc<Text>,
    pub clauses: Vec<SourceClause>,
}

/// One program that has the predicate.
pub struct Sighting<'a> {
    pub engine: &'a mut Engine,
    pub files: &'a [ReadFile],
    pub key: &'a Key,
}

impl ReadFile {
    /// The mentions of a predicate, each with its clause.
    pub fn mentions<'a>(&'a self, key: &'a Key) -> impl Iterator<Item = (&'a SourceClause, &'a Mention)> {
        let all = self.clauses.iter().flat_map(|clause| clause.mentions.iter().map(move |mention| (clause, mention)));
        all.filter(|(_, mention)| {
            mention.arity == key.arity && mention.name == key.name && mention.module == key.module
        })
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::refusal(format!("the programs could not be loaded: {error}"))
    }
}

impl Search {
    /// The search for the predicate whose name starts at an offset of the file of a cursor.
    pub fn new(context: &Context<'_>, cursor: &Cursor, offset: usize) -> Self {
        let workspace = &context.workspace;
        let is_planned = workspace.stage >= Stage::Planned && workspace.documents.contains_key(&cursor.file);
        Self {
            base: workspace.base.clone(),
            snapshot: workspace.snapshot.clone(),
            present: workspace.present_versions(),
            programs: is_planned.then(|| workspace.programs.clone()),
            start: (cursor.file.clone(), offset),
        }
    }

    /// Shows `visit` each program that has the predicate.
    pub fn run(
        self,
        cancellation: &Cancellation,
        mut visit: impl FnMut(Sighting<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let Snapshot { folders, versions, .. } = &self.snapshot;
        let mut roots = Vec::new();
        let mut project = Project::new(&self.base, &roots);
        set_buffers(&mut project, versions);
        let mut rest = match &self.programs {
            Some(programs) => programs.to_vec(),
            None => plan(&self.base, (&mut project, &mut roots), folders, versions, cancellation)?.0,
        };

        // For each file that is known to mention the predicate, where it does.
        let mut known = BTreeMap::from([self.start.clone()]);
        while let Some(next) = rest.iter().position(|program| program.files.iter().any(|file| known.contains_key(file)))
        {
            let program = rest.remove(next);
            let (mut engine, _) = cancellation.step(project.interrupter(), || project.load(&program))?;
            let mut files = Vec::new();
            for path in program.files {
                cancellation.poll()?;
                files.push(self.read(&mut engine, path)?);
            }

            let mut keys = Vec::new();
            for file in &files {
                let mut mentions = file.clauses.iter().flat_map(|clause| &clause.mentions);
                let key = mentions.find(|mention| Some(&mention.range.start) == known.get(&file.path)).map(Key::of);
                keys.extend(key.filter(|key| !keys.contains(key)));
            }
            for key in &keys {
                for file in &files {
                    if let Some((_, mention)) = file.mentions(key).next() {
                        known.entry(file.path.clone()).or_insert(mention.range.start);
                    }
                }
                visit(Sighting { engine: &mut engine, files: &files, key })?;
            }
        }
        Ok(())
    }

    fn read(&self, engine: &mut Engine, path: PathBuf) -> Result<ReadFile, Failure> {
        let open = self.present.get(&path).map(|version| version.text.clone());
        let text = open.or_else(|| Text::of_file(&path).map(Arc::new));
        let text = text.ok_or_else(|| Failure::refusal(format!("{} cannot be read", path.display())))?;

        let mut reader = engine.source_reader(&path);
        let mut clauses: Vec<SourceClause> = Vec::new();
        loop {
            let clause = reader.read(text.as_str(), clauses.last().map_or(0, |last| last.range.end));
            if clause.range.is_empty() {
                return Ok(ReadFile { path, text, clauses });
            }
            clauses.push(clause);
        }
    }
}
