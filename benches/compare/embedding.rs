//! What a Rust program pays for using an engine.

use oldt::{Engine, Error};
use std::hint::black_box;
use std::time::{Duration, Instant};

const RULES: &str = "may(User, Action) :- role(User, Role), grants(Role, Action).";
const USERS: i64 = 10_000;
const ROLES: i64 = 10;

const BATCHES: usize = 5;
const BATCH_TIME: Duration = Duration::from_millis(100);

pub fn print_costs() -> Result<(), Error> {
    let mut engine = Engine::new();
    engine.load_text("rules", RULES)?;
    engine.add_facts("role", (0..USERS).map(|user| (user, user % ROLES)))?;
    engine.add_facts("grants", (0..ROLES).map(|role| (role, "read")))?;
    let (check, lookup) = (engine.prepare("may(U, A)", &["U", "A"])?, engine.prepare("role(U, R)", &["U"])?);

    println!("\n| embedding | µs |\n|---|--:|");
    print_cost("a prepared query, yes or no", |user| {
        assert!(engine.run(check.with((user, "read")))?);
        Ok(())
    })?;
    print_cost("a prepared query, one value read", |user| {
        let answer = engine.query(lookup.with([user]))?.next().expect("every user has a role")?;
        assert_eq!(answer.value::<i64>("R")?, user % ROLES);
        Ok(())
    })?;
    print_cost("a query from text, yes or no", |user| {
        assert!(engine.run(format!("may({user}, read)").as_str())?);
        Ok(())
    })?;
    print_cost("a copy of the engine", |_| Ok(engine.clone()))?;
    print_cost("a new engine", |_| Ok(Engine::new()))
}

/// The mean time of `work` in the best of several batches. It is given one user after another.
fn print_cost<T>(name: &str, mut work: impl FnMut(i64) -> Result<T, Error>) -> Result<(), Error> {
    let mut best = f64::INFINITY;
    for _ in 0..BATCHES {
        let (start, mut count) = (Instant::now(), 0);
        while start.elapsed() < BATCH_TIME {
            (count..count + 50).try_for_each(|nth| black_box(work(nth % USERS)).map(drop))?;
            count += 50;
        }
        best = best.min(start.elapsed().as_secs_f64() * 1e6 / count as f64);
    }
    println!("| {name} | {best:.*} |", if best < 10.0 { 2 } else { 0 });
    Ok(())
}
