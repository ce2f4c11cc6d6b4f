use crate::term;
use oldt::{Error, Term};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct UserId(u64);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Event {
    Idle,
    HTTPError(u16),
    Moved(i8, f32),
    LoggedIn { user: UserId, tags: BTreeMap<String, Option<(bool, char)>> },
    Nested(Box<Event>),
}

#[test]
fn values_go_there_and_back() {
    let tags = BTreeMap::from([("A".to_owned(), None), ("none".to_owned(), Some((true, 'x')))]);
    let events = vec![
        Event::Idle,
        Event::HTTPError(404),
        Event::Moved(-1, 0.5),
        Event::LoggedIn { user: UserId(u64::MAX), tags },
    ];
    let expected =
        "[idle, http_error(404), moved(-1, 0.5), logged_in(18446744073709551615, ['A'-none, none-some([true, x])])]";
    assert_eq!(Term::serialize(&events), Ok(term(expected)));
    assert_eq!(term(expected).deserialize(), Ok(events));
}

#[test]
fn a_term_describes_itself() {
    let json: serde_json::Value = term("[1, a, \"s\", true, [], f(x, 2.5)]").deserialize().unwrap();
    assert_eq!(json.to_string(), r#"[1,"a","s",true,[],{"f":["x",2.5]}]"#);
}

#[test]
fn a_term_that_does_not_fit_is_an_error() {
    let error = |text: &str| term(text).deserialize::<Event>().unwrap_err().to_string();
    assert_eq!(error("asleep"), "expected event, found asleep");
    assert_eq!(error("idle(1)"), "expected idle/0, found idle(1)");
    assert_eq!(error("http_error(X)"), "expected integer, found X");
    assert!(error("logged_in(1, [], extra)").contains("invalid length 3"));
    let deep = (0..100_000).fold(term("idle"), |inner, _| Term::compound("nested", [inner]));
    assert!(matches!(deep.deserialize::<Event>(), Err(Error::Invalid(_))));
}
