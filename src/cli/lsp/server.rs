//! The main loop: takes in messages and results, and answers requests.

use super::background::{self, Cancellation, Checker, News, Stage};
use super::capabilities::{self, Display};
use super::client::{self, Client};
use super::features::diagnostics::Publisher;
use super::features::{self, Context, Delay, Job, Reply};
use super::source::Text;
use super::transport::{self, Failure, Inbox, Input};
use super::uris;
use super::workspace::{Folder, Report, Workspace};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::{
    DidChangeTextDocumentParams, DidChangeWorkspaceFoldersParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
};
use oldt::Engine;
use rustc_hash::FxHashSet;
use serde_json::{Value, from_value};
use std::collections::{BTreeSet, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

/// How often the loop looks at what it waits for.
const TICK: Duration = Duration::from_millis(4);

/// How many notes are remembered, so that each is logged once.
const MAX_NOTES: usize = 256;

const CANCEL: &str = "$/cancelRequest";

/// Something that the main thread must deal with.
enum Event {
    Input(Input),
    News(News),
    /// A job has ended.
    Answer(RequestId, Result<Value, Failure>),
}

/// Where the conversation with the editor stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Uninitialized,
    Running,
    ShutDown,
}

struct Server {
    phase: Phase,
    client: Client,
    display: Display,
    workspace: Workspace,
    publisher: Publisher,
    checker: Checker,
    events: Sender<Event>,
    /// The events that have arrived and have not been dealt with.
    queue: VecDeque<Event>,
    /// The requests that wait for a result of analysis, each since when.
    waiting: Vec<(Request, Instant)>,
    /// The requests that are being answered on threads of their own.
    jobs: Vec<(RequestId, Cancellation)>,
    /// The documents that have been edited since they were last read.
    edited: BTreeSet<PathBuf>,
    has_disk_changed: bool,
    notes: FxHashSet<String>,
}

/// Serves the editor on the standard streams, and returns the exit status.
pub fn serve(base: Engine) -> i32 {
    let (events, received) = mpsc::channel();
    let mut server = Server::new(base, events.clone());
    let has_started = background::spawn(move || {
        let mut inbox = Inbox::new(std::io::stdin().lock());
        loop {
            let input = inbox.receive();
            let is_last = matches!(input, Input::End);
            if events.send(Event::Input(input)).is_err() || is_last {
                return;
            }
        }
    });
    if !has_started {
        return 1;
    }

    loop {
        // Edits that have piled up are read and analysed once.
        server.queue.extend(received.try_iter());
        let Some(event) = server.queue.pop_front() else {
            let is_watchful = guarded(|| server.catch_up()).unwrap_or(false);
            server.queue.extend(if is_watchful { received.recv_timeout(TICK).ok() } else { received.recv().ok() });
            continue;
        };
        if guarded(|| server.handle(event)) == Some(false) {
            break;
        }
    }
    i32::from(server.phase != Phase::ShutDown)
}

/// Does some work. If that panics, which the hook has reported, the server goes on.
fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

fn internal_error() -> Failure {
    Failure::new(ErrorCode::InternalError, "internal error; this is a bug in oldt")
}

fn respond(id: RequestId, result: Result<Value, Failure>) {
    transport::send(match result {
        Ok(value) => Response { id, response_result: Ok(value) },
        Err(Failure { code, message }) => Response::new_err(id, code as i32, message),
    });
}

fn respond_cancelled(id: RequestId) {
    respond(id, Err(Failure::new(ErrorCode::RequestCanceled, "the request was cancelled")));
}

/// The request that a notification cancels.
fn cancelled_by(notification: &Notification) -> Option<RequestId> {
    (notification.method == CANCEL).then(|| from_value(notification.params["id"].clone()).ok())?
}

