//! Random programs give the same answers, side effects and exceptions on the machine as on a naive interpreter.
//!
//! `SEEDS=10000 cargo test --test machine random` tries more of them.

use crate::generator::Generator;
use crate::interpreter::{Interpreter, split_clause};
use crate::term::{Term, atom, compound, list};
use oldt::{Engine, Options, TableMode};
use std::fmt::Write;

pub const SUPPORT: &str = "
    :- dynamic noted/1.
    digit(0). digit(1). digit(2).
    seen(Term) :- assertz(noted(Term)).
    no_integer(Term) :- freeze(Term, \\+ integer(Term)).
    number_variables([], _).
    number_variables([v(N)|Variables], N) :- M is N + 1, number_variables(Variables, M).
    outcome(Goal, Outcome) :- once(Goal), term_variables(Outcome, Variables), number_variables(Variables, 0).
";

const QUERIES: usize = 4;

fn support(interpreter: &mut Interpreter) {
    (0..3).for_each(|digit| interpreter.add(&compound("digit", [Term::Int(digit)]), false));
    let note = compound("assertz", [compound("noted", [Term::Var(0)])]);
    interpreter.add(&compound(":-", [compound("seen", [Term::Var(0)]), note]), false);
}

/// A goal that runs a query to its end, and the term in which it leaves all that can be observed.
fn observed(generator: &mut Generator) -> (Term, Term) {
    let (goal, answer) = generator.query();
    let [ball, answers, note, notes, formal, context] = std::array::from_fn(|nth| Term::Var(100_000 + nth));
    let goal = compound("catch", [goal, compound("ball", [ball.clone()]), atom("true")]);
    let goal = compound("catch", [goal, compound("error", [formal, context]), compound("seen", [atom("error")])]);
    let run = compound("findall", [list(vec![answer, ball]), goal, answers.clone()]);
    let read = compound("findall", [note.clone(), compound("retract", [compound("noted", [note])]), notes.clone()]);
    (compound(",", [run, read]), list(vec![answers, notes]))
}

fn numbered(term: &Term) -> Term {
    let mut seen = Vec::new();
    term.map_variables(&mut |variable| {
        let number = seen.iter().position(|&known| known == variable).unwrap_or(seen.len());
        seen.extend((number == seen.len()).then_some(variable));
        compound("v", [Term::Int(number as i128)])
    })
}

#[derive(Clone)]
struct Case {
    declarations: String,
    /// The clauses, and then the goals.
    terms: Vec<Term>,
    outcomes: Vec<Term>,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut generator = Generator::new(seed);
        let mut terms = generator.program();
        let (goals, outcomes): (Vec<Term>, _) = (0..QUERIES).map(|_| observed(&mut generator)).unzip();
        terms.extend(goals);
        let dynamic = generator.predicates.iter().filter(|predicate| predicate.is_dynamic);
        let declarations = dynamic.map(|one| format!(":- dynamic {}/{}.\n", one.name, one.arity)).collect();
        Self { declarations, terms, outcomes }
    }

    /// How many queries it could compare, or how one of them went wrong.
    fn compare(&self, engine: &mut Engine) -> Result<usize, String> {
        let (program, goals) = self.terms.split_at(self.terms.len() - QUERIES);
        let (mut text, mut interpreter) = (self.declarations.clone(), Interpreter::default());
        support(&mut interpreter);
        for clause in program {
            writeln!(text, "{clause}.").unwrap();
            interpreter.add(clause, false);
        }
        engine.load_text(&self.declarations, &text).unwrap();
        for (compared, (goal, outcome)) in goals.iter().zip(&self.outcomes).enumerate() {
            let Some(expected) = interpreter.first_answer(outcome, goal) else { return Ok(compared) };
            let query = format!("outcome({goal}, {outcome}), Found = {outcome}, Expected = {}", numbered(&expected));
            let answer = engine.query(&query).unwrap().next();
            let value = |name| Some(answer.as_ref()?.as_ref().ok()?.get(name)?.to_string());
            let (found, expected) = (value("Found"), value("Expected"));
            writeln!(text, "?- {goal}.").unwrap();
            if found.is_none() || found != expected {
                let error = answer.and_then(Result::err);
                return Err(format!("{text}found    {found:?} {error:?}\nexpected {expected:?}"));
            }
        }
        Ok(QUERIES)
    }

    /// Makes the case smaller for as long as it still goes wrong.
    fn shrink(mut self, setup: &str) -> Result<usize, String> {
        let goes_wrong = |case: &Self| case.compare(&mut new_engine(setup)).is_err();
        let name = |clause: &Term| split_clause(clause).0.parts().map(|(name, _)| name.to_owned());
        for nth in (0..self.terms.len()).rev().cycle().take(3 * self.terms.len()) {
            let mut smaller = self.clone();
            if nth + QUERIES < self.terms.len() {
                let removed = smaller.terms.remove(nth);
                if smaller.terms.iter().any(|other| name(other) == name(&removed)) && goes_wrong(&smaller) {
                    self = smaller;
                }
            }
            while let Some(smaller) = self.terms.get(nth).into_iter().flat_map(simpler).find_map(|term| {
                let mut smaller = self.clone();
                smaller.terms[nth] = term;
                goes_wrong(&smaller).then_some(smaller)
            }) {
                self = smaller;
            }
        }
        self.compare(&mut new_engine(setup))
    }
}

