//! `oldt infer` without an entry, against real runs in which a private predicate is called in a roundabout way.

use crate::seeds;
use fastrand::Rng;
use serde_json::Value;
use std::path::Path;
use std::process::{Command, Output, Stdio};

/// `hidden/1` is called with an integer by name. Each program also calls it with the atom `odd`.
const CLAUSES: &str = "
:- module(app, [anchor/0, go/2]).
:- dynamic user:kept/1.
:- meta_predicate give(1, -), relay(1, -), keep(1), lend(1, 1).
anchor :- hidden(1).
hidden(X) :- write(user_error, called(X)).
give(Closure, Closure).
relay(Closure, Out) :- pack(Closure, [Out]).
pack(Item, [Item]).
keep(Closure) :- assertz(user:kept(Closure)).
lend(Closure, Borrower) :- call(Borrower, Closure).
";

/// Each has a clause or a directive, the goal that stands for `$Goal` in it, and a goal that a caller outside runs.
const WAYS: &[[&str; 3]] = &[
    ["go(X, _) :- $Goal.", "at_halt(hidden(X))", "go(odd, _)"],
    ["go(G, _) :- $Goal.", "at_halt(G)", "go(hidden(odd), _)"],
    [":- at_halt($Goal).", "hidden(odd)", "true"],
    [":- initialization(main, main).\nmain(_) :- $Goal.", "hidden(odd)", "true"],
    [":- initialization($Goal).", "hidden(odd)", "true"],
    [":- $Goal.", "hidden(odd)", "true"],
    [":- $Goal.", "maplist(hidden, [odd])", "true"],
    [":- $Goal.", "(atom_concat(hid, den, Name), call(Name, odd))", "true"],
    [":- $Goal.", "keep(hidden)", "kept(C), call(C, odd)"],
    [":- $Goal.", "nb_setval(key, app:hidden)", "nb_getval(key, C), call(C, odd)"],
    ["go(C, _) :- $Goal.", "C = app:hidden", "go(C, _), call(C, odd)"],
    ["go(C, _) :- $Goal.", "(context_module(M), C = M:hidden)", "go(C, _), call(C, odd)"],
    ["go(C, _) :- $Goal.", "give(hidden, C)", "go(C, _), call(C, odd)"],
    ["go(C, _) :- $Goal.", "relay(hidden, C)", "go(C, _), call(C, odd)"],
    ["go(C, _) :- $Goal.", "(member(Name, [hidden]), give(Name, C))", "go(C, _), call(C, odd)"],
    ["go(C, _) :- $Goal.", "maplist(give, [hidden], [C])", "go(C, _), call(C, odd)"],
    ["go(_, _) :- $Goal.", "keep(hidden)", "go(_, _), kept(C), call(C, odd)"],
    [":- meta_predicate go(1, ?).\ngo(G, _) :- $Goal.", "lend(hidden, G)", "go([C]>>call(C, odd), _)"],
    [":- meta_predicate go(1, ?).\ngo(G, _) :- $Goal.", "(call(G, Name), call(Name, odd))", "go(=(hidden), _)"],
    ["go(Text, List) :- $Goal.", "format(Text, List)", "go('~@', [hidden(odd)])"],
    ["go(Text, G) :- $Goal.", "format(atom(_), Text, [G])", "go('~@', hidden(odd))"],
    ["go(Text, X) :- $Goal.", "format(Text, [hidden(X)])", "go('~@', odd)"],
    ["go(Text, G) :- $Goal.", "maplist(format(Text), [[G]])", "go('~@', hidden(odd))"],
    ["go(Text, G) :- $Goal.", "maplist(format(user_output), [Text], [[G]])", "go('~@', hidden(odd))"],
    ["go(Text, List) :- $Goal.", "debug(topic, Text, List)", "debug(topic), go('~@', [hidden(odd)])"],
    ["go(G, _) :- $Goal.", "format('~@', [G])", "go(hidden(odd), _)"],
];

/// Each calls `$Goal`, and keeps its bindings.
const WRAPPERS: &[&str] = &[
    "$Goal",
    "once($Goal)",
    "call($Goal)",
    "catch($Goal, _, fail)",
    "( fail ; $Goal )",
    "( $Goal -> true )",
    "setup_call_cleanup(true, $Goal, true)",
    "with_output_to(string(_), $Goal)",
];

fn oldt(arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_oldt"));
    command.args(arguments).args(["--timeout", "60"]).stdin(Stdio::null()).output().unwrap()
}

fn admits_odd(description: &str) -> bool {
    description.split('|').any(|one| ["any", "nonvar", "ground", "atomic", "atom", "odd"].contains(&one))
}

#[test]
fn every_real_call_of_a_private_predicate_has_a_pattern() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("private_predicate.pl");
    let file = path.to_str().unwrap();
    for seed in seeds(3 * WAYS.len() as u64) {
        let mut random = Rng::with_seed(seed);
        let [clause, goal, outside] = WAYS[seed as usize % WAYS.len()];
        let mut goal = format!("({goal})");
        for _ in 0..random.usize(..3) {
            goal = WRAPPERS[random.usize(..WRAPPERS.len())].replace("$Goal", &goal);
        }
        let fallback = if clause.contains("go(") { "" } else { "go(_, _)." };
        let program = format!("{CLAUSES}{}\n{fallback}\n", clause.replace("$Goal", &goal));
        std::fs::write(&path, &program).unwrap();

        let run = oldt(&[file, "-g", outside]);
        assert!(String::from_utf8_lossy(&run.stderr).contains("called(odd)"), "it does not run: {program}\n{run:?}");

        let output = String::from_utf8(oldt(&["infer", file, "--patterns", "--format", "json"]).stdout).unwrap();
        let inferred: Value = serde_json::from_str(output.lines().last().unwrap()).unwrap();
        let hidden = inferred["predicates"].as_array().unwrap().iter().find(|one| one["name"] == "app:hidden/1");
        let mut patterns = hidden.unwrap()["patterns"].as_array().unwrap().iter();
        assert!(patterns.any(|one| admits_odd(one["call"][0].as_str().unwrap())), "seed {seed}\n{program}\n{output}");
    }
}
