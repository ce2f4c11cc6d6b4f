//! The command line.

use crate::facts::Facts;
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use oldt::{Options, TableMode};
use std::path::PathBuf;
use std::time::Duration;

/// A tabled Prolog that runs programs (?-) and infers what they do (??-).
///
/// Without -g or -e, it loads the files and starts the REPL.
#[derive(Parser)]
#[command(version, disable_help_subcommand = true, after_help = "Exit status: 0 true, 1 false, 2 error.")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// Prolog files to load
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Run GOAL once, print only what it prints, and halt
    #[arg(short = 'g', long = "goal", value_name = "GOAL", allow_hyphen_values = true)]
    pub goals: Vec<String>,

    /// Print every answer to a ?- or ??- query, and halt; may be repeated
    #[arg(short = 'e', long = "query", value_name = "QUERY", allow_hyphen_values = true)]
    pub queries: Vec<String>,

    /// At the end, print the calls, the time and the tables of each predicate
    #[arg(long)]
    pub profile: bool,

    /// At the end, write the time of each chain of calls to FILE, as folded stacks for a flame graph
    #[arg(long, value_name = "FILE")]
    pub profile_stacks: Option<PathBuf>,

    #[command(flatten)]
    pub data: Data,

    #[command(flatten)]
    pub shared: Shared,

    /// Print a script that makes SHELL complete the arguments of oldt
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<clap_complete::Shell>,

    /// The value of the flag argv
    #[arg(last = true, value_name = "ARGUMENT")]
    pub argv: Vec<String>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the signature of every predicate that may be reached: its modes, types and determinism
    Infer(Infer),
    /// Run a goal, and test every real call and exit against the inferred patterns
    #[command(after_help = "Exit status: 0 all fit, 1 violation, 2 error.")]
    Audit(Audit),
    /// Report the defects of a program that are certain, without running it
    #[command(after_help = "Exit status: 0 clean, 1 findings, 2 error.")]
    Check(Check),
    /// Serve an editor, with the Language Server Protocol on standard input and output
    #[command(after_help = "Exit status: 0 after the editor has shut it down, otherwise 1.")]
    Lsp(Lsp),
}

#[derive(Args)]
pub struct Lsp {
    /// Use standard input and output, as it always does; some editors pass this
    #[arg(long)]
    pub stdio: bool,
}

#[derive(Args)]
pub struct Infer {
    /// Prolog files; their initialization goals do not run
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// Start from GOAL, written as after ??-; may be repeated [default: the exports, or every predicate]
    #[arg(long = "entry", value_name = "GOAL")]
    pub entries: Vec<String>,

    /// The analysis, as after `using`
    #[arg(long, value_name = "D")]
    pub domain: Option<String>,

    /// Print each way in which a predicate is called, and its exit, as the domains other than `types` always do
    #[arg(long)]
    pub patterns: bool,

    /// Print those patterns, and that of each goal in the source, as the domain `descriptive` always does
    #[arg(long)]
    pub sites: bool,

    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
pub struct Audit {
    /// Prolog files to load
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// The goal to run once
    #[arg(short = 'g', long, value_name = "GOAL", allow_hyphen_values = true)]
    pub goal: String,

    /// The analysis, as after `using`
    #[arg(long, value_name = "D")]
    pub domain: Option<String>,

    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
pub struct Check {
    /// The Prolog files of one program, or directories in which to find programs; initialization goals do not run
    #[arg(value_name = "PATH", required = true)]
    pub files: Vec<PathBuf>,

    /// Check GOAL, written as after ??-, and only what it may reach; may be repeated [default: every predicate]
    #[arg(long = "entry", value_name = "GOAL")]
    pub entries: Vec<String>,

    /// Also report hints: what is very likely wrong, judged by the program's own calls
    #[arg(long)]
    pub strict: bool,

    #[command(flatten)]
    pub data: Data,
}

/// The data files. This is no global flag, since then those after a subcommand would replace those before it.
#[derive(Args)]
pub struct Data {
    /// Load a file of CSV, TSV or JSON Lines as the facts of NAME; may be repeated
    ///
    /// FILE may be - for standard input. Options may follow it, as in 'edge=edges.csv,header(false),types([atom,integer])'.
    /// They are header, separator, decimal, types, columns, skip, encoding, format, quotes and escapes.
    #[arg(long, value_name = "NAME=FILE", value_parser = Facts::parse)]
    pub facts: Vec<Facts>,
}

/// The flags that every command takes.
#[derive(Args)]
pub struct Shared {
    /// How to print results
    #[arg(global = true, long, value_enum, default_value = "text")]
    pub format: Format,