impl Server {
    fn new(base: Engine, events: Sender<Event>) -> Self {
        let news = events.clone();
        Self {
            phase: Phase::Uninitialized,
            client: Client::default(),
            display: Display::default(),
            checker: Checker::start(base.clone(), move |told| _ = news.send(Event::News(told))),
            workspace: Workspace::new(base),
            publisher: Publisher::default(),
            events,
            queue: VecDeque::new(),
            waiting: Vec::new(),
            jobs: Vec::new(),
            edited: BTreeSet::new(),
            has_disk_changed: false,
            notes: FxHashSet::default(),
        }
    }

    /// Deals with one event, and tells whether to go on.
    fn handle(&mut self, event: Event) -> bool {
        match event {
            Event::Input(Input::End) => return false,
            Event::Input(Input::Malformed(id, failure)) => transport::send_complaint(&id, &failure),
            Event::Input(Input::Message(Message::Response(_))) => {}
            Event::Input(Input::Message(Message::Request(request))) => self.take_request(request),
            Event::Input(Input::Message(Message::Notification(notification))) => {
                let method = notification.method.clone();
                if method == "exit" {
                    return false;
                }
                if let Err(error) = self.take_notification(notification) {
                    client::warn(&format!("the notification {method} was ignored, as it is malformed: {error}"));
                }
            }
            Event::News(news) => self.take_news(news),
            Event::Answer(id, result) => {
                if self.jobs.extract_if(.., |(running, _)| *running == id).count() > 0 {
                    respond(id, result);
                }
            }
        }
        true
    }

    /// Does what the last events call for. Tells whether something is awaited that sends no event.
    fn catch_up(&mut self) -> bool {
        self.read_edits();
        self.retry_waiting(false);
        self.checker.keep_stopping() || !self.waiting.is_empty()
    }

    /// Reads the edited documents, shows their syntax errors, and has the new state analysed.
    fn read_edits(&mut self) {
        let edited = std::mem::take(&mut self.edited);
        for file in &edited {
            self.workspace.read(file);
        }
        for file in &edited {
            self.publisher.publish_edited(&self.workspace, file);
        }
        if self.workspace.renew_snapshot(std::mem::take(&mut self.has_disk_changed)) {
            self.checker.submit(self.workspace.snapshot.clone());
        }
        self.workspace.tend_inspectors();
    }

    fn take_request(&mut self, mut request: Request) {
        uris::mend(&mut request.params);
        let is_cancelled = self.queue.iter().any(|event| match event {
            Event::Input(Input::Message(Message::Notification(next))) => {
                cancelled_by(next).as_ref() == Some(&request.id)
            }
            _ => false,
        });
        let refuse = |code, message: &str| respond(request.id.clone(), Err(Failure::new(code, message)));
        match (self.phase, request.method.as_str()) {
            (Phase::Uninitialized, "initialize") => respond(request.id, Ok(self.initialize(&request.params))),
            (Phase::Uninitialized, _) => refuse(ErrorCode::ServerNotInitialized, "the server is not initialized"),
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server has been shut down"),
            (_, "initialize") => refuse(ErrorCode::InvalidRequest, "the server is initialized already"),
            (_, "shutdown") => {
                self.settle_requests();
                self.phase = Phase::ShutDown;
                respond(request.id, Ok(Value::Null));
            }
            _ if is_cancelled => respond_cancelled(request.id),
            _ => {
                self.read_edits();
                self.answer(request, Instant::now(), false);
            }
        }
    }

    fn initialize(&mut self, parameters: &Value) -> Value {
        self.phase = Phase::Running;
        self.client = Client::new(parameters);
        self.display = Display::of(&self.client);

        let folders = parameters["workspaceFolders"].as_array().into_iter().flatten();
        let mut paths: Vec<PathBuf> =
            folders.filter_map(|folder| folder["uri"].as_str()).map(uris::written_path).collect();
        if paths.is_empty() {
            let root = parameters["rootUri"].as_str().map(uris::written_path);
            paths.extend(root.or(parameters["rootPath"].as_str().map(PathBuf::from)));
        }
        self.workspace.folders = paths.into_iter().map(Folder::new).collect();
        capabilities::offer(self.display)
    }

