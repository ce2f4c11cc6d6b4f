//! The analyses against the machine, on seeded random programs.

mod idioms;
mod outdated;
#[cfg(feature = "cli")]
mod private;
mod programs;
mod reuse;
mod signatures;
mod targets;

use oldt::{Engine, Options, TableMode};
use programs::{Generator, THEMES};
use std::collections::BTreeSet;

const DOMAINS: &[&str] =
    &["types", "clauses", "declared", "ground", "modes", "descriptive", "depth(2)", "det", "termination"];

/// The range `START..END` in an environment variable, or else the numbers below `count`.
fn range(variable: &str, count: u64) -> std::ops::Range<u64> {
    let given = std::env::var(variable).ok();
    let given = given.as_ref().and_then(|text| text.split_once(".."));
    given.map_or(0..count, |(start, end)| start.parse().unwrap()..end.parse().unwrap())
}

/// Set `OLDT_SEEDS` for a longer search, and `OLDT_THEMES` to keep it to some themes.
fn seeds(count: u64) -> std::ops::Range<u64> {
    range("OLDT_SEEDS", count)
}

fn engine(program: &str, table_mode: TableMode, max_inferences: u64) -> Engine {
    let mut options = Options::default();
    options.table_mode = table_mode;
    options.max_inferences = Some(max_inferences);
    let mut engine = Engine::with_options(&options);
    engine.set_output(std::io::sink());
    engine.load_text("random", program).unwrap();
    engine
}

/// Audits a random program in every domain, and returns how many exits were seen.
fn audit(mut generator: Generator, seed: u64) -> u64 {
    let program = generator.program(false);
    let goal = format!("set_random(seed({seed})), catch({}, _, true), fail", generator.entry());
    let mut exits = 0;
    for domain in DOMAINS {
        let (audit, _) = engine(&program, TableMode::Declared, 1500).audit(&goal, Some(domain)).unwrap();
        assert!(audit.violations.is_empty(), "seed {seed}\n{program}\n?- {goal}.\n{audit}");
        exits += audit.exits;
    }
    exits
}

#[test]
fn no_audit_finds_a_violation() {
    let exits: u64 = seeds(250).map(|seed| audit(Generator::new(seed), seed)).sum();
    assert!(exits > 5000, "the programs hardly run: {exits} exits");
}

#[test]
fn nor_does_one_in_a_program_with_a_theme() {
    for theme in range("OLDT_THEMES", THEMES.len() as u64).map(|number| &THEMES[number as usize]) {
        let exits: u64 = seeds(40).map(|seed| audit(Generator::with_theme(seed, theme), seed)).sum();
        assert!(exits > 200 || seeds(40).count() < 40, "the programs hardly run: {exits} exits");
    }
}

/// Where it cuts nothing off, `depth(K)` is a second interpreter, which shares only `resolution` with the machine.
#[test]
fn depth_without_a_cut_off_gives_the_answers_of_the_machine() {
    let mut compared = 0;
    for seed in seeds(300) {
        let mut generator = Generator::new(seed);
        let (program, goal) = (generator.program(true), generator.entry());
        let mut engine = engine(&program, TableMode::All, 100_000);
        let answers = engine.query(goal.as_str()).unwrap().map(|answer| {
            answer.unwrap().bindings().map(|(name, value)| (name.to_owned(), value.to_string())).collect::<Vec<_>>()
        });
        let answers: BTreeSet<_> = answers.collect();
        let solutions = engine.infer(&format!("{goal} using depth(50)")).unwrap().solutions;
        assert_eq!(solutions.into_iter().collect::<BTreeSet<_>>(), answers, "seed {seed}\n{program}\n?- {goal}.");
        compared += answers.len();
    }
    assert!(compared > 300, "the programs have only {compared} answers");
}

/// The audit chooses the least type for each parameter, which tests every choice.
#[test]
fn types_with_parameters_hold_for_every_choice() {
    const INPUTS: [&str; 5] = ["[a, [1]] :: list(A)", "s(z) :: B", "[] :: A", "f(1, [z]) :: f(A, list(B))", "_"];
    let mut exits = 0;
    for seed in seeds(300) {
        let program = Generator::new(seed).program(false);
        let [first, second] = [seed % 4, seed / 4 % 5].map(|choice| INPUTS[choice as usize]);
        let goal = format!("catch((p0({first}, {second}) ; p1({second}, {first}, _)), _, true), fail");
        let (audit, _) = engine(&program, TableMode::Declared, 1500).audit(&goal, Some("types")).unwrap();
        assert!(audit.violations.is_empty(), "seed {seed}\n{program}\n?- {goal}.\n{audit}");
        exits += audit.exits;
    }
    assert!(exits > 300 || seeds(300).count() < 300, "the programs hardly run: {exits} exits");
}
