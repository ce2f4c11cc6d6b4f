//! Automatic tabling on random left-recursive programs, against the same programs in plain Prolog.
//!
//! Where plain Prolog ends, the answers must be the same, in order and with duplicates. Where it is stopped by a bound
//! or an exception, its answers so far must be the first ones, apart from the repeats that a table is there to drop.

use fastrand::Rng;
use oldt::{Engine, Options, TableMode};
use std::collections::HashSet;

const PREDICATES: usize = 4;
const MAX_ANSWERS: usize = 12;
const PLAIN_INFERENCES: u64 = 600;

const HELPERS: &str = "
:- dynamic noted/1.
edge(0, 1). edge(1, 2). edge(1, a). edge(2, 0). edge(2, 0). edge(a, f(0)).
next(X, Y) :- integer(X), Y is X + 1.
note(X) :- copy_term(X, Y, _), numbervars(Y, 0, _), ( noted(Y) -> true ; assertz(noted(Y)) ).
shown(Term, Text) :- cyclic_term(Term), !, Text = cyclic.
shown(Term, Text) :- copy_term(Term, Copy, _), numbervars(Copy, 0, _), format(atom(Text), '~q', [Copy]).
";

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn constant(random: &mut Rng) -> &'static str {
    pick(random, &["0", "0", "1", "2", "3", "a", "f(0)"])
}

/// Goals that get `Y` from `Z`. `lower` is a predicate that cannot call the one that they are for.
fn step(random: &mut Rng, any: &str, lower: Option<&str>) -> String {
    match (random.usize(..18), lower) {
        (0..=2, _) => "edge(Z, Y)".to_owned(),
        (3..=4, _) => "next(Z, Y)".to_owned(),
        (5, _) => "next(Z, Y), Y < 4".to_owned(),
        (6, _) => "Y = f(Z)".to_owned(),
        (7, _) => "( Z = 1 -> Y = a ; Y = 2 )".to_owned(),
        (8, _) => "( Z == 2 -> throw(two) ; next(Z, Y) )".to_owned(),
        (9, _) => "integer(Z), between(Z, inf, Y)".to_owned(),
        (10, _) => "( X = 0 -> Y = Z ; Y = 3 )".to_owned(),
        (11, _) => format!("{any}(Z, W), {any}(W, Y)"),
        (12, Some(lower)) => format!("once({lower}(Z, Y))"),
        (13, Some(lower)) => format!("edge(Z, Y), \\+ {lower}(Y, 1)"),
        (14, Some(lower)) => format!("( {lower}(Z, W), W \\== 0 -> Y = W ; Y = 0 )"),
        (15, _) => format!("{any}(X, W), W \\== Z, Y = W"),
        _ => format!("{any}(Z, Y)"),
    }
}

/// A clause of `p<number>`. The even and the odd predicate of each pair may call each other, and those of lower pairs.
fn clause(random: &mut Rng, number: usize) -> String {
    let head = format!("p{number}");
    let first = if random.bool() { head.clone() } else { format!("p{}", random.usize(..=number | 1)) };
    let any = format!("p{}", random.usize(..=number | 1));
    let lower = (number >= 2).then(|| format!("p{}", random.usize(..2)));
    let step = step(random, &any, lower.as_deref());
    let key = constant(random);
    match random.usize(..20) {
        0..=2 => format!("{head}({key}, {}).", constant(random)),
        3..=4 => format!("{head}(_, {key})."),
        5 => format!("{head}(X, X)."),
        6..=7 => format!("{head}(X, Y) :- edge(X, Y)."),
        8..=11 => format!("{head}(X, Y) :- {first}(X, Z), {step}."),
        12 => format!("{head}({key}, Y) :- {first}({key}, Z), X = {key}, {step}."),
        13 => format!("{head}(X, Y) :- ( X = Y ; {first}(_, Z), {step} )."),
        14 => format!("{head}(X, Y) :- {first}(Y, X)."),
        15 => format!("{head}(f(X), {key}) :- {first}({key}, f(X))."),
        16 => format!("{head}(f(X), Y) :- {first}(Y, f(X))."),
        17 => format!("{head}(X, Y) :- {first}(X, Y)."),
        18 => format!("{head}(X, f(Y)) :- {first}(X, Y)."),
        _ => format!("{head}(X, Y) :- edge(X, Z), {step}."),
    }
}

