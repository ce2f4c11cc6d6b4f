//! Random programs, with few names, so that goals often succeed and variables often alias.

use fastrand::Rng;

const ARITIES: [usize; 5] = [2, 3, 2, 1, 2];

/// `T` stands for a term, `V` for a variable, `G` for a goal and `P` for the name of a predicate of arity 2.
#[rustfmt::skip]
const GOALS: &[&str] = &[
    "V = T", "V = T", "V = V", "!", "var(V)", "nonvar(V)", "atom(V)", "integer(V)", "ground(V)", "is_list(V)",
    "atomic(V)", "compound(V)", "V == V", "V \\== V", "V \\= T", "V @< V", "\\+ G", "(G ; G)", "(G -> G ; G)",
    "(var(V) -> G ; G)", "(nonvar(V) -> G ; G)", "(atom(V) -> G ; G)", "(G *-> G ; G)", "(G, G)", "once(G)", "call(G)",
    "findall(T, G, V)", "findall(T, G, V, V)", "bagof(T, G, V)", "setof(T, V^G, V)", "forall(G, G)",
    "catch((G, throw(T)), V, G)", "catch(G, _, true)", "copy_term(T, V)", "functor(T, V, V)", "functor(V, f, 2)",
    "arg(1, f(T, T), V)", "(compound(X) -> arg(V, X, V) ; true)", "f(T, T) =.. V", "V =.. [f, T, T]",
    "(nonvar(X) -> X =.. V ; true)", "term_variables(T, V)", "msort([T, T], V)", "sort([T, T, T], V)", "length(V, 2)",
    "member(V, [T, T])", "append(V, V, [T])", "between(0, 1, V)", "(number(X) -> V is X + 1 ; V is 1 / 2)",
    "call(P, T, T)", "maplist(P, [T, T], V)", "(W = P(T), call(W, V))", "assertz(stored(T))", "stored(V)",
    "retract(stored(V))", "dif(V, T)", "freeze(V, G)", "(b_setval(key, T), b_getval(key, V))", "best(T, V)",
    "(S = f(a), setarg(1, S, T), arg(1, S, V))", "aggregate_all(count, G, V)", "aggregate_all(bag(T), G, V)",
    "phrase(([a], P), V, V)", "atom_length(abc, V)", "atom_chars(ab, V)", "setup_call_cleanup(G, G, G)",
    "call([V, T]>>G, T, V)", "maplist(V/[V]>>G, [T, V])", "when(nonvar(V), G)",
    "freeze(V, V = T)", "(attvar(V) -> V = T ; true)", "(frozen(V, W), W = V)", "(get_attr(V, freeze, W) -> W = V ; true)",
];

/// These make an analysis give up, so most programs go without.
const RARE_GOALS: &[&str] = &["(compound(X) -> setarg(1, X, T) ; true)", "(stored(W), callable(W), catch(W, _, true))"];

/// Constructs that defeat a naive analysis, each with the clauses that its goals need.
///
/// A program has only one theme. Together, each would make the analysis give up what another is meant to test.
pub struct Theme {
    clauses: &'static str,
    goals: &'static [&'static str],
}

#[rustfmt::skip]
pub const THEMES: &[Theme] = &[
    // Chance, inside a library.
    Theme {
        clauses: "coin :- random_between(0, 1, 0).\ntoss(a) :- coin.\ntoss(z) :- \\+ coin.\n",
        goals: &["toss(V)", "(coin ; \\+ coin)", "(maybe, V = T ; \\+ maybe)", "random_member(V, [T, T])"],
    },
    // Definitions that change while the program runs.
    Theme {
        clauses: "level(1).\ngrade(z). grade(s(z)).\nopen_up(Name) :- dynamic(Name/1).\n",
        goals: &[
            "(dynamic(level/1), assertz(level(T)), level(V))", "(open_up(level), asserta(level(T)), level(V))",
            "(abolish(level/1), assertz(level(T)), level(V))", "(dynamic(level/1), retractall(level(_)), level(V))",
            "(table(grade(max)), grade(V))", "(assertz(sum_list([], T)), sum_list([], V))", "level(V)", "grade(V)",
        ],
    },
    // Variables that are shared through a global.
    Theme {
        clauses: ":- nb_setval(slot, _), nb_setval(pair, f(X, X)).\nfill(X) :- nb_getval(slot, X).\n\
                  peek(Y) :- nb_getval(slot, X), var(X), fill(1), Y = X.\n\
                  halves(X, Y) :- nb_getval(pair, f(X, _)), nb_getval(pair, f(_, Y)).\n",
        goals: &[
            "peek(V)", "peek(V)", "halves(V, V)", "halves(V, V)", "nb_getval(slot, V)", "nb_current(slot, V)", "fill(T)",
            "(b_setval(slot, V), fill(T))",
        ],
    },
    // Cuts and if-thens that are passed into a body that is called.
    Theme {
        clauses: "either(Goal, X) :- call((Goal ; X = a)).\nsome(Goal, X) :- catch((member(X, [1, a]), Goal, X = a), _, true).\n\
                  word(Body, X) :- phrase((Body ; { X = a }), []).\n",
        goals: &[
            "either((G -> G), V)", "either((G *-> fail), V)", "either((!, G), V)", "either(G, V)", "some(!, V)", "some(G, V)",
            "word(([] -> [a]), V)", "word((!, [a]), V)", "(W = (G -> fail), call((W ; V = T)))",
        ],
    },
    // Rationals, compound terms without arguments, and dicts.
    Theme {
        clauses: "datum(1r2). datum(1). datum(0.5). datum(f()). datum(f). datum(t{a: 1, b: _}). datum(_{a: f()}).\n",
        goals: &[
            "datum(V)", "datum(V)", "datum(V)", "V = f()", "V = 1r3", "V = t{a: T, b: T}", "V = t{a: T}.a", "V = t{a: T}.V",
            "(datum(X), \\+ integer(X), \\+ float(X))", "(datum(X), number(X))", "(datum(X), compound(X))",
            "(datum(X), atomic(X))", "(datum(W), rational(W, V, _))", "(rational(X) -> V is X rdiv 2 + 1r2 ; true)",
            "(number(X) -> V is abs(X) * 2 ; true)", "compound_name_arguments(V, f, [])", "V = t{a: T}.put(b, T)",
            "(is_dict(X) -> V = X.get(a) ; true)", "dict_pairs(t{a: T}, _, V)", "_{a: T} :< t{a: T, b: T}",
            "(is_dict(X) -> del_dict(a, X, V, _) ; true)",
        ],
    },
];

