//! Random programs, weighted so that their goals often succeed.

use crate::term::{Term, atom, compound, list_onto};
use fastrand::Rng;

const PREDICATES: usize = 5;

pub struct Predicate {
    pub name: String,
    pub arity: usize,
    pub is_dynamic: bool,
}

pub struct Generator {
    random: Rng,
    pub predicates: Vec<Predicate>,
    /// The clause being made mostly calls the predicates before this one.
    current: usize,
    /// The variables that it has so far, and those of them that ought to be integers.
    variables: usize,
    integers: Vec<Term>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let predicate = |nth| Predicate {
            name: format!("p{seed}_{nth}"),
            arity: [0, 1, 1, 2, 2, 2, 3, 3, 4, 6, 10, 19][random.usize(..12)],
            is_dynamic: nth == 0 || random.u8(..5) == 0,
        };
        let predicates = (0..PREDICATES).map(predicate).collect();
        Self { random, predicates, current: 0, variables: 0, integers: Vec::new() }
    }

    pub fn program(&mut self) -> Vec<Term> {
        let mut clauses = Vec::new();
        for nth in 0..PREDICATES {
            let is_large = nth < 2 && self.one_in(6);
            let count = if is_large { self.pick(&[12, 30, 110]) } else { self.random.usize(1..6) };
            for _ in 0..count {
                (self.current, self.variables, self.integers) = (nth, 0, Vec::new());
                let is_fact = if is_large || nth == 0 { !self.one_in(8) } else { self.one_in(5) };
                clauses.push(self.clause(nth, is_fact, 3));
            }
        }
        clauses
    }

    /// A goal, and a term of its variables.
    pub fn query(&mut self) -> (Term, Term) {
        (self.current, self.variables, self.integers) = (PREDICATES, 0, Vec::new());
        let nth = self.random.usize(1..PREDICATES);
        let goal = if self.one_in(5) { self.body(2) } else { self.call(nth) };
        (goal, compound("answer", (0..self.variables).map(Term::Var)))
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn several(&mut self, count: usize, mut make: impl FnMut(&mut Self) -> Term) -> Vec<Term> {
        (0..count).map(|_| make(self)).collect()
    }

    fn fresh(&mut self) -> Term {
        self.variables += 1;
        Term::Var(self.variables - 1)
    }

    fn known(&mut self) -> Term {
        if self.variables == 0 { self.fresh() } else { Term::Var(self.random.usize(..self.variables)) }
    }

    fn variable(&mut self) -> Term {
        if self.one_in(2) { self.fresh() } else { self.known() }
    }

    fn integer(&mut self) -> Term {
        let edge = self.pick(&[1 << 60, -(1 << 60), 1 << 63, 1 << 31]);
        Term::Int(if self.one_in(10) { edge + self.random.i128(-1..2) } else { self.random.i128(-1..4) })
    }

    fn term(&mut self, depth: usize) -> Term {
        match self.random.u8(..if depth == 0 { 32 } else { 46 }) {
            0..20 => self.variable(),
            20..26 => self.integer(),
            26..31 => atom(self.pick(&["a", "b", "[]"])),
            31 => self.pick(&[Term::Float(1.5), Term::Float(2.5), Term::String("some text")]),
            32..39 => {
                let (name, arity) = self.pick(&[("f", 1), ("f", 2), ("g", 1), ("g", 3), ("h", 5)]);
                compound(name, self.several(arity, |this| this.term(depth - 1)))
            }
            39..45 => {
                let length = self.random.usize(1..3);
                let tail = if self.one_in(2) { self.variable() } else { atom("[]") };
                list_onto(self.several(length, |this| this.term(depth - 1)), tail)
            }
            _ => {
                let inner = self.term(0);
                (0..15).fold(inner, |inner, _| compound("f", [inner]))
            }
        }
    }

    fn expression(&mut self, depth: usize) -> Term {
        match self.random.u8(..if depth == 0 { 20 } else { 40 }) {
            0 => self.known(),
            1..12 if !self.integers.is_empty() => self.pick(&self.integers.clone()),
            1..20 => self.integer(),
            20..23 => compound(self.pick(&["-", "abs"]), [self.expression(depth - 1)]),
            _ => {
                let name = self.pick(&["+", "+", "-", "-", "*", "*", "//", "mod", "min", "max", "/\\"]);
                compound(name, self.several(2, |this| this.expression(depth - 1)))
            }
        }
    }

    fn call(&mut self, nth: usize) -> Term {
        let arity = self.predicates[nth].arity;
        let arguments =
            self.several(arity, |this| if this.one_in(arity as u32 / 2 + 1) { this.term(2) } else { this.variable() });
        compound(&self.predicates[nth].name, arguments)
    }

    fn clause(&mut self, nth: usize, is_fact: bool, depth: usize) -> Term {
        let arguments =
            self.several(self.predicates[nth].arity, |this| if this.one_in(3) { this.fresh() } else { this.term(2) });
        let head = compound(&self.predicates[nth].name, arguments);
        if is_fact {
            return head;
        }
        let guard = self.one_in(3).then(|| self.guard(&head));
        compound(":-", [head, guard.into_iter().fold(self.body(depth), |body, guard| compound(",", [guard, body]))])
    }

    /// A test that clause selection can use.
    fn guard(&mut self, head: &Term) -> Term {
        let mut operands = head.parts().unwrap().1.iter().map(|argument| match argument.parts() {
            Some((".", [first, _])) => first.clone(),
            _ => argument.clone(),
        });
        let mut pair = [(); 2].map(|()| operands.next().unwrap_or(Term::Int(1)));
        self.random.shuffle(&mut pair);
        match self.pick(&["<", "=<", ">", ">=", "=:=", "=\\=", "var", "integer", "atom", "compound"]) {
            name if name.starts_with(char::is_alphabetic) => compound(name, [pair[0].clone()]),
            name => compound(name, pair),
        }
    }

    fn body(&mut self, depth: usize) -> Term {
        let count = self.random.usize(1..depth + 3);
        let goals = self.several(count, |this| this.goal(depth)).into_iter().rev();
        goals.reduce(|rest, goal| compound(",", [goal, rest])).unwrap()
    }

    fn test(&mut self) -> Term {
        match self.random.u8(..4) {
            0 | 1 => {
                let name = self.pick(&["<", "=<", ">", ">=", "=:=", "=\\="]);
                compound(name, self.several(2, |this| this.expression(1)))
            }
            2 => compound(self.pick(&["==", "\\==", "\\==", "@<", "@>="]), [self.known(), self.term(1)]),
            _ => {
                let name = self.pick(&["var", "var", "nonvar", "integer", "number", "atom", "atomic", "compound"]);
                compound(name, [self.known()])
            }
        }
    }

    fn callee(&mut self) -> usize {
        let end = if self.one_in(30) { PREDICATES } else { self.current.max(1) };
        self.random.usize(..end)
    }

    fn goal(&mut self, depth: usize) -> Term {
        match self.random.u8(..if depth == 0 { 62 } else { 100 }) {
            0..14 => {
                let nth = self.callee();
                self.call(nth)
            }
            14..17 => {
                let nth = self.callee();
                let goal = self.call(nth);
                let (name, arguments) = goal.parts().unwrap();
                let (given, extra) = arguments.split_at(arguments.len().saturating_sub(self.random.usize(..4)));
                self.indirectly(compound(name, given.to_vec()), extra)
            }
            17..27 => compound("=", [self.variable(), self.term(2)]),
            27..29 => compound("=", [self.term(2), self.term(2)]),
            29..36 => {
                let (expression, result) =
                    (self.expression(2), if self.one_in(6) { self.term(0) } else { self.fresh() });
                self.integers.extend(matches!(result, Term::Var(_)).then(|| result.clone()));
                compound("is", [result, expression])
            }
            36..43 => self.test(),
            43..48 => atom("!"),
            48..50 => atom(self.pick(&["true", "true", "fail"])),
            50..53 => {
                let choice = self.fresh();
                self.integers.push(choice.clone());
                compound("digit", [choice])
            }
            53 => compound("throw", [compound("ball", [self.term(1)])]),
            54 => compound("no_integer", [self.known()]),
            55..57 => compound("seen", [self.term(1)]),
            57..62 => self.update(),
            _ => self.construct(depth - 1),
        }
    }

    /// Keeps the compiler from seeing what is called.
    fn indirectly(&mut self, closure: Term, extra: &[Term]) -> Term {
        if self.one_in(2) {
            return compound("call", [&[closure], extra].concat());
        }
        // No other goal gets this variable, since a closure is not data that answers can be compared on.
        let hidden = Term::Var(self.random.usize(1 << 20..1 << 40));
        compound(",", [compound("=", [hidden.clone(), closure]), compound("call", [&[hidden], extra].concat())])
    }

    fn update(&mut self) -> Term {
        let nth = self.callee();
        let nth = if self.predicates[nth].is_dynamic { nth } else { 0 };
        let is_fact = !self.one_in(5);
        match self.random.u8(..5) {
            0..3 => compound(self.pick(&["assertz", "assertz", "asserta"]), [self.clause(nth, is_fact, 0)]),
            3 => compound("retract", [self.call(nth)]),
            _ => {
                compound("retract", [compound(":-", [self.call(nth), Term::Var(self.random.usize(1 << 20..1 << 40))])])
            }
        }
    }

    fn construct(&mut self, depth: usize) -> Term {
        let integers = self.integers.len();
        let arm = |this: &mut Self| {
            let goal = match this.random.u8(..8) {
                0..3 => compound("->", [this.test(), this.body(depth)]),
                3 => compound("->", [compound(",", [this.test(), this.test()]), this.body(depth)]),
                4 => compound("->", [this.body(depth), this.body(depth)]),
                5 => compound("*->", [this.body(depth), this.body(depth)]),
                _ => this.body(depth),
            };
            this.integers.truncate(integers);
            goal
        };
        let goal = match self.random.u8(..20) {
            0..8 => compound(";", [arm(self), self.body(depth)]),
            8..10 => compound(";", [arm(self), compound(";", [arm(self), arm(self)])]),
            10 => arm(self),
            11..14 => compound(self.pick(&["\\+", "once", "ignore", "ignore"]), [self.body(depth)]),
            14 => compound("forall", [self.body(depth), self.body(depth)]),
            15 | 16 => {
                let goal = self.body(depth);
                compound("findall", [self.term(1), goal, self.fresh()])
            }
            17 => {
                let goal = self.body(depth);
                self.indirectly(goal, &[])
            }
            _ => {
                let hidden = |this: &mut Self| Term::Var(this.random.usize(1 << 20..1 << 40));
                let catchers =
                    [compound("ball", [self.term(1)]), compound("error", [hidden(self), hidden(self)]), hidden(self)];
                compound("catch", [self.body(depth), self.pick(&catchers), self.body(depth)])
            }
        };
        self.integers.truncate(integers);
        goal
    }
}
