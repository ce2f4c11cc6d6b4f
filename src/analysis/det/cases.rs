//! Splits the calls that fit a pattern into cases, until each clause's tests are true or false throughout each case.

use super::symbols::{Binding, Form, Key, Pair, Symbol, Symbols, Test, VAR, order};
use crate::analysis::code::Usage;
use crate::analysis::domains::types::graph::{Graph, class};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Ordering;
use std::rc::Rc;

/// With more facts than this, or after this many looks at a test, a case is not split further.
const MAX_FACTS: usize = 40;
const BUDGET: usize = 50_000;
const BUDGET_PER_TEST: usize = 16;

const CLASSES: [u8; 7] = [class::INT, class::FLOAT, class::RATIO, class::ATOM, class::STRING, class::COMPOUND, VAR];

/// What a clause or an arm asks for.
pub struct Demand {
    pub tests: Vec<Test>,
    /// Where they are true, nothing after it is tried.
    pub commits: bool,
}

/// The outermost layer that a symbol has throughout a case.
#[derive(Clone, Debug)]
pub enum Shape {
    Key(Key),
    /// In one of these classes, and with none of the keys that are asked for.
    Other(u8, Rc<[Key]>),
}

/// Something that is true throughout a case.
#[derive(Clone, Debug)]
pub enum Fact {
    Shape(Symbol, Shape),
    /// A comparison or a call that is true.
    Holds(Test),
}

/// A set of calls for which the same clauses or arms may apply.
pub struct Case {
    /// The demands that it may meet, in order, each with whether it certainly does.
    pub members: Vec<(usize, bool)>,
    /// Describes some of its calls.
    pub facts: Vec<Fact>,
}

/// A depth-first search through the outcomes of tests.
struct Splitter<'a> {
    graph: &'a Graph,
    symbols: &'a Symbols,
    demands: &'a [Demand],
    usage: &'a Usage,
    /// What is assumed on the way to the current case.
    facts: Vec<Fact>,
    budget: usize,
    seen: FxHashSet<Vec<(usize, bool)>>,
    cases: Vec<Case>,
}

/// Every call falls into one of the cases. No two have the same members.
pub fn split(graph: &Graph, symbols: &Symbols, demands: &[Demand], usage: &Usage) -> Vec<Case> {
    let budget = BUDGET + BUDGET_PER_TEST * demands.iter().map(|demand| demand.tests.len()).sum::<usize>();
    let mut splitter = Splitter::new(graph, symbols, demands, usage, budget);
    splitter.split(&(0..demands.len()).collect::<Vec<_>>());
    splitter.cases
}

fn order_of(left: i128, right: i128) -> u8 {
    match left.cmp(&right) {
        Ordering::Less => order::LESS,
        Ordering::Equal => order::EQUAL,
        Ordering::Greater => order::GREATER,
    }
}

impl<'a> Splitter<'a> {
    fn new(graph: &'a Graph, symbols: &'a Symbols, demands: &'a [Demand], usage: &'a Usage, budget: usize) -> Self {
        Self {
            graph,
            symbols,
            demands,
            usage,
            facts: Vec::new(),
            budget,
            seen: FxHashSet::default(),
            cases: Vec::new(),
        }
    }

    /// Splits the current case, which only `candidates` may meet. It recurses once for each fact.
    fn split(&mut self, candidates: &[usize]) {
        if self.usage.is_late() {
            self.budget = 0;
            return;
        }

        // Find the demands that the facts so far allow, and the first test that they leave open.
        let demands = self.demands;
        let mut members = Vec::new();
        let mut question = None;
        for &candidate in candidates {
            let Demand { tests, commits } = &demands[candidate];
            self.budget = self.budget.saturating_sub(1 + tests.len());
            let mut open = None;
            let mut is_possible = |test| {
                let truth = self.decide(test);
                open = open.or(truth.is_none().then_some(test));
                truth != Some(false)
            };
            if tests.iter().all(&mut is_possible) {
                members.push((candidate, open.is_none()));
                question = question.or(open);
                if open.is_none() && *commits {
                    break;
                }
            }
        }

        // Split by that test. With none left, this is a case.
        let candidates: Vec<usize> = members.iter().map(|&(member, _)| member).collect();
        match question.filter(|_| self.facts.len() < MAX_FACTS && self.budget > 0) {
            Some(&Test::Shape { subject, .. }) => self.split_by_shape(subject, &candidates),
            Some(test) => {
                for answer in [test.clone(), test.clone().negated()] {
                    self.facts.push(Fact::Holds(answer));
                    self.split(&candidates);
                    self.facts.pop();
                }
            }
            None if self.seen.insert(members.clone()) => self.cases.push(Case { members, facts: self.facts.clone() }),
            None => {}
        }
    }

