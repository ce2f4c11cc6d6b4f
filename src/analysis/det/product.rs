//! Modes and types of the same leaves, each sharpened by the other.

use super::observations::Observations;
use crate::analysis::domains::modes::Modes;
use crate::analysis::domains::types::TypeDomain;
use crate::analysis::domains::types::graph::{Graph, Type};
use crate::analysis::state::{
    Description, Domain, Holder, Limit, Overwritten, Pattern, Policy, Shown, Strategy, Terms,
};
use crate::program::{Program, Types};
use crate::term::{Cell, Functor};

/// Sharing and groundness dependencies take time with the square of the leaves, and change as often.
const MAX_OPEN_LEAVES: usize = 20;

/// The reduced product of `modes` and `types`.
pub struct Product {
    modes: Modes,
    types: TypeDomain,
    pub observations: Observations,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Leaves {
    modes: <Modes as Domain>::Leaves,
    pub types: <TypeDomain as Domain>::Leaves,
}

impl Product {
    pub fn new(types: &Types) -> Self {
        Self {
            modes: Modes::new(types.clone()),
            types: TypeDomain::beside_modes(types),
            observations: Observations::default(),
        }
    }

    pub fn graph(&self) -> &Graph {
        self.types.graph()
    }

    /// If many leaves are not ground: modes that only know which are ground, bound, or fresh.
    fn without_relations(&mut self, leaves: &Leaves) -> Option<<Modes as Domain>::Leaves> {
        let modes = &mut self.modes;
        let old = &leaves.modes;
        let count = leaves.types.len();
        if count <= MAX_OPEN_LEAVES {
            return None;
        }
        let open: Vec<usize> = (0..count).filter(|&leaf| !modes.entails(old, leaf, &Description::Ground)).collect();
        if open.len() <= MAX_OPEN_LEAVES {
            return None;
        }

        // All but the free leaves that share with nothing may then share with each other.
        let mut new = Default::default();
        let mut entangled = Vec::new();
        for leaf in 0..count {
            let known = [Description::Ground, Description::Nonvar, Description::Var];
            let known = known.into_iter().find(|fits| modes.entails(old, leaf, fits)).unwrap_or(Description::Any);
            modes.add(&mut new, &known);
            if known != Description::Var || open.iter().any(|&other| other != leaf && modes.may_share(old, leaf, other))
            {
                entangled.push(leaf);
            }
        }
        modes.disturb(&mut new, &entangled);
        Some(new)
    }

    /// Tells the modes what the type of a leaf implies.
    fn reduce(&mut self, leaves: &mut Leaves, leaf: usize) -> bool {
        match leaves.types[leaf] {
            Type::ANY => true,
            known if self.graph().is_ground(known) => self.modes.assume(&mut leaves.modes, leaf, &Description::Ground),
            _ => self.modes.assume(&mut leaves.modes, leaf, &Description::Nonvar),
        }
    }
}

impl Domain for Product {
    type Leaves = Leaves;

    const STRATEGY: Strategy = Strategy::PerGoal;

    const NAMES_VALUES: bool = true;

    fn policy(&self) -> Policy {
        Policy { calls: Limit::distinct(8), starts_free: true, ..self.types.policy() }
    }

    fn bytes(&self) -> usize {
        self.types.bytes() + self.observations.bytes()
    }

    fn add(&mut self, leaves: &mut Leaves, description: &Description) -> bool {
        self.types.add(&mut leaves.types, description) && self.modes.add(&mut leaves.modes, description)
    }

    fn add_part(&mut self, leaves: &mut Leaves, whole: &[usize]) {
        self.modes.add_part(&mut leaves.modes, whole);
        self.types.add_part(&mut leaves.types, whole);
    }

    fn add_overwritten(&mut self, leaves: &mut Leaves, leaf: usize, how: &Overwritten, kind: &Description) {
        self.modes.add(&mut leaves.modes, kind);
        self.types.add_overwritten(&mut leaves.types, leaf, how, kind);
        self.reduce(leaves, leaves.types.len() - 1);
    }

    fn track_attributes(&mut self) {
        self.modes.track_attributes();
    }

    fn is_plain(&mut self, leaves: &Leaves, leaf: usize) -> bool {
        self.modes.is_plain(&leaves.modes, leaf)
    }

    fn functors(&mut self, leaves: &Leaves, leaf: usize) -> Option<Vec<Functor>> {
        self.types.functors(&leaves.types, leaf)
    }

    fn append(&mut self, leaves: &mut Leaves, other: &Leaves) {
        self.modes.append(&mut leaves.modes, &other.modes);
        self.types.append(&mut leaves.types, &other.types);
    }

