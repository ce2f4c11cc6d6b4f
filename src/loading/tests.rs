//! Loading for analysis, and the codes of diagnostics.

use super::{goals, load_file, new_machine, requests};
use crate::builtins::host::{Diagnostic, Host, Inspection};
use crate::builtins::io;
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::syntax::Location;
use crate::term::Functor;
use tempfile::TempDir;

struct Loaded {
    machine: Box<Machine>,
    folder: TempDir,
}

/// Loads the first file. `FOLDER` in a text stands for the folder that they are in.
fn load(files: &[(&str, &str)], inspection: Option<Inspection>) -> Loaded {
    let mut machine = new_machine();
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text.replace("FOLDER", folder.path().to_str().unwrap())).unwrap();
    }
    let printed = std::fs::File::create(folder.path().join("printed")).unwrap();
    io::set_user_error(&mut machine, Box::new(printed.try_clone().unwrap()));
    io::set_user_output(&mut machine, Box::new(printed));
    *machine.state() = Host { has_system_access: true, inspection, ..Host::default() };
    machine.begin_task();
    load_file(&mut machine, &folder.path().join(files[0].0)).unwrap();
    io::flush(&mut machine);
    Loaded { machine, folder }
}

fn inspect(files: &[(&str, &str)]) -> Loaded {
    load(files, Some(Inspection::default()))
}

impl Loaded {
    fn inspection(&mut self) -> Inspection {
        self.machine.state::<Host>().inspection.take().unwrap()
    }

    fn diagnostics(&mut self) -> Vec<(&'static str, usize, usize)> {
        let summary = |found: &Diagnostic| {
            let Location { line, column, .. } = found.location.clone().unwrap();
            (found.code, line, column)
        };
        self.machine.state::<Host>().diagnostics.iter().map(summary).collect()
    }

    fn defines(&mut self, name: &str) -> bool {
        let program = &mut self.machine.program;
        let functor = Functor::new(program.atoms.intern(name), 0);
        let predicate = program.resolve(ModuleId::USER, functor);
        program[predicate].is_defined()
    }
}

#[test]
fn an_inspected_text_has_no_effects() {
    let text = "\
        :- write(out), format(user_error, err, []), print_message(error, format(oops, [])).
        :- open('FOLDER/made', write, S), close(S).
        :- getenv('PATH', _), assertz(saw_environment).
        :- halt(3).
        :- repeat, catch((repeat, fail), _, true), fail.
        :- initialization(assertz(initialized)).
        :- initialization(assertz(initialized), now).
        :- initialization(assertz(initialized), main).
        term_expansion(trap, _) :- repeat, fail.
        trap.
        last.";
    let mut loaded = inspect(&[("a.pl", text)]);
    assert_eq!(std::fs::read_to_string(loaded.folder.path().join("printed")).unwrap(), "");
    assert!(!loaded.folder.path().join("made").exists());
    let defined = ["saw_environment", "initialized", "trap", "last"].map(|name| loaded.defines(name));
    assert_eq!(defined, [false, false, true, true]);
    assert_eq!(loaded.diagnostics(), []);
    let inspection = loaded.inspection();
    assert_eq!(inspection.unfinished.iter().map(|place| place.line).collect::<Vec<_>>(), [2, 3, 4, 5, 10]);
    assert_eq!(inspection.initializations.len(), 3);
}

#[test]
fn an_inspection_reads_sources_and_records_those_that_are_missing() {
    let text = "\
        :- use_module(m).
        :- include(part).
        :- use_module(library(clpqr)).
        :- use_module(gone, [p/1, q/2 as r]).
        :- use_module(library(lists), [append/3, no_such/1]).";
    let mut loaded = inspect(&[
        ("a.pl", text),
        ("m.pl", ":- module(m, [exported/0]). :- halt. exported."),
        ("part.pl", "included."),
    ]);
    assert!(loaded.defines("exported") && loaded.defines("included"));
    assert_eq!(loaded.diagnostics(), []);

    let Inspection { unresolved, missing_exports, .. } = loaded.inspection();
    let atoms = &loaded.machine.program.atoms;
    let found = unresolved.iter().map(|import| {
        let names = import.predicates.as_ref().map(|all| all.iter().map(|one| atoms.name(one.name)).collect());
        (import.file.as_str(), names, import.location.as_ref().unwrap().line)
    });
    let expected = [("library(clpqr)", None, 3), ("gone", Some(vec!["p", "r"]), 4)];
    assert_eq!(found.collect::<Vec<_>>(), expected);

    let missing = missing_exports.iter().map(|export| (atoms.name(export.functor.name), export.location.line));
    assert_eq!(missing.collect::<Vec<_>>(), [("no_such", 5)]);
}

#[test]
fn an_inspection_consults_a_file_once() {
    let mut loaded = inspect(&[("a.pl", ":- [b], [b]. :- [b]."), ("b.pl", ":- initialization(true).")]);
    assert_eq!(loaded.inspection().initializations.len(), 1);
}

#[test]
fn diagnostics_have_a_code_and_a_place() {
    let text = "\
:- module(m, [none/0]).
p(1, Lone).
q(1) :- 1.
r :- a b.
s.
p(2, 2).
:- fail.
:- throw(oops).
:- else.";
    let expected = [
        ("singleton", 2, 6),
        ("clause", 3, 1),
        ("syntax", 4, 8),
        ("discontiguous", 6, 1),
        ("directive-failed", 7, 1),
        ("directive-error", 8, 1),
        ("conditional", 9, 1),
        ("export", 1, 1),
    ];
    assert_eq!(load(&[("a.pl", text)], None).diagnostics(), expected);
}

#[test]
fn the_goals_without_a_budget_are_those_that_load() {
    let mut names: Vec<&str> = requests::BUILTINS.iter().map(|row| row.name_and_arity().0).collect();
    names.sort();
    names.dedup();
    assert_eq!(names, goals::LOADING_GOALS);
}
