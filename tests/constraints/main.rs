//! `library(clpfd)`: random problems against enumeration, the limits, spoiled attributes, and the analyses.
//!
//! `SEEDS=100000 cargo test --test constraints random` tries more problems.

mod audit;

use oldt::{Engine, Error, Limit, Options};
use std::time::Duration;

fn engine(program: &str, set: impl FnOnce(&mut Options)) -> Engine {
    let mut options = Options::default();
    options.timeout = Some(Duration::from_secs(3600));
    set(&mut options);
    let mut engine = Engine::with_options(&options);
    assert_eq!(engine.load_text("program", program).unwrap(), []);
    engine
}

fn succeeds(engine: &mut Engine, goal: &str) {
    match engine.run(goal) {
        Ok(succeeded) => assert!(succeeded, "{goal}"),
        Err(error) => panic!("{goal}: {error:?}"),
    }
}

fn seeds(default: u64) -> u64 {
    std::env::var("SEEDS").map_or(default, |count| count.parse().unwrap())
}

#[test]
fn random_problems_have_the_solutions_of_enumeration() {
    let mut engine = engine(include_str!("random.pl"), |_| {});
    succeeds(&mut engine, &format!("agree(1, {})", seeds(450)));
}

#[test]
fn random_problems_survive_a_collection_at_every_call() {
    let mut engine = engine(include_str!("random.pl"), |_| {});
    succeeds(&mut engine, &format!("assertz(is_collecting), agree(1000001, {})", 1_000_000 + seeds(450) / 3));
}

const PROGRAM: &str = include_str!("limits.pl");

/// Goals that would run for years.
const ENDLESS: &[&str] = &[
    "X #> Y, Y #> X, X in 0..1000000000000000",
    "X in 0..1000000000000000000000000000000, X #> Y + Z, Y #> X, Z in 0..1",
    "pigeons(30)",
    "shared_sum(100, X, Sum), Sum #= 0",
];

#[test]
fn the_inference_limit_ends_propagation_and_search() {
    let mut engine = engine(PROGRAM, |options| options.max_inferences = Some(20_000));
    for &goal in ENDLESS {
        assert_eq!(engine.run(goal), Err(Error::Stopped(Limit::Inferences)), "{goal}");
        succeeds(&mut engine, "X in 1..3, X #> Y, Y #> 1, X == 3");
    }
}

#[test]
fn the_time_limit_ends_propagation_and_search() {
    let mut engine = engine(PROGRAM, |options| options.timeout = Some(Duration::from_millis(100)));
    for &goal in ENDLESS {
        assert_eq!(engine.run(goal), Err(Error::Stopped(Limit::Time)), "{goal}");
    }
}

#[test]
fn constraints_count_against_the_memory_limit() {
    let mut engine = engine(PROGRAM, |options| options.max_memory = 8 << 20);
    for goal in [
        "grow(_, [])",
        "shared_sum(100, _, Sum), Sum #= 0",
        "numlist(1, 5000, Ds), same_length(Ds, Xs), serialized(Xs, Ds)",
    ] {
        succeeds(&mut engine, &format!("catch(({goal}, fail), error(resource_error(_), _), true)"));
    }
}

#[test]
fn settled_constraints_and_creeping_bounds_take_no_memory() {
    let mut engine = engine(PROGRAM, |options| options.max_memory = 4 << 20);
    succeeds(&mut engine, "Limit in 0..sup, count_down(50000, Limit), fd_degree(Limit, 0)");
    succeeds(&mut engine, "[X, Y] ins 0..500000, X #> Y, \\+ Y #> X");
}

#[test]
fn propagation_on_infinite_domains_stops_and_loses_nothing() {
    let mut engine = engine(PROGRAM, |options| options.max_inferences = Some(1_000_000));
    for posting in [
        "X #> Y, Y #> X, X #> 0",
        "X #= Y * Y, Y #> X, X #> 1",
        "X #= Y + 1, Y #= X + 1, X #\\= 0",
        "X #> 2 ^ Y, Y #> X, X #> 1",
    ] {
        succeeds(&mut engine, &format!("{posting}, \\+ (X #< 500, X #> -100, label([X, Y]))"));
    }
}

#[test]
fn a_growing_chain_of_unbounded_variables_takes_linear_work() {
    let mut engine = engine(PROGRAM, |options| options.max_inferences = Some(100_000));
    succeeds(&mut engine, "length(Items, 5000), counted(Items, Count), Count == 5000");
}

#[test]
fn long_and_deep_constraints_need_no_stack() {
    let mut engine = engine(PROGRAM, |_| {});
    succeeds(
        &mut engine,
        "length(Xs, 50000), Xs ins 0..1, foldl(added, Xs, 0, Sum), Sum #= 50000, sum_list(Xs, 50000)",
    );
    succeeds(&mut engine, "length(Xs, 50000), foldl(negated, Xs, X #= 1, Formula), Formula, X == 1");
    succeeds(&mut engine, "length(Xs, 20000), chain(Xs, #<), Xs = [0|_], last(Xs, Last), fd_inf(Last, 19999)");
    succeeds(&mut engine, "length(Xs, 5000), chain(Xs, #<), copy_term(Xs, _, Goals), length(Goals, 4999)");
}

#[test]
fn a_spoiled_attribute_causes_no_panic() {
    let mut engine = engine(include_str!("spoiled.pl"), |options| {
        options.max_inferences = Some(20_000);
        options.max_memory = 64 << 20;
    });
    let mut finished = 0;
    for seed in 1..=seeds(300) {
        finished += u64::from(engine.run(format!("spoil({seed})")) == Ok(true));
    }
    assert!(finished > seeds(300) / 2);
}
