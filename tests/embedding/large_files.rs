//! Source files that are read in pieces.

use crate::answers;
use oldt::{Diagnostic, Engine, Error, Options};
use std::fmt::Write;
use std::fs;

/// Clauses that span lines, share them, or are faulty. `N` is replaced by a number.
const ODDITIES: &[&str] = &[
    "rule_N(X, Unused) :-\n    sale(X, _),\n    missing_N(X).",
    "/* a comment\nsale(0, inside).\n*/",
    "sale(N, 'two\nlines').",
    "sale(N, a). sale(N, é).",
    "  sale(N,\n    indented).  % a remark",
    "sale(N, broken(.",
    "",
    "sale(N, 'runs away).\nsale(N, 'and back').",
    "% oldt: allow(undefined)\nquiet_N :- missing.",
    "other(N).\nother(N).",
];

/// A text of more than a megabyte, in which the oddities fall on many borders of pieces.
fn large_text() -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = String::from("#!/usr/bin/env oldt\n");
    for number in 0..9000 {
        writeln!(text, "sale({number}, {}).", "x".repeat(random.usize(1..240))).unwrap();
        if random.usize(..25) == 0 {
            writeln!(text, "{}", ODDITIES[random.usize(..ODDITIES.len())].replace('N', &number.to_string())).unwrap();
        }
    }
    let list: Vec<String> = (0..20_000).map(|number| number.to_string()).collect();
    text + &format!("long([{}]).\nsale(last, one).", list.join(",\n"))
}

fn diagnostics(outcome: Result<Vec<Diagnostic>, Error>) -> Vec<Diagnostic> {
    let Err(Error::Load(diagnostics)) = outcome else { panic!("the text has errors") };
    diagnostics
}

#[test]
fn a_large_file_gives_the_clauses_messages_and_findings_of_its_whole_text() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("sales.pl");
    let text = large_text();
    let mut whole = Engine::new();
    let expected = diagnostics(whole.load_text(file.to_str().unwrap(), &text));
    let all = "findall(_N-_X, sale(_N, _X), _All), long(_Long), variant_sha1(_All-_Long, Hash)";
    let report = whole.check(&[]).unwrap();

    let utf16 = format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.clone().into_bytes(), utf16] {
        fs::write(&file, bytes).unwrap();
        let mut engine = Engine::new();
        let found = diagnostics(engine.load_file(&file));
        assert_eq!(found.iter().zip(&expected).find(|(found, expected)| found != expected), None);
        assert_eq!(found.len(), expected.len());
        assert_eq!(answers(&mut engine, all), answers(&mut whole, all));
        assert!(engine.check(&[]).unwrap() == report);
    }
}

#[test]
fn the_text_of_facts_is_not_kept_and_their_lines_are_known() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("sales.pl");
    let name = "x".repeat(2000);
    fs::write(&file, (1..=3000).map(|number| format!("sale({number}, '{name}').\n")).collect::<String>()).unwrap();

    let mut options = Options::default();
    options.max_memory = 3 << 20;
    let mut engine = Engine::with_options(&options);
    engine.load_file(&file).unwrap();
    fs::remove_file(&file).unwrap();
    assert!(engine.run("why(sale(2345, _), Proofs), sub_term(clause(_, Line), Proofs), Line == 2345").unwrap());
}
