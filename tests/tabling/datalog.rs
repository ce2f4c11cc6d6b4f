//! Datalog with negation and updates, against the alternating fixpoint.

use crate::{run, values};
use fastrand::Rng;
use oldt::{Engine, TableMode};
use std::collections::BTreeSet;

const CONSTANTS: usize = 3;
const VARIABLES: usize = 3;

/// The arities of the predicates `p0`, `p1` and so on. The first `STORED` are dynamic facts, and the rest have rules.
const ARITIES: [usize; 8] = [1, 2, 0, 0, 1, 1, 2, 2];
const STORED: usize = 2;

/// A predicate and its arguments: constants below `CONSTANTS`, and variables from there on.
type Atom = (usize, Vec<usize>);
type Model = BTreeSet<Atom>;

struct Rule {
    head: Atom,
    /// Each with whether it is positive.
    body: Vec<(Atom, bool)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Negation {
    None,
    /// With `\+`, of predicates that cannot depend on the head.
    Stratified,
    WellFounded,
}

fn text((predicate, arguments): &Atom) -> String {
    let argument =
        |&argument: &usize| if argument < CONSTANTS { argument.to_string() } else { format!("_V{argument}") };
    let arguments: Vec<String> = arguments.iter().map(argument).collect();
    if arguments.is_empty() { format!("p{predicate}") } else { format!("p{predicate}({})", arguments.join(",")) }
}

fn random_atom(random: &mut Rng, predicate: usize, terms: std::ops::Range<usize>) -> Atom {
    let mut term = || random.usize(terms.clone()).max(random.usize(terms.clone()));
    (predicate, (0..ARITIES[predicate]).map(|_| term()).collect())
}

fn random_fact(random: &mut Rng) -> Atom {
    let predicate = random.usize(..STORED);
    (predicate, (0..ARITIES[predicate]).map(|_| random.usize(..CONSTANTS)).collect())
}

fn random_rule(random: &mut Rng, negation: Negation) -> Rule {
    let head = random.usize(STORED..ARITIES.len());
    let mut body = Vec::new();
    for _ in 0..random.usize(1..4) {
        let is_positive = negation == Negation::None || random.usize(..5) < 3;
        // The strata are the even predicates, and then the odd ones.
        let is_allowed = |&callee: &usize| match (negation, is_positive) {
            _ if callee < STORED => true,
            (Negation::Stratified, true) => callee % 2 <= head % 2,
            (Negation::Stratified, false) => callee % 2 < head % 2,
            _ => true,
        };
        let callees: Vec<usize> = (0..ARITIES.len()).filter(is_allowed).collect();
        let callee = callees[random.usize(..callees.len())];
        body.push((random_atom(random, callee, 0..CONSTANTS + VARIABLES), is_positive));
    }
    Rule { head: random_atom(random, head, 0..CONSTANTS + VARIABLES), body }
}

/// Variables are bound before a negation and at the end, so that every answer is ground.
fn clause(rule: &Rule, negation: Negation) -> String {
    let grounding = |atom: &Atom| -> Vec<String> {
        atom.1.iter().filter(|&&argument| argument >= CONSTANTS).map(|variable| format!("c(_V{variable})")).collect()
    };
    let mut goals = Vec::new();
    for (atom, is_positive) in &rule.body {
        goals.extend(if *is_positive { Vec::new() } else { grounding(atom) });
        goals.push(match negation {
            _ if *is_positive => text(atom),
            Negation::WellFounded if atom.0 >= STORED => format!("tnot({})", text(atom)),
            _ => format!("\\+ {}", text(atom)),
        });
    }
    goals.extend(grounding(&rule.head));
    format!("{} :- {}.\n", text(&rule.head), goals.join(", "))
}

/// The least model in which a negation holds unless its atom is in `assumed`.
fn least_model(rules: &[Rule], facts: &Model, assumed: &Model) -> Model {
    let mut model = facts.clone();
    loop {
        let size = model.len();
        for (rule, choice) in rules.iter().flat_map(|rule| (0..CONSTANTS.pow(VARIABLES as u32)).map(move |n| (rule, n)))
        {
            let value = |&term: &usize| match term.checked_sub(CONSTANTS) {
                Some(variable) => choice / CONSTANTS.pow(variable as u32) % CONSTANTS,
                None => term,
            };
            let ground = |atom: &Atom| (atom.0, atom.1.iter().map(value).collect());
            let holds = |(atom, is_positive): &(Atom, bool)| match is_positive {
                true => model.contains(&ground(atom)),
                false => !assumed.contains(&ground(atom)),
            };
            if rule.body.iter().all(holds) {
                model.insert(ground(&rule.head));
            }
        }
        if model.len() == size {
            return model;
        }
    }
}

/// What is true, and what is not false.
fn well_founded_model(rules: &[Rule], facts: &Model) -> (Model, Model) {
    let mut certain = Model::new();
    loop {
        let possible = least_model(rules, facts, &certain);
        let next = least_model(rules, facts, &possible);
        if next == certain {
            return (certain, possible);
        }
        certain = next;
    }
}

fn is_instance(atom: &Atom, pattern: &Atom) -> bool {
    let pairs = || pattern.1.iter().zip(&atom.1);
    let fits = |(term, value): (&usize, &usize)| match *term < CONSTANTS {
        true => term == value,
        false => pairs().all(|(other, other_value)| other != term || other_value == value),
    };
    atom.0 == pattern.0 && pairs().all(fits)
}

#[derive(Clone, Copy)]
struct Setting {
    /// What follows `as` in the declarations. `None` leaves it to the engine to table every predicate.
    options: Option<&'static str>,
    negation: Negation,
}

impl Setting {
    fn follows_updates(self) -> bool {
        self.options.is_none_or(|options| options.contains("incremental"))
    }