/// The term with one of its control constructs replaced by a part of it.
fn simpler(term: &Term) -> Vec<Term> {
    let Some((name, arguments)) = term.parts() else { return Vec::new() };
    let is_control = [",", ";", "->", "*->", "\\+", "once", "ignore", "forall"].contains(&name);
    let inner = arguments.iter().enumerate().flat_map(|(nth, argument)| {
        simpler(argument)
            .into_iter()
            .map(move |part| compound(name, [&arguments[..nth], &[part], &arguments[nth + 1..]].concat()))
    });
    arguments.iter().filter(|_| is_control).cloned().chain(inner).collect()
}

fn new_engine(setup: &str) -> Engine {
    let mut options = Options::default();
    (options.table_mode, options.max_inferences) = (TableMode::Declared, Some(1_000_000));
    let mut engine = Engine::with_options(&options);
    assert!(engine.load_text("support", SUPPORT).unwrap().is_empty() && engine.run(setup).unwrap());
    engine
}

fn compare_many(first_seed: u64, setup: &'static str) {
    // Compiling every case of every instruction is slow.
    let usual = if setup.contains("$jit_mode") { 50 } else { 200 };
    let seeds = std::env::var("SEEDS").map_or(usual, |count| count.parse().unwrap());
    let batch = move |first| {
        let mut engine = new_engine(setup);
        let compare = |seed| {
            Case::new(seed).compare(&mut engine).unwrap_or_else(|report| {
                panic!("seed {seed}:\n{}", Case::new(seed).shrink(setup).err().unwrap_or(report))
            })
        };
        (first..first + 50).map(compare).sum::<usize>()
    };
    // The interpreter recurses.
    let thread = std::thread::Builder::new().stack_size(1 << 28);
    let all = thread.spawn(move || (first_seed..first_seed + seeds).step_by(50).map(batch).sum::<usize>());
    let compared = all.unwrap().join().unwrap();
    assert!(compared as u64 > seeds, "only {compared} queries could be compared");
}

#[test]
fn random_programs_agree_with_the_interpreter() {
    compare_many(0, "true");
}

#[test]
fn random_programs_agree_under_the_debugger() {
    compare_many(2_000_000, "debug");
}

#[test]
fn random_programs_agree_under_the_debugger_and_the_profiler_while_garbage_is_collected() {
    compare_many(3_000_000, "debug, system:'$start_profile', system:'$force_collection'(true)");
}

#[test]
fn random_programs_agree_while_garbage_is_collected_at_every_call() {
    compare_many(1_000_000, "system:'$force_collection'(true)");
}

#[test]
fn random_programs_agree_as_native_code() {
    compare_many(4_000_000, "system:'$jit_mode'(all)");
}

#[test]
fn random_programs_agree_as_native_code_while_garbage_is_collected() {
    compare_many(5_000_000, "system:'$jit_mode'(all), system:'$force_collection'(true)");
}