    /// Which predicates to table
    #[arg(global = true, long, value_enum, default_value = "auto")]
    pub table: Table,

    /// Use strict ISO syntax, arithmetic and errors
    #[arg(global = true, long)]
    pub iso: bool,

    /// Run bytecode only, and make no native code
    #[arg(global = true, long)]
    pub no_jit: bool,

    /// Limit memory, as in 512M or 4G
    #[arg(global = true, long, value_name = "SIZE", default_value = "2G", value_parser = parse_size)]
    pub max_memory: usize,

    /// Limit the inferences of each query
    #[arg(global = true, long, value_name = "N")]
    pub max_inferences: Option<u64>,

    /// Limit the time of each query
    #[arg(global = true, long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,

    /// When to use colour; auto honours NO_COLOR, CLICOLOR, CLICOLOR_FORCE and TERM=dumb
    #[arg(global = true, long, value_enum, value_name = "WHEN", default_value = "auto")]
    pub color: Color,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    /// One object per line
    Json,
    /// A row for each answer to a ?- query
    Csv,
    /// A log of `oldt check` for code scanning, in SARIF 2.1.0
    Sarif,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Table {
    /// Those declared, and pure ones whose left recursion would never end
    Auto,
    /// Those under `:- table`
    Declared,
    /// Those declared, and every pure one
    All,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Color {
    Auto,
    Always,
    Never,
}

impl Arguments {
    /// Refuses a format that the command cannot write.
    pub fn checked(self) -> Result<Self, clap::Error> {
        let refusal = match (self.shared.format, &self.command) {
            (format, Some(Command::Lsp(_))) if format != Format::Text || self.has_work() => {
                "oldt lsp takes no files, goals, --facts, --profile or --format"
            }
            (Format::Csv, Some(_)) => "--format csv is for the answers to ?- queries",
            (Format::Sarif, command) if !matches!(command, Some(Command::Check(_))) => {
                "--format sarif is for oldt check"
            }
            _ => return Ok(self),
        };
        Err(Self::command().error(ErrorKind::ArgumentConflict, refusal))
    }

    /// Whether something is to be loaded, run or profiled besides a subcommand.
    fn has_work(&self) -> bool {
        let count = self.files.len() + self.goals.len() + self.queries.len() + self.data.facts.len();
        count > 0 || self.profile || self.profile_stacks.is_some()
    }

    /// The data files, whether they are named before a subcommand or after it.
    pub fn facts(&self) -> impl Iterator<Item = &Facts> {
        let of_subcommand = self.command.iter().flat_map(|command| match command {
            Command::Infer(Infer { data, .. })
            | Command::Audit(Audit { data, .. })
            | Command::Check(Check { data, .. }) => data.facts.as_slice(),
            Command::Lsp(_) => &[],
        });
        self.data.facts.iter().chain(of_subcommand)
    }

    /// The options of the engine.
    pub fn options(&self) -> Options {
        let shared = &self.shared;
        let mut options = Options::default();
        options.table_mode = match shared.table {
            Table::Auto => TableMode::Auto,
            Table::Declared => TableMode::Declared,
            Table::All => TableMode::All,
        };
        options.iso = shared.iso;
        options.jit = !shared.no_jit;
        options.max_memory = shared.max_memory;
        options.max_inferences = shared.max_inferences;
        options.timeout = shared.timeout;
        options.argv.clone_from(&self.argv);
        options.system_access = true;
        // These only analyse their files, so loading them must have no effects.
        options.inspect = matches!(self.command, Some(Command::Infer(_) | Command::Check(_) | Command::Lsp(_)));
        options
    }
}

/// Reads a number of bytes, such as `512M`.
fn parse_size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().trim_end_matches('B').trim_end_matches('I') {
        "" => 0,
        "K" => 10,
        "M" => 20,
        "G" => 30,
        _ => return Err(format!("`{unit}` is not a unit; use K, M or G")),
    };
    let number: f64 = number.trim().parse().map_err(|_| "expected a size such as 512M or 4G")?;
    let bytes = (number * f64::from(1 << shift)) as usize;
    if bytes >= 1 << 20 { Ok(bytes) } else { Err("the least is 1M".to_owned()) }
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".to_owned())
}