    fn bind(&mut self, leaves: &mut Leaves, leaf: usize, terms: &Terms, term: Cell) -> bool {
        let says_something = leaves.types[leaf] != Type::ANY;
        self.types.bind(&mut leaves.types, leaf, terms, term)
            && self.modes.bind(&mut leaves.modes, leaf, terms, term)
            && (!says_something || terms.leaves_in(&[term]).into_iter().all(|part| self.reduce(leaves, part)))
    }

    fn project(&mut self, leaves: &Leaves, terms: &Terms, cells: &[Cell]) -> Leaves {
        Leaves {
            modes: self.modes.project(&leaves.modes, terms, cells),
            types: self.types.project(&leaves.types, terms, cells),
        }
    }

    fn assume(&mut self, leaves: &mut Leaves, leaf: usize, description: &Description) -> bool {
        self.types.assume(&mut leaves.types, leaf, description)
            && self.modes.assume(&mut leaves.modes, leaf, description)
            && self.reduce(leaves, leaf)
    }

    fn assume_unbound(&mut self, leaves: &mut Leaves, leaf: usize) -> bool {
        self.types.assume_unbound(&mut leaves.types, leaf) && self.modes.assume_unbound(&mut leaves.modes, leaf)
    }

    fn exclude(&mut self, leaves: &mut Leaves, leaf: usize, description: &Description) -> bool {
        self.types.exclude(&mut leaves.types, leaf, description) && self.reduce(leaves, leaf)
    }

    fn principal_functors(&mut self, leaves: &Leaves, leaf: usize) -> Option<Vec<Cell>> {
        self.types.principal_functors(&leaves.types, leaf)
    }

    fn entails(&mut self, leaves: &Leaves, leaf: usize, description: &Description) -> bool {
        self.modes.entails(&leaves.modes, leaf, description) || self.types.entails(&leaves.types, leaf, description)
    }

    fn may_share(&mut self, leaves: &Leaves, left: usize, right: usize) -> bool {
        self.modes.may_share(&leaves.modes, left, right)
    }

    fn disturb(&mut self, leaves: &mut Leaves, touched: &[usize]) {
        self.modes.disturb(&mut leaves.modes, touched);
    }

    fn join(&mut self, old: &Leaves, new: &Leaves) -> Leaves {
        Leaves { modes: self.modes.join(&old.modes, &new.modes), types: self.types.join(&old.types, &new.types) }
    }

    fn widen(&mut self, old: &Leaves, joined: Leaves) -> Leaves {
        Leaves { modes: joined.modes, types: self.types.widen(&old.types, joined.types) }
    }

    fn widen_hastily(&mut self, old: &Leaves, joined: Leaves) -> Leaves {
        Leaves { modes: joined.modes, types: self.types.widen_hastily(&old.types, joined.types) }
    }

    fn inherit(&mut self, earlier: Self) {
        self.types.inherit(earlier.types);
        self.observations = earlier.observations;
    }

    fn coarsen(&mut self, leaves: &Leaves) -> Option<Leaves> {
        match (self.without_relations(leaves), self.types.coarsen(&leaves.types)) {
            (None, None) => None,
            (modes, types) => Some(Leaves {
                modes: modes.unwrap_or_else(|| leaves.modes.clone()),
                types: types.unwrap_or_else(|| leaves.types.clone()),
            }),
        }
    }

    fn as_key(&mut self, leaves: &Leaves) -> Option<Leaves> {
        Some(Leaves { types: self.types.as_key(&leaves.types)?, modes: leaves.modes.clone() })
    }

    fn note_origin(&mut self, predicate: Functor, key: &Pattern<Leaves>, solution: &Pattern<Leaves>) {
        let [key, solution] = [key, solution].map(|one| Pattern {
            terms: one.terms.clone(),
            width: one.width,
            leaves: one.leaves.types.clone(),
        });
        self.types.note_origin(predicate, &key, &solution);
    }

    fn note_holder(&mut self, leaves: &Leaves, leaf: usize, holder: Holder) {
        self.types.note_holder(&leaves.types, leaf, holder);
    }

    fn announce(&mut self, leaves: &Leaves, terms: &Terms, cells: &[Cell]) {
        self.types.announce(&leaves.types, terms, cells);
    }

    /// The type of each term, or its mode where that says more.
    fn show(&mut self, program: &mut Program, leaves: &Leaves, terms: &Terms, cells: &[Cell]) -> Shown {
        let modes = self.modes.show(program, &leaves.modes, terms, cells).descriptions;
        let types = self.types.show(program, &leaves.types, terms, cells).descriptions;
        let better = |(mode, of): (String, String)| {
            let mode_says_more = of == "any" || of == "nonvar" && mode == "ground";
            if mode_says_more { mode } else { of }
        };
        Shown { descriptions: modes.into_iter().zip(types).map(better).collect(), ..Shown::default() }
    }

    fn definitions(&mut self, program: &mut Program) -> Vec<(String, String)> {
        self.types.definitions(program)
    }
}
