//! How much `oldt infer` says of real programs: the files of SWI-Prolog's `library/`, each analysed by itself.

use crate::Settings;
use crate::analyses::{items, typed_positions};
use crate::systems;
use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

const FOLDER: &str = "/usr/lib/swi-prolog/library";

/// The seconds after which a file counts as not analysed.
const TIMEOUT: &str = "20";

/// Most files use something that oldt does not have, which is an error while loading.
const LOAD_ERROR: i32 = 2;

/// Sums over the files that have been analysed.
#[derive(Default)]
struct Totals {
    files: usize,
    /// The files with arguments of which not one is typed.
    blank_files: usize,
    typed: u64,
    positions: u64,
    predicates: usize,
    /// The predicates whose signature is `det` or `semidet`.
    deterministic: usize,
    time: Duration,
}

impl Totals {
    fn add(&mut self, signatures: &Value) {
        let [typed, positions] = typed_positions(signatures);
        self.files += 1;
        self.blank_files += usize::from(typed == 0 && positions > 0);
        self.typed += typed;
        self.positions += positions;

        for predicate in items(&signatures["predicates"]) {
            let determinism = predicate["signature"]["determinism"].as_str();
            self.predicates += 1;
            self.deterministic += usize::from(matches!(determinism, Some("det" | "semidet")));
        }
    }
}

fn files() -> Vec<PathBuf> {
    let folder = std::env::var_os("SWI_PROLOG_LIBRARY").map_or(FOLDER.into(), PathBuf::from);
    let mut files: Vec<PathBuf> = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "pl") && !file.ends_with("INDEX.pl"));
    files.sort();
    files
}

/// Prints one row. `OLDT_BINARY` names another build of `oldt` to measure, such as an earlier one.
pub fn print_shares(settings: &Settings) {
    let files = files();
    if files.is_empty() {
        return eprintln!("SWI-Prolog's library is left out: install swi-prolog-nox, or set SWI_PROLOG_LIBRARY.");
    }

    let binary = std::env::var_os("OLDT_BINARY").unwrap_or(env!("CARGO_BIN_EXE_oldt").into());
    let mut totals = Totals::default();
    for file in &files {
        let mut command = Command::new(&binary);
        command.arg("infer").arg(file).args(["--format", "json", "--timeout", TIMEOUT]);
        let Ok(run) = systems::measure(&mut command, LOAD_ERROR, settings.uses_cpu_time) else { continue };
        totals.time += run.time;
        let result = run.output.rfind("{\"domain\"").and_then(|start| serde_json::from_str(&run.output[start..]).ok());
        if let Some(signatures) = result {
            totals.add(&signatures);
        }
    }

    let Totals { blank_files, typed, positions, predicates, deterministic, time, .. } = totals;
    println!("\n| library files analysed | with no type | typed | det or semidet | seconds |\n|--:|--:|--:|--:|--:|");
    println!(
        "| {} of {} | {blank_files} | {:.1}% of {positions} | {:.1}% of {predicates} | {:.1} |",
        totals.files,
        files.len(),
        100.0 * typed as f64 / positions as f64,
        100.0 * deterministic as f64 / predicates as f64,
        time.as_secs_f64(),
    );
}
