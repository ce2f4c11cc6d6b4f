//! Datalog with negation and updates, against the alternating fixpoint.

use crate::{run, values};
use fastrand::Rng;
use oldt::{Engine, TableMode};

const CONSTANTS: usize = 3;
const VARIABLES: usize = 3;

/// The arities of the predicates `p0`, `p1` and so on. The first `STORED` are dynamic facts, and the rest have rules.
const ARITIES: [usize; 8] = [1, 2, 0, 0, 1, 1, 2, 2];
const STORED: usize = 2;

/// A predicate and its arguments: constants below `CONSTANTS`, and variables from there on.
type Atom = (usize, Vec<usize>);

/// A bit for each ground atom.
type Model = u128;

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

fn ground_atoms(predicate: usize) -> impl Iterator<Item = Atom> {
    let digits = move |number| (0..ARITIES[predicate]).map(|place| digit(number, place)).collect();
    (0..CONSTANTS.pow(ARITIES[predicate] as u32)).map(move |number| (predicate, digits(number)))
}

fn digit(number: usize, place: usize) -> usize {
    number / CONSTANTS.pow(place as u32) % CONSTANTS
}

/// The model that holds only this atom, with the digits of `choice` for its variables.
fn only((predicate, arguments): &Atom, choice: usize) -> Model {
    let value = |&term: &usize| term.checked_sub(CONSTANTS).map_or(term, |variable| digit(choice, variable));
    1 << (predicate * 16 + arguments.iter().map(value).fold(0, |number, value| number * CONSTANTS + value))
}

/// The head, the positive atoms and the negated atoms of every instance of every rule.
fn instances(rules: &[Rule]) -> Vec<[Model; 3]> {
    let instance = |rule: &Rule, choice: usize| {
        let atoms = |sign: bool| rule.body.iter().filter(move |literal| literal.1 == sign);
        let [positive, negated] =
            [true, false].map(|sign| atoms(sign).fold(0, |set, (atom, _)| set | only(atom, choice)));
        [only(&rule.head, choice), positive, negated]
    };
    rules
        .iter()
        .flat_map(|rule| (0..CONSTANTS.pow(VARIABLES as u32)).map(move |choice| instance(rule, choice)))
        .collect()
}

/// The least model in which a negation holds unless its atom is in `assumed`.
fn least_model(instances: &[[Model; 3]], facts: Model, assumed: Model) -> Model {
    let mut model = facts;
    loop {
        let fires = |[_, positive, negated]: &&[Model; 3]| positive & !model == 0 && negated & assumed == 0;
        let next = instances.iter().filter(fires).fold(model, |model, [head, ..]| model | head);
        if next == model {
            return model;
        }
        model = next;
    }
}

