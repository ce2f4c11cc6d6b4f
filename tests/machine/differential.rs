//! Random programs give the same answers, side effects and exceptions on the machine as on a naive interpreter.
//!
//! `SEEDS=10000 cargo test --test machine random` tries more of them.

use crate::generator::Generator;
use crate::interpreter::Interpreter;
use crate::term::{Term, atom, compound, list};
use oldt::{Engine, Options, TableMode};
use std::fmt::Write;

const SUPPORT: &str = "
    :- dynamic noted/1.
    digit(0). digit(1). digit(2).
    seen(Term) :- assertz(noted(Term)).
    no_integer(Term) :- \\+ integer(Term).
    number_variables([], _).
    number_variables([v(N)|Variables], N) :- M is N + 1, number_variables(Variables, M).
    outcome(Goal, Outcome) :- once(Goal), term_variables(Outcome, Variables), number_variables(Variables, 0).
";

const QUERIES: usize = 4;

fn support(interpreter: &mut Interpreter) {
    (0..3).for_each(|digit| interpreter.add(&compound("digit", [Term::Int(digit)]), false));
    let note = compound("assertz", [compound("noted", [Term::Var(0)])]);
    interpreter.add(&compound(":-", [compound("seen", [Term::Var(0)]), note]), false);
}

/// A goal that runs a query to its end, and the term in which it leaves all that can be observed.
fn observed(generator: &mut Generator) -> (Term, Term) {
    let (goal, answer) = generator.query();
    let [ball, answers, note, notes, formal, context] = std::array::from_fn(|nth| Term::Var(100_000 + nth));
    let goal = compound("catch", [goal, compound("ball", [ball.clone()]), atom("true")]);
    let goal = compound("catch", [goal, compound("error", [formal, context]), compound("seen", [atom("error")])]);
    let run = compound("findall", [list(vec![answer, ball]), goal, answers.clone()]);
    let read = compound("findall", [note.clone(), compound("retract", [compound("noted", [note])]), notes.clone()]);
    (compound(",", [run, read]), list(vec![answers, notes]))
}

fn numbered(term: &Term) -> Term {
    let mut seen = Vec::new();
    term.map_variables(&mut |variable| {
        let number = seen.iter().position(|&known| known == variable).unwrap_or(seen.len());
        seen.extend((number == seen.len()).then_some(variable));
        compound("v", [Term::Int(number as i128)])
    })
}

/// Returns how many queries it could compare.
fn compare(engine: &mut Engine, seed: u64) -> usize {
    let (mut generator, mut text) = (Generator::new(seed), String::new());
    let program = generator.program();
    for predicate in generator.predicates.iter().filter(|predicate| predicate.is_dynamic) {
        writeln!(text, ":- dynamic {}/{}.", predicate.name, predicate.arity).unwrap();
    }
    let mut interpreter = Interpreter::default();
    support(&mut interpreter);
    for clause in &program {
        writeln!(text, "{clause}.").unwrap();
        interpreter.add(clause, false);
    }
    engine.load_text(&format!("seed{seed}"), &text).unwrap();
    for compared in 0..QUERIES {
        let (goal, outcome) = observed(&mut generator);
        let Some(expected) = interpreter.first_answer(&outcome, &goal) else { return compared };
        let query = format!("outcome({goal}, {outcome}), Found = {outcome}, Expected = {}", numbered(&expected));
        let answer = engine.query(&query).unwrap().next();
        let value = |name| Some(answer.as_ref()?.as_ref().ok()?.get(name)?.to_string());
        assert!(
            value("Found").is_some() && value("Found") == value("Expected"),
            "seed {seed}:\n{text}\n?- {goal}.\nfound    {:?}\nexpected {:?}\n{:?}",
            value("Found"),
            value("Expected"),
            answer.as_ref().map(|answer| answer.as_ref().err())
        );
    }
    QUERIES
}

fn compare_many(first_seed: u64, setup: &'static str) {
    let seeds = std::env::var("SEEDS").map_or(250, |count| count.parse().unwrap());
    let batch = move |first| {
        let mut options = Options::default();
        (options.table_mode, options.max_inferences) = (TableMode::Declared, Some(1_000_000));
        let mut engine = Engine::with_options(&options);
        assert!(engine.load_text("support", SUPPORT).unwrap().is_empty() && engine.run(setup).unwrap());
        (first..first + 50).map(|seed| compare(&mut engine, seed)).sum::<usize>()
    };
    // The interpreter recurses.
    let thread = std::thread::Builder::new().stack_size(1 << 28);
    let all = thread.spawn(move || (first_seed..first_seed + seeds).step_by(50).map(batch).sum::<usize>());
    let compared = all.unwrap().join().unwrap();
    assert!(compared as u64 > seeds, "only {compared} queries could be compared");
}

#[test]
fn random_programs_agree_with_the_interpreter() {
    compare_many(0, "true");
}

#[test]
fn random_programs_agree_while_garbage_is_collected_at_every_call() {
    compare_many(1_000_000, "system:'$force_collection'(true)");
}
