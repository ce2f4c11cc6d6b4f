//! Dicts and dates, where the host or its environment has a part in them.

use super::{answers, loaded, term};
use oldt::{Term, TermView};

#[test]
fn new_kinds_of_term_cross_the_boundary() {
    let mut engine = loaded("same(X, X).");
    let entries = [("a", Term::rational(1, 3).unwrap()), ("b", Term::empty_compound("f"))];
    let dict = Term::dict("t", entries).unwrap();
    let answer =
        engine.query(Term::compound("same", [dict.clone(), Term::variable("X")])).unwrap().next().unwrap().unwrap();
    assert_eq!(answer.get("X"), Some(&dict));
    assert_eq!(dict, term("t{b: f(), a: 2r6}"));

    let (_, entries) = dict.as_dict().unwrap();
    assert_eq!([entries[0][1].view(), entries[1][1].view()], [TermView::Rational, TermView::EmptyCompound("f")]);
    assert_eq!(Term::dict("t", [("a", 1), ("a", 2)]), None);
    assert_eq!(Term::rational(1, 0), None);
}

#[test]
fn a_parameter_is_never_functional_notation() {
    let mut engine = loaded("");
    let query = engine.prepare("X = t{a: Value}.a", &["Value"]).unwrap();
    assert_eq!(answers(&mut engine, query.with([term("t{b: 1}.b")])), ["X = '$dot'(t{b:1},b)"]);
}

#[cfg(feature = "serde")]
#[test]
fn a_dict_is_a_struct_to_serde() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    struct Point {
        y: i32,
        x: f64,
    }
    assert_eq!(term("_{x: 1r2, y: 2}").deserialize::<Point>(), Ok(Point { y: 2, x: 0.5 }));
}

#[cfg(all(unix, feature = "cli"))]
#[test]
fn local_time_is_that_of_the_environment() {
    let goal = "stamp_date_time(1719792000, D, local), print(D), \
        date_time_stamp(date(2024, 10, 27, 2, 30, 0, O, Z, _), S), print(O/Z/S), \
        format_time(user_output, ' %F %T %:z %Z', date(2024, 1, 1))";
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_oldt"));
    let output = command.env("TZ", "CET-1CEST,M3.5.0,M10.5.0/3").args(["-g", goal]).output().unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "date(2024,7,1,2,0,0.0,-7200,'CEST',true)-7200/'CEST'/1729989000.0 2024-01-01 00:00:00 +01:00 CET"
    );
}