    /// Splits the current case by the outermost layer of a symbol, as a `switch_on_term` instruction would.
    fn split_by_shape(&mut self, subject: Symbol, candidates: &[usize]) {
        // Collect the keys and classes that are asked for, and file each candidate under the key that it needs.
        let mut asked = Vec::new();
        let mut masks = Vec::new();
        let mut by_key: FxHashMap<Key, Vec<usize>> = FxHashMap::default();
        let mut others = Vec::new();
        for &candidate in candidates {
            let mut needed = None;
            for test in &self.demands[candidate].tests {
                if let &Test::Shape { subject: tested, classes, key, holds } = test
                    && tested == subject
                {
                    if !masks.contains(&classes) {
                        masks.push(classes);
                    }
                    if let Some(new) = key.filter(|key| !by_key.contains_key(key)) {
                        asked.push(new);
                        by_key.insert(new, Vec::new());
                    }
                    needed = needed.or(key.filter(|_| holds));
                }
            }
            needed.and_then(|key| by_key.get_mut(&key)).unwrap_or(&mut others).push(candidate);
        }

        let shapes = self.shapes(subject, asked.into(), &masks);
        if shapes.len() * others.len() > self.budget {
            self.budget = 0;
            return self.split(candidates);
        }

        // Go into each shape that agrees with what is known of the symbol's value.
        for shape in shapes {
            let mut fitting = match &shape {
                Shape::Key(key) => by_key.get(key).into_iter().flatten().chain(&others).copied().collect(),
                Shape::Other(classes, _) if classes & VAR != 0 => candidates.to_vec(),
                Shape::Other(..) => others.clone(),
            };
            fitting.sort_unstable();
            self.facts.push(Fact::Shape(subject, shape));
            if self.bounds(subject).next().is_none() || self.orders_against(subject, 0) != 0 {
                self.split(&fitting);
            }
            self.facts.pop();
        }
    }

    /// What a symbol may be, told apart as far as these keys and sets of classes need.
    fn shapes(&self, subject: Symbol, asked: Rc<[Key]>, masks: &[u8]) -> Vec<Shape> {
        let known = &self.symbols[subject];
        let node = &self.graph[known.of];
        let open = match (&known.form, known.binding) {
            (Form::Term(key, _), _) => return vec![Shape::Key(*key)],
            (Form::Value(_), _) => class::NUMBER,
            (_, Binding::Free) => VAR,
            (_, Binding::Unknown) => node.classes,
            _ => node.classes & !VAR,
        };
        let listed = node.keys.iter().map(|&cell| Key::of_case(cell));
        let mut shapes: Vec<Shape> =
            listed.chain(asked.iter().copied().filter(|key| key.class & open != 0)).map(Shape::Key).collect();

        // Classes that no test tells apart share a case. Integers get their own, since nothing lies between two of them.
        let is_alike =
            |one: u8, other: u8| one != class::INT && masks.iter().all(|mask| (mask & one == 0) == (mask & other == 0));
        let mut groups: Vec<u8> = Vec::new();
        for class in CLASSES.into_iter().filter(|class| class & open != 0) {
            match groups.iter_mut().find(|group| is_alike(**group, class)) {
                Some(group) => *group |= class,
                None => groups.push(class),
            }
        }
        shapes.extend(groups.into_iter().map(|classes| Shape::Other(classes, asked.clone())));
        shapes
    }

    /// The shape that a symbol has in the current case, if it has been split by that.
    fn shape(&self, subject: Symbol) -> Option<&Shape> {
        self.facts.iter().find_map(|fact| match fact {
            Fact::Shape(known, shape) if *known == subject => Some(shape),
            _ => None,
        })
    }

    /// The pairs that have been compared in the current case, each with its possible orders.
    fn comparisons(&self) -> impl Iterator<Item = (Pair, u8)> {
        self.facts.iter().filter_map(|fact| match fact {
            Fact::Holds(Test::Compare { pair, orders }) => Some((*pair, *orders)),
            _ => None,
        })
    }

