//! Seeded random programs: what is judged to terminate must, and every witness must not.

use super::{judge, runs_on};
use fastrand::Rng;

/// `T` stands for a term, `V` for a variable, `K` for a small integer and `P` for a predicate.
#[rustfmt::skip]
const STRUCTURAL: &[&str] = &[
    "P(V, V)", "P(V, V)", "P(V, V)", "P(T, T)", "P(V, T)", "V = T", "!", "V \\== V", "\\+ P(V, V)", "nonvar(V)",
    "(P(V, V) -> true ; P(V, T))", "findall(V, P(V, V), V)", "append(V, V, V)", "select(V, V, V)",
];
#[rustfmt::skip]
const NUMERIC: &[&str] = &[
    "X > K", "X < Y", "Y >= K", "X =\\= K", "X =< Y", "!", "Z is X - 1, P(Z, Y)", "Z is X + 1, P(Z, Y)", "P(Y, X)",
    "Z is Y - X, P(X, Z)", "Z is X // 2, P(Z, Y)", "Z is X mod 3, P(Y, Z)", "Z is abs(X) - 1, P(Z, K)",
    "(X =< K -> true ; U is X - 2, P(U, Y))", "(X =:= Y -> true ; U is X + 1, P(U, Y))", "between(1, X, U), P(U, Y)",
];
const TERMS: &[&str] = &["V", "V", "V", "V", "[]", "a", "s(V)", "s(s(V))", "[V|V]", "[a|V]", "f(V, V)"];
const INPUTS: &[(&str, &[&str])] = &[
    ("ground", &["[]", "a", "s(a)", "s(s([]))", "[a]", "[a, a]", "[[], s(a)]", "f(a, [])", "f(s(a), [a])"]),
    ("list", &["[]", "[_]", "[a, _]", "[S, S]", "[s(_)]"]),
    ("any", &["_", "S", "[a|_]", "s(S)", "a"]),
    ("int", &["-3", "-1", "0", "1", "2", "5"]),
];

fn expand(random: &mut Rng, template: &str) -> String {
    let part = |letter| match letter {
        'T' => {
            let term = TERMS[random.usize(..TERMS.len())];
            expand(random, term)
        }
        'V' => ["X", "Y", "Z", "U"][random.usize(..4)].to_owned(),
        'K' => random.i32(0..3).to_string(),
        'P' => format!("p{}", random.u8(..3) / 2),
        _ => letter.to_string(),
    };
    template.chars().map(part).collect()
}

fn program(random: &mut Rng, is_numeric: bool) -> String {
    let (goals, heads) = match is_numeric {
        true => (NUMERIC, ["(X, Y)", "(X, Y)", "(X, Y)"]),
        false => (STRUCTURAL, ["(T, T)", "([X|Y], T)", "(s(X), T)"]),
    };
    let mut text = String::from(if random.u8(..4) == 0 { ":- table p0/2.\n" } else { "" });
    for name in ["p0", "p1"] {
        if is_numeric && random.bool() {
            text += &expand(random, &format!("{name}(K, _) :- !.\n"));
        }
        for _ in 0..2 {
            let body: Vec<&str> = (0..random.usize(..4)).map(|_| goals[random.usize(..goals.len())]).collect();
            let clause =
                format!("{name}{} :- {}.\n", heads[random.usize(..3)], [body, vec!["true"]].concat().join(", "));
            text += &expand(random, &clause);
        }
    }
    text
}

#[test]
fn verdicts_hold_on_the_machine() {
    // Set `OLDT_SEEDS` to `START..END` for a longer search.
    let seeds = std::env::var("OLDT_SEEDS").unwrap_or("0..240".to_owned());
    let (start, end) = seeds.split_once("..").unwrap();
    let (mut proved, mut refuted) = (0, 0);
    for seed in start.parse::<u64>().unwrap()..end.parse().unwrap() {
        let (mut random, is_numeric) = (Rng::with_seed(seed), seed % 3 == 0);
        let program = program(&mut random, is_numeric);
        let [(first, firsts), (second, seconds)] =
            [(); 2].map(|()| INPUTS[if is_numeric { 3 } else { random.usize(..3) }]);
        let query = format!("p0(A :: {first}, B :: {second})");
        let inference = judge(&program, &query);
        let context = format!("seed {seed}\n{program}??- {query} using termination.\n{inference}");
        if let Some(witness) = &inference.witness {
            refuted += 1;
            assert!(runs_on(&program, witness, 5_000), "{context}");
        } else if inference.verdict.as_deref() == Some("terminates") {
            proved += usize::from(inference.notes.iter().any(|note| note.starts_with('p')));
            for _ in 0..8 {
                let goal = format!("p0({}, {})", random.choice(firsts).unwrap(), random.choice(seconds).unwrap());
                assert!(!runs_on(&program, &goal, 3_000_000), "{goal} runs on: {context}");
            }
        }
    }
    assert!(proved > 20 && refuted > 20, "only {proved} recursions were proved and {refuted} refuted");
}

/// A tabled recursion over a small graph, whose table may keep only some answers, or may be given up.
fn tabled_program(random: &mut Rng) -> String {
    let mode = random.choice(["_", "first", "last", "last", "min", "max"]).unwrap();
    let mut text = format!(":- table p(_, {mode}).\np(a, a).\n");
    for _ in 0..random.usize(2..6) {
        let [from, to] = [(); 2].map(|()| random.choice(["a", "b", "c"]).unwrap());
        text += &format!("e({from}, {to}).\n");
    }
    let rules = [
        "p(X, Y) :- p(X, Z), e(Z, Y).",
        "p(X, Y) :- e(X, Z), p(Z, Y).",
        "p(X, Y) :- p(Z, Y), e(Z, X).",
        "p(X, _) :- p(X, _).",
    ];
    for _ in 0..2 {
        text += &format!("{}\n", random.choice(rules).unwrap());
    }
    let start = random.choice(["true", "true", "true", "untable(p/2)", "table(p(_, last))"]).unwrap();
    text + &format!("run(X, Y) :- {start}, p(X, Y).\n")
}

#[test]
fn tables_that_are_judged_to_complete_do() {
    let mut proved = 0;
    for seed in 0..150 {
        let program = tabled_program(&mut Rng::with_seed(seed));
        if judge(&program, "run(X :: atom, Y :: var)").verdict.as_deref() == Some("terminates") {
            proved += 1;
            assert!(!runs_on(&program, "run(a, _)", 100_000), "seed {seed}\n{program}");
        }
    }
    assert!(proved > 20, "only {proved} were proved");
}
