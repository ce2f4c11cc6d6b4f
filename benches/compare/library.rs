//! How much `oldt infer` says of real programs: the files of SWI-Prolog's `library/`, and some larger packages and
//! applications, each analysed by itself.

use crate::Settings;
use crate::analyses::{items, typed_positions};
use crate::systems;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

const FOLDER: &str = "/usr/lib/swi-prolog/library";

/// Packages in the subfolders of that library.
const PACKAGES: [&str; 12] = [
    "clp/bounds.pl",
    "clp/clpb.pl",
    "clp/clpq.pl",
    "clp/simplex.pl",
    "http/html_write.pl",
    "http/http_header.pl",
    "http/json.pl",
    "latex2html/latex2html.pl",
    "lynx/html_text.pl",
    "pldoc/doc_wiki.pl",
    "semweb/rdf_turtle_write.pl",
    "semweb/rdfa.pl",
];

/// Applications, where Debian's swi-prolog-test, swi-prolog-doc and logol install them.
const APPLICATIONS: [&str; 3] = [
    "/usr/lib/swi-prolog/test/Tests/xsb/ptq/ptq.P",
    "/usr/lib/swi-prolog/xpce/prolog/contrib/rubik/rubik.pl",
    "/usr/share/logol/prolog/logol.pl",
];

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

fn library_files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "pl") && !file.ends_with("INDEX.pl"));
    files.sort();
    files
}

/// Prints a row for the library and one for the programs. `OLDT_BINARY` names another build of `oldt` to measure, such as an earlier one.
pub fn print_shares(settings: &Settings) {
    let folder = std::env::var_os("SWI_PROLOG_LIBRARY").map_or(FOLDER.into(), PathBuf::from);
    let files = library_files(&folder);
    if files.is_empty() {
        return eprintln!("SWI-Prolog's library is left out: install swi-prolog-nox, or set SWI_PROLOG_LIBRARY.");
    }

    let packages = PACKAGES.iter().map(|file| folder.join(file));
    let programs: Vec<PathBuf> = packages.chain(APPLICATIONS.map(PathBuf::from)).collect();
    println!("\n| | files analysed | with no type | typed | det or semidet | seconds |\n|---|--:|--:|--:|--:|--:|");
    print_row("library", &files, settings);
    print_row("programs", &programs, settings);
}

/// A file that is not installed counts as not analysed.
fn print_row(name: &str, files: &[PathBuf], settings: &Settings) {
    let binary = std::env::var_os("OLDT_BINARY").unwrap_or(env!("CARGO_BIN_EXE_oldt").into());
    let mut totals = Totals::default();
    for file in files.iter().filter(|file| file.exists()) {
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
    println!(
        "| {name} | {} of {} | {blank_files} | {:.1}% of {positions} | {:.1}% of {predicates} | {:.1} |",
        totals.files,
        files.len(),
        100.0 * typed as f64 / positions as f64,
        100.0 * deterministic as f64 / predicates as f64,
        time.as_secs_f64(),
    );
}
