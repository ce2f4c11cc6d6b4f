//! The analyses against real runs, on random programs that mix constraints with tests, cuts and unification.

use crate::seeds;
use fastrand::Rng;
use oldt::{Engine, Options};

const DOMAINS: &[&str] = &["types", "clauses", "ground", "modes", "descriptive", "depth(2)", "det", "termination"];

const PREDICATES: usize = 3;

/// In these, each `$` becomes a variable, `@` a variable or an integer, `~` a relation, and `&` a later predicate.
const GOALS: &[&str] = &[
    "$ #= @ + @",
    "$ #= @ - 1",
    "$ #= @ * @",
    "$ #= @ // @",
    "@ #= @",
    "@ ~ @",
    "@ ~ @",
    "@ + @ ~ @",
    "$ in 0..2",
    "[$, $] ins 0..2",
    "$ #<==> @ ~ @",
    "all_different([@, @])",
    "sum([@, @], ~, @)",
    "element($, [@, @], @)",
    "zcompare(_, @, @)",
    "Z in 0..1, Z #= $, label([Z])",
    "$ = @",
    "$ = @ + @",
    "member($, [0, 1])",
    "var($)",
    "nonvar($)",
    "integer($)",
    "$ \\= 1",
    "\\+ @ ~ @",
    "( @ ~ @ -> $ = 0 ; $ = 1 )",
    "( var($) -> $ = 0 ; $ = 1 )",
    "copy_term($, $)",
    "maplist(~(@), [$, @])",
    "!",
    "&(@, $)",
    "&($, @)",
    "&(@, @)",
];

fn expand(random: &mut Rng, pattern: &str, predicate: usize) -> String {
    let mut pick = |choices: &[&str]| choices[random.usize(..choices.len())].to_owned();
    let expanded = pattern.chars().map(|letter| match letter {
        '$' => pick(&["A", "B", "C", "D"]),
        '@' => pick(&["A", "B", "C", "D", "A", "B", "0", "1", "2"]),
        '~' => pick(&["#=", "#\\=", "#<", "#=<", "#>", "#>="]),
        '&' => format!("p{}", predicate + 1),
        _ => letter.to_string(),
    });
    expanded.collect()
}

fn program(random: &mut Rng) -> String {
    let mut text = format!(":- use_module(library(clpfd)).\np{PREDICATES}(X, Y) :- Y #= X + 1.\n");
    for predicate in 0..PREDICATES {
        for _ in 0..random.usize(1..=3) {
            let mut clause = format!("p{predicate}(@, @) :- true");
            for _ in 0..random.usize(1..=4) {
                clause = format!("{clause}, {}", GOALS[random.usize(..GOALS.len())]);
            }
            text += &(expand(random, &clause, predicate) + ".\n");
        }
    }
    text
}

#[test]
fn no_audit_finds_a_violation() {
    let mut exits = 0;
    for seed in 0..seeds(50) {
        let mut random = Rng::with_seed(seed);
        let program = program(&mut random);
        let goal = expand(&mut random, "catch((p0(@, @), $ = @), _, true), fail", 0);
        for domain in DOMAINS {
            let mut options = Options::default();
            options.max_inferences = Some(5000);
            let mut engine = Engine::with_options(&options);
            engine.load_text("random", &program).unwrap();
            let (audit, _) = engine.audit(&goal, Some(domain)).unwrap();
            assert!(audit.violations.is_empty(), "seed {seed}\n{program}\n?- {goal}.\n{audit}");
            exits += audit.exits;
        }
    }
    assert!(exits > 4 * seeds(50), "the programs hardly run: {exits} exits");
}
