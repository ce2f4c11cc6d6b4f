//! Folders of programs, as repositories have them.

use oldt::{Engine, Error, Hints, Options, Project, ProjectProgram};
use std::fs;
use std::path::Path;
use std::time::Duration;
use tempfile::TempDir;

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let file = folder.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
    }
    folder
}

fn inside(top: &Path, file: impl AsRef<Path>) -> String {
    file.as_ref().strip_prefix(top).unwrap().to_str().unwrap().replace('\\', "/")
}

/// Each diagnostic and finding as `file:line code`.
fn remarks(top: &Path, project: &Project, entries: &[&str]) -> Vec<String> {
    let checked = project.check(&project.programs().unwrap(), entries, Hints::Omit).unwrap();
    let diagnostics = checked.diagnostics.iter().map(|found| (found.location.as_ref().unwrap(), found.code));
    let findings = checked.report.findings.iter().map(|found| (&found.location, found.code));
    diagnostics.chain(findings).map(|(at, code)| format!("{}:{} {code}", inside(top, &at.file), at.line)).collect()
}

/// Checks a folder. It must have these programs, each given by its starts, and these remarks.
#[track_caller]
fn check(files: &[(&str, &str)], programs: &[&str], expected: &[&str]) {
    let folder = folder(files);
    let top = folder.path();
    let project = Project::new(&Engine::new(), [top]);
    let starts =
        |program: &ProjectProgram| program.starts.iter().map(|file| inside(top, file)).collect::<Vec<_>>().join(" ");
    assert_eq!(project.programs().unwrap().iter().map(starts).collect::<Vec<_>>(), programs);
    assert_eq!(remarks(top, &project, &[]), expected);
}

#[test]
fn exercises_do_not_see_each_other() {
    let files = [
        ("ex1.pl", ":- op(700, xfx, likes).\nann likes bob.\nparent(a, b).\nmain."),
        ("ex2.pl", "likes(a).\nparent(c, d).\nmain :- parent(c, _)."),
        ("ex3.pl", "main :- parent(_, _)."),
        ("ex4.pl", "ann likes cy."),
    ];
    check(&files, &["ex1.pl", "ex2.pl", "ex3.pl", "ex4.pl"], &["ex4.pl:1 syntax", "ex3.pl:1 undefined"]);
}

#[test]
fn parts_are_checked_in_the_program_that_loads_them() {
    let load = ":- op(700, xfx, costs).
        :- prolog_load_context(directory, D), atom_concat(D, '/lib', L), asserta(user:file_search_path(shop, L)).
        :- ['src/a', src/b]. :- ensure_loaded(shop(c)). :- load_files(['src/d'], []). :- include('src/e.inc').
        :- use_module(lib/all).";
    let files = [
        ("z_load.pl", load),
        ("src/a.pl", "a :- b, x costs _."),
        ("src/b.pl", "b :- c, d, e, inner.\nx costs 1."),
        ("lib/c.pl", "c :- d."),
        ("src/d.pl", ":- ensure_loaded('../lib/c').\nd :- missing."),
        ("src/e.inc", "e :- x costs Unused."),
        ("lib/all.pl", ":- module(all, []).\n:- reexport(inner)."),
        ("lib/inner.pl", ":- module(inner, [inner/0]).\ninner."),
    ];
    check(&files, &["z_load.pl"], &["src/d.pl:2 undefined", "src/e.inc:1 singleton"]);
}

#[test]
fn a_cycle_is_one_program() {
    let files = [("a.pl", ":- ensure_loaded(b).\na :- b."), ("b.pl", ":- consult(a).\nb.\nc :- a, missing.")];
    check(&files, &["a.pl"], &["b.pl:3 undefined"]);
}

#[test]
fn a_shared_file_has_each_finding_once() {
    let files = [
        ("one/main.pl", ":- consult('../common').\n:- initialization(main, main).\nmain :- common.\nhook."),
        ("two/main.pl", ":- consult(common).\n:- initialization(main).\nmain :- other."),
        ("common.pl", "common :- hook.\nother :- missing.\nbroken(."),
    ];
    check(&files, &["one/main.pl", "two/main.pl"], &["common.pl:3 syntax", "common.pl:2 undefined"]);
}

