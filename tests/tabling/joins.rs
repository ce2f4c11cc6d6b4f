//! Joins against resolution, on random rules with tests, arithmetic, compound terms, views, errors and updates.

use crate::{engine, run, seeds, values};
use fastrand::Rng;
use oldt::{Engine, TableMode};

/// The facts, the views that are not tabled, and the tabled predicates. A view calls only facts, and a rule negates only
/// what comes before its own stratum.
const FACTS: [(&str, usize); 4] = [("n", 1), ("e", 2), ("d", 2), ("t", 3)];
const VIEWS: [(&str, usize); 2] = [("v", 1), ("w", 2)];
const STRATA: [&[(&str, usize)]; 2] = [&[("p", 2), ("q", 1), ("r", 3)], &[("s", 2), ("u", 1), ("z", 0)]];

const VARIABLES: [&str; 5] = ["A", "B", "C", "D", "E"];

struct Generator {
    random: Rng,
    /// The values are the integers below this, and the odd ones.
    size: usize,
    odd_values: &'static [&'static str],
    /// The variables that the clause has bound so far.
    bound: Vec<&'static str>,
    locals: usize,
}

impl Generator {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())]
    }

    fn value(&mut self) -> String {
        match self.odd_values.is_empty() || self.random.usize(..8) > 0 {
            true => self.random.usize(..self.size).to_string(),
            false => self.pick(self.odd_values).to_owned(),
        }
    }

    fn atom(&mut self, (name, arity): (&str, usize), mut argument: impl FnMut(&mut Self) -> String) -> String {
        let arguments: Vec<String> = (0..arity).map(|_| argument(self)).collect();
        if arity == 0 { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
    }

    fn fact(&mut self) -> String {
        let predicate = self.pick(&[FACTS[0], FACTS[1], FACTS[1], FACTS[1], FACTS[2], FACTS[2], FACTS[3]]);
        self.atom(predicate, Self::value)
    }

    /// A variable that is bound from now on.
    fn output(&mut self) -> String {
        let variable = self.pick(&VARIABLES);
        self.bound.push(variable);
        variable.to_owned()
    }

    /// Nearly always a ground term.
    fn input(&mut self) -> String {
        match self.random.usize(..120) {
            0 => self.pick(&VARIABLES).to_owned(),
            choice if choice < 12 || self.bound.is_empty() => self.value(),
            _ => self.pick(&self.bound.clone()).to_owned(),
        }
    }

    fn argument(&mut self) -> String {
        match self.random.usize(..24) {
            0 | 1 => self.value(),
            2 => "_".to_owned(),
            3 if !self.odd_values.is_empty() => format!("f({})", self.output()),
            _ => self.output(),
        }
    }

    /// A goal that binds nothing.
    fn test(&mut self, lower: &[(&str, usize)]) -> String {
        self.locals += 1;
        let local = format!("_L{}", self.locals);
        let left = self.input();
        let right = self.input();
        let callee = self.pick(lower);
        match self.random.usize(..9) {
            0 | 1 => format!("{left} {} {right}", self.pick(&["\\==", "\\=", "==", "@<", "@>="])),
            2 | 3 => format!("{left} + 1 {} {right}", self.pick(&["<", ">=", "=\\=", "=:="])),
            4 => format!("{}({left})", self.pick(&["integer", "atomic", "number"])),
            5 => format!("memberchk({left}, [0, 1, 3, a])"),
            6 => format!("(e({left}, {local}), {local} \\== {right})"),
            _ => self.atom(callee, |this| if this.random.usize(..4) == 0 { "_".to_owned() } else { this.input() }),
        }
    }

    fn goal(&mut self, callees: &[(&str, usize)], lower: &[(&str, usize)]) -> String {
        let callee = self.pick(callees);
        let choice = if self.bound.is_empty() { 20 } else { self.random.usize(..22) };
        match choice {
            0..3 => self.test(lower),
            3..6 => format!("\\+ {}", self.test(lower)),
            6 => {
                let expression = format!("({} + {}) mod {}", self.input(), self.input(), self.size);
                format!("{} is {expression}", self.output())
            }
            7 => {
                let high = self.input();
                format!("between(1, {high}, {})", self.output())
            }
            8 => {
                let [condition, first, second] = [self.test(lower), self.input(), self.input()];
                let result = self.output();
                format!("({condition} -> {result} = {first} ; d({second}, {result}))")
            }
            9 => {
                let given = self.input();
                let result = self.output();
                format!("(e({result}, {given}) ; {result} = {given})")
            }
            10 => format!("forall(d({}, _M{1}), n(_M{1}))", self.input(), self.random.u16(..)),
            _ => self.atom(callee, Self::argument),
        }
    }

    fn clause(&mut self, head: (&str, usize), callees: &[(&str, usize)], lower: &[(&str, usize)]) -> String {
        self.bound.clear();
        let body: Vec<String> = (0..self.random.usize(1..5)).map(|_| self.goal(callees, lower)).collect();
        format!("{} :- {}.\n", self.atom(head, Self::input), body.join(", "))
    }

    fn program(&mut self, options: &str) -> String {
        let mut text = ":- style_check(-singleton).\n".to_owned();
        for (name, arity) in FACTS {
            text += &format!(":- dynamic {name}/{arity} as incremental.\n:- discontiguous {name}/{arity}.\n");
        }
        for _ in 0..self.size * self.random.usize(2..7) {
            text += &(self.fact() + ".\n");
        }
        for view in VIEWS {
            for _ in 0..self.random.usize(1..3) {
                text += &self.clause(view, &FACTS, &FACTS);
            }
        }

        let mut lower = [&FACTS[..], &VIEWS].concat();
        for stratum in STRATA {
            let callees = [&lower, stratum, stratum].concat();
            for &(name, arity) in stratum {
                text += &format!(":- table {name}/{arity} as {options}.\n");
                text += &self.clause((name, arity), &lower, &lower);
                for _ in 0..self.random.usize(..3) {
                    text += &self.clause((name, arity), &callees, &lower);
                }
            }
            lower.extend(stratum);
        }
        text
    }

    fn query(&mut self) -> String {
        let stratum = self.pick(&STRATA);
        let predicate = self.pick(stratum);
        self.atom(predicate, |this| if this.random.usize(..3) == 0 { this.value() } else { "_".to_owned() })
    }
}

