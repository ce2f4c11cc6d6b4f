//! What `termination` rests on: modes, and linear relations between the sizes of leaves.
//!
//! Only rigid leaves are related. Those are finite, so a program that makes a cyclic term breaks no relation.

mod blocks;
mod cone;
mod leaves;
mod norms;
mod polyhedron;

pub use cone::{Cone, product};
pub use leaves::{Class, Leaves};
pub use norms::Norm;

use super::modes::Modes;
use crate::analysis::state::{Cut, Description, Domain, Limit, Linear, Policy, Shown, Terms};
use crate::program::{Program, Types};
use crate::term::{Cell, Functor};
use blocks::Images;
use num_integer::Integer;
use polyhedron::{Axes, Polyhedron, orderings};

/// The domain of modes and size relations.
pub struct Sizes {
    modes: Modes,
    /// With these, the analysis keeps more apart, and a key may say that an integer is at most one of them.
    limits: Option<Vec<i64>>,
    /// The norms in which leaves are related.
    norms: &'static [Norm],
    /// What its operations have cost, in steps of the solver.
    effort: usize,
    images: Images,
}

impl Sizes {
    /// The domain for a first attempt, which most proofs need no more than.
    pub fn quick(types: Types) -> Self {
        let norms = &Norm::ALL[..Norm::LeftWeight as usize];
        Self { modes: Modes::new(types), limits: None, norms, effort: 0, images: Images::default() }
    }

    /// The domain for a second attempt. `limits` are the integers that a counter may be bounded by.
    pub fn thorough(types: Types, limits: Vec<i64>) -> Self {
        Self { limits: Some(limits), norms: &Norm::ALL, ..Self::quick(types) }
    }

    pub fn norms(&self) -> &'static [Norm] {
        self.norms
    }

    /// Accounts for one computation on the relations of `leaves`.
    fn charge(&mut self, leaves: &Leaves) {
        let constraints: usize = leaves.relations.iter().map(|one| one.equalities.len() + one.inequalities.len()).sum();
        self.effort += self.norms.len() + leaves.classes.len() * (leaves.classes.len() + constraints) / 8;
    }
}

