//! What clones share, measured by this thread's allocations.

use crate::{answers, formal, loaded};
use allocation_counter::measure;
use oldt::{Engine, Options, Query, Term};

/// `OLDT_SOAK=1` runs these tests on a million facts.
fn fact_count() -> usize {
    if std::env::var_os("OLDT_SOAK").is_some() { 1_000_000 } else { 30_000 }
}

/// What a clone may allocate in all. A copy of any one array of the facts would take it beyond this.
fn allowance() -> u64 {
    if fact_count() >= 1_000_000 { 1 << 20 } else { 400 << 10 }
}

#[track_caller]
fn assert_cheap(work: impl FnOnce()) {
    let used = measure(work).bytes_total;
    assert!(used < allowance(), "{used} bytes");
}

#[track_caller]
fn holds(engine: &mut Engine, goal: impl Into<Query>) {
    assert_eq!(engine.run(goal), Ok(true));
}

/// Facts `item(N, nameN)`, added by the host.
fn items() -> Engine {
    let mut engine = Engine::new();
    engine.add_facts("item", (0..fact_count()).map(|n| (n as i64, format!("name{n}")))).unwrap();
    engine
}

/// The first clone builds the index that `query` needs, and neither the next nor the original does so again.
#[track_caller]
fn assert_shared(mut engine: Engine, query: &str) {
    holds(&mut engine.clone(), query);
    assert_cheap(|| holds(&mut engine.clone(), query));
    assert_cheap(|| holds(&mut engine, query));
}

