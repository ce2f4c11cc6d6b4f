//! Answer subsumption on random graphs, against Floyd and Warshall.

use crate::{engine, run, seeds, values};
use fastrand::Rng;
use oldt::TableMode;
use std::collections::BTreeMap;

const VERTICES: usize = 7;

type Costs = BTreeMap<(usize, usize), u32>;

/// Each keeps the least cost in its own way: the mode, and the term that holds the cost `#`.
const MODES: [(&str, &str); 5] = [
    ("min", "#"),
    ("min", "cost(#, [a])"),
    ("lattice(least/3)", "#"),
    ("po((<)/2)", "#"),
    ("lattice(least/3)", "f(#)"),
];

const RECURSIONS: [&str; 3] =
    ["route(X, Z, <A>), road(Z, Y, B)", "road(X, Z, A), route(Z, Y, <B>)", "route(X, Z, <A>), route(Z, Y, <B>)"];

fn cheapest(roads: &[(usize, usize, u32)]) -> Costs {
    fn offer(costs: &mut Costs, ends: (usize, usize), cost: u32) {
        costs.entry(ends).and_modify(|best| *best = cost.min(*best)).or_insert(cost);
    }
    let mut costs = Costs::new();
    roads.iter().for_each(|&(from, to, cost)| offer(&mut costs, (from, to), cost));
    for via in 0..VERTICES {
        for (from, to) in (0..VERTICES * VERTICES).map(|pair| (pair / VERTICES, pair % VERTICES)) {
            if let (Some(first), Some(second)) = (costs.get(&(from, via)).copied(), costs.get(&(via, to)).copied()) {
                offer(&mut costs, (from, to), first + second);
            }
        }
    }
    costs
}

#[test]
fn every_mode_finds_the_cheapest_routes() {
    for seed in 0..seeds(30) {
        let random = &mut Rng::with_seed(seed);
        let ((mode, shape), recursion) =
            (MODES[seed as usize % MODES.len()], RECURSIONS[seed as usize % RECURSIONS.len()]);
        let held = |cost: &str| shape.replace('#', cost);
        let recursion = recursion.replace("<A>", &held("A")).replace("<B>", &held("B"));
        let mut clauses = [
            format!("route(X, Y, {}) :- road(X, Y, C).", held("C")),
            format!("route(X, Y, {}) :- {recursion}, C is A + B.", held("C")),
        ];
        random.shuffle(&mut clauses);
        let program = format!(
            ":- table route(_, _, {mode}) as incremental.\n:- dynamic road/3 as incremental.\n{}\n\
             least(A, B, C) :- ( A @< B -> C = A ; C = B ).",
            clauses.join("\n")
        );
        let (mut engine, mut roads) = (engine(TableMode::Declared, &program), Vec::new());
        for _ in 0..14 {
            let road = (random.usize(..VERTICES), random.usize(..VERTICES), random.u32(..9));
            run(&mut engine, &format!("assertz(road{road:?})"));
            roads.push(road);
            let start = random.usize(..=VERTICES);
            let binding = if start < VERTICES { format!("X = {start}") } else { "true".to_owned() };
            let mut found = values(&mut engine, &format!("{binding}, route(X, Y, {}), R = X/Y/C", held("C")), "R");
            found.sort();
            let costs = cheapest(&roads).into_iter().filter(|((from, _), _)| [*from, VERTICES].contains(&start));
            let expected: Vec<String> = costs.map(|((from, to), cost)| format!("{from}/{to}/{cost}")).collect();
            assert_eq!(found, expected, "seed {seed}\n{program}\n{roads:?}");
        }
    }
}
