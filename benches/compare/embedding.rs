//! What a Rust program pays for using an engine.

use oldt::{Engine, Error, Prepared};
use std::hint::black_box;
use std::time::{Duration, Instant};

const RULES: &str = "may(User, Action) :- role(User, Role), grants(Role, Action).";
const USERS: i64 = 10_000;
const ROLES: i64 = 10;

const MANY_USERS: i64 = 1_000_000;
const THREAD_QUERIES: i64 = 100_000;
/// So many that the memory which the allocator had to spare does not matter.
const CLONES: usize = 2000;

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
    print_cost("a new engine", |_| Ok(Engine::new()))?;
    print_clones()
}

/// What it costs to give each thread a clone of a large engine, and how many queries those answer.
fn print_clones() -> Result<(), Error> {
    let mut engine = Engine::new();
    engine.load_text("rules", RULES)?;
    engine.add_facts("role", (0..MANY_USERS).map(|user| (format!("user{user}"), user % ROLES)))?;
    engine.add_facts("grants", (0..ROLES).map(|role| (role, "read")))?;
    let check = engine.prepare("may(U, A)", &["U", "A"])?;
    let ask = |engine: &mut Engine, user: i64| engine.run(check.with((format!("user{user}"), "read")));

    // The first clone to need an index builds it for all.
    let start = Instant::now();
    assert!(ask(&mut engine.clone(), 0)?);
    let first_time = start.elapsed();

    println!("\n| a million facts | µs |\n|---|--:|");
    print_cost("a clone", |_| Ok(engine.clone()))?;
    println!("| the first query of the first clone | {} |", first_time.as_micros());
    print_cost("a clone and its first query", |user| ask(&mut engine.clone(), user))?;
    print_cost("a clone, and an update of the original", |user| {
        let snapshot = engine.clone();
        assert!(engine.run(format!("retract(role(user{user}, R)), assertz(role(user{user}, R))"))?);
        Ok(snapshot)
    })?;

    if let Some(before) = resident_kilobytes() {
        let mut clones = vec![engine.clone(); CLONES];
        for (user, clone) in (0..).zip(&mut clones) {
            assert!(ask(clone, user)?);
        }
        let each = resident_kilobytes().unwrap_or(before).saturating_sub(before) / CLONES;
        println!("\n| a million facts | KB |\n|---|--:|\n| a clone after its first query | {each} |");
    }

    println!("\n| threads, each with a clone | queries a second |\n|---|--:|");
    for threads in [1, 2] {
        let best = (0..BATCHES).map(|_| queries_a_second(&engine, &check, threads)).fold(0.0, f64::max);
        println!("| {threads} | {best:.0} |");
    }
    Ok(())
}

/// How many queries some threads answer together. They share one prepared query, and go through all users.
fn queries_a_second(engine: &Engine, check: &Prepared, threads: i64) -> f64 {
    let work = |mut engine: Engine, thread: i64| {
        let start = Instant::now();
        for nth in 0..THREAD_QUERIES {
            let user = (nth * threads + thread) * 7919 % MANY_USERS;
            assert_eq!(engine.run(check.with((format!("user{user}"), "read"))), Ok(true));
        }
        start.elapsed()
    };
    let slowest = std::thread::scope(|scope| {
        let spawn = |thread| {
            let clone = engine.clone();
            scope.spawn(move || work(clone, thread))
        };
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        workers.into_iter().map(|worker| worker.join().expect("the queries run")).max()
    });
    (threads * THREAD_QUERIES) as f64 / slowest.unwrap_or_default().as_secs_f64()
}

/// The memory of this process, where Linux tells it.
fn resident_kilobytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?.parse().ok()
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