#[test]
fn facts_of_the_host_are_shared() {
    assert_shared(items(), "item(N, name77), N == 77");

    let mut engine = Engine::new();
    let row = |n: i64| (Term::string(format!("text {n}")), Term::compound("at", [n, n + 1]));
    engine.add_facts("place", (0..fact_count() as i64).map(row)).unwrap();
    assert_shared(engine, r#"place("text 5", at(5, 6)), place(Text, at(9, _)), Text == "text 9""#);
}

#[test]
fn facts_of_texts_and_data_files_are_shared() {
    let text: String = (0..fact_count()).map(|n| format!("e({n}, a{n}).\n")).collect();
    assert_shared(loaded(&text), "e(12, a12), e(N, a13), N == 13");

    let mut engine = Engine::new();
    let rows: String = (0..fact_count()).map(|n| format!("{n},city{n},{n}.5\n")).collect();
    engine.read_facts("city", "cities.csv", format!("id,name,area\n{rows}").as_bytes(), &[]).unwrap();
    assert_shared(engine, "city(_, city40, 40.5)");
}

#[test]
fn rules_are_shared() {
    let count = fact_count() / 30;
    let rules: String = (0..count).map(|n| format!("r{n}(X) :- X > {n}.\n")).collect();
    let cases: String = (0..count).map(|n| format!("case({n}, X) :- r{n}(X).\n")).collect();
    let mut engine = loaded(&(rules + &cases));
    let query = format!("case(3, 4), r{}(1000000)", count - 1);
    holds(&mut engine, &query);
    assert_cheap(|| holds(&mut engine.clone(), &query));
}

#[test]
fn a_write_copies_only_what_it_touches() {
    let mut engine = items();
    holds(&mut engine, "item(1, _), item(_, name1)");
    let writes = [
        "assertz(item(-1, new)), item(-1, new), item(N, new), N == -1",
        "asserta(item(-1, f(\"not packed\"))), item(-1, f(_))",
        "assertz((item(-1, X) :- X = ruled)), item(-1, ruled)",
        "retract(item(500, _)), \\+ item(_, name500)",
        "clause(item(500, _), true, Reference), clause(item(_, name500), true, Reference), erase(Reference)",
    ];
    for write in writes {
        holds(&mut engine.clone(), write);
        let mut clone = engine.clone();
        assert_cheap(|| holds(&mut clone, write));
        holds(&mut engine, "item(500, name500), \\+ item(-1, _)");
    }

    let mut snapshot = engine.clone();
    assert_cheap(|| holds(&mut engine, "retract(item(7, _)), assertz(item(7, seven))"));
    assert_eq!(answers(&mut snapshot, "item(7, Name)"), ["Name = name7"]);
    assert_eq!(answers(&mut engine, "item(7, Name)"), ["Name = seven"]);
}

#[test]
fn an_index_is_shared_by_clones_that_write_before_they_read() {
    let engine = items();
    let request = "asserta(item(-1, name9)), assertz(item(-2, name9)), findall(N, item(N, name9), [-1, 9, -2])";
    holds(&mut engine.clone(), request);
    assert_cheap(|| holds(&mut engine.clone(), request));
}

#[test]
fn an_original_that_is_never_queried_keeps_the_index_of_its_clones() {
    let mut engine = items();
    let mut published = engine.clone();
    engine.add_facts("item", [(-1, "first")]).unwrap();
    holds(&mut published, "item(_, name3)");
    for round in 2..20 {
        if round % 5 == 0 {
            drop(std::mem::replace(&mut published, engine.clone()));
        }
        assert_cheap(|| {
            engine.add_facts("item", [(-round, format!("round{round}"))]).unwrap();
            holds(&mut engine.clone(), format!("item(N, round{round}), N =:= -{round}"));
        });
    }
}

#[test]
fn snapshots_do_not_pile_up() {
    let mut engine = items();
    let update = engine.prepare("retract(item(N, _)), assertz(item(N, Name))", &["N", "Name"]).unwrap();
    holds(&mut engine, update.with((0, "first")));

    // In every other round, the snapshot lives until the next has been taken.
    let mut previous = None;
    let used = measure(|| {
        for round in 1..300 {
            let snapshot = engine.clone();
            holds(&mut engine, update.with((round, format!("round{round}"))));
            previous = (round % 2 == 0).then_some(snapshot);
        }
    });
    assert!(used.bytes_total < 300 * allowance(), "{used:?}");
    assert!(used.bytes_current < allowance() as i64, "{used:?}");
    holds(&mut engine, "item(299, round299), item(300, name300)");
}

#[test]
fn atomic_changes_are_cheap() {
    let mut engine = items();
    // A new index has no room to spare, so the first assert makes it grow, in an atomic change or not.
    holds(&mut engine, "item(0, _), item(_, name0), assertz(item(-1, first))");
    for round in 0..20 {
        let update = format!("retract(item({round}, _)), assertz(item({round}, round{round}))");
        assert_cheap(|| assert_eq!(engine.atomically(|engine| engine.run(update)), Ok(true)));
    }
    holds(&mut engine, "item(N, round19), N == 19, \\+ item(_, name19)");
}

#[test]
fn a_clone_collects_its_own_atoms_early_and_copies_no_others() {
    let mut engine = items();
    let padding = "x".repeat(2000);
    engine.load_text("junk", &format!("junk(N) :- atom_concat({padding}, N, _).")).unwrap();
    holds(&mut engine.clone(), "item(_, name1)");

    let mut clone = engine.clone();
    let used = measure(|| {
        holds(&mut clone, "atom_concat(kept, 1, Atom), assertz(item(-1, Atom))");
        holds(&mut clone, "forall(between(1, 6000, N), junk(N))");
    });
    assert!(used.bytes_max < 3 << 20, "{used:?}");
    assert_eq!(answers(&mut clone, "item(-1, Name) ; item(2, Name)"), ["Name = kept1", "Name = name2"]);
}

#[test]
fn garbage_does_not_pile_up_along_a_line_of_clones() {
    let padding = "x".repeat(10_000);
    let mut engine = loaded(&format!("junk(Round, N) :- atomic_list_concat([{padding}, Round, N], -, _)."));
    let used = measure(|| {
        for round in 0..100 {
            engine = engine.clone();
            holds(&mut engine, format!("forall(between(1, 30, N), junk({round}, N))"));
        }
    });
    assert!(used.bytes_max < 8 << 20, "{used:?}");
}

#[test]
fn shared_memory_counts_in_full_and_can_be_freed() {
    const LIMIT: usize = 8 << 20;
    let mut options = Options::default();
    options.max_memory = LIMIT;
    let mut engine = Engine::with_options(&options);
    let fill = |prefix: &str| {
        let padding = prefix.repeat(5000);
        format!("forall(between(1, 1000, N), (atom_concat({padding}, N, Atom), assertz(big(Atom))))")
    };
    holds(&mut engine, fill("a"));

    assert_eq!(formal(engine.clone().run(fill("b"))), "resource_error(memory)");
    let mut clone = engine.clone();
    holds(&mut clone, "retractall(big(_))");
    holds(&mut clone, fill("b"));
    holds(&mut engine, "aggregate_all(count, (big(Atom), sub_atom(Atom, 0, 1, _, a)), 1000)");
}

#[test]
fn threads_race_to_build_and_to_write() {
    let mut engine = loaded(":- table reach/2.  reach(X, Y) :- edge(X, Y).  reach(X, Z) :- reach(X, Y), edge(Y, Z).");
    engine.add_facts("edge", (0..3000).map(|n| (n, n + 1))).unwrap();
    holds(&mut engine, "reach(2990, 3000)");
    std::thread::scope(|scope| {
        for cut in [2993, 2995, 2997, 2999] {
            let mut clone = engine.clone();
            scope.spawn(move || {
                holds(&mut clone, format!("edge(From, 50), From == 49, retract(edge({cut}, _))"));
                holds(&mut clone, format!("aggregate_all(max(To), reach(2990, To), {cut})"));
                holds(&mut clone, format!("assertz(edge({cut}, end)), set_prolog_flag(table_joins, always)"));
                holds(&mut clone, format!("aggregate_all(count, reach(2980, _), N), N =:= {cut} - 2979"));
            });
        }
    });
    holds(&mut engine, "aggregate_all(count, reach(2990, _), 10), \\+ edge(_, end)");
}
