//! Runs every case of the `.toml` files in this folder through the `oldt` command.
//!
//! A case has a `name`, a `program` (text, or a key under `[programs]`) and one of:
//!
//! - `goal`, run with `-g`;
//! - `query`, run with `-e` as JSON, with `answers` in any order or, for `??-`, what [`inference`] compares;
//! - `stdin`, piped to the REPL;
//! - `findings`, all that `oldt check` reports, each as its line and its code.
//!
//! It may also have `command` (a subcommand), `flags`, `files` (more files by name), `status`, `stdout`, `stdout_has`,
//! `stdout_lacks`, `stderr_has` and `stderr`. `cargo test --test cases -- WORD` runs the cases with WORD in their name or
//! file name.
//!
//! With `OLDT_NATIVE=1`, the cases that run a program do so with every predicate compiled to native code at its first call.

mod inference;

use libtest_mimic::{Arguments, Trial};
use serde_json::{Value, json};
use std::io::Write;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

fn main() -> ExitCode {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
    files.sort();
    let trials = files.iter().flat_map(|file| trials(file)).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn trials(file: &Path) -> Vec<Trial> {
    let suite: Value = toml::from_str(&std::fs::read_to_string(file).unwrap())
        .unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    let is_native = std::env::var_os("OLDT_NATIVE").is_some();
    let trial = |case: &Value| {
        let program = text(&case["program"]);
        let program = suite["programs"][program].as_str().unwrap_or(program).to_owned();
        let name = format!("{}: {}", file.file_stem().unwrap().display(), text(&case["name"]));
        let case = case.clone();
        Trial::test(name, move || {
            check(&case, &if is_native { run_natively(&case, &program) } else { run(&case, &program, None) });
            Ok(())
        })
    };
    items(&suite["case"]).iter().filter(|case| !is_native || runs_a_program(case)).map(trial).collect()
}

fn runs_a_program(case: &Value) -> bool {
    case["command"].is_null() && case["findings"].is_null() && !text(&case["query"]).starts_with("??-")
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn unordered<'a>(values: impl IntoIterator<Item = &'a Value>) -> Vec<String> {
    let canonical = |value: &Value| {
        let mut value = value.clone();
        value.sort_all_objects();
        value.to_string()
    };
    let mut texts: Vec<String> = values.into_iter().map(canonical).collect();
    texts.sort();
    texts
}

/// Collections are forced too, unless the case is too long for that.
fn run_natively(case: &Value, program: &str) -> Run {
    let native = ":- system:'$jit_mode'(all).\n";
    let flags = items(&case["flags"]);
    if !flags.iter().any(|flag| flag == "--max-inferences" || flag == "--timeout") {
        let mut short = case.clone();
        short["flags"] = [flags, &[json!("--max-inferences"), json!("20000")]].concat().into();
        let forced = run(&short, program, Some(&format!("{native}:- system:'$force_collection'(true).\n")));
        if ![&forced.stdout, &forced.stderr].iter().any(|printed| printed.contains("limit")) {
            return forced;
        }
    }
    run(case, program, Some(native))
}

/// `setup` is a text to load first.
fn run(case: &Value, program: &str, setup: Option<&str>) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("case.pl"), program).unwrap();
    for (name, contents) in entries(&case["files"]) {
        let file = folder.path().join(name);
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, text(contents)).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_oldt"));
    if case["findings"].is_array() {
        command.args(["check", "--format", "json"]);
    }
    if let Some(setup) = setup {
        std::fs::write(folder.path().join("setup.pl"), setup).unwrap();
        command.arg("setup.pl");
    }
    command.args(case["command"].as_str()).arg("case.pl");
    if let Some(goal) = case["goal"].as_str() {
        command.args(["-g", goal]);
    }
    if let Some(query) = case["query"].as_str() {
        command.args(["--format", "json", "-e", query]);
    }
    let flags: Vec<&str> = items(&case["flags"]).iter().map(text).collect();
    if !flags.contains(&"--timeout") {
        // A case that loops must fail rather than hang.
        command.args(["--timeout", "120"]);
    }
    command.args(flags).current_dir(folder.path());
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The program may end without reading its input.
    let _ = child.stdin.take().unwrap().write_all(text(&case["stdin"]).as_bytes());
    let output = child.wait_with_output().unwrap();
    let decode = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run { status: output.status.code(), stdout: decode(&output.stdout), stderr: decode(&output.stderr) }
}

fn check(case: &Value, run: &Run) {
    let has_no_answer =
        case["succeeds"] == false || case["answers"] == json!([]) || case["verdict"] == json!(["fails"]);
    let status = case["status"].as_i64().unwrap_or((has_no_answer || !items(&case["findings"]).is_empty()).into());
    assert_eq!(run.status.map(i64::from), Some(status), "exit status\n{}{}", run.stdout, run.stderr);
    for (stream, printed) in [("stdout", &run.stdout), ("stderr", &run.stderr)] {
        if let Some(expected) = case[stream].as_str() {
            assert_eq!(printed.trim(), expected.trim(), "{stream}");
        }
        for piece in items(&case[format!("{stream}_has")]).iter().map(text) {
            assert!(printed.contains(piece), "{stream} lacks {piece:?}:\n{printed}");
        }
        for piece in items(&case[format!("{stream}_lacks")]).iter().map(text) {
            assert!(!printed.contains(piece), "{stream} has {piece:?}:\n{printed}");
        }
    }
    let objects = run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    if let Some(expected) = case["findings"].as_array() {
        let found: Vec<String> = objects.map(|found| format!("{} {}", found["line"], text(&found["code"]))).collect();
        assert_eq!(found, expected.iter().map(text).collect::<Vec<_>>(), "{}", run.stdout);
    } else if case["query"].is_string() && status < 2 {
        let objects: Vec<Value> = objects.collect();
        match case["answers"].as_array() {
            Some(answers) => assert_eq!(unordered(objects.iter().map(|found| &found["bindings"])), unordered(answers)),
            None => inference::check(case, &objects[0]),
        }
    }
}
