//! A project that has been checked before must find just what a new one finds, whatever has been edited.

use fastrand::Rng;
use oldt::{Engine, Hints, Project, ProjectReport};
use std::collections::BTreeSet;
use std::fmt::Write;
use tempfile::TempDir;

/// Working programs, most edits of which give findings or hints.
const PROGRAMS: [&str; 6] = [
    include_str!("../../benches/mutation/programs/calculator.pl"),
    include_str!("../../benches/mutation/programs/encoding.pl"),
    include_str!("../../benches/mutation/programs/numbers.pl"),
    include_str!("../../benches/mutation/programs/routes.pl"),
    include_str!("../../benches/mutation/programs/sorting.pl"),
    include_str!("../../benches/mutation/programs/trees.pl"),
];

/// Lines that bear on the whole program. `P` stands for the name of one of its predicates.
const ADDITIONS: [&str; 14] = [
    ":- dynamic P/2.",
    ":- table P/2.",
    ":- table P/3.",
    ":- op(700, xfx, P).",
    ":- set_prolog_flag(double_quotes, codes).",
    ":- set_prolog_flag(unknown, fail).",
    ":- use_module(absent).",
    "%! P(+In, -Out) is det.",
    "note(X) :- assertz(P(X, stored)).",
    "note(X) :- nb_setval(last, X), P(X, _).",
    "note(X) :- setarg(1, X, changed), P(X, _).",
    "note(X) :- \\+ P(X, _), Y is random(6), print(Y).",
    "note(G) :- call(G, P).",
    "P(_, _) :- !.",
];

/// Some files, and a project that is told of each change to them.
struct Editing {
    folder: TempDir,
    project: Project,
    files: Vec<(&'static str, String)>,
}

impl Editing {
    fn new(files: Vec<(&'static str, String)>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { project: Project::new(&Engine::new(), [folder.path()]), folder, files }
    }

    /// Checks the present texts, and insists that a new project agrees.
    fn check(&mut self) -> ProjectReport {
        let mut fresh = Project::new(&Engine::new(), [self.folder.path()]);
        let [found, expected] = [&mut self.project, &mut fresh].map(|project| {
            for (name, text) in &self.files {
                project.set_buffer(self.folder.path().join(name), text);
            }
            project.check(&project.programs().unwrap(), &[], Hints::Report).unwrap()
        });
        let texts = String::from_iter(self.files.iter().map(|(name, text)| format!("% {name}\n{text}\n")));
        assert_eq!(found, expected, "{texts}");
        found
    }
}

fn words(text: &str) -> Vec<&str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty()).collect()
}

/// Deletes, copies or changes a clause, or adds a line.
fn edited(text: &str, random: &mut Rng) -> String {
    let mut clauses: Vec<String> = text.split_inclusive(".\n").map(str::to_owned).collect();
    let position = random.usize(..clauses.len());
    let other = random.choice(&clauses).unwrap().clone();
    let clause = clauses[position].clone();
    match random.usize(..8) {
        0 if clauses.len() > 1 => _ = clauses.remove(position),
        1 => clauses.insert(position, other),
        2 | 3 => {
            let name = other.lines().find(|line| !line.starts_with('%')).and_then(|line| words(line).first().copied());
            let addition = random.choice(ADDITIONS).unwrap().replace('P', name.unwrap_or("p"));
            clauses.insert(position, addition + "\n");
        }
        4 => clauses[position] = clause.replacen(":-", ":- !,", 1),
        _ => {
            let old = random.choice(words(&clause)).unwrap_or(".");
            let new = random.choice(words(&clause).into_iter().chain(["[]", "0", "odd", "_"]).collect::<Vec<_>>());
            let (start, _) = random.choice(Vec::from_iter(clause.match_indices(old))).unwrap_or((0, old));
            clauses[position] = clause[..start].to_owned() + &clause[start..].replacen(old, new.unwrap(), 1);
        }
    }
    clauses.concat()
}

#[test]
fn random_edits_give_the_findings_of_a_new_check() {
    let mut codes = BTreeSet::new();
    for seed in crate::seeds().step_by(20) {
        // One program in three files.
        let mut random = Rng::with_seed(seed);
        let program = random.choice(PROGRAMS).unwrap().replace("\r\n", "\n");
        let middle = program[..program.len() / 2].rfind(".\n").unwrap() + 2;
        let mut editing = Editing::new(vec![
            ("main.pl", ":- consult(first).\n:- consult(second).\n".to_owned()),
            ("first.pl", program[..middle].to_owned()),
            ("second.pl", program[middle..].to_owned()),
        ]);
        editing.check();

        // Most edits are taken back, so that the program goes on being nearly right.
        for _ in 0..8 {
            let file = random.usize(1..3);
            let new = edited(&editing.files[file].1, &mut random);
            let old = std::mem::replace(&mut editing.files[file].1, new);
            codes.extend(editing.check().report.findings.iter().map(|finding| finding.code));
            if random.usize(..3) > 0 {
                editing.files[file].1 = old;
            }
        }
    }
    assert!(codes.len() >= 5, "the edits have only led to {codes:?}");
}

#[test]
fn a_clause_that_was_in_order_is_looked_at_again_when_its_surroundings_change() {
    let cases = [
        // What a callee gives, what a caller passes, whether a test may change its outcome, and a declaration.
        ("next(Y) :- value(X), Y is X + 1.", "value(1).", "value(one).", "type"),
        (
            "area(square(S), A) :- A is S * S.\narea(disc(R), A) :- A is 3 * R * R.\nshow(S) :- area(S, A), print(A).",
            "main :- show(square(1)), show(disc(1)).",
            "main :- member(S, [square(1), disc(1), line(1)]), show(S).",
            "missing-case",
        ),
        ("p(X) :- X > 1, !.\np(X) :- X > 2, print(X).", "roll(Y) :- Y is random(6).", "", "unreachable"),
        ("count(0).\nreset :- retract(count(_)).", ":- dynamic count/1.", "", "permission"),
    ];
    for (kept, before, after, code) in cases {
        let mut editing = Editing::new(vec![("main.pl", format!("{before}\n{kept}"))]);
        assert_eq!(editing.check().report.findings, [], "{before}");
        editing.files[0].1 = format!("{after}\n{kept}");
        let findings = editing.check().report.findings;
        assert!(findings.iter().any(|finding| finding.code == code), "{after}: {findings:?}");
    }
}

#[test]
fn an_edit_may_move_the_step_at_which_the_budget_ends() {
    let layers = |last: usize| {
        let mut text =
            String::from("main :- first, second.\nfirst :- start(X), print(X).\nsecond :- step0(f(g(1)), _).\n");
        writeln!(text, "start(X) :- {}X = 1.", "between(1, 2, _), ".repeat(last)).unwrap();
        for n in 0..100 {
            writeln!(
                text,
                "step{n}(T, U) :- {}use{n}(T, {n}), step{}(T, U).",
                "atom(a), T = f(_), ".repeat(100),
                n + 1
            )
            .unwrap();
            writeln!(text, "use{n}(f(g(X)), N) :- X < N.").unwrap();
        }
        text + "step100(T, T) :- T = f(g(a)).\n"
    };
    let mut editing = Editing::new(vec![("main.pl", String::new())]);
    for last in [0, 300, 1] {
        editing.files[0].1 = layers(last);
        assert!(editing.check().report.notes.iter().any(|note| note.contains("too costly")));
    }
}
