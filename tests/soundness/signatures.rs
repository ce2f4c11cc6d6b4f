//! The determinism of each signature, against real calls in its mode.

use crate::programs::Generator;
use crate::{engine, seeds};
use fastrand::Rng;
use oldt::{ArgumentMode, Engine, PredicateSignature, SignatureArgument, TableMode};

const GROUND_TERMS: [&str; 12] =
    ["a", "z", "0", "1", "[]", "[a]", "[1, z]", "s(z)", "s(a)", "f(a, 1)", "[[]]", "f(z, z)"];
const OPEN_TERMS: [&str; 5] = ["[X]", "s(X)", "f(X, Y)", "f(Y, Y)", "[a|Y]"];

const CALLS_PER_SIGNATURE: usize = 4;

/// A term that may be passed for an argument, if one turns up.
fn term(engine: &mut Engine, random: &mut Rng, argument: &SignatureArgument) -> Option<&'static str> {
    let is_untyped = matches!(argument.description.as_str(), "any" | "nonvar");
    match argument.mode {
        ArgumentMode::Output => Some("_"),
        ArgumentMode::Either if random.bool() => random.choice(["_", "X", "Y"]),
        ArgumentMode::Either => random.choice([GROUND_TERMS.as_slice(), &OPEN_TERMS].concat()),
        ArgumentMode::Input if is_untyped && random.bool() => random.choice(OPEN_TERMS),
        _ => {
            // A ground term may fit a type only if it does.
            let mut terms = GROUND_TERMS;
            random.shuffle(&mut terms);
            let query = |term: &str| format!("T :: ({}), T = {term}", argument.description);
            terms.into_iter().find(|term| engine.infer(&query(term)).unwrap().succeeds)
        }
    }
}

/// The fewest and the most answers that a signature allows.
fn bounds(signature: &PredicateSignature) -> Option<(usize, usize)> {
    match signature.determinism.as_deref()? {
        "det" => Some((1, 1)),
        "semidet" => Some((0, 1)),
        "multi" => Some((1, usize::MAX)),
        "fails" => Some((0, 0)),
        _ => None,
    }
}

#[test]
fn a_call_in_the_mode_of_a_signature_has_as_many_answers_as_that_says() {
    let mut calls = 0;
    for seed in seeds(30) {
        let program = Generator::new(seed).program(false);
        let mut random = Rng::with_seed(seed);
        let mut analyser = engine(&program, TableMode::Declared, 1500);
        let signatures = analyser.signatures(&[], None).unwrap();

        for signature in signatures.predicates.iter().filter_map(|predicate| predicate.signature.as_ref()) {
            let Some((fewest, most)) = bounds(signature) else { continue };
            for _ in 0..CALLS_PER_SIGNATURE {
                // A query defines names anew, so each gets a copy of the engine as it printed them.
                let terms =
                    signature.arguments.iter().map(|argument| term(&mut analyser.clone(), &mut random, argument));
                let Some(terms) = terms.collect::<Option<Vec<_>>>() else { break };
                let goal = format!("{}({})", signature.name, terms.join(", "));

                let mut runner = analyser.clone();
                let answers: Result<Vec<_>, _> = runner.query(goal.as_str()).unwrap().take(3).collect();
                let Ok(answers) = answers else { continue };
                assert!((fewest..=most).contains(&answers.len()), "seed {seed}\n{program}\n{signature}\n?- {goal}.");
                calls += 1;
            }
        }
    }
    assert!(calls > 30 || seeds(30).count() < 30, "only {calls} calls have ended");
}
