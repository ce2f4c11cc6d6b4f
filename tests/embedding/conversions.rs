//! Tuples, options, maps and borrowed rows, to terms and back.

use crate::{answers, term};
use oldt::{Engine, Term};
use std::collections::{BTreeMap, HashMap};

#[test]
fn tuples_are_lists_and_are_read_in_three_forms() {
    assert_eq!(Term::from(("a", 1, (true,))), term("[a, 1, [true]]"));
    for text in ["[a, 1, 2]", "(a, 1, 2)", "a-1-2"] {
        assert_eq!(term(text).to(), Ok(("a".to_owned(), 1, 2)), "{text}");
    }
    assert_eq!(term("1-2-3").to(), Ok(((1, 2), 3)));
    for text in ["[1]", "[1, 2, 3]", "f(1, 2)", "-(a)", "[1|_]"] {
        let message = term(text).to::<(u8, u8)>().unwrap_err().to_string();
        assert!(message.starts_with("expected tuple of 2"), "{message}");
    }
}

#[test]
fn options_go_there_and_back() {
    let values = vec![None, Some(None), Some(Some("none".to_owned()))];
    assert_eq!(Term::from(&values), term("[none, some(none), some(some(none))]"));
    assert_eq!(Term::from(&values).to(), Ok(values));
    assert_eq!(term("[null, _, 3]").to(), Ok(vec![None, None, Some(3)]));
    assert!(term("three").to::<Option<u8>>().is_err());
}

#[test]
fn maps_are_dicts() {
    let stock = HashMap::from([("tea".to_owned(), 3), ("Jam".to_owned(), 0), ("é".to_owned(), 1)]);
    let mut engine = Engine::new();
    let query = engine.prepare("New = Stock.put(tea, 4), Stock = any{'Jam': _, tea: _, é: _}", &["Stock"]).unwrap();
    let answer = engine.query(query.with((&stock,))).unwrap().next().unwrap().unwrap();
    let new: BTreeMap<String, u8> = answer.value("New").unwrap();
    assert_eq!(Term::from(new).to_string(), "_{'Jam':0,tea:4,é:1}");
    assert_eq!(Term::from(&stock).to(), Ok(stock));

    assert_eq!(term("[2-b, 1-a]").to(), Ok(BTreeMap::from([(1, term("a")), (2, term("b"))])));
    let error = |text| term(text).to::<BTreeMap<u8, u8>>().unwrap_err().to_string();
    assert_eq!(error("[1-1, 1-2]"), "expected unique_key, found 1");
    assert_eq!(error("[1]"), "expected pair, found 1");
    assert_eq!(error("f(x)"), "expected dict, found f(x)");
}

#[test]
fn rows_may_be_borrowed() {
    let people = vec![("ann".to_owned(), 31, Some(1.5)), ("bob".to_owned(), 4, None)];
    let cells = [1, 2, 3, 4];
    let mut engine = Engine::new();
    engine.add_facts("person", &people).unwrap();
    engine.add_facts("age", people.iter().map(|(name, age, _)| (name, age))).unwrap();
    engine.add_facts("pair", cells.chunks(2)).unwrap();
    assert_eq!(answers(&mut engine, "person(P, A, none), age(P, A), pair(X, A)"), ["P = bob, A = 4, X = 3"]);

    let found = engine.query("person(Name, Age, Height)").unwrap();
    assert_eq!(found.map(|answer| answer?.row()).collect::<Result<Vec<_>, _>>(), Ok(people));
}

#[cfg(feature = "serde")]
#[test]
fn an_answer_fills_a_struct_and_errors_name_the_field() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    struct Line {
        item: String,
        count: u8,
    }

    #[derive(Debug, PartialEq, serde::Deserialize)]
    struct Order {
        order_id: u32,
        #[serde(rename = "Ls")]
        lines: Vec<Line>,
        note: Option<String>,
    }

    let answer = |goal: &str| Engine::new().query(goal).unwrap().next().unwrap().unwrap();
    let order = answer("OrderID = 7, Ls = [line(tea, 2)], Note = _, Other = f(_)");
    let lines = vec![Line { item: "tea".to_owned(), count: 2 }];
    assert_eq!(order.deserialize(), Ok(Order { order_id: 7, lines, note: None }));

    let error = |goal| answer(goal).deserialize::<Order>().unwrap_err().to_string();
    assert_eq!(error("Ls = []"), "missing field `order_id`");
    assert_eq!(error("OrderId = _, Ls = []"), "in `order_id`: expected integer, found _");
    assert_eq!(error("Ls = [line(a, 1), line(b, 300)]"), "in `Ls[1].count`: expected u8, found 300");
    assert_eq!(error("Ls = [_{item: 1, count: 1}]"), "in `Ls[0].item`: expected text, found 1");
    assert_eq!(error("Ls = [_{item: a}]"), "in `Ls[0]`: missing field `count`");

    let pair = answer("X = 1, Y = [a]");
    assert_eq!(pair.deserialize(), Ok((1, ["a"])));
    assert_eq!(pair.deserialize(), Ok(serde_json::json!({"X": 1, "Y": ["a"]})));
}
