//! Puts slips into correct programs, and counts how many of those that change behaviour `oldt check` reports, without
//! and with `--strict`, beside SWI-Prolog's `check/0` where that is installed.
//!
//! `cargo bench --bench mutation -- [--no-peers] [--missed] [WORD...]` takes the programs with any WORD in
//! `suite/name`. `--missed` lists the mutants that `--strict` does not report.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Output, Stdio};

/// Where Debian's `gprolog-doc` puts the classic programs. The variable `CLASSIC_PROGRAMS` names another folder.
const CLASSIC_FOLDER: &str = "/usr/share/doc/gprolog-doc/examples/ExamplesPl";
/// Those that run the same without `--iso`, and print what they find.
const CLASSIC: &str =
    "boyer browse cal chat_parser crypt ham meta_qsort nand poly_10 qsort queens queensn query sendmore tak zebra";
const MUTANTS_PER_KIND: usize = 5;
/// Far more than any of the programs needs.
const LIMITS: [&str; 6] = ["--max-inferences", "20000000", "--max-memory", "256M", "--timeout", "20"];

#[derive(Clone, Copy, Default)]
struct Tally {
    mutants: usize,
    changed: usize,
    by_oldt: usize,
    by_strict: usize,
    by_swipl: usize,
}

fn home() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/mutation")
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

fn stem(file: &Path) -> String {
    file.file_stem().unwrap().display().to_string()
}

fn programs() -> Vec<(&'static str, PathBuf)> {
    let folder = std::env::var_os("CLASSIC_PROGRAMS").map_or(CLASSIC_FOLDER.into(), PathBuf::from);
    if !folder.is_dir() {
        eprintln!("The classic programs are left out: install gprolog-doc, or set CLASSIC_PROGRAMS.");
    }
    let classic = CLASSIC.split(' ').map(|name| folder.join(name).with_extension("pl")).filter(|file| file.is_file());
    let textbook = files_in(&home().join("programs")).into_iter().map(|file| ("textbook", file));
    textbook.chain(classic.map(|file| ("classic", file))).collect()
}

fn oldt(before: &[&str], file: &Path, after: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_oldt"));
    command.args(before).arg(file).args(after).args(LIMITS).stdin(Stdio::null()).output().unwrap()
}

fn behaviour(file: &Path) -> (Option<i32>, Vec<u8>) {
    let run = oldt(&[], file, &["--table", "declared", "-g", "main"]);
    (run.status.code(), run.stdout)
}

/// How many findings a check has without `--strict`, and how many with it.
fn findings(file: &Path) -> (usize, usize) {
    let run = oldt(&["check"], file, &["--strict", "--format", "json"]);
    let printed = String::from_utf8_lossy(&run.stdout);
    let certain = printed.lines().filter(|line| !line.contains(r#""severity":"hint""#));
    (certain.count(), printed.lines().count())
}

/// Those of loading count too, since `oldt check` reports scattered clauses as well.
fn swipl_warnings(file: &Path) -> Option<usize> {
    let mut command = Command::new("swipl");
    let run = command.args(["-q", "-g", "check", "-t", "halt"]).arg(file).stdin(Stdio::null()).output().ok()?;
    Some(String::from_utf8_lossy(&run.stderr).lines().filter(|line| line.starts_with("Warning")).count())
}

fn print_row(name: &str, tally: Tally, has_peer: bool) {
    let share = |count: usize| format!("{count} ({:.0}%)", 100.0 * count as f64 / tally.changed.max(1) as f64);
    let peer = if has_peer { share(tally.by_swipl) } else { "-".to_owned() };
    let [plain, strict] = [tally.by_oldt, tally.by_strict].map(share);
    println!("| {name} | {} | {} | {plain} | {strict} | {peer} |", tally.mutants, tally.changed);
}

fn main() -> ExitCode {
    let (flags, words): (Vec<String>, Vec<String>) = std::env::args().skip(1).partition(|word| word.starts_with("--"));
    if let Some(odd) = flags.iter().find(|flag| !["--bench", "--no-peers", "--missed"].contains(&flag.as_str())) {
        eprintln!("unknown flag {odd}; there are --no-peers and --missed");
        return ExitCode::FAILURE;
    }
    let has = |flag: &str| flags.iter().any(|given| given == flag);
    let (mut tallies, mut has_peer) = (BTreeMap::<(u8, String), Tally>::new(), !has("--no-peers"));
    for (suite, program) in programs() {
        let name = format!("{suite}/{}", stem(&program));
        if !words.is_empty() && !words.iter().any(|word| name.contains(word)) {
            continue;
        }
        // The mutants are left there, to be looked at.
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mutation").join(&name);
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder).unwrap();
        let goal = format!("write_mutants('{}', '{}', {MUTANTS_PER_KIND})", program.display(), folder.display());
        let written = oldt(&[], &home().join("mutate.pl"), &["-g", &goal]);
        assert!(written.status.success(), "{name}: {}", String::from_utf8_lossy(&written.stderr));

        let original = folder.join("original.pl");
        let right = behaviour(&original);
        let (old_certain, old_findings) = findings(&original);
        assert_eq!(right.0, Some(0), "{name} must run");
        if old_findings > 0 {
            eprintln!("{name} has {old_findings} findings as it is; a mutant must have more");
        }
        let old_warnings = has_peer.then(|| swipl_warnings(&original)).flatten();
        has_peer = old_warnings.is_some();
        for mutant in files_in(&folder).into_iter().filter(|file| *file != original) {
            let is_changed = behaviour(&mutant) != right;
            let (certain, all) = if is_changed { findings(&mutant) } else { (0, 0) };
            let by_oldt = certain > old_certain;
            let by_strict = by_oldt || all > old_findings;
            let by_swipl = is_changed && has_peer && swipl_warnings(&mutant) > old_warnings;
            if is_changed && !by_strict && has("--missed") {
                eprintln!("missed: {}", mutant.display());
            }
            let kind = stem(&mutant).split('-').next().unwrap().replace('_', " ");
            for row in [(0, kind), (1, format!("{suite} programs")), (2, "all".to_owned())] {
                let tally = tallies.entry(row).or_default();
                tally.mutants += 1;
                tally.changed += usize::from(is_changed);
                tally.by_oldt += usize::from(by_oldt);
                tally.by_strict += usize::from(by_strict);
                tally.by_swipl += usize::from(by_swipl);
            }
        }
    }
    println!("| | Mutants | Change behaviour | `oldt check` | With `--strict` | Loading and `check/0` |");
    println!("|---|---|---|---|---|---|");
    for ((_, name), tally) in tallies {
        print_row(&name, tally, has_peer);
    }
    ExitCode::SUCCESS
}
