//! How soon `oldt lsp` answers an editor in a large project, and what memory it keeps.
//!
//! It drives the binary that `OLDT_BINARY` names, or else the one that was built with it. `OLDT_LINES` and `OLDT_EDITS`
//! set the size of the project and the number of edits over which memory is watched.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/lsp/editor.rs"]
mod client;

use crate::Settings;
use crate::analyses::generated;
use client::Editor;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

/// How often each time is taken.
const ROUNDS: usize = 9;

/// While memory is watched, the analysis is left to finish after so many edits.
const EDITS_PER_PAUSE: usize = 100;

/// The file that is edited.
const EDITED: &str = "part0.pl";

/// A variable and a predicate in that file.
const VARIABLE: &str = "size1(Xs, ^B, S)";
const PREDICATE: &str = "^size1(Xs, B, S)";

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).ok().and_then(|value| value.parse().ok()).unwrap_or(default)
}

/// An editor on a program in so many files, once its first file is open.
fn start(lines: usize, count: usize) -> Editor {
    let text = generated(lines);
    let layers: Vec<String> = text.split("\nlayer").skip(1).map(|layer| format!("layer{layer}\n")).collect();
    let mut files: Vec<(String, String)> = Vec::new();
    for (number, part) in layers.chunks(layers.len().div_ceil(count)).enumerate() {
        files.push((format!("part{number}.pl"), part.concat()));
    }
    let loads = String::from_iter(files.iter().map(|(name, _)| format!(":- consult('{name}').\n")));
    files.push(("main.pl".to_owned(), loads + text.lines().next().expect("the first layer has one line")));

    let binary = std::env::var_os("OLDT_BINARY").map_or(PathBuf::from(env!("CARGO_BIN_EXE_oldt")), PathBuf::from);
    let binary = binary.canonicalize().expect("the binary exists");
    let mut editor = Editor::start(&binary, &Vec::from_iter(files.iter().map(|(name, text)| (&**name, &**text))));
    editor.initialize(json!({}));
    editor.open(EDITED);
    editor
}

fn timed<T>(times: &mut Vec<Duration>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    times.push(start.elapsed());
    result
}

fn has_code(diagnostics: &Value, code: &str) -> bool {
    diagnostics.as_array().is_some_and(|all| all.iter().any(|diagnostic| diagnostic["code"] == code))
}

/// Waits until all analyses have ended, as they do when the user stops typing.
fn settle(editor: &mut Editor) {
    for marked in [PREDICATE, VARIABLE] {
        loop {
            let hover = editor.request("textDocument/hover", editor.at(EDITED, marked)).to_string();
            if hover.contains("```") && !hover.contains("before the last edit") {
                break;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }
    editor.unread.clear();
}

/// Prints a row of median times.
fn print_times(lines: usize, files: usize, rounds: usize) {
    let mut times: [Vec<Duration>; 6] = Default::default();
    let [opening, syntax, findings, variable, predicate, fresh] = &mut times;
    let mut editor = timed(opening, || {
        let mut editor = start(lines, files);
        editor.diagnostics(EDITED);
        editor
    });

    // The edited clause is of the last layer in the first twentieth. Of 1,000 layers, some 30 depend on it.
    let name = format!("flat{}", lines / 200);
    let broken = &format!("{name}(nil, L, L) :- (");
    let mut clause = format!("{name}(nil, L, L).");
    for round in 0..rounds {
        settle(&mut editor);
        let first = timed(syntax, || {
            let number = editor.edit(EDITED, &clause, broken);
            editor.first_diagnostics(EDITED, number)
        });
        assert!(has_code(&first, "syntax"));

        // The hovers come while the analysis of that edit is running.
        for (times, marked) in [(&mut *variable, VARIABLE), (&mut *predicate, PREDICATE)] {
            let parameters = editor.at(EDITED, marked);
            let hover = timed(times, || editor.request("textDocument/hover", parameters));
            assert!(hover.to_string().contains("```"));
        }

        settle(&mut editor);
        clause = format!("{name}(nil, L, [end{round}|L]) :- missing{round}(L).");
        timed(fresh, || {
            let all = timed(findings, || {
                editor.edit(EDITED, broken, &clause);
                editor.diagnostics(EDITED)
            });
            assert!(has_code(&all, "undefined") && !has_code(&all, "syntax"));
            settle(&mut editor);
        });
    }

    let medians = times.map(|mut times| {
        times.sort();
        format!("{:.1}", times[times.len() / 2].as_secs_f64() * 1e3)
    });
    println!("| {lines} lines in {files} | {} |", medians.join(" | "));
}

fn resident_megabytes(editor: &Editor) -> u64 {
    let listing = Command::new("ps").args(["-o", "rss=", "-p", &editor.server.id().to_string()]).output();
    let kilobytes: u64 =
        String::from_utf8_lossy(&listing.expect("ps runs").stdout).trim().parse().expect("it is a size");
    kilobytes / 1000
}

/// Types new clauses letter by letter, each in place of the last, and prints the memory after each fifth of the edits.
fn print_memory(lines: usize, edits: usize) {
    let mut editor = start(lines, 20);
    settle(&mut editor);
    let mut sizes = vec![resident_megabytes(&editor)];
    let start = editor.text(EDITED).len();
    let mut untyped = String::new();
    for edit in 1..=edits {
        let end = editor.open[EDITED].0.len();
        let number = if untyped.is_empty() {
            untyped = format!("new{edit}(N, item{edit}(L)) :- layer2(N, L).\n");
            editor.splice(EDITED, start..end, "")
        } else {
            editor.splice(EDITED, end..end, &untyped.remove(0).to_string())
        };
        editor.first_diagnostics(EDITED, number);
        if edit % EDITS_PER_PAUSE == 0 {
            editor.diagnostics(EDITED);
            editor.unread.clear();
        }
        if edit % edits.div_ceil(5) == 0 {
            settle(&mut editor);
            sizes.push(resident_megabytes(&editor));
        }
    }

    let counts = (0..sizes.len()).map(|nth| format!(" {} edits |", nth * edits.div_ceil(5)));
    println!("\n| editor, after |{}\n|---|{}", String::from_iter(counts), "--:|".repeat(sizes.len()));
    println!("| MB |{}", String::from_iter(sizes.iter().map(|size| format!(" {size} |"))));
}

pub fn print(settings: &Settings) {
    let lines = setting("OLDT_LINES", 10_000).max(400);
    println!(
        "\n| editor, ms | first findings | syntax error | findings | hover: variable | hover: predicate | fresh types |"
    );
    println!("|---|{}", "--:|".repeat(6));
    for files in [20, 1] {
        print_times(lines, files, if settings.runs_once { 1 } else { ROUNDS });
    }
    print_memory(lines, setting("OLDT_EDITS", 10_000).max(5));
}
