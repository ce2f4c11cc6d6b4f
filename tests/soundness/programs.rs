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
    // Filters and difference lists, which a cut or a condition keeps from being analysed again.
    Theme {
        clauses: "keep(X, [X|R], R) :- atom(X), !.\nkeep(_, R, R).\n\
                  sift([], []).\nsift([X|L], S) :- ( nonvar(X) -> S = [X|R] ; S = R ), sift(L, R).\n\
                  flat([], R, R) :- !.\nflat([H|L], S, R) :- !, flat(H, S, M), flat(L, M, R).\nflat(X, [X|R], R).\n",
        goals: &[
            "keep(T, V, V)", "keep(T, V, [])", "sift([T, T], V)", "flat([T, [1]], V, V)", "flat(T, V, [])", "flatten(T, V)",
            "(G -> V = [T|V] ; V = V)", "(G -> V = f(V, T) ; V = T)", "include(atom, [T, T], V)", "V = []", "V = [T]",
            "(V = [] -> G ; G)", "(V = [_|_] -> G ; G)", "(V == z -> G ; G)", "V \\== []", "V \\= s(_)", "list_to_set([T, T], V)",
            "(nonvar(X), X = s(W) -> V = W ; G)", "(is_list(V) -> G ; G)", "format(codes(V, V), a, [])",
        ],
    },
    // Conversions in either direction, groups, aggregates and dicts.
    Theme {
        clauses: "pair(a, 1). pair(z, s(_)). pair(X, X).\nspell(A, L) :- atom_codes(A, L).\n",
        goals: &[
            "spell(V, [49])", "spell(1, V)", "(V = 1, spell(V, [49]))", "atom_string(V, a)", "atom_string(a, V)", "V = \"a\"",
            "atom_concat(V, V, a1)", "sub_atom(a1, _, 1, _, V)", "maplist(atom_string, V, [a])", "compare(V, T, T)",
            "bagof(V, pair(V, V), V)", "bagof(W, pair(T, W), V)", "setof(W, V^pair(W, T), V)", "group_by(V, V, pair(V, V), V)",
            "aggregate_all(max(W), member(W, [T, 1]), V)", "aggregate(count, pair(V, V), V)", "with_output_to(atom(V), G)",
            "get_dict(V, d{a:T, z:T}, V)", "put_dict(z, d{a:T}, T, V)", "dict_pairs(V, d, [a-T])", "_{a:V} :< d{a:T}",
            "(is_dict(X) -> del_dict(a, X, V, V) ; true)", "strip_module(T, V, V)", "strip_module(m:T, V, V)",
            "(compound(X) -> compound_name_arguments(X, V, V) ; true)", "arg(V, f(T, T), V)",
        ],
    },
    // Loops over arguments, some of which leave arguments out.
    Theme {
        clauses: "down(0, _, _) :- !.\ndown(N, X, S) :- arg(N, S, X), M is N - 1, down(M, X, S).\n\
                  up(I, N, _, _) :- I > N, !.\nup(I, N, X, S) :- arg(I, S, X), J is I + 1, up(J, N, X, S).\n\
                  rest(I, X, S) :- ( arg(I, S, A) -> A = X, succ(I, J), rest(J, X, S) ; true ).\n\
                  hop(N, X, S) :- ( N > 0 -> arg(N, S, X), M is N - 2, hop(M, X, S) ; true ).\n\
                  made(S, N) :- between(0, 3, N), functor(S, g, N).\n",
        goals: &[
            "(made(W, N), down(N, T, W), V = W)", "(made(W, N), up(1, N, T, W), V = W)", "(made(W, N), up(2, N, a, W), V = W)",
            "(made(W, N), M is N - 1, up(1, M, a, W), V = W)", "(made(W, _), rest(1, T, W), V = W)",
            "(made(W, _), rest(0, a, W), V = W)", "(made(W, N), hop(N, a, W), V = W)", "(W = f(T, T), down(1, a, W), V = W)",
            "(W = f(T, T), down(2, T, W), V = W)", "(made(W, N), made(S, _), down(N, a, S), V = S)",
        ],
    },
    // Tables whose answers are made of several.
    Theme {
        clauses: ":- table total(_, sum), both(_, min, max), merged(_, lattice(merge/3)).\n\
                  total(a, 1). total(a, 2.5). total(z, 1). total(z, 2).\nboth(a, 1, a). both(a, 2, z). both(_, s(z), []).\n\
                  merged(a, 1). merged(a, z). merged(X, s(X)). merged(_, []).\nmerge(Old, New, f(Old, New)).\n",
        goals: &["total(T, V)", "total(a, V)", "both(T, V, V)", "both(a, 1, V)", "merged(T, V)", "merged(a, V)"],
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
    // A database that the program feeds.
    Theme {
        clauses: ":- dynamic memo/2, item/1.\nitem(1).\nkeep(Fact) :- assertz(Fact).\n",
        goals: &[
            "assertz(memo(T, T))", "asserta(memo(a, T))", "assertz(memo(1, s(V)))", "memo(V, V)", "memo(V, V)", "memo(a, V)",
            "retract(memo(V, V))", "clause(memo(T, V), V)", "retract((item(V) :- true))", "item(V)", "item(V)",
            "(item(W), assertz(item([W])))", "(memo(_, W), assertz(item(W)), item(V))", "keep(item(T))",
            "forall(member(W, [item(z), memo(z, T)]), keep(W))", "retractall(item(_))", "(assertz(late(T)), late(V))",
            "(assertz(memo(T, T)), fail ; memo(V, V))", "findall(W, memo(W, _), V)", "assertz(user:item(T), _)",
        ],
    },
    // The same, with goals and clauses that are not known in advance.
    Theme {
        clauses: ":- dynamic item/1, task/1.\nitem(1).\ntask(put(a)).\ntask(put([])).\nput(X) :- assertz(item(X)).\n\
                  run :- task(G), copy_term(G, H), term_to_atom(H, _), H =.. L, reverse(L, R), reverse(R, M), I =.. M, I.\n",
        goals: &[
            "put(1)", "put(2)", "run", "item(V)", "item(V)", "item(V)", "assertz((item(W) :- W = s(z)))", "freeze(V, put(z))",
            "(atom_concat(it, em, N), W =.. [N, T], assertz(W))", "retract(item(V))",
        ],
    },
    // Globals, flags and records.
    Theme {
        clauses: ":- nb_setval(count, 0), nb_setval(last, []), recordz(seen, z).\n",
        goals: &[
            "nb_setval(last, T)", "b_setval(last, T)", "nb_linkval(last, s(z))", "nb_getval(last, V)", "b_getval(last, V)",
            "(nb_getval(count, N), M is N + 1, nb_setval(count, M))", "nb_getval(count, V)", "nb_current(last, V)",
            "(member(K, [count, last]), nb_setval(K, 2.5))", "(nb_setval(last, T), fail ; nb_getval(last, V))",
            "recordz(seen, T)", "recorda(s(T), T)", "recorded(seen, V)", "recorded(s(_), V)", "recorded(V, V)",
            "(flag(hits, N, N + 1), V = N)", "flag(hits, V, 0.5)", "flag(mode, V, a)",
        ],
    },
    // Terms that are overwritten, with arguments that are bound from the start.
    Theme {
        clauses: "made(box(0)).\nmade(pair(box(1), [a])).\nset(B, X) :- setarg(1, B, X).\n\
                  fix(B, X) :- nb_setarg(1, B, X).\nwatch(B, X) :- member(_, [1, 2]), B = box(X).\n",
        goals: &[
            "made(V)", "made(V)", "V = box(z)", "V = [box(1)]", "(X = box(0), set(X, 1))", "(X = box(0), set(X, a), X = box(V))",
            "(made(X), set(X, z))", "(made(X), fix(X, 7))", "(X = box(0), watch(X, V), fix(X, [a]), fail ; true)",
            "(X = box(0), Y = box(0), X = Y, set(X, 1), X \\== Y)", "(X = box(0), (fix(X, s(z)), fail ; arg(1, X, V)))",
            "(made(X), X = pair(Y, _), set(Y, s(V)))", "(made(X), ground(X), set(X, f(V, V)))", "set(box(0), a)",
            "(S = c(0, z), (G, arg(1, S, A), B is A + 1, nb_setarg(1, S, B), fail ; arg(1, S, V), arg(2, S, V)))",
            "(S = c(0), (arg(1, S, A), B is A + 0.5 ; B = T), setarg(1, S, B), arg(1, S, V))",
            "(X = box(0), nb_setval(key, X), nb_getval(key, Y), fix(Y, a), nb_getval(key, V))",
        ],
    },
    // The same, with variables that live in those arguments.
    Theme {
        clauses: "made(box(X), X).\nwrap(X, box(X)).\nset(B, X) :- setarg(1, B, X).\nfix(B, X) :- nb_setarg(1, B, X).\n\
                  watch(X, Y) :- integer(X), member(_, [1, 2]), Y = X.\n",
        goals: &[
            "(made(W, V), set(W, a))", "(made(W, X), X = 1, set(W, a))", "(made(W, X), X = 1, set(W, 2), V = [X])",
            "(wrap(1, W), W = box(V), set(W, z))", "(W = box(X), X = 1, fix(W, z))", "(wrap(X, W), X = 1, set(W, a))",
            "(made(W, X), X = 1, watch(X, V), fix(W, a), fail ; true)", "(made(W, 1), W = box(V), fix(W, 3))",
            "(functor(W, box, 1), arg(1, W, X), X = 1, set(W, a))", "(copy_term(f(box(A), A), f(W, X)), X = 1, set(W, a))",
            "(W = box(0), set(W, V), copy_term(W, C), C = box(X), X = 1, set(C, a))",
        ],
    },
    // Libraries that overwrite terms.
    Theme {
        clauses: "",
        goals: &[
            "distinct(V, G)", "distinct(G)", "findnsols(2, T, G, V)", "findnsols(1, T, G, V, T)", "limit(2, G)", "reduced(G)",
            "(empty_nb_set(X), add_nb_set(T, X, V))", "(empty_nb_set(X), ground(X), add_nb_set(T, X), size_nb_set(X, V))",
            "(ht_new(X), ht_put(X, a, T), ht_get(X, a, V))", "(ht_new(X), ground(X), ht_put(X, a, V), ht_size(X, V))",
            "intercept_all(W, (G, send_signal(T)), W, V)",
        ],
    },
    // Continuations, and the occurs check.
    Theme {
        clauses: "pause(X) :- shift(X).\nlate(X) :- shift(a), ( var(Y) -> Y = 1 ; true ), X = Y.\n",
        goals: &[
            "(reset((pause(T), G), V, K), (K == 0 -> true ; K))", "(reset(late(V), _, K), K, K)", "reset(late(V), V, _)",
            "(reset(pause(V), T, K), K)",
        ],
    },
    Theme {
        clauses: ":- set_prolog_flag(occurs_check, true).\nsame(X, X) :- !.\nsame(_, z).\n",
        goals: &["same(V, s(V))", "same(V, T)", "(V = s(V) -> G ; G)", "V = f(V, V)"],
    },
    // Coroutines and cleanup goals, next to variables that have none.
    Theme {
        clauses: "",
        goals: &[
            "freeze(V, member(V, [a, z]))", "freeze(V, V = T)", "freeze(V, fail)", "dif(V, T)", "dif(V, V)", "dif(a, z)",
            "when(ground(T), G)", "call_cleanup(member(_, [1, 2]), V = T)", "call_cleanup(G, V = T)", "V = V", "V = a",
            "(var(V) -> V = T ; true)", "length(V, 1)", "atom_length(abc, V)", "functor(V, f, 2)", "copy_term(T, V)",
            "findall(T, G, V)", "msort([T], V)", "arg(1, f(T), V)", "between(1, 1, V)",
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
    // Goals that raise an error unless their inputs are bound, also where they fail.
    Theme {
        clauses: "least(X, Y, Z) :- X =< Y, !, Z = X.\nleast(_, Y, Y).\nsign(X, a) :- X > 0, !.\nsign(_, z).\n\
                  safe(X) :- catch(X > 1, _, fail).\n",
        goals: &[
            "catch(least(V, 1, V), _, true)", "catch(least(1, V, V), _, true)", "catch(sign(V, T), _, true)", "sign(V, z)",
            "(safe(V) -> G ; G)", "(catch(V > 1, _, fail) -> G ; G)", "catch((V > 1 -> G ; G), V, true)", "V = 1", "V = 1",
            "(nonvar(X), X > 1 -> G ; G)", "\\+ (atom(X), atom_length(V, 3))", "catch(\\+ arg(1, V, a), _, true)",
            "catch(forall(between(1, V, _), G), _, true)", "catch(findall(W, sub_atom(V, 0, 1, _, W), V), _, true)",
            "catch(((G ; V > 1) -> true ; G), _, true)", "catch((get_assoc(a, V, V) -> G ; G), _, true)",
            "catch(format(atom(V), '~a~w~d', [V, V, 1]), _, true)", "format(atom(_), '~i~`at~w~4|', [V, V])",
            "option(k(V), V, a)", "catch(V, W, V = W)", "(atom_json_term('{\"a\": [1, null, \"b\"], \"2\": {}}', W, []), sub_term(V, W))",
            "(atom_json_dict('[{\"a\": 1.5}, true]', W, [true(V)]), member(V, W))",
        ],
    },
    // Closures that are one of a few.
    Theme {
        clauses: "rule(same). rule(wrap(a)). rule(wrap(_)). rule(user:same). rule(=).\nsame(X, X).\nwrap(X, Y, f(X, Y)).\n\
                  body(true). body(!). body(fail). body((true, !)). body((true -> fail)). body(same(_, a)).\n",
        goals: &[
            "(rule(W), call(W, T, V))", "(rule(W), maplist(W, [T], V))", "(rule(W), call(user:W, V, T))", "(body(W), W)",
            "(body(W), call((W ; V = T)))", "(body(W), call((member(V, [a, z]), W)))", "(member(W, [atom, var]), call(W, V))",
            "(member(W, [same(X), wrap(X, Y)]), call(W, V))", "(member(N, [same, =]), W =.. [N, T, V], W)",
        ],
    },
    // Terms that are ground in some of their arguments only.
    Theme {
        clauses: "chart([a-_, z-1]). chart([]). chart([1-X, a-X|[z-s(_)]]).\nentry(K, E, [K-E|_]).\n\
                  entry(K, E, [_|L]) :- entry(K, E, L).\npush(K, L, [K-_|L]).\nnest(z, z).\nnest(s(N), f(X, _)) :- nest(N, X).\n",
        goals: &[
            "chart(V)", "(chart(W), entry(V, V, W))", "(chart(W), push(T, W, V))", "(chart(W), push(T, W, L), entry(V, V, L))",
            "entry(V, V, X), !", "(chart(W), W = [_-T|_], entry(_, V, W))", "(nest(s(s(z)), W), W = f(V, V))", "push(a, V, V)",
            "(chart(W), W = [_-X|_], X = V-V, entry(V, _, [X|W]))", "V = [V-V|V]", "V = f(V, V)", "(chart(W), copy_term(W, V))",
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
