//! The laws of a lattice, tested once for every domain, on patterns made by random operations.

use crate::analysis::domains::Job;
use crate::analysis::query::DomainName;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Cut, Description, Domain, PatternId, Workspace};
use crate::analysis::testing;
use crate::term::{Cell, Result, atom};
use fastrand::Rng;

const WIDTH: usize = 3;

struct Laws {
    /// Whether a set of terms has a least description, so that `covers` sees every inclusion.
    ///
    /// With the slots of `modes` it has none. `f(g(X))` fits "the argument of `f` is anything", and it fits "that of `f` is
    /// bound, and that of `g` is anything". Neither includes the other: only the first has `f(X)`, and only the second has
    /// `g(X)`. A join that gives up structure takes the first for `f(X)` and the second for `f(g(X))`, so the leaf for the
    /// narrower pattern is not the narrower one. Joins are upper bounds, but their order matters.
    has_exact_order: bool,
}

fn term<D: Domain>(space: &mut Workspace<'_, D>, random: &mut Rng, leaves: &[Cell], depth: usize) -> Cell {
    match random.usize(..if depth == 0 { 4 } else { 7 }) {
        0 => Cell::NIL,
        1 => Cell::int(random.i64(0..2)),
        2 | 3 => leaves[random.usize(..leaves.len())],
        shape => {
            let parts = [(); 2].map(|()| term(space, random, leaves, depth - 1));
            space.terms.compound(if shape == 4 { atom::MINUS } else { atom::DOT }, &parts)
        }
    }
}

fn pattern<D: Domain>(solver: &mut Solver<'_, D>, random: &mut Rng) -> PatternId {
    loop {
        let mut space = Workspace::empty(&mut solver.domain);
        let mut leaf = |_| {
            let name = random.choice(["var", "var", "any", "ground", "nonvar", "list", "int", "atom"])?;
            space.some(&Description::predefined(name)?)
        };
        let leaves: Vec<Cell> = (0..4).filter_map(&mut leaf).collect();
        let [left, right, roots @ ..] = [(); WIDTH + 2].map(|()| term(&mut space, random, &leaves, 2));
        space.disturb(&leaves[..random.usize(..3)]);
        if random.bool() || space.unify(left, right) {
            let cut = Cut::at_depth(random.usize(..3));
            return solver.patterns.intern(space.pattern(&roots, |_| cut));
        }
    }
}

impl Job for Laws {
    type Output = ();

    fn run<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<()> {
        let mut random = Rng::with_seed(485);
        let top = solver.unknown(WIDTH);
        let mut widened = pattern(solver, &mut random);
        let mut changes = 0;
        for round in 0..300 {
            let [a, b, c] = [(); 3].map(|()| pattern(solver, &mut random));
            let Solver { patterns, domain, .. } = solver;
            let ab = patterns.join(domain, a, b);
            let ba = patterns.join(domain, b, a);
            let bc = patterns.join(domain, b, c);
            let ab_c = patterns.join(domain, ab, c);
            let a_bc = patterns.join(domain, a, bc);
            let wide = patterns.widen(domain, a, b);

            let mut covers = |wide, narrow| patterns.covers(domain, wide, narrow);
            assert!(covers(top, a), "a top, round {round}");
            assert!(covers(ab, a) && covers(ab, b), "an upper bound, round {round}");
            assert!(covers(ab, ba) && covers(ba, ab), "commutative, round {round}");
            assert!(covers(ab_c, ab) && covers(ab_c, c), "an upper bound of a join, round {round}");
            if self.has_exact_order {
                assert!(covers(ab_c, a_bc) && covers(a_bc, ab_c), "associative, round {round}");
                assert!(covers(ab_c, a), "transitive, round {round}");
            }
            assert!(covers(wide, ab), "widening covers the join, round {round}");
            let wider = patterns.widen(domain, widened, a);
            changes += usize::from(std::mem::replace(&mut widened, wider) != wider);
        }
        assert!(changes < 30, "widening settles, but changed {changes} times");
        Ok(())
    }
}

#[test]
fn every_domain_is_a_lattice() {
    for domain in [
        DomainName::Types,
        DomainName::Clauses,
        DomainName::Declared,
        DomainName::Ground,
        DomainName::Modes,
        DomainName::Descriptive,
        DomainName::Depth(2),
        DomainName::Termination,
    ] {
        println!("{domain}");
        let laws = Laws { has_exact_order: !matches!(domain, DomainName::Modes) };
        testing::analyse(&mut testing::program(""), |context| context.run(domain, laws)).unwrap();
    }
}