    /// Answers a request, or else keeps it waiting. If it `is_due`, it must do with what is known.
    fn answer(&mut self, request: Request, since: Instant, is_due: bool) {
        let waited = if is_due { Duration::MAX } else { since.elapsed() };
        let mut context = Context { workspace: &mut self.workspace, client: &mut self.client, waited };
        let reply = guarded(|| features::answer(&mut context, &request.method, &request.params));
        match reply.unwrap_or_else(|| Err(Delay::Failed(internal_error()))) {
            Ok(Reply::Value(value)) => respond(request.id, Ok(value)),
            Ok(Reply::Job(job)) => self.start_job(request.id, job),
            Err(Delay::Failed(failure)) => respond(request.id, Err(failure)),
            Err(Delay::Pending) => self.waiting.push((request, since)),
        }
    }

    fn retry_waiting(&mut self, are_due: bool) {
        for (request, since) in std::mem::take(&mut self.waiting) {
            self.answer(request, since, are_due);
        }
    }

    fn start_job(&mut self, id: RequestId, job: Job) {
        let cancellation = Cancellation::default();
        self.jobs.push((id.clone(), cancellation.clone()));
        let events = self.events.clone();
        let own_id = id.clone();
        let has_started = background::spawn(move || {
            let result = guarded(|| job(&cancellation)).unwrap_or_else(|| Err(internal_error()));
            let _ = events.send(Event::Answer(own_id, result));
        });
        if !has_started {
            self.queue.push_back(Event::Answer(id, Err(Failure::refusal("the system has no thread to spare"))));
        }
    }

    /// Ends all open requests, since the text that they are about is going to change.
    fn settle_requests(&mut self) {
        self.retry_waiting(true);
        for (id, cancellation) in std::mem::take(&mut self.jobs) {
            cancellation.cancel();
            respond(id, Err(Failure::new(ErrorCode::ContentModified, "the text has changed meanwhile")));
        }
    }

    fn cancel(&mut self, id: RequestId) {
        let waiting = self.waiting.extract_if(.., |(request, _)| request.id == id).count();
        let job = self.jobs.extract_if(.., |(running, _)| *running == id).next();
        if let Some((_, cancellation)) = &job {
            cancellation.cancel();
        }
        if waiting > 0 || job.is_some() {
            respond_cancelled(id);
        }
    }

