//! Files as people save them, loaded as programs and read as data.

use super::{engine, x};
use oldt::{Error, Severity};

const TEXT: &str = "% Cities. Two of them.\ncity('Zürich').\ncity(\n  café). % The last.\nlong('a\\\nb', \"c\nd\").\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect()
}

/// Each with the number of warnings that it deserves.
fn variants() -> Vec<(&'static str, Vec<u8>, usize)> {
    vec![
        ("UTF-8", TEXT.into(), 0),
        ("byte-order mark", format!("\u{feff}{TEXT}").into(), 0),
        ("UTF-16LE", utf16(&TEXT.replace('\n', "\r\n"), u16::to_le_bytes), 0),
        ("UTF-16BE", utf16(TEXT, u16::to_be_bytes), 0),
        ("Windows-1252", TEXT.chars().map(|character| character as u8).collect(), 1),
        ("CRLF", TEXT.replace('\n', "\r\n").into(), 0),
        ("CR", TEXT.replace('\n', "\r").into(), 0),
        ("no final newline", TEXT.trim_end().into(), 0),
        ("non-breaking spaces", TEXT.replace(' ', "\u{a0}").into(), 0),
        ("end-of-file mark of DOS", format!("{TEXT}\x1a").into(), 0),
    ]
}

#[test]
fn programs_and_data_mean_the_same_however_they_are_saved() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("cities.pl");
    for (name, bytes, warnings) in variants() {
        std::fs::write(&file, bytes).unwrap();
        let mut engine = engine(false);
        let expected = r#"[city('Zürich'),city(café),long(ab,"c\nd")]"#;
        assert_eq!(x(&mut engine, &format!("read_file_to_terms({file:?}, X, [])")), expected, "{name}");
        let diagnostics = [engine.take_diagnostics(), engine.load_file(&file).unwrap()].concat();
        assert_eq!(x(&mut engine, "findall(G, ((G = city(_) ; G = long(_, _)), G), X)"), expected, "{name}");
        assert_eq!(diagnostics.len(), 2 * warnings, "{name}: {diagnostics:?}");
        assert!(diagnostics.iter().all(|found| found.severity == Severity::Warning && found.message.contains("1252")));
    }
}

#[test]
fn a_character_may_straddle_two_reads() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("long.txt");
    let text = "a😀".repeat(20_000);
    for bytes in [text.clone().into_bytes(), utf16(&text, u16::to_le_bytes)] {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(x(&mut engine(false), &format!("read_file_to_string({file:?}, X, [])")), format!("\"{text}\""));
    }
}

#[test]
fn a_script_may_have_a_shebang_line_and_letters_of_any_script() {
    let mut engine = engine(false);
    assert_eq!(engine.load_text("script", "#!/usr/bin/env oldt\nгород(Имя, 東京, नगर, Имя).").unwrap(), []);
    assert_eq!(x(&mut engine, "город(α, B, C, D), X = [B, C, D]"), "[東京,नगर,α]");
}

#[test]
fn errors_name_their_cause_and_spare_the_next_clause() {
    for (text, column, cause) in [
        ("a(“b”).", 3, "“ is a typographic quote; Prolog needs a plain \""),
        ("a(‘b’).", 3, "‘ is a typographic quote; Prolog needs a plain '"),
        ("a(b\0).", 4, "UTF-16"),
        ("a --> b{c}.", 9, "a comma is missing before its `{`"),
        ("a(b).c(d).", 5, "a full stop needs a space"),
        ("a.b.", 2, "a full stop needs a space"),
        ("a(1r0).", 3, "cannot be 0"),
        ("a(F, F(b)).", 7, "only an atom"),
        ("a (b).", 3, "remove the space"),
        ("a(b c).", 5, "an operator or a comma is missing"),
        ("a(b = c = d).", 9, "priorities clash"),
        ("a([b).", 5, "unexpected `)`"),
        ("a(b.", 2, "not closed"),
        ("a('\\q').", 3, "unknown escape"),
        ("a(don't).", 6, "never closed"),
        ("a(b)\nc(d).", 1, "may lack its full stop"),
        ("a :- b,\nc :- d.", 3, "a comma instead of a full stop"),
        ("a(X) :- X <= 1.", 11, "Prolog writes `=<`"),
        ("a(X) :- X => 1.", 11, "written `>=`"),
        ("a(X) :- X != 1.", 11, "Prolog writes `\\=`"),
        ("a(X) :- not X.", 13, "`not` is no operator"),
        ("// note\na.", 4, "a comment starts with `%`"),
        ("Likes(a).", 6, "a capital letter starts a variable"),
    ] {
        let mut engine = engine(false);
        let Err(Error::Load(found)) = engine.load_text("faulty", &format!("{text}\nnext(1).")) else {
            panic!("{text}")
        };
        assert!(found.len() == 1 && found[0].message.contains(cause), "{text}: {found:?}");
        assert_eq!(found[0].location.as_ref().unwrap().column, column, "{text}");
        assert_eq!(x(&mut engine, "next(X)"), "1", "{text}");
    }
}

#[test]
fn a_quote_that_is_not_closed_costs_only_its_clause() {
    for faulty in ["a :- write('b), nl.", "a :- write('b),\n  nl."] {
        let mut engine = engine(false);
        let found = engine.load_text("faulty", &format!("{faulty}\nnext(1).\nnext('two').\nnext('three')."));
        let Err(Error::Load(found)) = found else { panic!("{faulty} was loaded") };
        assert!(found.len() == 1 && found[0].to_string().starts_with("faulty:1:12"), "{found:?}");
        assert_eq!(x(&mut engine, "findall(N, next(N), X)"), "[1,two,three]");
    }
}

#[test]
fn a_stray_byte_leaves_the_rest_as_utf_8() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("mixed.pl");
    std::fs::write(&file, ["city(café).\r\ncity(".as_bytes(), b"z\xfcrich)."].concat()).unwrap();
    let mut engine = engine(false);
    let found = engine.load_file(&file).unwrap();
    assert_eq!(found[0].location.as_ref().map(|place| (place.line, place.column)), Some((2, 7)));
    assert_eq!(x(&mut engine, "findall(C, city(C), X)"), "[café,zürich]");
}
