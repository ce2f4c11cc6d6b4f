//! The programs that are timed.

use crate::systems::System;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Where Debian's `gprolog-doc` puts the classic programs. The variable `CLASSIC_PROGRAMS` names another folder.
const CLASSIC_FOLDER: &str = "/usr/share/doc/gprolog-doc/examples/ExamplesPl";

/// With the iterations that take SWI-Prolog about a second.
const CLASSIC: &[(&str, usize)] = &[
    ("boyer", 20),
    ("browse", 16),
    ("cal", 40),
    ("chat_parser", 60),
    ("crypt", 1000),
    ("ham", 20),
    ("meta_qsort", 2000),
    ("nand", 500),
    ("nrev", 20),
    ("poly_10", 200),
    ("qsort", 15000),
    ("queens", 10),
    ("queensn", 4),
    ("query", 2000),
    ("reducer", 250),
    ("sdda", 5000),
    ("sendmore", 100),
    ("tak", 60),
    ("zebra", 200),
];

/// Edits that give every system the same work: SWI-Prolog compiles `string/1` as its own type test whatever the program
/// defines, `query` does nothing unless it is called with `fail`, and `sdda` nothing unless it prints.
const CLASSIC_EDITS: &[(&str, &str, &str)] = &[
    ("chat_parser", "string(", "test_string("),
    ("query", "query(fail)", "query(false)"),
    ("sdda", "true).\n\n%%%", "entry_exit_modes_list(Procs, ExitModes, Entries)).\n\n%%%"),
];

const FACTS: u64 = 1_000_000;
const ROWS: u64 = 10_000_000;

#[derive(Clone, Copy)]
pub enum Task {
    /// Start, and run `true`.
    Start,
    /// Load the program, and run `main/0`.
    Main,
}

enum Text {
    None,
    Own(String),
    Classic {
        file: PathBuf,
        iterations: usize,
    },
    Facts(u64),
    /// A CSV file with so many rows of two columns, and a program that loads it.
    Rows(u64),
}

pub struct Workload {
    pub suite: &'static str,
    pub name: String,
    pub task: Task,
    pub systems: &'static [System],
    pub is_iso: bool,
    pub expected: Option<String>,
    /// The best of at most so many runs counts.
    pub runs: usize,
    text: Text,
}

/// Suite by suite.
pub fn all() -> Vec<Workload> {
    let start = Workload { task: Task::Start, runs: 50, ..Workload::new("starting", "true", Text::None) };
    own("tabling")
        .chain(own("updates"))
        .chain(classic())
        .chain(own("general"))
        .chain(constraints())
        .chain([facts(FACTS), rows(ROWS), start])
        .collect()
}

fn constraints() -> impl Iterator<Item = Workload> {
    own("constraints").map(|workload| Workload { systems: &[System::Oldt, System::Swipl, System::Gplc], ..workload })
}

fn facts(count: u64) -> Workload {
    Workload { expected: Some(count.to_string()), ..Workload::new("loading", "facts", Text::Facts(count)) }
}

fn rows(count: u64) -> Workload {
    let workload = Workload::new("loading", "csv", Text::Rows(count));
    Workload { systems: &[System::Oldt], expected: Some(count.to_string()), ..workload }
}

/// A workload, and the same with so many times the work.
pub struct Scaled {
    pub sizes: [Workload; 2],
    pub factor: u32,
}

/// A program says how it is made larger in a comment: `% Work times 10: OLD => NEW; OLD => NEW`.
pub fn scaled() -> Vec<Scaled> {
    let enlarge = |small: Workload| {
        let Text::Own(text) = &small.text else { return None };
        let (factor, edits) = text.lines().find_map(|line| line.strip_prefix("% Work times "))?.split_once(": ")?;
        let edits = edits.split("; ").filter_map(|edit| edit.split_once(" => "));
        let text = edits.fold(text.clone(), |text, (old, new)| text.replace(old, new));
        let large = Workload::new("scaling", &small.name, Text::Own(text));
        Some(Scaled { factor: factor.parse().ok()?, sizes: [small, large] })
    };
    let loading = Scaled { sizes: [Workload { suite: "scaling", ..facts(FACTS / 10) }, facts(FACTS)], factor: 10 };
    own("tabling").chain(own("general")).filter_map(enlarge).chain([loading]).collect()
}

