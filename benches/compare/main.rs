//! Times whole runs of `oldt`, and of `swipl` and `gplc` where they are installed, and prints Markdown tables.
//!
//! `cargo bench -- [--no-peers] [--once] [--cpu] [WORD...]` runs the workloads with any WORD in `suite/name`. `--cpu`
//! gives processor time instead of elapsed time, which is steadier on a busy machine. The suites are `tabling`,
//! `updates`, `datalog`, `classic`, `general`, `constraints`, `loading`, `starting`, `scaling`, `native`,
//! `analyses`, `editor` and `embedding`.

mod analyses;
mod datalog;
mod editor;
mod embedding;
mod library;
mod native;
mod report;
mod systems;
mod workloads;

use report::Row;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};
use systems::{Measurement, System};
use workloads::{Scaled, Workload};

/// A workload is run again, up to its number of runs, until it has taken this long on one system.
const PATIENCE: Duration = Duration::from_millis(1500);

struct Settings {
    systems: Vec<System>,
    has_peers: bool,
    runs_once: bool,
    uses_cpu_time: bool,
}

fn main() -> ExitCode {
    let (flags, words): (Vec<String>, Vec<String>) = std::env::args().skip(1).partition(|word| word.starts_with("--"));
    if let Some(odd) = flags.iter().find(|flag| !["--bench", "--no-peers", "--once", "--cpu"].contains(&flag.as_str()))
    {
        eprintln!("unknown flag {odd}; there are --no-peers, --once and --cpu");
        return ExitCode::FAILURE;
    }
    let has = |flag: &str| flags.iter().any(|given| given == flag);
    let peers = [System::Swipl, System::Gplc].into_iter().filter(|peer| !has("--no-peers") && peer.is_installed());
    let systems = std::iter::once(System::Oldt).chain(peers).collect();
    let settings =
        Settings { systems, has_peers: !has("--no-peers"), runs_once: has("--once"), uses_cpu_time: has("--cpu") };

    let is_wanted = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    let mut workloads = workloads::all();
    workloads.retain(|one| is_wanted(&one.full_name()));
    let mut all_agree = true;
    for suite in workloads.chunk_by(|one, next| one.suite == next.suite) {
        report::print_heading(suite[0].suite);
        let rows: Vec<Row> = suite.iter().map(|workload| compare(workload, &settings)).inspect(Row::print).collect();
        report::print_means(&rows);
        all_agree &= rows.iter().all(|row| row.oldt.is_ok());
    }
    let rules = Vec::from_iter(workloads::own("datalog").filter(|one| is_wanted(&one.full_name())));
    if !rules.is_empty() {
        all_agree &= datalog::print(&rules, &settings);
    }
    let mut compiled = workloads::all();
    compiled.retain(|one| matches!(one.suite, "classic" | "general" | "tabling"));
    compiled.retain(|one| is_wanted(&format!("native/{}", one.name)));
    if !compiled.is_empty() {
        all_agree &= native::print(&compiled, &settings);
    }
    let mut scaled = workloads::scaled();
    scaled.retain(|one| is_wanted(&format!("scaling/{}", one.sizes[0].name)));
    if !scaled.is_empty() {
        report::print_scaling_heading();
    }
    for Scaled { sizes, factor } in scaled {
        let runs = sizes.each_ref().map(|size| best_run(System::Oldt, size, &write(size), &settings));
        report::print_scaling(&sizes[0].name, factor, &runs);
        all_agree &= runs.iter().all(Result::is_ok);
    }
    if is_wanted("analyses/programs") {
        analyses::print_classic(&Vec::from_iter(workloads::classic()), &settings);
    }
    if is_wanted("analyses/library") {
        library::print_shares(&settings);
    }
    if is_wanted("analyses/generated") {
        analyses::print_generated(&settings);
    }
    if is_wanted("analyses/termination") {
        analyses::print_termination(&settings);
    }
    if is_wanted("editor") {
        editor::print(&settings);
    }
    if is_wanted("embedding") {
        embedding::print_costs().expect("the queries run");
    }
    if all_agree { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn write(workload: &Workload) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench").join(workload.suite);
    workload.write_to(&folder).expect("the program is written under `target`")
}

/// Without a known answer, that of SWI-Prolog is taken to be right.
fn compare(workload: &Workload, settings: &Settings) -> Row {
    let file = write(workload);
    let mut expected = workload.expected.clone();
    let mut run = |system: System| {
        let is_wanted = settings.systems.contains(&system) && workload.systems.contains(&system);
        is_wanted.then(|| {
            let best = best_run(system, workload, &file, settings)?;
            let agrees = *expected.get_or_insert_with(|| best.output.clone()) == best.output;
            if agrees { Ok(best) } else { Err("another answer".to_owned()) }
        })
    };
    let (swipl, oldt, gplc) = (run(System::Swipl), run(System::Oldt), run(System::Gplc));
    Row { name: workload.name.clone(), oldt: oldt.expect("every workload is for oldt"), swipl, gplc }
}

fn best_run(system: System, workload: &Workload, file: &Path, settings: &Settings) -> Result<Measurement, String> {
    best_of(&mut system.prepare(workload, file)?, workload.runs, settings)
}

fn best_of(command: &mut Command, runs: usize, settings: &Settings) -> Result<Measurement, String> {
    let mut measure = || systems::measure(command, 0, settings.uses_cpu_time);
    let (start, mut best) = (Instant::now(), measure()?);
    for _ in (1..runs).take_while(|_| !settings.runs_once && start.elapsed() < PATIENCE) {
        best = std::cmp::min_by_key(best, measure()?, |run| run.time);
    }
    Ok(best)
}