    /// The outcome that a test has throughout the current case, if it has one.
    fn decide(&self, test: &Test) -> Option<bool> {
        match test {
            &Test::Shape { subject, classes, key, holds } => {
                let fits = match self.shape(subject)? {
                    Shape::Key(known) => key == Some(*known) || known.class & classes != 0,
                    Shape::Other(known, _) => known & classes != 0,
                };
                Some(fits == holds)
            }
            &Test::Compare { pair, orders } => {
                let possible = self.orders(pair);
                (possible & orders == 0 || possible & !orders == 0).then_some(possible & orders != 0)
            }
            Test::Call { predicate, arguments, holds } => self.facts.iter().find_map(|fact| match fact {
                Fact::Holds(Test::Call { predicate: called, arguments: given, holds: known }) => {
                    ((called, given) == (predicate, arguments)).then_some(known == holds)
                }
                _ => None,
            }),
        }
    }

    /// The ways in which a pair may compare.
    fn orders(&self, pair: Pair) -> u8 {
        let Pair { left, right, is_arithmetic } = pair;
        if let Some(constant) = self.symbols.integer(right).filter(|_| is_arithmetic) {
            return self.orders_against(left, constant);
        }

        let is_ordered = !is_arithmetic || self.symbols[left].is_ordered && self.symbols[right].is_ordered;
        let of_identical = order::EQUAL | order::NONE;
        let mut possible = if is_ordered { order::SOME } else { order::ANY };
        possible &= if left == right { of_identical } else { order::ANY };

        // Identical terms have the same value, unless that is NaN. Nothing else carries over between the two orders.
        for (known, orders) in self.comparisons().filter(|(known, _)| (known.left, known.right) == (left, right)) {
            possible &= match (known.is_arithmetic, is_arithmetic) {
                (false, true) if orders & order::SOME == order::EQUAL => of_identical,
                (true, false) if orders & of_identical == 0 => !order::EQUAL,
                (false, true) | (true, false) => order::ANY,
                _ => orders,
            };
        }
        possible
    }

    /// How the value of a symbol is known to compare with integers.
    fn bounds(&self, subject: Symbol) -> impl Iterator<Item = (i64, u8)> {
        let own = self.comparisons().filter(move |(pair, _)| pair.is_arithmetic && pair.left == subject);
        own.filter_map(|(pair, orders)| Some((self.symbols.integer(pair.right)?, orders)))
    }

    /// The ways in which the value of a symbol may compare with an integer.
    ///
    /// It tries the values near each integer that is mentioned. They are doubled, so that odd ones lie between integers.
    fn orders_against(&self, subject: Symbol, constant: i64) -> u8 {
        let known = &self.symbols[subject];
        let shape = self.shape(subject);
        let doubled = |value: i64| 2 * i128::from(value);

        // What its shape tells of its value.
        let key = if let Some(Shape::Key(key)) = shape { Some(*key) } else { self.symbols.constant(subject) };
        let exact = key.filter(|key| !key.is_boxed).and_then(|key| key.cell.as_int());
        let is_int = known.is_int || exact.is_some() || matches!(shape, Some(Shape::Other(class::INT, _)));
        let excluded: FxHashSet<i64> = match shape {
            Some(Shape::Other(class::INT, keys)) => {
                keys.iter().filter(|key| !key.is_boxed).filter_map(|key| key.cell.as_int()).collect()
            }
            _ => FxHashSet::default(),
        };

        // The values to try.
        let landmarks = self.bounds(subject).map(|(bound, _)| bound).chain([constant]).chain(excluded.iter().copied());
        let values: Vec<i128> = match exact {
            Some(value) => vec![doubled(value)],
            None => landmarks.flat_map(|near| (-2..=2).map(move |offset| doubled(near) + offset)).collect(),
        };
        let is_possible = |value: &i128| {
            (!is_int || value % 2 == 0 && !excluded.contains(&((value / 2) as i64)))
                && self.bounds(subject).all(|(bound, orders)| order_of(*value, doubled(bound)) & orders != 0)
        };

        let may_be_nan =
            !is_int && !known.is_ordered && self.bounds(subject).all(|(_, orders)| orders & order::NONE != 0);
        let start = if may_be_nan { order::NONE } else { 0 };
        values.into_iter().filter(is_possible).fold(start, |orders, value| orders | order_of(value, doubled(constant)))
    }
}
