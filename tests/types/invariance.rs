//! The results of `tests/cases/types.toml` do not depend on names, or on the order of clauses.

use crate::engine;
use fastrand::Rng;
use serde_json::Value;

/// The words of those cases that are not the programs' own.
const RESERVED: &str = "type end using clauses declared is functor maplist list int atom atomic number nonvar any";

/// Unfolds a type to a fixed depth and sorts its unions, so that the names of its parts do not matter.
const UNFOLD: &str = "
    :- dynamic definition/2.
    unfold(_, 0, more) :- !.
    unfold(Type, Depth, Sorted) :- findall(Case, case(Type, Depth, Case), Cases), sort(Cases, Sorted).
    case(Name, Depth, Case) :- definition(Name, Type), !, case(Type, Depth, Case).
    case('|'(A, B), Depth, Case) :- !, ( case(A, Depth, Case) ; case(B, Depth, Case) ).
    case(Type, Depth, Name-Parts) :- Type =.. [Name|Types], Less is Depth - 1,
        findall(Part, ( member(One, Types), unfold(One, Less, Part) ), Parts).
";

/// Turns the alphabet round, in each word that the program has chosen. Doing it twice changes nothing.
fn renamed(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    let words = letters.chunk_by(|one, next| one.is_ascii_alphabetic() == next.is_ascii_alphabetic());
    let rename = |word: String| match word.starts_with(char::is_lowercase) && !RESERVED.split(' ').any(|it| it == word)
    {
        true => word.bytes().map(|letter| char::from(b'z' - (letter - b'a'))).collect(),
        false => word,
    };
    words.map(String::from_iter).map(rename).collect()
}

/// Each clause is a line.
fn reordered(program: &str, seed: u64) -> String {
    let (types, clauses) = program.split_at(program.rfind("end.\n").map_or(0, |end| end + "end.\n".len()));
    let mut lines: Vec<&str> = clauses.lines().collect();
    Rng::with_seed(seed).shuffle(&mut lines);
    format!("{types}{}", lines.join("\n"))
}

fn meaning(program: &str, query: &str, spell: fn(&str) -> String) -> (bool, Vec<String>) {
    let inference = engine(&spell(program)).infer(&spell(query)).unwrap();
    let definitions =
        inference.types.iter().map(|(name, body)| format!("definition({}, ({})).\n", spell(name), spell(body)));
    let mut judge = engine(&(UNFOLD.to_owned() + &definitions.collect::<String>()));
    let mut unfold = |text: &str| {
        let answer = judge.query(format!("unfold(({}), 5, Tree)", spell(text)).as_str()).unwrap().next();
        answer.unwrap().unwrap().get("Tree").unwrap().to_string()
    };
    (inference.succeeds, inference.bindings.iter().map(|(_, text)| unfold(text)).collect())
}

#[test]
fn names_and_the_order_of_clauses_change_nothing() {
    let suite: Value = toml::from_str(include_str!("../cases/types.toml")).unwrap();
    assert_eq!(renamed("rev(L, s(nil)) using clauses"), "ive(L, h(mro)) using clauses");
    for case in suite["case"].as_array().unwrap() {
        let (program, query) = (case["program"].as_str().unwrap_or_default(), case["query"].as_str().unwrap());
        let program = suite["programs"][program].as_str().unwrap_or(program);
        let expected = meaning(program, query, str::to_owned);
        assert_eq!(meaning(program, query, renamed), expected, "renamed: {query}");
        for program in (0..8).map(|seed| reordered(program, seed)) {
            assert_eq!(meaning(&program, query, str::to_owned), expected, "{program}\n{query}");
        }
    }
}
