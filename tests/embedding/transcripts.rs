//! Runs the transcripts in the README and the manual.
//!
//! Each page runs in a fresh folder that holds a copy of `examples/`. A `prolog` block whose first line is `% name.pl`
//! is written to that file. In a `console` block, a line `$ oldt ...` is a command, a line that starts with `?-` or `??-`
//! is typed into its REPL, and the other lines are what it prints. A line `...` stands for any lines. A block that starts
//! with a query has the command of the last REPL, run afresh.

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

#[derive(Default)]
struct Run {
    command: String,
    typed: String,
    expected: Vec<String>,
}

#[test]
fn the_manual_tells_the_truth() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = root.join("docs").read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    let faults: Vec<String> = pages.chain([root.join("README.md")]).flat_map(|page| check(root, &page)).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
}

fn check(root: &Path, page: &Path) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("examples")).unwrap();
    for example in root.join("examples").read_dir().unwrap().map(Result::unwrap).filter(|entry| entry.path().is_file())
    {
        std::fs::copy(example.path(), folder.path().join("examples").join(example.file_name())).unwrap();
    }
    let (text, mut last_repl, mut faults) = (std::fs::read_to_string(page).unwrap(), "oldt".to_owned(), Vec::new());
    for (language, block) in text.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        let name = block.lines().next().and_then(|first| first.strip_prefix("% ")).filter(|name| name.ends_with(".pl"));
        if let Some(name) = name.filter(|name| language == "prolog" && !name.contains(' ')) {
            let file = folder.path().join(name);
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, format!("{block}\n")).unwrap();
        }
        for run in if language == "console" { runs(block, &last_repl) } else { Vec::new() } {
            let printed = execute(&run, folder.path());
            let lines: Vec<&str> = printed.lines().map(str::trim_end).filter(|line| !line.is_empty()).collect();
            if !matches(&run.expected, &lines) {
                let (page, expected) = (page.display(), run.expected.join("\n"));
                faults.push(format!(
                    "{page}: $ {}\n{}--- expected\n{expected}\n--- printed\n{printed}",
                    run.command, run.typed
                ));
            }
            last_repl = if run.typed.is_empty() { last_repl } else { run.command };
        }
    }
    faults
}

fn runs(block: &str, last_repl: &str) -> Vec<Run> {
    let (mut runs, mut is_typing) = (Vec::new(), false);
    for line in block.lines().map(str::trim_end).filter(|line| !line.is_empty()) {
        let command = line.strip_prefix("$ ");
        if command.is_some() || runs.is_empty() {
            runs.push(Run { command: command.unwrap_or(last_repl).to_owned(), ..Run::default() });
        }
        let run = runs.last_mut().unwrap();
        if is_typing || line.starts_with("?-") || line.starts_with("??-") {
            run.typed += &format!("{line}\n");
            let is_one_line = line.trim_start_matches(['?', '-']).starts_with(" :") && !line.ends_with([',', '-']);
            is_typing =
                !is_one_line && !line.ends_with("?-") && oldt::Engine::query_length(&format!("{line}\n")).is_none();
        } else if command.is_none() {
            run.expected.push(line.to_owned());
        }
    }
    runs
}

/// Standard output and standard error together.
fn execute(run: &Run, folder: &Path) -> String {
    let words = words(&run.command);
    assert_eq!(words[0], "oldt", "a console block runs only oldt; tag other commands `sh`");
    let (mut output, writer) = std::io::pipe().unwrap();
    let mut child = Command::new(env!("CARGO_BIN_EXE_oldt"))
        .args(&words[1..])
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(run.typed.as_bytes()).unwrap();
    let mut printed = String::new();
    (&mut output).take(1 << 20).read_to_string(&mut printed).unwrap();
    drop(output);
    child.wait().unwrap();
    printed
}

/// Splits a command at the spaces outside quotes, up to any comment.
fn words(command: &str) -> Vec<String> {
    let (mut words, mut quote) = (vec![String::new()], None);
    for letter in command.chars() {
        match letter {
            '\'' | '"' if quote.is_none_or(|open| open == letter) => quote = quote.xor(Some(letter)),
            '#' if quote.is_none() => break,
            ' ' if quote.is_none() => words.push(String::new()),
            _ => words.last_mut().unwrap().push(letter),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

fn matches(expected: &[String], printed: &[&str]) -> bool {
    match expected {
        [] => printed.is_empty(),
        [first, rest @ ..] if first.trim() == "..." => {
            (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..]))
        }
        [first, rest @ ..] => printed.first() == Some(&first.as_str()) && matches(rest, &printed[1..]),
    }
}

#[test]
fn a_wrong_transcript_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("page.md");
    let text = "\n```prolog\n% p.pl\np(1). p(2). p(3).\n```\n```console\n$ oldt p.pl\n?- p(\n  X).\n...\nX = 3.\n```
```console\n?- p(1).\ntrue.\n$ oldt p.pl -e 'p(4)'\ntrue.\n```\n";
    std::fs::write(&page, text).unwrap();
    let faults = check(Path::new(env!("CARGO_MANIFEST_DIR")), &page);
    assert!(matches!(faults.as_slice(), [only] if only.contains("p(4)")), "{faults:?}");
}