fn program(random: &mut Rng) -> String {
    let mut text = HELPERS.to_owned();
    for number in 0..PREDICATES {
        // Plain Prolog gets nowhere unless it comes to an answer before it comes to the recursion.
        if random.usize(..4) > 0 {
            let start =
                pick(random, &["(_, 0)", "(X, X)", "(X, Y) :- edge(X, Y)", "(X, Y) :- member(X-Y, [0-1, 0-1, 1-a])"]);
            text += &format!("p{number}{start}.\n");
        }
        for _ in 0..random.usize(1..4) {
            text += &clause(random, number);
            text += "\n";
        }
    }

    let callee = random.usize(..PREDICATES);
    text + &format!(
        ":- table first/2, chain/2.
        first(X, Y) :- p{callee}(X, Y), Y \\== 0, acyclic_term(Y), !.
        chain(X, X).
        chain(X, Y) :- chain(X, Z), once(( p{callee}(Z, Y), Y \\== Z )), atomic(Y), Y @< 4.\n"
    )
}

/// A goal with the variables `X`, `Y` and `Z`.
fn query(random: &mut Rng) -> String {
    let mut call = |left: &str, right: &str| {
        let left = if random.bool() { left } else { constant(random) };
        let right = if random.usize(..4) > 0 { right } else { constant(random) };
        format!("p{}({left}, {right})", random.usize(..PREDICATES))
    };
    let goal = call("X", "Y");
    let other = call("Y", "Z");
    let value = constant(random);
    match random.usize(..17) {
        0 => format!("once({goal})"),
        1 => format!("once(( {goal}, Y == {value} ))"),
        2 => format!("( {goal}, Y \\== {value} -> Z = yes ; Z = no )"),
        3 => format!("\\+ ( {goal}, Y == {value} )"),
        4 => format!("{goal}, {other}"),
        5 => format!("{goal}, once({other})"),
        6 => format!("dif(Y, {value}), dif(X, 0), {goal}"),
        7 => format!("dif(X-Y, 0-{value}), {goal}, {other}"),
        8 => format!("freeze(Y, member(Z, [1, 2])), {goal}"),
        9 => format!("catch(( {goal}, Y == {value}, throw(found(X)) ), found(Z), true)"),
        10 => format!(
            "retractall(noted(_)), once(( {goal}, acyclic_term(X-Y), note(X-Y), Y == {value} )), findall(N, noted(N), Z)"
        ),
        11 => format!("first({value}, Y)"),
        12 => format!("chain({value}, Y)"),
        13 => format!("findall(X-Y, {goal}, Z)"),
        _ => goal,
    }
}

#[derive(Debug, PartialEq)]
enum End {
    Exhausted,
    Exception(String),
    /// By the bound on inferences or on answers.
    Stopped,
}

/// The answers of a query, up to `count` different ones, and how it ended.
fn answers(engine: &mut Engine, goal: &str, count: usize) -> (Vec<String>, End) {
    let query = format!("catch(( {goal}, shown(X-Y-Z, Text) ), Ball, ( shown(Ball, Thrown), Text = none ))");
    let mut found = Vec::new();
    for answer in engine.query(&query).unwrap() {
        let Ok(answer) = answer else { return (found, End::Stopped) };
        let text = answer.get("Text").unwrap().to_string();
        if text == "none" {
            return (found, End::Exception(answer.get("Thrown").unwrap().to_string()));
        }
        found.push(text);
        if without_repeats(&found).len() >= count {
            return (found, End::Stopped);
        }
    }
    (found, End::Exhausted)
}