    fn take_notification(&mut self, mut notification: Notification) -> serde_json::Result<()> {
        if self.phase != Phase::Running {
            return Ok(());
        }
        if let Some(id) = cancelled_by(&notification) {
            self.cancel(id);
        }

        uris::mend(&mut notification.params);
        let parameters = notification.params;
        match notification.method.as_str() {
            "initialized" => capabilities::ask_to_watch(&mut self.client),
            "textDocument/didOpen" => self.open(from_value(parameters)?),
            "textDocument/didChange" => self.change(from_value(parameters)?),
            "textDocument/didClose" => self.close(&from_value(parameters)?),
            "workspace/didChangeWatchedFiles" => self.has_disk_changed = true,
            "workspace/didChangeWorkspaceFolders" => self.change_folders(from_value(parameters)?),
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, DidOpenTextDocumentParams { text_document: document }: DidOpenTextDocumentParams) {
        let file = self.workspace.file(&document.uri);
        self.workspace.open(file.clone(), document.uri, document.version, &document.text);

        // Until its program is loaded, what looks like a syntax error may be an operator.
        if self.workspace.program(&file).is_some() {
            self.edited.insert(file);
        }
    }

    fn change(&mut self, parameters: DidChangeTextDocumentParams) {
        self.settle_requests();
        let file = self.workspace.file(&parameters.text_document.uri);
        let Some(document) = self.workspace.documents.get_mut(&file) else {
            return client::log(&format!("a change of {} was ignored, as it is not open", file.display()));
        };
        for change in parameters.content_changes {
            document.text = Arc::new(match change.range {
                Some(range) => document.text.edited(range, &change.text),
                None => Text::new(&change.text),
            });
        }
        document.number = parameters.text_document.version;
        self.edited.insert(file);
    }

    fn close(&mut self, parameters: &DidCloseTextDocumentParams) {
        let file = self.workspace.file(&parameters.text_document.uri);
        self.edited.remove(&file);
        self.workspace.documents.remove(&file);

        // The problems of a text that was not saved go with it.
        let saved = Text::of_file(&file);
        let checked = self.workspace.reports.get(&file).and_then(|report| report.versions.get(&file));
        if checked.is_some_and(|checked| saved.is_none_or(|saved| saved.as_str() != checked.text.as_str())) {
            self.workspace.reports.remove(&file);
        }
        self.publisher.publish_if_changed(&self.workspace, &file);
    }

    fn change_folders(&mut self, DidChangeWorkspaceFoldersParams { event }: DidChangeWorkspaceFoldersParams) {
        let folder = |given: &lsp_types::WorkspaceFolder| Folder::new(uris::written_path(given.uri.as_str()));
        let removed: Vec<Folder> = event.removed.iter().chain(&event.added).map(folder).collect();
        self.workspace.folders.retain(|known| !removed.contains(known));
        self.workspace.folders.extend(event.added.iter().map(folder));
    }

    fn take_news(&mut self, news: News) {
        // Results are placed in the newest text.
        self.read_edits();
        let workspace = &mut self.workspace;
        match news {
            News::Programs(programs) => {
                for file in workspace.set_programs(programs) {
                    self.publisher.withdraw(&file);
                }
            }
            News::Problems(by_file, versions) => {
                let files: Vec<PathBuf> = by_file.keys().cloned().collect();
                let report = |(file, problems)| (file, Report { problems, versions: versions.clone() });
                workspace.reports.extend(by_file.into_iter().map(report));
                for file in &files {
                    self.publisher.publish_checked(workspace, file);
                }
            }
            News::Loaded(loaded) => {
                let is_first =
                    workspace.open_programs.iter().all(|open| open.loaded.program.starts != loaded.program.starts);
                for file in workspace.set_loaded(*loaded) {
                    workspace.read(&file);
                    self.publisher.publish_if_changed(workspace, &file);
                }
                self.refresh("semanticTokens", is_first);
            }
            News::Inferred(starts, inferred) => {
                if let Some(open) = workspace.open_programs.iter_mut().find(|open| open.loaded.program.starts == starts)
                {
                    open.inferred = Some(inferred);
                }
                self.refresh("codeLens", self.display.has_lenses);
                self.refresh("inlayHint", self.display.has_hints);
            }
            News::Unloaded(starts) => workspace.open_programs.retain(|open| open.loaded.program.starts != starts),
            News::Reached(revision, stage) => self.reach(revision, stage),
            News::DiskChanged => self.has_disk_changed = true,
            News::Note(note) => self.note(note),
        }
    }

    fn reach(&mut self, revision: u64, stage: Stage) {
        if revision == self.workspace.snapshot.revision {
            self.workspace.stage = stage;
        }
    }

    /// Tells an editor that listens for it to ask for something again.
    fn refresh(&mut self, feature: &str, is_wanted: bool) {
        if is_wanted && self.phase == Phase::Running && self.client.can(&format!("/workspace/{feature}/refreshSupport"))
        {
            self.client.ask(&format!("workspace/{feature}/refresh"), Value::Null);
        }
    }

    fn note(&mut self, note: String) {
        if self.notes.len() >= MAX_NOTES {
            self.notes.clear();
        }
        if !self.notes.contains(&note) {
            client::log(&self.workspace.shortened(&note));
            self.notes.insert(note);
        }
    }
}
