//! Reads any bytes as a source file. Nothing may panic, and whatever is read must read the same once it is written.
//!
//! The reader is not public, so its modules are compiled in.
#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../src/syntax/mod.rs"]
mod syntax;
#[path = "../../src/term/mod.rs"]
mod term;

use syntax::{Extent, Operator, OperatorKind, Operators, Read, ReadOptions, Reader, Source, WriteOptions, Writer};
use term::Atoms;

/// One of each kind, at a priority that standard operators have too.
const OPERATORS: [(&str, &str); 7] =
    [("p", "fy"), ("q", "fx"), ("r", "xfy"), ("l", "yfx"), ("n", "xfx"), ("s", "yf"), ("t", "xf")];

fn write(read: &Read, atoms: &Atoms, operators: &Operators, ignore_ops: bool, iso: bool) -> String {
    let (store, root) = (&read.term.store, read.term.root());
    let names = syntax::letter_names(store, root, Default::default());
    let options = WriteOptions { ignore_ops, iso, names, number_vars: false, ..WriteOptions::quoted() };
    Writer::new(store, atoms, operators, &options).write(root)
}

fn check(source: &Source, iso: bool) {
    let mut atoms = Atoms::default();
    let mut operators = Operators::standard(&mut atoms);
    for (name, kind) in OPERATORS {
        operators.define(atoms.intern(name), Operator { priority: 200, kind: OperatorKind::from_name(kind).unwrap() });
    }
    let options = ReadOptions { iso, ..ReadOptions::default() };
    let mut reader = Reader::new(&source.text, source.start());
    loop {
        let start = reader.position();
        let read = match reader.read(&mut atoms, &operators, options) {
            Ok(Some(read)) => read,
            Ok(None) => return,
            Err(error) => {
                source.locate(error.span);
                continue;
            }
        };
        let mut extent = Extent::new(iso);
        source.text[start..].chars().any(|next| extent.ends_before(next));
        assert_eq!(start + extent.text.len(), reader.position(), "a stream would end the clause elsewhere");

        let canonical = write(&read, &atoms, &operators, true, iso);
        for text in [write(&read, &atoms, &operators, false, iso), canonical.clone()].map(|text| text + " .") {
            let again = Reader::new(&text, 0).read(&mut atoms, &operators, options).expect(&text).expect(&text);
            assert_eq!(write(&again, &atoms, &operators, true, iso), canonical, "{text}");
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = Source::decode("fuzz", bytes.to_vec()).0;
    check(&source, false);
    check(&source, true);
});
