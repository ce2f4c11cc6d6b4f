//! The call graph that has followed a series of changes, against one that is built afterwards.

use crate::program::graph::Graph;
use crate::program::{ClauseId, ModuleId, PredicateId, Program};
use crate::syntax::{ReadOptions, Reader};

fn add(program: &mut Program, text: &str) -> (PredicateId, ClauseId) {
    let read = Reader::new(text, 0).read(&mut program.atoms, &program.operators, ReadOptions::default());
    let mut term = read.ok().flatten().unwrap().term;
    let (predicate, clause) = program.make_clause(&mut term, ModuleId::USER).unwrap();
    (predicate, program.add_clause(predicate, clause, false))
}

#[test]
fn components_purity_and_tabling_follow_changes() {
    for seed in 0..100 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut program = Program::new(&[]);
        let predicates: Vec<PredicateId> = (0..7).map(|n| add(&mut program, &format!("p{n}(0, 0).")).0).collect();
        let mut rules = Vec::new();

        for _ in 0..40 {
            if rules.len() > random.usize(..16) {
                let (predicate, rule) = rules.swap_remove(random.usize(..rules.len()));
                program.erase_clause(predicate, rule);
            } else {
                let rest = random.choice(["true", "true", "true", "true", "p0(Z, Y)", "!", "call(X)"]).unwrap();
                let arguments = random.choice(["X, Z", "Y, X", "f(X), Z"]).unwrap();
                let rule = format!("p{}(X, Y) :- p{}({arguments}), {rest}.", random.usize(..7), random.usize(..7));
                rules.push(add(&mut program, &rule));
            }

            let asked = predicates[random.usize(..7)];
            let mut fresh = program.clone();
            fresh.forget_call_graph();
            assert_eq!(format!("{:?}", program.component(asked)), format!("{:?}", fresh.component(asked)), "{seed}");
            assert_eq!(program.tabling(asked), fresh.tabling(asked), "seed {seed}");

            let graph = Graph::explore([asked], |caller| fresh.calls(caller).callees.clone());
            let is_pure = graph.nodes().iter().all(|&callee| !fresh.calls(callee).has_effects);
            assert_eq!(program.component(asked).is_pure, is_pure, "seed {seed}");
            assert_eq!(program.component(asked).members.len(), graph.leading_to([asked]).len(), "seed {seed}");
        }
    }
}