fn without_repeats(answers: &[String]) -> Vec<&String> {
    let mut seen = HashSet::new();
    answers.iter().filter(|&answer| seen.insert(answer)).collect()
}

fn engine(table_mode: TableMode, inferences: u64, program: &str) -> Engine {
    let mut options = Options::default();
    options.table_mode = table_mode;
    options.max_inferences = Some(inferences);
    let mut engine = Engine::with_options(&options);
    engine.load_text("random", program).unwrap();
    engine
}

#[test]
fn automatic_tabling_keeps_what_plain_prolog_does() {
    let mut ended = 0;
    let mut stopped = 0;
    let mut raised = 0;
    let mut not_raised = 0;
    for seed in 0..crate::seeds(80) {
        let random = &mut Rng::with_seed(seed);
        let mut log = program(random);
        let mut plain = engine(TableMode::Declared, PLAIN_INFERENCES, &log);
        let mut auto = engine(TableMode::Auto, 100 * PLAIN_INFERENCES, &log);

        // Each query meets the tables that the earlier ones have left, complete or not.
        for _ in 0..12 {
            let goal = query(random);
            let (expected, end) = answers(&mut plain, &goal, MAX_ANSWERS);
            let different = without_repeats(&expected);
            if end == End::Stopped && different.is_empty() {
                continue;
            }

            log += &format!("?- {goal}.\n");
            let count = if end == End::Stopped { different.len() } else { MAX_ANSWERS };
            let (found, auto_end) = answers(&mut auto, &goal, count);
            let found_different = without_repeats(&found);
            assert!(found_different.starts_with(&different), "seed {seed}: {found:?}, not {expected:?}\n{log}");
            match end {
                End::Exhausted => {
                    assert_eq!((found, auto_end), (expected, end), "seed {seed}\n{log}");
                    ended += 1;
                }
                End::Stopped => stopped += 1,
                End::Exception(_) if auto_end == end && found_different == different => raised += 1,
                // A tabled call without variables is not retried, and so misses an exception of its later clauses.
                End::Exception(_) => not_raised += 1,
            }
        }
    }
    assert!(ended > 50 && stopped > 50, "too few queries were compared: {ended} ended, {stopped} did not");
    assert!(raised > 10 * not_raised, "{raised} exceptions were raised alike, and {not_raised} were not");
}

#[test]
fn tables_give_the_same_answers_under_the_debugger_and_the_profiler() {
    let mut compared = 0;
    for seed in 0..crate::seeds(30) {
        let random = &mut Rng::with_seed(seed);
        let text = program(random);
        let goals: Vec<String> = (0..8).map(|_| query(random)).collect();
        let mut unwatched = engine(TableMode::All, 5 * PLAIN_INFERENCES, &text);

        // A watched table passes its answers on one by one, which takes other inferences, so a limit ends the comparison.
        let outcomes = goals.iter().map(|goal| answers(&mut unwatched, goal, MAX_ANSWERS));
        let is_within_limit =
            |(found, end): &(Vec<String>, End)| *end != End::Stopped || without_repeats(found).len() == MAX_ANSWERS;
        let expected: Vec<_> = outcomes.take_while(is_within_limit).collect();
        compared += expected.len();

        for setup in ["debug", "leash(-all), trace", "system:'$start_profile'"] {
            let mut watched = engine(TableMode::All, 100 * PLAIN_INFERENCES, &text);
            watched.set_error_output(std::io::sink());
            crate::run(&mut watched, setup);
            for (goal, expected) in goals.iter().zip(&expected) {
                assert_eq!(&answers(&mut watched, goal, MAX_ANSWERS), expected, "seed {seed}, {setup}: {goal}\n{text}");
            }
        }
    }
    assert!(compared > 50, "only {compared} queries were compared");
}
