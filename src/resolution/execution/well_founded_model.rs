//! The well-founded model of a propositional program.
//!
//! Propagation decides what follows from the facts, in linear time. When it stalls, the atoms that could only be
//! derived from one another are unfounded, and so false, and propagation goes on. What is left is undefined.

use std::ops::Range;

/// A truth value of the well-founded semantics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    True,
    False,
    Undefined,
}

impl Truth {
    /// The truth of a literal whose atom has this truth.
    pub fn signed(self, is_positive: bool) -> Self {
        match self {
            Self::True if !is_positive => Self::False,
            Self::False if !is_positive => Self::True,
            _ => self,
        }
    }
}

/// An atom, and whether it occurs without negation.
type Literal = (u32, bool);

/// A propositional program with negation. Its atoms are numbers.
pub struct Program {
    atoms: u32,
    /// The head of each rule, and where its body lies in `literals`.
    rules: Vec<(u32, Range<usize>)>,
    literals: Vec<Literal>,
}

impl Default for Program {
    fn default() -> Self {
        Self { atoms: 1, rules: vec![(Self::UNDEFINED, 0..1)], literals: vec![(Self::UNDEFINED, false)] }
    }
}

impl Program {
    /// An atom that is undefined in every program, by the rule `undefined :- not undefined`.
    pub const UNDEFINED: u32 = 0;

    /// Adds `count` atoms, and returns the first.
    pub fn add_atoms(&mut self, count: usize) -> u32 {
        self.atoms += count as u32;
        self.atoms - count as u32
    }

    pub fn add_rule(&mut self, head: u32, body: &[Literal]) {
        self.rules.push((head, self.literals.len()..self.literals.len() + body.len()));
        self.literals.extend_from_slice(body);
    }

    /// The truth of each atom.
    pub fn well_founded_model(&self) -> Vec<Truth> {
        let mut solver = Solver::new(self);
        let mut open: Vec<usize> = (0..self.rules.len()).collect();
        loop {
            solver.propagate();
            open.retain(|&rule| solver.is_open(rule));
            solver.refute_unfounded(&open);
            if solver.decided.is_empty() {
                return solver.truths;
            }
        }
    }
}

/// The state of the search for the model.
struct Solver<'a> {
    program: &'a Program,
    /// Undefined until they are decided.
    truths: Vec<Truth>,
    /// The atoms whose truth has not been propagated yet.
    decided: Vec<u32>,
    /// For each rule, how many of its literals are not true yet; `REFUTED` once one is false.
    unmet: Vec<u32>,
    /// For each atom, how many of its rules are not refuted.
    chances: Vec<u32>,
    /// The rules that each atom occurs in, and whether positively, from `first_use` of that atom to that of the next.
    uses: Vec<(u32, bool)>,
    first_use: Vec<usize>,
    /// For each atom, whether the search for unfounded atoms has found a way to derive it.
    is_supported: Vec<bool>,
    /// For each rule, how many of its positive literals that search has found no way to derive.
    unsupported: Vec<u32>,
}

const REFUTED: u32 = u32::MAX;

impl<'a> Solver<'a> {
    fn new(program: &'a Program) -> Self {
        let atoms = program.atoms as usize;

        // Sort the uses of atoms by counting: `first_use` starts at the end of each atom's run, and is counted down.
        let mut first_use = vec![0; atoms + 1];
        for &(atom, _) in &program.literals {
            first_use[atom as usize] += 1;
        }
        for atom in 1..=atoms {
            first_use[atom] += first_use[atom - 1];
        }
        let mut uses = vec![(0, false); program.literals.len()];
        let mut chances = vec![0; atoms];
        for (rule, (head, body)) in (0..).zip(&program.rules) {
            chances[*head as usize] += 1;
            for &(atom, is_positive) in &program.literals[body.clone()] {
                first_use[atom as usize] -= 1;
                uses[first_use[atom as usize]] = (rule, is_positive);
            }
        }

        let mut solver = Self {
            program,
            truths: vec![Truth::Undefined; atoms],
            decided: Vec::new(),
            unmet: program.rules.iter().map(|(_, body)| body.len() as u32).collect(),
            chances,
            uses,
            first_use,
            is_supported: vec![false; atoms],
            unsupported: vec![0; program.rules.len()],
        };

        // Facts are true, and atoms without a rule are false.
        for (head, body) in &program.rules {
            if body.is_empty() {
                solver.decide(*head, Truth::True);
            }
        }
        for atom in 0..program.atoms {
            if solver.chances[atom as usize] == 0 {
                solver.decide(atom, Truth::False);
            }
        }
        solver
    }

    fn decide(&mut self, atom: u32, truth: Truth) {
        if self.truths[atom as usize] == Truth::Undefined {
            self.truths[atom as usize] = truth;
            self.decided.push(atom);
        }
    }

    fn uses_of(&self, atom: u32) -> Range<usize> {
        self.first_use[atom as usize]..self.first_use[atom as usize + 1]
    }

    /// A rule, and whether the atom occurs in it positively.
    fn use_at(&self, nth: usize) -> (usize, bool) {
        (self.uses[nth].0 as usize, self.uses[nth].1)
    }

    fn head(&self, rule: usize) -> u32 {
        self.program.rules[rule].0
    }

    /// Whether a rule may yet decide its head.
    fn is_open(&self, rule: usize) -> bool {
        self.unmet[rule] != REFUTED && self.truths[self.head(rule) as usize] == Truth::Undefined
    }

    /// Draws the consequences of the atoms that have been decided.
    fn propagate(&mut self) {
        while let Some(atom) = self.decided.pop() {
            for nth in self.uses_of(atom) {
                let (rule, is_positive) = self.use_at(nth);
                if !self.is_open(rule) {
                    continue;
                }

                let head = self.head(rule);
                if self.truths[atom as usize].signed(is_positive) == Truth::True {
                    self.unmet[rule] -= 1;
                    if self.unmet[rule] == 0 {
                        self.decide(head, Truth::True);
                    }
                } else {
                    self.unmet[rule] = REFUTED;
                    self.chances[head as usize] -= 1;
                    if self.chances[head as usize] == 0 {
                        self.decide(head, Truth::False);
                    }
                }
            }
        }
    }

    /// Makes the heads of the `open` rules false that cannot be derived even if every open negation holds.
    fn refute_unfounded(&mut self, open: &[usize]) {
        // Start from the rules that need no undecided atom to be true.
        let mut firing = Vec::new();
        for &rule in open {
            let (head, body) = self.program.rules[rule].clone();
            let needs_support = |literal: &&Literal| literal.1 && self.truths[literal.0 as usize] == Truth::Undefined;
            self.unsupported[rule] = self.program.literals[body].iter().filter(needs_support).count() as u32;
            self.is_supported[head as usize] = false;
            firing.extend((self.unsupported[rule] == 0).then_some(head));
        }

        // Derive all that follows from those.
        while let Some(atom) = firing.pop() {
            if self.is_supported[atom as usize] {
                continue;
            }
            self.is_supported[atom as usize] = true;
            for nth in self.uses_of(atom) {
                let (rule, is_positive) = self.use_at(nth);
                if is_positive && self.is_open(rule) {
                    self.unsupported[rule] -= 1;
                    firing.extend((self.unsupported[rule] == 0).then(|| self.head(rule)));
                }
            }
        }

        for &rule in open {
            if !self.is_supported[self.head(rule) as usize] {
                self.decide(self.head(rule), Truth::False);
            }
        }
    }
}
