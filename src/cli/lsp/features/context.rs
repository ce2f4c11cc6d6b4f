//! What a request is answered from, and what may come of it.

use crate::lsp::background::{Cancellation, Stage};
use crate::lsp::client::Client;
use crate::lsp::source::Version;
use crate::lsp::transport::Failure;
use crate::lsp::workspace::{Folder, Workspace};
use lsp_server::ErrorCode;
use lsp_types::{TextEdit, Uri};
use serde::Serialize;
use serde_json::{Map, Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// How long a request waits for a result if there is no earlier one to answer from.
pub const FOR_FIRST_RESULT: Duration = Duration::from_secs(10);

/// An analysis that took less last time is waited for, since a fresh answer then comes nearly as soon as an old one.
const QUICK: Duration = Duration::from_millis(60);

/// The state of the server, as one request sees it.
pub struct Context<'a> {
    pub workspace: &'a mut Workspace,
    pub client: &'a mut Client,
    /// How long the request has been waiting.
    pub waited: Duration,
}

/// Work that answers a request on a thread of its own.
pub type Job = Box<dyn FnOnce(&Cancellation) -> Result<Value, Failure> + Send>;

/// How a request is answered.
pub enum Reply {
    Value(Value),
    Job(Job),
}

/// Why a request has no reply.
pub enum Delay {
    /// It should be tried again when there are newer results.
    Pending,
    Failed(Failure),
}

impl From<Failure> for Delay {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

pub type Answer = Result<Reply, Delay>;

/// The answer that is this value.
pub fn reply(value: impl Serialize) -> Answer {
    Ok(Reply::Value(json!(value)))
}

/// The answer of a request that has found nothing.
pub fn nothing() -> Answer {
    Ok(Reply::Value(Value::Null))
}

/// How long to wait for a fresh result, given how long the last one took.
pub fn patience(last_time: Option<Duration>) -> Duration {
    match last_time {
        None => FOR_FIRST_RESULT,
        Some(time) if time < QUICK => 2 * QUICK,
        Some(_) => Duration::ZERO,
    }
}

impl Context<'_> {
    /// Puts the request off unless something `is_ready`, or it has waited long enough.
    pub fn wait(&self, is_ready: bool, patience: Duration) -> Result<(), Delay> {
        if is_ready || self.waited >= patience { Ok(()) } else { Err(Delay::Pending) }
    }

    /// Waits for the checker to reach a stage with the present texts.
    pub fn wait_for(&self, stage: Stage, patience: Duration) -> Result<(), Delay> {
        self.wait(self.workspace.stage >= stage, patience)
    }

    /// Waits for the program of a file to be loaded for the first time.
    pub fn wait_for_program(&self, file: &Path) -> Result<(), Delay> {
        self.wait(self.workspace.program(file).is_some() || self.workspace.stage >= Stage::Loaded, FOR_FIRST_RESULT)
    }

    /// Waits for a stage if there are no signatures for a file yet, or if fresh ones come quickly.
    pub fn wait_briefly_for(&self, stage: Stage, file: &Path) -> Result<(), Delay> {
        self.wait_for(stage, patience(self.workspace.inferred(file).map(|inferred| inferred.delay)))
    }

    /// The file of a URI, and its present version.
    pub fn source(&mut self, uri: &Uri) -> Result<(PathBuf, Arc<Version>), Failure> {
        let file = self.workspace.file(uri);
        let unknown = || Failure::new(ErrorCode::InvalidParams, format!("{} is neither open nor a file", uri.as_str()));
        let version = self.workspace.version(&file).ok_or_else(unknown)?;
        Ok((file, version))
    }

    /// What it takes to address the editor about any file.
    pub fn addresses(&self) -> Addresses {
        let workspace = &self.workspace;
        let open =
            workspace.documents.iter().map(|(file, document)| (file.clone(), document.uri.clone(), document.number));
        Addresses {
            open: open.collect(),
            folders: workspace.folders.clone(),
            has_versioned_edits: self.client.can("/workspace/workspaceEdit/documentChanges"),
        }
    }
}

/// How the editor knows files, in a form that another thread can have.
pub struct Addresses {
    /// Each open file, with its URI and the number of its version.
    open: Vec<(PathBuf, Uri, i32)>,
    folders: Vec<Folder>,
    has_versioned_edits: bool,
}

impl Addresses {
    fn open(&self, file: &Path) -> Option<&(PathBuf, Uri, i32)> {
        self.open.iter().find(|(open, ..)| open == file)
    }

    pub fn uri(&self, file: &Path) -> Uri {
        self.open(file).map_or_else(|| Folder::uri(&self.folders, file), |(_, uri, _)| uri.clone())
    }

    /// Whether a file is open, or in a folder of the workspace, or beside an open file.
    pub fn is_in_workspace(&self, file: &Path) -> bool {
        let beside = self.open.iter().filter_map(|(open, ..)| open.parent()).filter(|_| self.folders.is_empty());
        let mut folders = self.folders.iter().map(|folder| folder.path.as_path()).chain(beside);
        self.open(file).is_some() || folders.any(|folder| file.starts_with(folder))
    }

    /// A `WorkspaceEdit`. An editor that can is told which versions it is for.
    pub fn edit(&self, edits: impl IntoIterator<Item = (PathBuf, Vec<TextEdit>)>) -> Value {
        let edits = edits.into_iter();
        if !self.has_versioned_edits {
            let changes = edits.map(|(file, edits)| (self.uri(&file).as_str().to_owned(), json!(edits)));
            return json!({"changes": Map::from_iter(changes)});
        }
        let change = |(file, edits): (PathBuf, Vec<TextEdit>)| {
            let number = self.open(&file).map(|&(.., number)| number);
            json!({"textDocument": {"uri": self.uri(&file), "version": number}, "edits": edits})
        };
        json!({"documentChanges": Vec::from_iter(edits.map(change))})
    }
}
