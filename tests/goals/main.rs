//! Runs tables of goals: those in `iso/` with ISO's rules, and those in `swi/` with the default ones.
//!
//! A line is `Goal  ==>  Outcome`, perhaps with `  % remark` after it. The lines of a file run in order in one engine,
//! in which `Folder` is an empty directory. An outcome is `false`, or these joined by ` ; `:
//!
//! - an answer: `true`, or the bindings as `writeq/1` writes them, without the variables that stay free, and any
//!   pending goals;
//! - `! Formal` for the exception `error(Formal, _)`, or `! throw(Ball)` for another;
//! - `...` if there are more than twelve answers.
//!
//! `prints "text", ` comes first if the goal writes anything.
//!
//! The outcomes are those of SWI-Prolog 9.0.4 and, in `iso/`, GNU Prolog 1.4.5 as well. Where the two differ, the
//! remark is `swi` or `gnu` for the one that is followed. Any other remark says why neither is.

use oldt::{Answer, Engine, Notation, Options};
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

const MAX_ANSWERS: usize = 12;

/// A clause is compiled, and `call/1` is interpreted. Both must give the same outcomes, and so must the debugger.
const RUNNERS: &str = "
    called(Goal) :- call(Goal).
    compiled(Goal) :-
        retractall(compiled_goal(_)),
        term_variables(Goal, Variables),
        (   catch(assertz((compiled_goal(Variables) :- Goal)), _, fail)
        ->  compiled_goal(Variables)
        ;   call(Goal)
        ).
    debugged(Goal) :- debug, compiled(Goal).
    :- dynamic(compiled_goal/1).
    thrown(Ball, Thrown) :- ( Ball = error(Formal, _) -> Thrown = Formal ; Thrown = throw(Ball) ).
";

#[derive(Clone, Default)]
struct Printed(Arc<Mutex<Vec<u8>>>);

impl Write for Printed {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

fn show(answer: &Answer, notation: Notation<'_>) -> String {
    let bound = answer.bindings().map(|(name, value)| (name, notation.term(value))).filter(|(_, value)| value != "_");
    let shown: Vec<String> = bound
        .filter(|(name, _)| *name != "Folder")
        .map(|(name, value)| if name == "Thrown" { format!("! {value}") } else { format!("{name} = {value}") })
        .chain(answer.pending_goals().iter().map(|goal| notation.term(goal)))
        .collect();
    if shown.is_empty() { "true".to_owned() } else { shown.join(", ") }
}

fn outcome(engine: &mut Engine, printed: &Printed, query: &str) -> String {
    let mut answers: Vec<String> = match engine.query(query) {
        Ok(mut answers) => (0..=MAX_ANSWERS)
            .map_while(|_| {
                let answer = answers.next()?;
                Some(answer.map_or_else(|error| error.to_string(), |answer| show(&answer, answers.notation())))
            })
            .collect(),
        Err(error) => vec![error.to_string()],
    };
    if let Some(surplus) = answers.get_mut(MAX_ANSWERS) {
        *surplus = "...".to_owned();
    }
    let answers = if answers.is_empty() { "false".to_owned() } else { answers.join(" ; ") };
    let text = String::from_utf8(std::mem::take(&mut printed.0.lock().unwrap())).unwrap();
    if text.is_empty() { answers } else { format!("prints {text:?}, {answers}") }
}

/// The lines of a table whose outcome is not the expected one.
fn faults(table: &Path, iso: bool, runner: &str) -> Vec<String> {
    let mut options = Options::default();
    (options.iso, options.system_access, options.timeout) = (iso, true, Some(Duration::from_secs(120)));
    let (mut engine, printed) = (Engine::with_options(&options), Printed::default());
    engine.set_output(printed.clone());
    assert_eq!(engine.load_text("runners", RUNNERS).unwrap(), []);
    let folder = tempfile::tempdir().unwrap();
    let folder_name = folder.path().display().to_string().replace('\\', "/");
    let mut faults = Vec::new();
    for (line, number) in std::fs::read_to_string(table).unwrap().lines().zip(1..) {
        if line.is_empty() || line.starts_with('%') {
            continue;
        }
        let (goal, rest) = line.split_once("  ==>  ").unwrap_or((line, ""));
        let expected = rest.rsplit_once("  % ").map_or(rest, |(expected, _)| expected);
        let query = format!("Folder = '{folder_name}', catch({runner}(({goal})), _Ball, thrown(_Ball, Thrown))");
        let found = outcome(&mut engine, &printed, &query);
        if found != expected {
            faults.push(format!("{}:{number}: {goal}\n  {runner}: {found}\n  expected: {expected}", table.display()));
        }
    }
    faults
}

fn check(folder: &str, runner: &str) {
    let tables = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/goals").join(folder).read_dir().unwrap();
    let faults: Vec<_> = tables.flat_map(|table| faults(&table.unwrap().path(), folder == "iso", runner)).collect();
    assert!(faults.is_empty(), "{} goals went wrong:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn iso_goals_called() {
    check("iso", "called");
}

#[test]
fn iso_goals_compiled() {
    check("iso", "compiled");
}

#[test]
fn swi_goals_called() {
    check("swi", "called");
}

#[test]
fn swi_goals_compiled() {
    check("swi", "compiled");
}

#[test]
fn iso_goals_debugged() {
    check("iso", "debugged");
}

#[test]
fn swi_goals_debugged() {
    check("swi", "debugged");
}
