//! How the result of `oldt check` looks in SARIF 2.1.0, the format of code scanning.

use oldt::{Diagnostic, Finding, Fix, Location, Report, Severity};
use serde_json::{Value, json};
use std::path::{Component, Path, PathBuf};

const SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";

/// The name of the folder that URIs are relative to.
const ROOT: &str = "%SRCROOT%";

/// The file of the goals of `--entry`, which is none.
const ENTRY: &str = "entry";

/// What each code means: a line for each, with the code first.
const RULES: &str = include_str!("rules.txt");

/// All that a check has found.
#[derive(Default)]
pub struct Log {
    pub report: Report,
    /// The errors and warnings of loading.
    pub diagnostics: Vec<Diagnostic>,
    /// The errors that ended a load or the check.
    pub failures: Vec<String>,
}

/// A log with one run. `paths` are the files and folders that were checked.
pub fn log(paths: &[PathBuf], Log { report, diagnostics, failures }: &Log) -> Value {
    let mut run = Run { root: root(paths), codes: Vec::new(), rules: Vec::new() };

    // What has a place is a result. Anything else is a notification.
    let mut results = Vec::new();
    let mut notifications = Vec::from_iter(report.notes.iter().map(|note| notification("note", note)));
    notifications.extend(failures.iter().map(|failure| notification("error", failure)));
    for Diagnostic { severity, code, message, location, .. } in diagnostics {
        match location {
            Some(location) => results.push(run.result(*severity, code, message, location)),
            None => notifications.push(notification(level(*severity), message)),
        }
    }
    for finding in &report.findings {
        match finding.location.file.as_str() {
            ENTRY => notifications.push(notification(level(finding.severity), &finding.to_string())),
            _ => results.push(run.finding(finding)),
        }
    }

    let has_ended = failures.is_empty() && diagnostics.iter().all(|found| found.code != "limit");
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "oldt", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": run.rules } },
            "invocations": [{ "executionSuccessful": has_ended, "toolExecutionNotifications": notifications }],
            "originalUriBaseIds": { ROOT: { "uri": file_uri(&run.root).trim_end_matches('/').to_owned() + "/" } },
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    })
}

/// The rules that the results so far have needed, each with its code.
struct Run {
    root: PathBuf,
    codes: Vec<&'static str>,
    rules: Vec<Value>,
}

impl Run {
    fn result(&mut self, severity: Severity, code: &'static str, message: &str, location: &Location) -> Value {
        let index = self.codes.iter().position(|&known| known == code).unwrap_or_else(|| {
            self.codes.push(code);
            self.rules.push(rule(code, severity));
            self.rules.len() - 1
        });
        json!({
            "ruleId": code,
            "ruleIndex": index,
            "level": level(severity),
            "message": { "text": message },
            "locations": [{ "physicalLocation": self.place(location) }],
        })
    }

    fn finding(&mut self, finding: &Finding) -> Value {
        let mut message = finding.message.clone();
        for (name, text) in [("expected", &finding.expected), ("found", &finding.found)] {
            message.extend(text.iter().map(|text| format!("\n{name}: {text}")));
        }
        let mut result = self.result(finding.severity, finding.code, &message, &finding.location);

        // GitHub shows a related location only if the message links to it, and a code flow always.
        let step = |location: &Location, label: &str| json!({ "physicalLocation": self.place(location), "message": { "text": label } });
        let trail = finding.trail.iter().filter(|(location, _)| location.file != ENTRY);
        let mut steps: Vec<Value> = trail.map(|(location, label)| step(location, label)).collect();
        if !steps.is_empty() {
            let first = step(&finding.location, &finding.message);
            let flow: Value = [&first].into_iter().chain(&steps).map(|step| json!({ "location": step })).collect();
            for (step, id) in steps.iter_mut().zip(1..) {
                step["id"] = json!(id);
            }
            result["relatedLocations"] = steps.into();
            result["codeFlows"] = json!([{ "threadFlows": [{ "locations": flow }] }]);
        }
        if !finding.fixes.is_empty() {
            result["fixes"] = finding.fixes.iter().map(|fix| self.fix(fix)).collect();
        }
        result
    }

    fn fix(&self, Fix { title, location, text, .. }: &Fix) -> Value {
        let replacement = json!({ "deletedRegion": region(location), "insertedContent": { "text": text } });
        let change = json!({ "artifactLocation": self.artifact(&location.file), "replacements": [replacement] });
        json!({ "description": { "text": title }, "artifactChanges": [change] })
    }

    /// A place without a width is its whole line.
    fn place(&self, location: &Location) -> Value {
        let region = if location.width == 0 { json!({ "startLine": location.line }) } else { region(location) };
        json!({ "artifactLocation": self.artifact(&location.file), "region": region })
    }

    fn artifact(&self, file: &str) -> Value {
        let path = absolute(Path::new(file));
        match path.strip_prefix(&self.root) {
            Ok(relative) => json!({ "uri": encoded(relative), "uriBaseId": ROOT }),
            Err(_) => json!({ "uri": file_uri(&path) }),
        }
    }
}

fn region(Location { line, column, width, .. }: &Location) -> Value {
    json!({ "startLine": line, "startColumn": column, "endLine": line, "endColumn": column + width })
}

fn rule(code: &str, severity: Severity) -> Value {
    let meaning = RULES.lines().find_map(|line| line.strip_prefix(code)?.strip_prefix(' ')).map(str::trim);
    let text = meaning.map_or_else(|| code.replace('-', " "), str::to_owned);
    json!({
        "id": code,
        "shortDescription": { "text": text },
        "fullDescription": { "text": text },
        "help": { "text": format!("{text} The manual of oldt describes it under the code `{code}`.") },
        "defaultConfiguration": { "level": level(severity) },
    })
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        _ => "note",
    }
}

fn notification(level: &str, message: &str) -> Value {
    json!({ "level": level, "message": { "text": message } })
}

/// The folder that URIs start from: the working directory if all `paths` are in it, or else the repository or the folder
/// of the first that is not.
fn root(paths: &[PathBuf]) -> PathBuf {
    let here = absolute(Path::new("."));
    let Some(outside) = paths.iter().map(|path| absolute(path)).find(|path| !path.starts_with(&here)) else {
        return here;
    };
    let repository = outside.ancestors().find(|folder| folder.join(".git").exists());
    repository.or_else(|| outside.ancestors().find(|folder| folder.is_dir())).map_or(here, Path::to_owned)
}

fn absolute(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.to_owned())
}

fn file_uri(path: &Path) -> String {
    let drive = match path.components().next() {
        Some(Component::Prefix(prefix)) => {
            format!("{}/", prefix.as_os_str().to_string_lossy().trim_start_matches(['\\', '?']))
        }
        _ => String::new(),
    };
    format!("file:///{drive}{}", encoded(path))
}

/// The folders and the name of a path as part of a URI.
fn encoded(path: &Path) -> String {
    let encode = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let names = path.components().filter(|part| matches!(part, Component::Normal(_) | Component::ParentDir));
    names
        .map(|name| name.as_os_str().as_encoded_bytes().iter().map(encode).collect())
        .collect::<Vec<String>>()
        .join("/")
}