#[test]
fn one_program_is_enough_for_a_hint_that_a_call_shows() {
    let folder = folder(&[
        ("a.pl", ":- [max].\nmain :- max(1, 2, M), !, print(M)."),
        ("b.pl", ":- [max].\nmain :- findall(M, max(2, 1, M), All), print(All)."),
        ("max.pl", "max(X, Y, X) :- X >= Y.\nmax(_, Y, Y)."),
    ]);
    let project = Project::new(&Engine::new(), [folder.path()]);
    let findings = |programs: &[ProjectProgram]| project.check(programs, &[], Hints::Report).unwrap().report.findings;
    let programs = project.programs().unwrap();
    assert_eq!(findings(&programs[..1]), []);
    assert_eq!(findings(&programs), findings(&programs[1..]));
    assert!(findings(&programs).iter().any(|found| found.location.file.ends_with("max.pl")));
}

#[test]
fn a_pack_finds_its_libraries_and_its_tests_hide_nothing() {
    let files = [
        ("pack.pl", "name(geo).\nauthor(a, b).\ntitle(t).\nauthor(c, d)."),
        ("prolog/geo.pl", ":- module(geo, [area/1]).\n:- use_module(library(geo/units)).\narea(A) :- 1 in A, missing."),
        ("prolog/geo/units.pl", ":- module(units, [in/2, op(700, xfx, in)]).\nX in X."),
        ("test/all.pl", ":- use_module(library(geo)).\n:- halt."),
        ("examples/demo.pl", ":- use_module(library(geo)).\ndemo :- area(_), aera(_)."),
    ];
    let programs = ["examples/demo.pl", "prolog/geo.pl", "test/all.pl"];
    check(&files, &programs, &["examples/demo.pl:2 undefined", "prolog/geo.pl:3 undefined"]);
}

#[test]
fn a_test_is_loaded_behind_what_it_tests() {
    let unit = ":- begin_tests(unit).\nhelp :- a, b.\ntest(it) :- help.\n:- end_tests(unit).";
    let files = [
        ("load.pl", ":- [a, b]."),
        ("a.pl", "a :- b."),
        ("b.pl", "b.\nc :- missing."),
        ("a.plt", unit),
        ("tests/whole.pl", "whole :- a, b, absent."),
        ("tests/only_a.pl", ":- consult('../a')."),
        ("tests/run.pl", ":- consult('../load').\n:- halt."),
    ];
    let programs = ["load.pl", "load.pl a.plt", "load.pl tests/whole.pl", "tests/only_a.pl", "tests/run.pl"];
    check(&files, &programs, &["b.pl:2 undefined", "tests/whole.pl:1 undefined"]);
}

#[test]
fn the_tests_beside_a_module_see_all_of_it() {
    let files = [
        ("db.pl", ":- module(db, []).\nprivate."),
        ("db.plt", ":- begin_tests(db).\nhelp :- private, missing.\n:- end_tests(db)."),
    ];
    check(&files, &["db.pl", "db.pl db.plt"], &["db.plt:2 undefined"]);
}

#[test]
fn an_example_may_supply_what_a_part_needs() {
    let files =
        [("engine.pl", "solve :- board(_).\nbug :- missing."), ("examples/small.pl", ":- ['../engine'].\nboard(1).")];
    check(&files, &["examples/small.pl"], &["engine.pl:2 undefined"]);
}

#[test]
fn files_that_only_a_run_would_load_are_parts_too() {
    let files = [
        ("main.pl", ":- initialization(start).\nstart :- [a], maplist(consult, [b]).\nshared."),
        ("a.pl", "a :- b, shared."),
        ("b.pl", "b :- shared."),
    ];
    check(&files, &["main.pl a.pl b.pl"], &[]);

    let files = [
        ("load.pl", ":- expand_file_name('src/*.pl', Files), maplist(consult, Files)."),
        ("src/a.pl", "a :- b."),
        ("src/b.pl", "b."),
    ];
    check(&files, &["load.pl src/a.pl src/b.pl"], &[]);

    let files = [
        ("menu.pl", ":- if(true).\n:- consult(fast).\n:- else.\n:- consult(slow).\n:- endif.\nshared."),
        ("fast.pl", "solve :- shared."),
        ("slow.pl", "solve :- shared, Unused = 1."),
    ];
    let folder = folder(&files);
    let project = Project::new(&Engine::new(), [folder.path()]);
    assert_eq!(remarks(folder.path(), &project, &[]), ["slow.pl:1 singleton"]);
}

