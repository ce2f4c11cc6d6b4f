//! The same workloads with native code and with `--no-jit`.

use crate::report::{geometric_mean, ratio_text};
use crate::systems::{self, System};
use crate::workloads::Workload;
use crate::{Settings, write};
use std::time::Duration;

const ROUNDS: usize = 3;

/// Prints a row for each workload, and tells whether all ran and gave the same answers both ways.
pub fn print(workloads: &[Workload], settings: &Settings) -> bool {
    println!(
        "\n| native | native ms | bytecode ms | elapsed ÷ bytecode | processor ÷ bytecode |\n|---|--:|--:|--:|--:|"
    );
    let mut all_agree = true;
    for suite in workloads.chunk_by(|one, next| one.suite == next.suite) {
        let mut elapsed_ratios = Vec::new();
        let mut processor_ratios = Vec::new();
        for workload in suite {
            let times = compare(workload, false, settings)
                .and_then(|elapsed| Ok((elapsed, compare(workload, true, settings)?)));
            match times {
                Ok((elapsed, processor)) => {
                    let ratios = [elapsed, processor].map(|[native, bytecode]| native.div_duration_f64(bytecode));
                    let [native, bytecode] = elapsed.map(|time| time.as_millis());
                    println!("| {} | {native} | {bytecode} | {:.2} | {:.2} |", workload.name, ratios[0], ratios[1]);
                    elapsed_ratios.push(ratios[0]);
                    processor_ratios.push(ratios[1]);
                }
                Err(problem) => {
                    println!("| {} | {problem} | | | |", workload.name);
                    all_agree = false;
                }
            }
        }
        let [elapsed, processor] = [elapsed_ratios, processor_ratios].map(|ratios| ratio_text(geometric_mean(&ratios)));
        println!("| {}, geometric mean | | | {elapsed} | {processor} |", suite[0].suite);
    }
    all_agree
}

/// The best times with native code and without. The two take turns, so that a slow moment of the machine hits both.
fn compare(workload: &Workload, uses_cpu_time: bool, settings: &Settings) -> Result<[Duration; 2], String> {
    let file = write(workload);
    let mut best = [Duration::MAX; 2];
    for _ in 0..if settings.runs_once { 1 } else { ROUNDS } {
        let mut outputs = Vec::new();
        for (time, flag) in best.iter_mut().zip([None, Some("--no-jit")]) {
            let run = systems::measure(System::Oldt.prepare(workload, &file)?.args(flag), 0, uses_cpu_time)?;
            *time = run.time.min(*time);
            outputs.push(run.output);
        }
        if outputs[0] != outputs[1] {
            return Err("another answer".to_owned());
        }
    }
    Ok(best)
}
