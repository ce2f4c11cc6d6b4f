//! The `datalog` workloads, beside the same rules in Ascent, which compiles them to Rust.

use crate::report::{geometric_mean, memory_text, ratio_text, time_text};
use crate::systems::System;
use crate::workloads::Workload;
use crate::{Settings, best_of, best_run, write};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Builds `benches/ascent`, and returns the executable.
fn build_peer() -> Option<PathBuf> {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/ascent/Cargo.toml");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ascent");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--release", "--locked", "--manifest-path"]).arg(manifest);
    let is_built = cargo.arg("--target-dir").arg(&folder).status().is_ok_and(|status| status.success());
    is_built.then(|| folder.join("release/ascent-peer"))
}

/// Prints the table, and tells whether every answer was right.
pub fn print(workloads: &[Workload], settings: &Settings) -> bool {
    let peer = settings.has_peers.then(build_peer).flatten();
    println!("\n| datalog | oldt ms | Ascent ms | oldt ÷ Ascent | oldt MB | Ascent MB |\n|---|--:|--:|--:|--:|--:|");

    let mut ratios = Vec::new();
    let mut all_agree = true;
    for workload in workloads {
        let own = best_run(System::Oldt, workload, &write(workload), settings);
        let other = peer.as_ref().map(|peer| best_of(Command::new(peer).arg(&workload.name), workload.runs, settings));
        let runs = [Some(&own), other.as_ref()];
        for run in runs.into_iter().flatten() {
            all_agree &= run.as_ref().is_ok_and(|run| Some(&run.output) == workload.expected.as_ref());
        }

        let times = runs.map(|run| Some(run?.as_ref().ok()?.time));
        let ratio = times[0].zip(times[1]).map(|(own, other)| own.div_duration_f64(other));
        ratios.extend(ratio);
        let times = runs.map(time_text).join(" | ");
        println!("| {} | {times} | {} | {} |", workload.name, ratio_text(ratio), runs.map(memory_text).join(" | "));
    }
    println!("| geometric mean | | | {} | | |", ratio_text(geometric_mean(&ratios)));
    all_agree
}