#[test]
fn two_versions_of_a_module_are_both_checked() {
    let files = [
        ("main.pl", ":- if(true).\n:- use_module(fast).\n:- else.\n:- use_module(slow).\n:- endif."),
        ("fast.pl", ":- module(solver, [])."),
        ("slow.pl", ":- module(solver, []).\nsolve :- missing."),
    ];
    check(&files, &["main.pl", "slow.pl"], &["slow.pl:2 undefined"]);
}

#[test]
fn only_prolog_that_is_in_sight_is_checked() {
    let faulty = "p :- missing.";
    let files = [
        ("build.pl", "#!/usr/bin/perl\nprint 1;"),
        ("tool.pl", "use strict;\nmy $x = f(1).\n  'a';\nprint $x;"),
        ("app.pro", "QT += core\nSOURCES += main.cpp"),
        ("Makefile", "all:\n\tswipl"),
        ("run", "#!/usr/bin/env swipl\np :- missing."),
        (".hidden/a.pl", faulty),
        (".gitignore", "# built\nout/\n/top.pl\n*_gen.pl\n!kept_gen.pl\n"),
        ("out/a.pl", "supplied(Unused)."),
        ("top.pl", faulty),
        ("src/top.pl", ":- ['../out/a'].\np :- supplied(1)."),
        ("src/a_gen.pl", faulty),
        ("src/kept_gen.pl", faulty),
        ("src/.ignore", "old.*"),
        ("src/old.pl", faulty),
    ];
    check(&files, &["run", "src/kept_gen.pl", "src/top.pl"], &["run:2 undefined", "src/kept_gen.pl:1 undefined"]);
}

#[test]
fn a_subfolder_is_checked_with_the_loader_above_it() {
    let folder = folder(&[
        (".git/HEAD", ""),
        ("load.pl", ":- [src/a, lib/b].\nbug(Unused)."),
        ("src/a.pl", "a :- b, missing."),
        ("lib/b.pl", "b.\nb(Unused)."),
    ]);
    let project = Project::new(&Engine::new(), [folder.path().join("src")]);
    assert_eq!(remarks(folder.path(), &project, &[]), ["src/a.pl:1 undefined"]);
}

#[test]
fn checking_has_no_effects_and_one_program_does_not_end_it() {
    let folder = folder(&[("loop.pl", ":- repeat, fail."), ("z.pl", "p :- missing.")]);
    let top = folder.path();
    let open = format!("open({:?}, write, S), close(S)", top.join("written"));
    fs::write(top.join("script.pl"), format!(":- {open}.\n:- initialization(({open})).\n:- halt(3).")).unwrap();

    let mut options = Options::default();
    options.max_inferences = Some(100_000);
    options.timeout = Some(Duration::from_secs(600));
    let project = Project::new(&Engine::with_options(&options), [top]);
    assert_eq!(remarks(top, &project, &[]), ["loop.pl:1 limit", "z.pl:1 undefined"]);
    assert!(!top.join("written").exists());
}

#[test]
fn an_entry_is_for_the_programs_that_define_it() {
    let folder =
        folder(&[("a.pl", "main :- used.\nused :- missing.\nunused :- absent."), ("b.pl", "other :- missing.")]);
    let project = Project::new(&Engine::new(), [folder.path()]);
    assert_eq!(remarks(folder.path(), &project, &["main"]), ["a.pl:2 undefined"]);
    assert!(matches!(project.check(&project.programs().unwrap(), &["mian"], Hints::Omit), Err(Error::Invalid(_))));
}

#[test]
fn buffers_stand_in_for_files() {
    let folder = folder(&[("main.pl", ":- [part].\nmain :- part."), ("part.pl", "part :- missing.")]);
    let top = folder.path();
    let mut project = Project::new(&Engine::new(), [top]);
    project.set_buffer(top.join("part.pl"), ":- [new/file].\r\npart :- fresh(_).");
    project.set_buffer(top.join("new/file.pl"), "fresh(1).\nlost(Unused).");
    assert_eq!(remarks(top, &project, &[]), ["new/file.pl:2 singleton"]);

    let (mut engine, _) = project.load(&project.programs().unwrap()[0]).unwrap();
    assert!(engine.run("main").unwrap());
    project.remove_buffer(top.join("part.pl"));
    assert_eq!(remarks(top, &project, &[]), ["new/file.pl:2 singleton", "part.pl:1 undefined"]);
}
