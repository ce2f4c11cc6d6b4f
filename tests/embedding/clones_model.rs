//! A family of engines under random writes, queries, collections and clones, each against a plain list of its facts.

use crate::loaded;
use fastrand::Rng;
use oldt::{Engine, Error};

const PROGRAM: &str = r#"
:- dynamic f/3 as incremental.
:- table keys_of/2 as incremental.
keys_of(Tag, Key) :- f(_, Key, Value), tag(Value, Tag).

% The value of a fact is made from its tag, so that only clauses keep its atom alive.
value(Tag, Value) :- atom_concat(v, Tag, Atom), ( Tag mod 4 =:= 0 -> Value = box(Atom, "text") ; Value = Atom ).
tag(Value, Tag) :- ( Value = box(Atom, "text") -> true ; Atom = Value ), atom_concat(v, Digits, Atom), atom_number(Digits, Tag).

add(Where, Id, Key, Tag) :-
    value(Tag, Value),
    ( Id mod 50 =:= 0 -> Clause = (f(Id, Key, V) :- V = Value) ; Clause = f(Id, Key, Value) ),
    call(Where, Clause).
remove(Id, Key) :- forall(retract((f(Id, Key, _) :- _)), true).
rows(Id, Key, Value, Rows) :- findall(Row, (f(Id, Key, Value), tag(Value, Tag), Row = [Id, Key, Tag]), Rows).

% Enough garbage for a collection of atoms.
junk :- format(atom(Long), "~`xt~40000|", []), forall(between(1, 30, N), atom_concat(Long, N, _)).
"#;

const KEYS: i64 = 60;

/// The id, the key and the tag of a fact.
type Row = [i64; 3];

#[derive(Clone)]
struct Member {
    engine: Engine,
    facts: Vec<Row>,
}

impl Member {
    #[track_caller]
    fn run(&mut self, goal: String) {
        assert_eq!(self.engine.run(&goal), Ok(true), "{goal}");
    }

    /// Compares the `Rows` of a goal with the facts that pass a test.
    #[track_caller]
    fn expect_rows(&mut self, goal: String, is_wanted: impl Fn(&Row) -> bool) {
        let answer = self.engine.query(&goal).unwrap().next().expect(&goal).unwrap();
        let expected: Vec<Vec<i64>> = self.facts.iter().filter(|row| is_wanted(row)).map(Vec::from).collect();
        assert_eq!(answer.value::<Vec<Vec<i64>>>("Rows").unwrap(), expected, "{goal}");
    }

    /// Adds facts with consecutive ids and tags.
    fn add(&mut self, first: i64, count: i64, at_front: bool) {
        let place = if at_front { "asserta" } else { "assertz" };
        let last = first + count - 1;
        self.run(format!("forall(between({first}, {last}, N), (K is N mod {KEYS}, add({place}, N, K, N)))"));
        for id in first..=last {
            self.facts.insert(if at_front { 0 } else { self.facts.len() }, [id, id % KEYS, id]);
        }
    }

    fn act(&mut self, random: &mut Rng, next_id: &mut i64) {
        let key = random.i64(0..KEYS);
        let [id, _, tag] = random.choice(&self.facts).copied().unwrap_or_default();
        match random.u8(..20) {
            0..5 => {
                let count = if random.u8(..12) == 0 { 300 } else { random.i64(1..4) };
                self.add(*next_id, count, random.u8(..3) == 0);
                *next_id += count;
            }
            5 | 6 => {
                self.run(format!("remove({id}, _)"));
                self.facts.retain(|row| row[0] != id);
            }
            7 => {
                let last = key + if random.u8(..4) == 0 { 40 } else { 0 };
                self.run(format!("forall(between({key}, {last}, K), remove(_, K))"));
                self.facts.retain(|row| !(key..=last).contains(&row[1]));
            }
            8 if id != 0 => {
                self.run(format!("clause(f({id}, _, _), _, R), clause(f(I, _, _), _, R), I == {id}, erase(R)"));
                self.facts.retain(|row| row[0] != id);
            }
            9 => {
                // The call goes on with the clauses that it began with, while they are all moved to another key.
                let other = (key + 1) % KEYS;
                let moving = format!("forall(f(I, {key}, V), (tag(V, T), remove(I, _), add(assertz, I, {other}, T)))");
                let goal = format!("findall([J, {key}, U], (f(J, {key}, W), {moving}, tag(W, U)), Rows)");
                self.expect_rows(goal, |row| row[1] == key);
                let moved: Vec<Row> = self.facts.extract_if(.., |row| row[1] == key).collect();
                self.facts.extend(moved.into_iter().map(|[id, _, tag]| [id, other, tag]));
            }
            10 | 11 => self.run("junk".to_owned()),
            12 => self.run("atom_concat(new, atom, _), garbage_collect_atoms, garbage_collect".to_owned()),
            13 | 14 => self.expect_rows(format!("rows({id}, _, _, Rows)"), |row| row[0] == id),
            15 => self.expect_rows(format!("value({tag}, V), rows(_, _, V, Rows)"), |row| row[2] == tag),
            16 if random.u8(..4) == 0 => {
                let keys: Vec<i64> = self.facts.iter().filter(|row| row[2] == tag).map(|row| row[1]).collect();
                self.run(format!("findall(K, keys_of({tag}, K), {keys:?})"));
            }
            _ => self.expect_rows(format!("rows(_, {key}, _, Rows)"), |row| row[1] == key),
        }
    }

    /// Acts a few times in a change that may be taken back.
    fn act_atomically(&mut self, random: &mut Rng, next_id: &mut i64) {
        let is_kept = random.bool();
        let outcome = self.engine.atomically(|engine| {
            let mut inside = Self { engine: std::mem::take(engine), facts: self.facts.clone() };
            for _ in 0..3 {
                inside.act(random, next_id);
            }
            *engine = inside.engine;
            if is_kept { Ok(inside.facts) } else { Err(Error::throw("taken_back")) }
        });
        assert_eq!(outcome.is_ok(), is_kept);
        if let Ok(facts) = outcome {
            self.facts = facts;
        }
    }

    fn expect_all(&mut self) {
        self.expect_rows("rows(_, _, _, Rows)".to_owned(), |_| true);
    }
}

#[test]
fn no_engine_sees_the_writes_of_another() {
    let seeds = if std::env::var_os("OLDT_SOAK").is_some() { 200 } else { 4 };
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut random = Rng::with_seed(seed);
        let mut next_id = if seed % 4 == 0 { 20 } else { 1500 };
        let mut founder = Member { engine: loaded(PROGRAM), facts: Vec::new() };
        founder.add(1, next_id - 1, false);

        let mut family = vec![founder.clone(), founder];
        for _ in 0..300 {
            let member = random.usize(..family.len());
            match random.u8(..24) {
                0 | 1 if family.len() < 4 => family.push(family[member].clone()),
                2 if family.len() > 1 => family.swap_remove(member).expect_all(),
                3..6 => family[member].act_atomically(&mut random, &mut next_id),
                _ => family[member].act(&mut random, &mut next_id),
            }
        }
        for member in &mut family {
            member.expect_all();
        }
    }
}