/// Computes the relations of `leaves` anew, norm by norm.
fn relate(norms: &[Norm], mut leaves: Leaves, mut relation: impl FnMut(Norm, Axes<'_>) -> Polyhedron) -> Leaves {
    for &norm in norms {
        let measured = leaves.measured(norm);
        let axes = Axes { leaves: &measured, are_natural: norm.is_natural() };
        leaves.relations[norm as usize] =
            if measured.is_empty() { Polyhedron::default() } else { relation(norm, axes) };
    }
    leaves
}

/// Whether no cyclic term passes a test for it, as one does pass `ground/1`.
fn is_finite(description: &Description) -> bool {
    match description {
        Description::Ground | Description::Declared(_) | Description::Named(_) => false,
        Description::List(element) => is_finite(element),
        Description::Union(parts) | Description::Constructor(_, parts) => parts.iter().all(is_finite),
        _ => true,
    }
}

impl Domain for Sizes {
    type Leaves = Leaves;

    const IS_NUMERIC: bool = true;

    fn policy(&self) -> Policy {
        let quick =
            Policy { calls: Limit::distinct(24), states: Limit::joining(1), starts_free: false, ..self.modes.policy() };
        let thorough = Policy {
            call_cut: Cut::at_depth(2),
            exit_cut: Cut::at_depth(1),
            solutions: Limit::covering(3),
            states: Limit::joining(4),
            ..quick
        };
        if self.limits.is_some() { thorough } else { quick }
    }

    fn effort(&self) -> usize {
        self.effort
    }

    fn bytes(&self) -> usize {
        self.images.bytes()
    }

    fn economize(&mut self) {
        self.norms = &[];
    }

    fn add(&mut self, leaves: &mut Leaves, description: &Description) -> bool {
        leaves.classes.push(Class::of(description));
        leaves.cyclic.push(*description != Description::Var);
        self.modes.add(&mut leaves.modes, description)
    }

    fn add_part(&mut self, leaves: &mut Leaves, whole: &[usize]) {
        leaves.classes.push(Class::Open);
        leaves.cyclic.push(whole.iter().any(|&leaf| leaves.may_be_cyclic(leaf)));
        self.modes.add_part(&mut leaves.modes, whole);
    }

    fn append(&mut self, leaves: &mut Leaves, other: &Leaves) {
        let offset = leaves.classes.len();
        for (own, other) in leaves.relations.iter_mut().zip(&other.relations) {
            own.append(other, offset);
        }
        leaves.classes.extend(&other.classes);
        leaves.cyclic.extend(&other.cyclic);
        self.modes.append(&mut leaves.modes, &other.modes);
    }

    fn bind(&mut self, leaves: &mut Leaves, leaf: usize, terms: &Terms, term: Cell) -> bool {
        self.charge(leaves);

        // A cycle may be made here, or be passed from one side to the other.
        let mut touched = terms.leaves_in(&[term]);
        touched.push(leaf);
        if touched.iter().any(|&one| leaves.may_be_cyclic(one)) || leaves.modes.may_make_cycle(leaf, terms, term) {
            leaves.admit_cycles(&touched);
        }

        // Measure the leaf as it was. One that was not rigid is in no relation that the term would have to take over.
        let measures = Norm::ALL.map(|norm| norm.of(leaves, terms, terms.leaf_cells()[leaf]));
        let class = leaves.classes[leaf];
        if !self.modes.bind(&mut leaves.modes, leaf, terms, term) || !leaves.classify(terms, term, class) {
            return false;
        }

        // In each norm, the term has that measure.
        for &norm in self.norms() {
            let difference = measures[norm as usize].as_ref().and_then(|own| own.minus(&norm.of(leaves, terms, term)?));
            let Some(difference) = difference.filter(|form| *form != Linear::default()) else { continue };
            let relation = &mut leaves.relations[norm as usize];
            relation.equalities.push(difference.clone());
            if relation.is_emptied_by(&difference, norm.is_natural()) {
                return false;
            }
        }
        true
    }

    fn project(&mut self, leaves: &Leaves, terms: &Terms, cells: &[Cell]) -> Leaves {
        self.charge(leaves);
        let modes = self.modes.project(&leaves.modes, terms, cells);
        let classes = cells.iter().map(|&cell| leaves.class_of(terms, cell)).collect();
        let may_be_cyclic = |&cell: &Cell| terms.leaves_in(&[cell]).into_iter().any(|leaf| leaves.may_be_cyclic(leaf));
        let cyclic = cells.iter().map(may_be_cyclic).collect();
        relate(self.norms, Leaves { modes, classes, cyclic, ..Leaves::default() }, |norm, axes| {
            let known = axes.leaves.iter().filter_map(|&leaf| Some((leaf, norm.of(leaves, terms, cells[leaf])?)));
            let (known, forms): (Vec<usize>, Vec<Linear>) = known.unzip();
            self.images.image(&leaves.relations[norm as usize], &forms, Axes { leaves: &known, ..axes })
        })
    }

    fn assume(&mut self, leaves: &mut Leaves, leaf: usize, description: &Description) -> bool {
        let weaker = if description.admits_var() { &Description::Any } else { &Description::Nonvar };
        let (mode, class) = match (is_finite(description), Class::of(description)) {
            (true, class) => (description, class),
            (false, class) => (weaker, class.join(Class::Spine)),
        };
        let Some(met) = leaves.classes[leaf].meet(class) else { return false };
        leaves.classes[leaf] = met;
        self.modes.assume(&mut leaves.modes, leaf, mode)
    }

    /// A list that is not `[]` has a length of at least 1, and one that is not `[_|_]` has the length 0.
    fn exclude(&mut self, leaves: &mut Leaves, leaf: usize, description: &Description) -> bool {
        let is_list = matches!(leaves.classes[leaf], Class::List | Class::ListOfInts);
        let form = match description {
            Description::Constant(Cell::NIL) if is_list => Linear::leaf(leaf).offset(-1),
            Description::Constructor(Functor::LIST, _) if is_list => Linear::leaf(leaf).times(-1),
            _ => None,
        };
        let Some(form) = form.filter(|_| self.norms.contains(&Norm::Length)) else { return true };
        let relation = &mut leaves.relations[Norm::Length as usize];
        relation.inequalities.push(form.clone());
        !relation.is_emptied_by(&form, true)
    }

    fn assume_acyclic(&mut self, leaves: &mut Leaves) {
        leaves.cyclic.fill(false);
    }

    fn entails(&mut self, leaves: &Leaves, leaf: usize, description: &Description) -> bool {
        match (description, leaves.classes[leaf]) {
            (Description::Int, Class::Int) => true,
            (Description::List(element), Class::ListOfInts) => matches!(**element, Description::Any | Description::Int),
            (Description::List(element), Class::List) => **element == Description::Any,
            (Description::Union(alternatives), _) => alternatives.iter().any(|one| self.entails(leaves, leaf, one)),
            _ => self.modes.entails(&leaves.modes, leaf, description),
        }
    }

    fn may_share(&mut self, leaves: &Leaves, left: usize, right: usize) -> bool {
        self.modes.may_share(&leaves.modes, left, right)
    }

    fn disturb(&mut self, leaves: &mut Leaves, touched: &[usize]) {
        leaves.admit_cycles(touched);
        self.modes.disturb(&mut leaves.modes, touched);
    }

    fn constrain(&mut self, leaves: &mut Leaves, mut form: Linear) -> bool {
        // Leaves are integers, so `2x - 1 >= 0` is `x - 1 >= 0`.
        let divisor = form.terms.iter().fold(0_u64, |divisor, (_, factor)| divisor.gcd(&factor.unsigned_abs()));
        if let Ok(divisor @ 2..) = i64::try_from(divisor) {
            for (_, factor) in &mut form.terms {
                *factor /= divisor;
            }
            form.constant = form.constant.div_euclid(divisor);
        }
        let relation = &mut leaves.relations[Norm::Value as usize];
        relation.inequalities.push(form.clone());
        !relation.is_emptied_by(&form, false)
    }

    fn proves(&mut self, leaves: &Leaves, form: Linear) -> bool {
        leaves.image(Norm::Value, &[form]).is_some_and(|values| values.satisfies(&[0, 1]))
    }

    fn join(&mut self, old: &Leaves, new: &Leaves) -> Leaves {
        self.charge(old);
        self.charge(new);
        let modes = self.modes.join(&old.modes, &new.modes);
        let classes = old.classes.iter().zip(&new.classes).map(|(old, &new)| old.join(new)).collect();
        let cyclic = (0..old.cyclic.len()).map(|leaf| old.may_be_cyclic(leaf) || new.may_be_cyclic(leaf)).collect();
        relate(self.norms, Leaves { modes, classes, cyclic, ..Leaves::default() }, |norm, axes| {
            // An integer has no coordinate in a natural norm, so say that its measure there is 0.
            let [old, new] = [old, new].map(|side| {
                let mut relation = side.relations[norm as usize].clone();
                let ints = axes.leaves.iter().filter(|&&leaf| norm.is_natural() && side.classes[leaf] == Class::Int);
                relation.equalities.extend(ints.map(|&leaf| Linear::leaf(leaf)));
                relation
            });
            old.hull_by_blocks(&new, axes)
        })
    }

    fn widen(&mut self, old: &Leaves, joined: Leaves) -> Leaves {
        if (&old.modes, &old.classes, &old.cyclic) != (&joined.modes, &joined.classes, &joined.cyclic) {
            return joined;
        }
        let relations = joined.relations.clone();
        relate(self.norms, joined, |norm, axes| {
            old.relations[norm as usize].widened(relations[norm as usize].clone(), axes)
        })
    }

    /// Forgets all sizes, and keeps of integers only what can be said in finitely many ways.
    fn as_key(&mut self, leaves: &Leaves) -> Option<Leaves> {
        Some(relate(self.norms, leaves.clone(), |norm, axes| {
            if norm.is_natural() {
                return Polyhedron::default();
            }

            // No bound holds of an integer that is in no constraint.
            let relation = &leaves.relations[norm as usize];
            let is_constrained =
                |leaf: &usize| relation.constraints().flat_map(|form| &form.terms).any(|term| term.0 == *leaf);
            let constrained: Vec<usize> = axes.leaves.iter().copied().filter(is_constrained).collect();
            let axes = Axes { leaves: &constrained, ..axes };

            let bounds = self.limits.iter().flat_map(|limits| {
                axes.leaves.iter().flat_map(move |&leaf| {
                    let upper = limits.iter().map(move |&limit| Linear::constant(limit).minus(&Linear::leaf(leaf)));
                    upper.chain([Linear::leaf(leaf).offset(-1)]).flatten()
                })
            });
            relation.rounded(orderings(axes.leaves).chain(bounds), axes)
        }))
    }

    fn show(&mut self, program: &mut Program, leaves: &Leaves, terms: &Terms, cells: &[Cell]) -> Shown {
        let mut descriptions = self.modes.show(program, &leaves.modes, terms, cells).descriptions;
        for (text, &cell) in descriptions.iter_mut().zip(cells) {
            match leaves.class_of(terms, cell) {
                Class::Int => *text = "int".to_owned(),
                Class::ListOfInts => *text = "list(int)".to_owned(),
                Class::List | Class::Spine | Class::Open => {}
            }
        }
        Shown { descriptions, ..Shown::default() }
    }
}
