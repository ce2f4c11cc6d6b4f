//! The lattice laws, on random graphs, against membership of random terms.

use super::draft::Part;
use super::graph::{CONS, Graph, Node, Type, arity, class, class_of};
use crate::term::{Cell, Functor, atom};
use fastrand::Rng;

const KEYS: [Cell; 5] = [Cell::NIL, Cell::TRUE, Cell::int(0), CONS, Cell::functor(Functor::new(atom::MINUS, 1))];

/// A term; `None` is a variable.
struct Tree(Option<Cell>, Vec<Tree>);

impl Tree {
    fn is_ground(&self) -> bool {
        self.0.is_some() && self.1.iter().all(Self::is_ground)
    }

    fn is_in<P: Copy>(&self, part: P, node_of: &impl Fn(P) -> Node<P>) -> bool {
        let node = node_of(part);
        let Some(key) = self.0 else { return node.classes == class::ANY };
        let is_in_class = node.classes & class_of(key) != 0
            && (self.is_ground() || node.classes & class::COMPOUND == class::COMPOUND);
        is_in_class
            || node
                .case(key)
                .is_some_and(|parts| self.1.iter().zip(parts).all(|(tree, &part)| tree.is_in(part, node_of)))
    }
}

fn random_tree(rng: &mut Rng, depth: usize) -> Tree {
    let key = (rng.u8(..12) > 0).then(|| KEYS[rng.usize(..if depth == 0 { 3 } else { 5 })]);
    Tree(key, (0..key.map_or(0, arity)).map(|_| random_tree(rng, depth - 1)).collect())
}

fn random_draft(rng: &mut Rng, known: &[Type]) -> Vec<Node<Part>> {
    let count = rng.usize(1..5);
    let mut keys = KEYS;
    keys.sort();
    let mut node = |_| {
        let classes = [0, 0, 0, 0, 0, 0, class::INT, class::ATOM, class::COMPOUND];
        let mut node = Node::of_classes(classes[rng.usize(..classes.len())]);
        for key in keys {
            if rng.u8(..3) > 0 && node.classes & class_of(key) == 0 {
                let mut part = |_| match rng.u8(..4) {
                    0 => Part::Known(known[rng.usize(..known.len())]),
                    _ => Part::Open(rng.usize(..count)),
                };
                node.push(key, (0..arity(key)).map(&mut part));
            }
        }
        node
    };
    (0..count).map(&mut node).collect()
}

#[test]
fn operations_agree_with_membership() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut graph = Graph::default();
        let trees: Vec<Tree> = (0..40).map(|_| random_tree(&mut rng, 3)).collect();
        let members = |graph: &Graph, of: Type| -> u64 {
            trees.iter().fold(0, |bits, tree| bits << 1 | u64::from(tree.is_in(of, &|of| graph[of].clone())))
        };
        let mut types = vec![Type::NONE, Type::ANY, Type::GROUND];
        for _ in 0..6 {
            let draft = random_draft(&mut rng, &types);
            let made = graph.finish(&mut draft.clone());
            let node_of = |part| match part {
                Part::Known(known) => graph[known].map(|&part| Part::Known(part)),
                Part::Open(node) => Node::clone(&draft[node]),
            };
            let wanted = trees.iter().fold(0, |bits, tree| bits << 1 | u64::from(tree.is_in(Part::Open(0), &node_of)));
            assert_eq!(members(&graph, made), wanted, "seed {seed}");
            types.push(made);
        }
        for (&left, &right) in types.iter().flat_map(|left| types.iter().map(move |right| (left, right))) {
            let met = graph.meet(left, right);
            let joined = graph.join(left, right);
            let lefts = members(&graph, left);
            let rights = members(&graph, right);
            assert_eq!(members(&graph, met), lefts & rights, "seed {seed}");
            assert_eq!((lefts | rights) & !members(&graph, joined), 0, "seed {seed}");
            // These hold only if equal sets have equal numbers.
            assert_eq!(graph.includes(left, right), met == right, "seed {seed}");
            assert_eq!(graph.includes(left, right), joined == left, "seed {seed}");
            assert_eq!(graph.meet(joined, left), left, "seed {seed}");
            let widened = graph.widen(left, joined);
            assert!(graph.includes(widened, joined), "seed {seed}");
        }
    }
}

#[test]
fn widening_ends_every_chain() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut graph = Graph::default();
        let mut current = graph.constructor(Cell::NIL, &[]);
        let mut changes = 0;
        for _ in 0..200 {
            let mut grown = current;
            for _ in 0..rng.usize(1..4) {
                let key = KEYS[rng.usize(3..5)];
                let other = graph.constructor(KEYS[rng.usize(..3)], &[]);
                let parts = if rng.bool() { [grown, other] } else { [other, grown] };
                grown = graph.constructor(key, &parts[..arity(key)]);
            }
            let joined = graph.join(current, grown);
            let next = if joined == current { current } else { graph.widen(current, joined) };
            changes += usize::from(std::mem::replace(&mut current, next) != next);
        }
        assert!(changes < 40, "seed {seed}: {changes} changes");
    }
}