/// The sorted answers of a goal, `error`, or `None` if it takes too long or has no fair comparison.
fn outcome(engine: &mut Engine, goal: &str) -> Option<String> {
    let answers = format!("_G = {goal}, findall(_G, (_G, numbervars(_G)), _L), msort(_L, R)");
    // A call that repeats a variable may make a cyclic term under resolution, which no table takes.
    let caught = "( var(_Error) -> true ; _Error \\= error(type_error(acyclic_term, _), _), R = error )";
    let query = format!("catch(call_with_inference_limit(({answers}), 300000, _), _Error, true), {caught}");
    values(engine, &query, "R").pop().filter(|answers| !answers.starts_with('_') && !answers.is_empty())
}

fn table_count(engine: &mut Engine) -> Vec<String> {
    values(engine, "aggregate_all(count, current_table(_:_, _), N)", "N")
}

/// Tells whether joins have left other tables than resolution, and so have been used.
fn compare(seed: u64) -> bool {
    let mut random = Rng::with_seed(seed);
    let size = [3, 5, 9, 24][random.usize(..4)];
    let odd_values: &[&str] = [&[][..], &[], &["f(1)", "f(f(2))", "a", "\"s\""], &["1.5", "2.0"]][random.usize(..4)];
    let is_incremental = random.bool();
    let mut generator = Generator { random, size, odd_values, bound: Vec::new(), locals: 0 };

    let mut log = generator.program(if is_incremental { "(variant, incremental)" } else { "variant" });
    let mut engines = ["never", "always"]
        .map(|mode| engine(TableMode::Declared, &format!(":- set_prolog_flag(table_joins, {mode}).\n{log}")));
    let mut were_used = false;
    for _update in 0..5 {
        for _query in 0..4 {
            let goal = generator.query();
            log += &format!("?- {goal}.\n");
            let [Some(expected), found] = engines.each_mut().map(|engine| outcome(engine, &goal)) else {
                return were_used;
            };
            assert_eq!(found, Some(expected), "seed {seed}\n{log}");
            were_used |= table_count(&mut engines[0]) != table_count(&mut engines[1]);
        }

        let fact = generator.fact();
        let change = match generator.random.usize(..5) {
            0 => "ignore(retract(e(_, _)))".to_owned(),
            1 => format!("asserta({fact})"),
            _ => format!("assertz({fact})"),
        };
        let update = if is_incremental { change } else { change + ", abolish_all_tables" };
        log += &format!("?- {update}.\n");
        for engine in &mut engines {
            run(engine, &update);
        }
    }
    were_used
}

#[test]
fn joins_give_the_answers_and_the_errors_of_resolution() {
    let count = seeds(120);
    let uses = (0..count).filter(|&seed| compare(seed)).count();
    assert!(uses as u64 > count / 2, "joins were used for {uses} programs of {count}");
}