fn programs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs")
}

/// Each says in a comment what it prints.
pub fn own(suite: &'static str) -> impl Iterator<Item = Workload> {
    let mut files: Vec<_> = programs().join(suite).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files.into_iter().map(move |file| {
        let text = fs::read_to_string(&file).unwrap();
        let expected = text.lines().find_map(|line| line.strip_prefix("% Prints: ")).map(str::to_owned);
        let name = file.file_stem().unwrap().display().to_string();
        Workload { expected, ..Workload::new(suite, &name, Text::Own(text)) }
    })
}

pub fn classic() -> impl Iterator<Item = Workload> {
    let folder = std::env::var_os("CLASSIC_PROGRAMS").map_or(CLASSIC_FOLDER.into(), PathBuf::from);
    if !folder.is_dir() {
        eprintln!("The classic programs are left out: install gprolog-doc, or set CLASSIC_PROGRAMS.");
    }
    CLASSIC.iter().filter_map(move |&(name, iterations)| {
        let file = Some(folder.join(name).with_extension("pl")).filter(|file| file.is_file())?;
        Some(Workload {
            systems: &[System::Oldt, System::Swipl, System::Gplc],
            is_iso: matches!(name, "reducer" | "sdda"),
            ..Workload::new("classic", name, Text::Classic { file, iterations })
        })
    })
}

impl Workload {
    fn new(suite: &'static str, name: &str, text: Text) -> Self {
        let (name, systems) = (name.to_owned(), &[System::Oldt, System::Swipl]);
        Self { suite, name, task: Task::Main, systems, is_iso: false, expected: None, runs: 3, text }
    }

    pub fn full_name(&self) -> String {
        format!("{}/{}", self.suite, self.name)
    }

    /// Returns the file to load. It is left there, for profiling.
    pub fn write_to(&self, folder: &Path) -> io::Result<PathBuf> {
        fs::create_dir_all(folder)?;
        let copy = folder.join(&self.name).with_extension("pl");
        let mut out = BufWriter::new(File::create(&copy)?);
        match &self.text {
            Text::None => {}
            Text::Own(text) => out.write_all(text.as_bytes())?,
            Text::Classic { file, iterations } => {
                fs::copy(programs().join("classic_driver.pl"), folder.join("common.pl"))?;
                let edits = CLASSIC_EDITS.iter().filter(|edit| edit.0 == self.name);
                let text = edits.fold(fs::read_to_string(file)?, |text, (_, old, new)| text.replace(old, new));
                writeln!(out, "{text}\niterations({iterations}).")?;
            }
            Text::Facts(count) => write_facts(&mut out, *count)?,
            Text::Rows(count) => {
                write_rows(&copy.with_extension("csv"), *count)?;
                writeln!(out, ":- load_facts(order/2, '{}.csv').", self.name)?;
                writeln!(out, "main :- predicate_property(order(_, _), number_of_clauses(N)), write(N), nl.")?;
            }
        }
        out.flush().map(|()| copy)
    }
}

fn write_rows(file: &Path, count: u64) -> io::Result<()> {
    let mut out = BufWriter::new(File::create(file)?);
    writeln!(out, "id,customer")?;
    for id in 1..=count {
        writeln!(out, "{id},customer{}", id * 7919 % 500_009)?;
    }
    out.flush()
}

fn write_facts(out: &mut impl Write, count: u64) -> io::Result<()> {
    for id in 1..=count {
        writeln!(out, "sale({id}, customer{}, 'Item {}', {}).", id * 7919 % 50_021, id % 997, id * id % 10_007)?;
    }
    writeln!(out, "main :- sale(Id, _, _, _), Id =:= {count}, write(Id), nl.")
}
