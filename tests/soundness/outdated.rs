//! Declared tables that were filled before their facts changed, and so hold answers that the clauses no longer give.

use crate::{engine, seeds};
use fastrand::Rng;
use oldt::TableMode;

const DECLARATIONS: &[&str] = &[
    ":- dynamic price/2.\n:- table cost/2, total/1.",
    ":- dynamic price/2.\n:- table cost/2.",
    ":- dynamic price/2.\n:- table total/1.",
    ":- dynamic price/2.\n:- table cost/2 as subsumptive.\n:- table total/1.",
    ":- dynamic price/2.\n:- table cost(_, first), total/1.",
    ":- dynamic price/2 as incremental.\n:- table cost/2 as incremental.\n:- table total/1.",
];

/// The ways in which a table may rest on what changes.
const BODIES: &[&str] = &[
    "price(Item, Cost)",
    "listed(Item, Cost)",
    "call(price, Item, Cost)",
    "Goal =.. [price, Item, Cost], Goal",
    "findall(C, price(Item, C), Cost)",
    "clause(price(Item, Cost), true)",
    "( price(Item, 1) -> Cost = low ; Cost = 9 )",
    "nb_getval(rate, Cost)",
    "recorded(rate, Cost)",
    "( price(Item, Cost) ; cost(Item, Cost) )",
];

const CLAUSES: &str = "
:- nb_setval(rate, 0.5), recorda(rate, 0.5).
price(tea, unknown).
listed(Item, Cost) :- price(Item, Cost).
total(sum(Cost)) :- cost(tea, Cost).
reprice :- retractall(price(_, _)), assertz(price(tea, 1)).
rerate :- nb_setval(rate, 2), forall(recorded(rate, _, Key), erase(Key)), recorda(rate, 2).
show(Cost, Total) :- cost(tea, Cost), total(Total).
";

/// What happens before the analysis.
const EVENTS: &[&str] = &[
    "cost(tea, _)",
    "cost(_, _)",
    "total(_)",
    "reprice",
    "rerate",
    "assertz(price(tea, \"free\"))",
    "retract(price(tea, _))",
    "abolish_table_pred(cost/2)",
];

#[test]
fn the_analysis_allows_for_answers_whose_facts_are_gone() {
    let mut exits = 0;
    for seed in seeds(60) {
        let mut random = Rng::with_seed(seed);
        let mut pick = |texts: &[&'static str]| texts[random.usize(..texts.len())];
        let program = format!("{}{CLAUSES}cost(Item, Cost) :- {}.\n", pick(DECLARATIONS), pick(BODIES));
        let events = [pick(&EVENTS[..3]), pick(EVENTS), pick(EVENTS), "reprice, rerate", pick(EVENTS)];

        for domain in ["types", "det"] {
            let mut engine = engine(&program, TableMode::Declared, 2000);
            for event in events {
                // An endless recursion is stopped by the limit, which is one more way to leave tables behind.
                _ = engine.query(format!("forall(({event}), true)").as_str()).unwrap().next();
            }
            let (audit, _) = engine.audit("show(_, _), fail", Some(domain)).unwrap();
            assert!(audit.violations.is_empty(), "seed {seed}\n{program}\n{events:?}\n{audit}");
            exits += audit.exits;
        }
    }
    assert!(exits > 200 || seeds(60).count() < 60, "the programs hardly run: {exits} exits");
}