    fn program(self, rules: &[Rule]) -> String {
        let mut program: String = (0..CONSTANTS).map(|constant| format!("c({constant}).\n")).collect();
        for (predicate, arity) in ARITIES.into_iter().enumerate() {
            program += &match self.options {
                Some(_) if predicate < STORED => format!(":- dynamic p{predicate}/{arity} as incremental.\n"),
                Some(options) => format!(":- table p{predicate}/{arity} as ({options}).\n"),
                None => format!(":- dynamic p{predicate}/{arity}.\n"),
            };
            program += &format!(":- discontiguous p{predicate}/{arity}.\n");
        }
        program.extend(rules.iter().map(|rule| clause(rule, self.negation)));
        program
    }

    fn check(self, seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let mut rules: Vec<Rule> = (0..random.usize(4..16)).map(|_| random_rule(random, self.negation)).collect();
        let mut facts: Model = (0..random.usize(..9)).map(|_| random_fact(random)).collect();
        for _order in 0..2 {
            random.shuffle(&mut rules);
            let mut log = self.program(&rules);
            log.extend(facts.iter().map(|fact| text(fact) + ".\n"));
            let mut engine =
                crate::engine(if self.options.is_some() { TableMode::Declared } else { TableMode::All }, &log);
            for _update in 0..4 {
                let (certain, possible) = well_founded_model(&rules, &facts);
                for _query in 0..5 {
                    let [goal, other] = [0, 1].map(|_| {
                        let predicate = random.usize(STORED..ARITIES.len());
                        random_atom(random, predicate, 0..CONSTANTS + 2)
                    });
                    let truth = |atom: &Atom| format!("{}-{}", text(atom), certain.contains(atom));
                    let mut expected =
                        Vec::from_iter(possible.iter().filter(|atom| is_instance(atom, &goal)).map(truth));
                    let mut found = ask(&mut engine, random, &goal, &other, &mut log);
                    expected.sort();
                    found.sort();
                    assert_eq!(found, expected, "seed {seed}\n{log}");
                }
                let fact = random_fact(random);
                let action = if facts.remove(&fact) { "retract" } else { "assertz" };
                facts.extend((action == "assertz").then(|| fact.clone()));
                let after = if self.follows_updates() { "true" } else { "abolish_all_tables" };
                let update = format!("{action}({}), {after}", text(&fact));
                log += &format!("?- {update}.\n");
                run(&mut engine, &update);
            }
        }
    }
}

/// The answers of `goal`, each with whether it is true. `other` is read in part or in full, before or in between.
fn ask(engine: &mut Engine, random: &mut Rng, goal: &Atom, other: &Atom, log: &mut String) -> Vec<String> {
    let (goal, other) = (text(goal), text(other).replace("_V", "_W"));
    let read = format!("call_delays({goal}, _D), (_D == true -> R = {goal}-true ; R = {goal}-false)");
    let query = match random.usize(..6) {
        0 => format!("ignore(\\+ {other}), {read}"),
        1 => format!("{read}, ignore(\\+ {other})"),
        2 => format!("{read}, forall({other}, true)"),
        3 => format!("{read}, abolish_all_tables, ignore(\\+ {other})"),
        _ => read,
    };
    *log += &format!("?- {query}.\n");
    values(engine, &query, "R")
}

fn check_all(options: Option<&'static str>) {
    let negations = [Negation::None, Negation::Stratified, Negation::WellFounded, Negation::WellFounded];
    for (seed, &negation) in (0..crate::seeds(90)).zip(negations.iter().cycle()) {
        Setting { options, negation }.check(seed);
    }
}

#[test]
fn declared_tables() {
    check_all(Some("variant"));
}

#[test]
fn batched_tables() {
    check_all(Some("batched"));
}

#[test]
fn incremental_tables() {
    check_all(Some("incremental"));
}

#[test]
fn batched_incremental_tables() {
    check_all(Some("batched, incremental"));
}

#[test]
fn automatic_tables() {
    check_all(None);
}