/// The goals that go with a theme, none of which makes an analysis give up.
const PLAIN_GOALS: &[&str] = &["V = T", "!", "var(V)", "nonvar(V)", "atom(V)", "\\+ G", "(G ; G)", "(G -> G ; G)"];

pub struct Generator {
    random: Rng,
    /// Horn clauses whose tables are finite, and whose terms are never cyclic.
    is_pure: bool,
    theme: Option<&'static Theme>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: Rng::with_seed(seed), is_pure: false, theme: None }
    }

    pub fn with_theme(seed: u64, theme: &'static Theme) -> Self {
        Self { theme: Some(theme), ..Self::new(seed) }
    }

    pub fn program(&mut self, is_pure: bool) -> String {
        self.is_pure = is_pure;
        let mut text = String::from(
            "type. num(z). num(s(N)) :- num(N). end.\n:- dynamic stored/1.\n\
             :- table best(_, max).\nbest(a, z). best(a, s(_)). best(X, [X]).\n",
        );
        text += self.theme.map_or("", |theme| theme.clauses);
        for predicate in 0..ARITIES.len() {
            for _ in 0..self.random.usize(2..4) {
                let head = self.call(predicate);
                let body: Vec<String> = (0..self.random.usize(..4)).map(|_| self.goal(predicate, 2)).collect();
                text +=
                    &if body.is_empty() { format!("{head}.\n") } else { format!("{head} :- {}.\n", body.join(", ")) };
            }
        }
        text
    }

    pub fn entry(&mut self) -> String {
        let predicate = self.random.usize(..2);
        self.call(predicate)
    }

    fn pick(&mut self, texts: &[&'static str]) -> &'static str {
        texts[self.random.usize(..texts.len())]
    }

    fn variable(&mut self) -> String {
        self.pick(&["X", "Y", "Z", "U"]).to_owned()
    }

    fn term(&mut self, depth: usize) -> String {
        match self.random.usize(..if depth == 0 || self.is_pure { 8 } else { 12 }) {
            0..6 => self.variable(),
            6 | 7 if self.is_pure => self.pick(&["a", "b", "1", "[a]", "s(z)", "2.5"]).to_owned(),
            6 | 7 => self.pick(&["a", "[]", "z", "1"]).to_owned(),
            8 => format!("s({})", self.term(depth - 1)),
            9 => format!("f({},{})", self.term(depth - 1), self.term(depth - 1)),
            _ => format!("[{}|{}]", self.term(depth - 1), self.term(depth - 1)),
        }
    }

    fn call(&mut self, predicate: usize) -> String {
        let arguments: Vec<String> = (0..ARITIES[predicate]).map(|_| self.term(2)).collect();
        format!("p{predicate}({})", arguments.join(", "))
    }

    fn goal(&mut self, caller: usize, depth: usize) -> String {
        if self.is_pure || depth == 0 || self.random.u8(..3) == 0 {
            // Mostly a later predicate, so that most calls end.
            let first = if self.is_pure || self.random.u8(..6) == 0 { 0 } else { caller + 1 };
            return match self.random.choice(first..ARITIES.len()) {
                Some(callee) => self.call(callee),
                None => format!("{} = {}", self.variable(), self.term(1)),
            };
        }
        let goals = match self.theme {
            Some(theme) if self.random.bool() => theme.goals,
            Some(_) => PLAIN_GOALS,
            None if self.random.u8(..100) == 0 => RARE_GOALS,
            None => GOALS,
        };
        let template = self.pick(goals);
        let expand = |letter| match letter {
            'T' => self.term(1),
            'V' => self.variable(),
            'G' => format!("({})", self.goal(caller, depth - 1)),
            'P' => self.pick(&["p2", "p4"]).to_owned(),
            _ => letter.to_string(),
        };
        template.chars().map(expand).collect()
    }
}
