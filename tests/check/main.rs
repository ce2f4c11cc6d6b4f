//! `det` and `check` against the machine, on seeded random programs; and `check` on folders and after edits.

mod edits;
mod programs;
mod projects;
#[cfg(feature = "cli")]
mod sarif;

use fastrand::Rng;
use oldt::{Engine, Options, TableMode};
use programs::{CONSTRAINTS, Generator, INPUTS, PREDICATES};

/// Set `OLDT_SEEDS` to `START..END` for a longer search.
fn seeds() -> std::ops::Range<u64> {
    let given = std::env::var("OLDT_SEEDS").unwrap_or_else(|_| "0..400".to_owned());
    let (start, end) = given.split_once("..").unwrap();
    start.parse().unwrap()..end.parse().unwrap()
}

fn engine(program: &str, max_inferences: Option<u64>) -> Engine {
    let mut options = Options::default();
    (options.table_mode, options.max_inferences) = (TableMode::Declared, max_inferences);
    let mut engine = Engine::with_options(&options);
    let diagnostics = engine.load_text("random", program).unwrap();
    assert!(diagnostics.iter().all(|diagnostic| diagnostic.code == "singleton"), "{program}\n{diagnostics:?}");
    engine
}

/// A query that describes its inputs, and some goals that fit it.
fn calls(generator: &mut Generator) -> (String, Vec<String>) {
    let name = format!("p{}", generator.0.usize(..PREDICATES));
    let [(first, firsts), (second, seconds)] = [(); 2].map(|()| generator.pick(INPUTS));
    let mut goals = Vec::new();
    for _ in 0..6 {
        let constraint = generator.pick(CONSTRAINTS);
        goals.push(format!("{constraint}, {name}({}, {})", generator.pick(firsts), generator.pick(seconds)));
    }
    (format!("{name}(A :: {first}, B :: {second}) using det"), goals)
}

/// How many answers a goal has, up to two, and whether it then ends without an error.
fn count(engine: &mut Engine, goal: &str) -> (usize, bool) {
    let outcomes: Vec<bool> = engine.query(goal).unwrap().take(2).map(|answer| answer.is_ok()).collect();
    (outcomes.iter().filter(|&&is_answer| is_answer).count(), !outcomes.contains(&false))
}

#[test]
fn every_call_has_as_many_answers_as_its_verdict_allows() {
    let mut seen = Vec::new();
    for seed in seeds() {
        let mut generator = Generator(Rng::with_seed(seed));
        let program = generator.program();
        let (mut analyst, mut runner) = (engine(&program, None), engine(&program, Some(500)));
        for (query, goals) in [(); 6].map(|()| calls(&mut generator)) {
            let verdict = analyst.infer(&query).unwrap().verdict.unwrap();
            for goal in goals {
                let allowed: &[&str] = match count(&mut runner, &goal) {
                    (0, false) => continue,
                    (0, true) => &["fails", "semidet", "nondet"],
                    (1, _) => &["det", "semidet", "multi", "nondet"],
                    _ => &["multi", "nondet"],
                };
                assert!(allowed.contains(&verdict.as_str()), "seed {seed}\n{program}\n{query} is {verdict}: {goal}");
                seen.push(verdict.clone());
            }
        }
    }
    for verdict in ["fails", "det", "semidet", "multi", "nondet"] {
        assert!(seen.iter().filter(|&one| one == verdict).count() > 50, "hardly any call is {verdict}");
    }
}

/// The program, with a record of each line whose goal succeeds.
fn instrumented(program: &str) -> String {
    let recording = |(line, number): (&str, usize)| line.replace(")%", &format!(", assertz(passed({number})))")) + "\n";
    program.lines().zip(1..).map(recording).chain([":- dynamic passed/1.\n".to_owned()]).collect()
}

#[test]
fn no_goal_or_clause_that_is_reported_ever_succeeds() {
    let mut tested = 0;
    for seed in seeds() {
        let mut generator = Generator(Rng::with_seed(seed));
        let program = generator.program();
        let mut runner = engine(&instrumented(&program), Some(500));
        for goal in (0..12).flat_map(|_| calls(&mut generator).1) {
            count(&mut runner, &format!("{goal}, fail"));
        }
        let lines: Vec<&str> = program.lines().collect();
        // A call that loops, or leads to an error, may have an answer first, or one for an empty list.
        let findings = engine(&program, None).check(&[]).unwrap().findings.into_iter();
        let findings = findings.filter(|one| !["singleton", "loop"].contains(&one.code));
        for finding in findings.filter(|one| !one.message.contains("leads to an error")) {
            let start = finding.location.line;
            let line = match lines[start - 1].starts_with('(') {
                true => start,
                false if finding.location.column > 1 => continue,
                false => start + lines[start..].iter().position(|&line| line == "(true)%").unwrap() + 1,
            };
            assert!(!runner.run(format!("passed({line})").as_str()).unwrap(), "seed {seed}\n{program}\n{finding}");
            tested += 1;
        }
    }
    assert!(tested > 300, "there are only {tested} findings");
}