/// What is true, and what is not false.
fn well_founded_model(instances: &[[Model; 3]], facts: Model) -> (Model, Model) {
    let mut certain = 0;
    loop {
        let possible = least_model(instances, facts, certain);
        let next = least_model(instances, facts, possible);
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
    /// The flag `table_joins`.
    joins: &'static str,
    /// A goal that runs before the queries.
    setup: &'static str,
}

impl Setting {
    fn follows_updates(self) -> bool {
        self.options.is_none_or(|options| options.contains("incremental"))
    }

    fn program(self, rules: &[Rule]) -> String {
        let mut program: String = (0..CONSTANTS).map(|constant| format!("c({constant}).\n")).collect();
        program += &format!(":- set_prolog_flag(table_joins, {}).\n", self.joins);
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
        let mut facts = (0..random.usize(..9)).fold(0, |facts, _| facts | only(&random_fact(random), 0));
        let instances = instances(&rules);
        for _order in 0..2 {
            random.shuffle(&mut rules);
            let mut log = self.program(&rules);
            let stored = (0..STORED).flat_map(ground_atoms).filter(|fact| only(fact, 0) & facts != 0);
            log.extend(stored.map(|fact| text(&fact) + ".\n"));
            let mut engine =
                crate::engine(if self.options.is_some() { TableMode::Declared } else { TableMode::All }, &log);
            engine.set_error_output(std::io::sink());
            run(&mut engine, self.setup);
            for _update in 0..4 {
                let (certain, possible) = well_founded_model(&instances, facts);
                for _query in 0..5 {
                    let [goal, other] = [0, 1].map(|_| {
                        let predicate = random.usize(STORED..ARITIES.len());
                        random_atom(random, predicate, 0..CONSTANTS + 2)
                    });
                    let truth = |atom: Atom| format!("{}-{}", text(&atom), only(&atom, 0) & certain != 0);
                    let is_answer = |atom: &Atom| only(atom, 0) & possible != 0 && is_instance(atom, &goal);
                    let mut expected = Vec::from_iter(ground_atoms(goal.0).filter(is_answer).map(truth));
                    let mut found = ask(&mut engine, random, &goal, &other, &mut log);
                    expected.sort();
                    found.sort();
                    assert_eq!(found, expected, "seed {seed}\n{log}");
                }
                let fact = random_fact(random);
                let action = if only(&fact, 0) & facts != 0 { "retract" } else { "assertz" };
                facts ^= only(&fact, 0);
                let after = if self.follows_updates() { "true" } else { "abolish_all_tables" };
                let update = format!("{action}({}), {after}", text(&fact));
                log += &format!("?- {update}.\n");
                run(&mut engine, &update);
            }
        }
    }
}

/// An atom with variables of their own in place of most arguments.
fn widened(random: &mut Rng, (predicate, arguments): &Atom) -> Atom {
    let widen = |(position, &term): (usize, &usize)| if random.usize(..4) == 0 { term } else { 10 + position };
    (*predicate, arguments.iter().enumerate().map(widen).collect())
}

/// The answers of `goal`, each with whether it is true. `other` is read in part or in full, before or in between.
fn ask(engine: &mut Engine, random: &mut Rng, goal: &Atom, other: &Atom, log: &mut String) -> Vec<String> {
    let wider = text(&widened(random, goal)).replace("_V", "_W");
    let goal = text(goal);
    let other = text(other).replace("_V", "_W");
    let read = format!("call_delays({goal}, _D), (_D == true -> R = {goal}-true ; R = {goal}-false)");
    let query = match random.usize(..7) {
        0 => format!("ignore(\\+ {other}), {read}"),
        1 => format!("{read}, ignore(\\+ {other})"),
        2 => format!("{read}, forall({other}, true)"),
        3 => format!("{read}, abolish_all_tables, ignore(\\+ {other})"),
        4 => format!("forall({wider}, true), {read}"),
        _ => read,
    };
    *log += &format!("?- {query}.\n");
    values(engine, &query, "R")
}

fn check_all(options: Option<&'static str>) {
    check_route(options, "auto");
}

fn check_route(options: Option<&'static str>, joins: &'static str) {
    let negations = [Negation::None, Negation::Stratified, Negation::WellFounded, Negation::WellFounded];
    for (seed, &negation) in (0..crate::seeds(40)).zip(negations.iter().cycle()) {
        Setting { options, negation, joins, setup: "true" }.check(seed);
    }
}

#[test]
fn declared_tables() {
    check_all(Some("variant"));
}

#[test]
fn tables_that_are_shared_unasked() {
    check_all(Some("[]"));
}

#[test]
fn subsumptive_tables() {
    check_all(Some("subsumptive"));
}

#[test]
fn subsumptive_incremental_tables() {
    check_all(Some("subsumptive, incremental"));
}

#[test]
fn subsumptive_batched_tables() {
    check_all(Some("subsumptive, batched, incremental"));
}

#[test]
fn joins() {
    check_route(Some("[]"), "always");
}

#[test]
fn incremental_joins() {
    check_route(Some("incremental"), "always");
}

#[test]
fn subsumptive_incremental_joins() {
    check_route(Some("subsumptive, incremental"), "always");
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

#[test]
fn tables_of_every_kind_while_watched() {
    let kinds = [Some("[]"), Some("batched, incremental"), Some("subsumptive"), Some("subsumptive, batched"), None];
    let setups = ["debug", "leash(-all), trace", "system:'$start_profile'"];
    for seed in 0..crate::seeds(45) {
        let options = kinds[seed as usize % kinds.len()];
        let setup = setups[seed as usize % setups.len()];
        Setting { options, negation: Negation::WellFounded, joins: "always", setup }.check(seed);
    }
}
