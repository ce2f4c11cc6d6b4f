//! How long the analyses take, and how much they prove.

use crate::Settings;
use crate::systems::{self, Measurement};
use crate::workloads::Workload;
use serde_json::Value;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const ENTRY: &str = "benchmark(true)";
const DOMAINS: [&str; 4] = ["types", "modes", "det", "termination"];
const GENERATED_LINES: [usize; 3] = [5_000, 20_000, 100_000];

fn oldt(arguments: &[&str], file: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_oldt"));
    command.args(arguments).arg(file).args(["--format", "json"]);
    command
}

fn best(mut command: Command, settings: &Settings) -> Measurement {
    let runs = if settings.runs_once { 1 } else { 3 };
    let runs = (0..runs).map(|_| systems::measure(&mut command, 1, settings.uses_cpu_time).expect("the analysis ends"));
    runs.min_by_key(|run| run.time).expect("there is a run")
}

fn milliseconds(run: &Measurement) -> String {
    format!("{:.0}", run.time.as_secs_f64() * 1e3)
}

/// The last JSON object of some output, which may begin with that of the program.
fn result(output: &str) -> Value {
    serde_json::from_str(&output[output.rfind("{\"domain\"").expect("there is a result")..]).expect("it is JSON")
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// How many argument positions are better than `any` at every exit, of how many.
pub fn typed_positions(signatures: &Value) -> [u64; 2] {
    let mut counts = [0; 2];
    for predicate in items(&signatures["predicates"]) {
        let exits: Vec<&[Value]> = items(&predicate["patterns"]).iter().map(|one| items(&one["exit"])).collect();
        for position in 0..exits.iter().map(|exit| exit.len()).max().unwrap_or(0) {
            counts[0] += u64::from(exits.iter().filter_map(|exit| exit.get(position)).all(|found| found != "any"));
            counts[1] += 1;
        }
    }
    counts
}

pub fn print_classic(programs: &[Workload], settings: &Settings) {
    if programs.is_empty() {
        return;
    }
    println!("\n| analyses | {} ms | typed | proved ground |", DOMAINS.join(" ms | "));
    println!("|---|{}", "--:|".repeat(DOMAINS.len() + 2));
    let mut totals = [[0; 2]; 2];
    for program in programs {
        let command = |arguments: &[&str]| {
            let mut command = oldt(arguments, &crate::write(program));
            command.args(program.is_iso.then_some("--iso"));
            command
        };
        let runs = DOMAINS.map(|domain| best(command(&["infer", "--entry", ENTRY, "--domain", domain]), settings));
        let mut audit = command(&["audit", "-g", ENTRY, "--domain", "modes"]);
        let audit = result(&String::from_utf8_lossy(&audit.output().expect("the audit runs").stdout));
        assert!(items(&audit["violations"]).is_empty(), "{}: {audit}", program.name);
        let ground = ["proved_ground", "always_ground"].map(|key| audit[key].as_u64().expect("it is a count"));
        let shares = [typed_positions(&result(&runs[0].output)), ground];
        totals.as_flattened_mut().iter_mut().zip(shares.as_flattened()).for_each(|(total, count)| *total += count);
        let shares = shares.map(|[some, all]| format!("{some} of {all}")).join(" | ");
        println!("| {} | {} | {shares} |", program.name, runs.each_ref().map(milliseconds).join(" | "));
    }
    let shares = totals.map(|[some, all]| format!("{:.1}% of {all}", 100.0 * some as f64 / all as f64));
    println!("| all |{} {} |", " |".repeat(DOMAINS.len()), shares.join(" | "));
}

/// Layers of list, tree and accumulator predicates, each of which builds a new kind of term from that of another.
pub fn generated(lines: usize) -> String {
    let mut text = String::from("layer0(N, L) :- numlist(1, N, L).\n");
    for n in 1..=lines / 10 {
        let below = n / 2;
        let _ = writeln!(
            text,
            "layer{n}(N, L) :- layer{below}(N, M), wrap{n}(M, W), build{n}(W, nil, T), flat{n}(T, L, []).
wrap{n}([], []).
wrap{n}([X|Xs], [item{n}(S, X)|Ys]) :- size{n}(Xs, 0, S), wrap{n}(Xs, Ys).
size{n}([], S, S).
size{n}([_|Xs], A, S) :- B is A + 1, size{n}(Xs, B, S).
build{n}([], T, T).
build{n}([X|Xs], T, U) :- build{n}(Xs, node{n}(T, X), U).
flat{n}(nil, L, L).
flat{n}(node{n}(T, item{n}(S, _)), [S|L], R) :- S mod 2 =:= 0, flat{n}(T, L, R).
flat{n}(node{n}(T, item{n}(S, _)), [odd|L], R) :- S mod 2 =:= 1, flat{n}(T, L, R)."
        );
    }
    text
}

/// The milliseconds that an engine takes to find the patterns of a program: at first, and after one clause has changed.
fn first_and_again(text: &str) -> [u128; 2] {
    let mut engine = oldt::Engine::new();
    [text.to_owned(), text.replace("flat100(nil, L, L).", "flat100(nil, L, [end|L]).")].map(|version| {
        engine.load_text("generated", &version).expect("the program loads");
        let start = Instant::now();
        engine.patterns(&[], None).expect("the analysis ends");
        start.elapsed().as_millis()
    })
}

pub fn print_generated(settings: &Settings) {
    println!(
        "\n| generated lines | infer ms | MB | patterns ms | after an edit ms | check ms |\n|--:|--:|--:|--:|--:|--:|"
    );
    for lines in GENERATED_LINES {
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("generated_{lines}.pl"));
        let text = generated(lines);
        std::fs::write(&file, &text).expect("the program is written under `target`");
        let [infer, check] = ["infer", "check"].map(|command| best(oldt(&[command], &file), settings));
        let megabytes = infer.peak_bytes / 1_000_000;
        let [first, again] = first_and_again(&text);
        println!("| {lines} | {} | {megabytes} | {first} | {again} | {} |", milliseconds(&infer), milliseconds(&check));
    }
}

/// The queries of the termination tests, by what is true of them. Those that are marked `open` terminate.
pub fn print_termination(settings: &Settings) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/termination/textbook.pl");
    let text = std::fs::read_to_string(&file).expect("the tests are there");
    println!("\n| termination | queries | proved | median ms | slowest ms |\n|---|--:|--:|--:|--:|");
    for (truth, marks) in [("terminates", &["terminates", "open"][..]), ("loops", &["loops"])] {
        let queries = text.lines().filter_map(|line| line.strip_prefix("%? ")?.split_once(' '));
        let judge = |(_, goal)| best(oldt(&["-e", &format!("??- {goal} using termination.")], &file), settings);
        let mut runs: Vec<Measurement> = queries.filter(|(mark, _)| marks.contains(mark)).map(judge).collect();
        let count = runs.len();
        runs.retain(|run| result(&run.output)["verdict"] == truth);
        runs.sort_by_key(|run| run.time);
        let times = [runs.len() / 2, runs.len() - 1].map(|rank| milliseconds(&runs[rank])).join(" | ");
        println!("| {truth} | {count} | {} | {times} |", runs.len());
    }
}
