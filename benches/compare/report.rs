//! The results, as Markdown tables.

use crate::systems::Measurement;

/// A run, or why it does not count.
pub type Outcome = Result<Measurement, String>;

pub struct Row {
    pub name: String,
    pub oldt: Outcome,
    pub swipl: Option<Outcome>,
    pub gplc: Option<Outcome>,
}

pub fn print_heading(suite: &str) {
    println!("\n| {suite} | oldt ms | swipl ms | gplc ms | oldt ÷ swipl | oldt ÷ gplc | oldt MB | swipl MB |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
}

pub fn print_means(rows: &[Row]) {
    let ratios = |peer: usize| Vec::from_iter(rows.iter().filter_map(|row| row.ratios()[peer]));
    let mean = |peer: usize| ratio_text(geometric_mean(&ratios(peer)));
    if rows.len() > 1 {
        println!("| geometric mean | | | | {} | {} | | |", mean(0), mean(1));
    }
}

pub fn print_scaling_heading() {
    println!("\n| scaling | work × | ms | larger ms | time × | MB | larger MB |\n|---|--:|--:|--:|--:|--:|--:|");
}

pub fn print_scaling(name: &str, factor: u32, runs: &[Outcome; 2]) {
    let growth = match runs {
        [Ok(small), Ok(large)] => format!("{:.1}", large.time.div_duration_f64(small.time)),
        _ => String::new(),
    };
    let [times, memory] = [time_text, memory_text].map(|text| runs.each_ref().map(|run| text(Some(run))).join(" | "));
    println!("| {name} | {factor} | {times} | {growth} | {memory} |");
}

pub fn geometric_mean(ratios: &[f64]) -> Option<f64> {
    let logarithms = ratios.iter().map(|ratio| ratio.ln());
    (!ratios.is_empty()).then(|| (logarithms.sum::<f64>() / ratios.len() as f64).exp())
}

pub fn ratio_text(ratio: Option<f64>) -> String {
    ratio.map_or_else(String::new, |ratio| format!("{ratio:.*}", if ratio < 0.05 { 3 } else { 2 }))
}

pub fn time_text(outcome: Option<&Outcome>) -> String {
    match outcome.map(|outcome| outcome.as_ref().map(|run| run.time.as_secs_f64() * 1e3)) {
        Some(Ok(milliseconds)) => format!("{milliseconds:.*}", usize::from(milliseconds < 100.0)),
        Some(Err(fault)) => format!("**{fault}**"),
        None => String::new(),
    }
}

pub fn memory_text(outcome: Option<&Outcome>) -> String {
    let run = outcome.and_then(|outcome| outcome.as_ref().ok());
    run.map_or_else(String::new, |run| format!("{:.0}", run.peak_bytes as f64 / 1e6))
}

impl Row {
    fn ratios(&self) -> [Option<f64>; 2] {
        [&self.swipl, &self.gplc]
            .map(|peer| Some(self.oldt.as_ref().ok()?.time.div_duration_f64(peer.as_ref()?.as_ref().ok()?.time)))
    }

    pub fn print(&self) {
        let (oldt, swipl) = (Some(&self.oldt), self.swipl.as_ref());
        let times = [oldt, swipl, self.gplc.as_ref()].map(time_text).join(" | ");
        let (ratios, memory) = (self.ratios().map(ratio_text).join(" | "), [oldt, swipl].map(memory_text).join(" | "));
        println!("| {} | {times} | {ratios} | {memory} |", self.name);
    }
}
