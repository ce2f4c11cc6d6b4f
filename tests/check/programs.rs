//! Random programs that are mostly guards, with each simple goal on a line of its own.

use fastrand::Rng;

pub const PREDICATES: usize = 3;

/// What a query may say of an argument, each with terms that fit. `S` may occur in both arguments.
pub const INPUTS: &[(&str, &[&str])] = &[
    ("var", &["_"]),
    ("var", &["_"]),
    ("int", &["0", "1", "2", "-1", "7"]),
    ("int", &["0", "1", "2"]),
    ("number", &["0", "1", "1.0", "0.5"]),
    ("atom", &["a", "b", "[]"]),
    ("list(int)", &["[]", "[0]", "[1,1]", "[2,0,1]"]),
    ("list", &["[]", "[S]", "[a,_]"]),
    ("ground", &["0", "1", "a", "[]", "[a]", "f(1)", "0+1"]),
    ("nonvar", &["1", "a", "f(S)", "[S|_]", "[]"]),
    ("any", &["S", "_", "0", "a", "[]", "f(S)", "[1|S]"]),
];

/// What may have been done to `S` before a call.
pub const CONSTRAINTS: &[&str] =
    &["true", "true", "dif(S, 0), dif(S, a), dif(S, [])", "freeze(S, fail)", "freeze(S, member(_, [1, 2]))"];

/// `T` stands for a term, `V` for a variable and `N` for a variable or a number.
#[rustfmt::skip]
const SIMPLE: &[&str] = &[
    "V < N", "V > N", "V =< N", "V >= N", "V =:= N", "V =\\= N", "V == T", "V \\== T", "V @< N", "V @>= N", "V = T",
    "V = T", "V \\= T", "var(V)", "nonvar(V)", "atom(V)", "integer(V)", "atomic(V)", "compound(V)", "is_list(V)",
    "V is N + 1", "V is N - N", "member(V, [T, T])", "between(0, 1, V)", "length([T], V)", "compare(V, N, N)",
    "functor(V, V, N)", "atom_length(V, V)", "fail",
];

/// `G` stands for a goal.
const CONTROL: &[&str] = &[
    "\\+ G",
    "(G -> G ; G)",
    "(G -> G)",
    "(G ; G)",
    "(G, ! ; G)",
    "(G *-> G ; G)",
    "once(G)",
    "catch(G, _, G)",
    "findall(T, G, V)",
];

pub struct Generator(pub Rng);

impl Generator {
    /// A line that starts with `(` is a simple goal, up to `)%`. A line that starts with `p` is a head.
    pub fn program(&mut self) -> String {
        let mut text = String::new();
        for predicate in 0..PREDICATES {
            for _ in 0..self.0.usize(1..4) {
                let mut goals: Vec<String> = (0..self.0.usize(..3)).map(|_| self.goal(predicate, 1)).collect();
                if self.0.u8(..3) == 0 {
                    goals.insert(self.0.usize(..=goals.len()), "!".to_owned());
                }
                goals.push("\n(true)%\n ".to_owned());
                let [first, second] = ["X", "Y"].map(|name| if self.0.bool() { name } else { self.term() });
                text += &format!("p{predicate}({first}, {second}) :- {}.\n", goals.join(", "));
            }
        }
        text
    }

    pub fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.0.usize(..all.len())]
    }

    fn term(&mut self) -> &'static str {
        self.pick(&["X", "Y", "Z", "_", "0", "1", "a", "[]", "[X|Z]", "[_|Z]", "f(Z)"])
    }

    fn goal(&mut self, caller: usize, depth: usize) -> String {
        let first = if self.0.u8(..3) == 0 { caller } else { caller + 1 };
        let call = self.0.choice(first..PREDICATES).map(|callee| format!("p{callee}(T, V)"));
        let template = match (self.0.u8(..8), call) {
            (0 | 1, _) if depth > 0 => self.pick(CONTROL).to_owned(),
            (2 | 3, Some(call)) => format!("\n({call})%\n "),
            _ => format!("\n({})%\n ", self.pick(SIMPLE)),
        };
        let expand = |letter| match letter {
            'T' => self.term().to_owned(),
            'V' => self.pick(&["X", "X", "Y", "Y", "Z"]).to_owned(),
            'N' => self.pick(&["X", "Y", "0", "1"]).to_owned(),
            'G' => self.goal(caller, depth - 1),
            _ => letter.to_string(),
        };
        template.chars().map(expand).collect()
    }
}
