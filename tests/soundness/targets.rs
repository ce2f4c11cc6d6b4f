//! Modules whose private predicates are called by goals that are not known in advance.

use crate::{engine, seeds};
use fastrand::Rng;
use oldt::TableMode;

/// `hidden/1` is called with an integer by name. Each program also calls it with an atom, in a way that is hard to see.
const CLAUSES: &str = "
:- module(app, [run/0]).
:- dynamic kept/1, rule/1.
:- meta_predicate declared(1).
run :- anchor(1), scene.
declared(Closure) :- once(apply_to(Closure, a)).
anchor(X) :- hidden(X), maplist(hidden, [X]).
hidden(_).
same(X, X).
both(X, Y, Text) :- atom_string(X, Text), call(Y, a).
swap(A-B, B-A).
apply_to(Closure, X) :- call(Closure, X).
spell(Text, Name) :- atom_string(Name, Text).
";

/// Each binds `$Out` to the name.
const SOURCES: &[&str] = &[
    "atom_concat(hid, den, $Out)",
    "format(atom($Out), '~w~w', [hid, den])",
    "term_to_atom($Out, \"hidden\")",
    "atomic_list_concat([_, $Out], -, 'a-hidden')",
    "maplist(spell, [\"hidden\"], [$Out])",
    "call(atom_concat(hid), den, $Out)",
    "Maker =.. [spell, \"hidden\"], opaque(Maker, Unknown), call(Unknown, $Out)",
    "opaque(atom_concat(hid, den), Unknown), call(Unknown, $Out)",
    "current_predicate(app:$Out/1), sub_atom($Out, 0, _, _, hid)",
    "clause(anchor(_), (First, _)), functor(First, $Out, _)",
    "opaque(hidden, $Out)",
    "$Out = hidden",
];

/// Each hands the value of `$In` on to `$Out`.
const CARRIERS: &[&str] = &[
    "$Out = $In",
    "same($In, $Out)",
    "swap($In-1, _-$Out)",
    "member($Out, [$In])",
    "findall($Tmp, $Tmp = $In, [$Out])",
    "bagof($Tmp, member($Tmp, [$In]), [$Out])",
    "msort([$In], [$Out])",
    "copy_term(f($In), f($Out))",
    "$Tmp =.. [$In, 1], functor($Tmp, $Out, _)",
    "assertz(kept($In)), kept($Out)",
    "assertz(kept($In)), retract(kept($Out))",
    "nb_setval(key, $In), nb_getval(key, $Out)",
    "recorda(key, $In), recorded(key, $Out)",
    "catch(throw($In), $Out, true)",
    "$Tmp = box(0), same($Tmp, _), setarg(1, $Tmp, $In), $Tmp = box($Out)",
    "$Tmp = box(0), nb_setarg(1, $Tmp, $In), arg(1, $Tmp, $Out)",
    "maplist([X, X]>>true, [$In], [$Out])",
    "option(name($Out), [name = $In])",
    "list_to_assoc([k-$In], $Tmp), get_assoc(k, $Tmp, $Out)",
    "get_dict(k, _{k: $In}, $Out)",
    "once(same($In, $Out))",
    "( var($In) -> true ; $Out = $In )",
    "setup_call_cleanup(true, true, $Out = $In)",
    "freeze($Tmp, $Out = $In), $Tmp = 1",
    "opaque(same, $Tmp), call($Tmp, $In, $Out)",
];

/// Each calls the name in `$In`.
const SINKS: &[&str] = &[
    "call($In, a)",
    "Goal =.. [$In, a], Goal",
    "maplist($In, [a])",
    "apply_to($In, a)",
    "declared($In)",
    "maplist(apply_to, [$In], [a])",
    "maplist(call, [$In], [a])",
    "apply(call, [$In, a])",
    "opaque([a], Rest), Goal =.. [$In|Rest], Goal",
    "opaque([$In, a], Rest), Goal =.. [call|Rest], Goal",
    "strip_module($In, Module, Plain), call(Module:Plain, a)",
    "( fail, Name = same ; Name = $In ), call(Name, a)",
    "Goal =.. [$In, a], maplist(assertz, [(rule(_) :- Goal)]), rule(1)",
    "findall(_, call($In, a), _)",
    "\\+ \\+ call(app:$In, a)",
    "phrase({ call($In, a) }, [])",
    "Goal =.. [$In, a], format(atom(_), '~@', [app:Goal])",
    "Goal =.. [$In, a], assertz((rule(_) :- Goal)), rule(1)",
    "assertz((rule(C) :- call(C, a))), rule($In)",
    "freeze(Go, call(Late, a)), Late = $In, Go = 1",
    "call_cleanup(member(_, [1, 2]), call(Late, a)), Late = $In, !",
    "opaque(apply_to, Caller), call(Caller, $In, a)",
];

/// Each does it all in one piece.
const SCENES: &[&str] = &[
    "both(X, X, \"hidden\")",
    "opaque((atom_concat(hid, den, N), call(N, a)), Goal), Goal",
    "freeze(Go, hidden(a)), Go = 1",
    "foreach(member(X, [a]), hidden(X))",
    "call_with_depth_limit(hidden(a), 10, _)",
    "call_with_inference_limit(maplist(hidden, [a]), 1000, _)",
    "listen(event(X), hidden(X)), broadcast(event(a))",
    "assertz((rule(X) :- hidden(X))), rule(a)",
    "reset(hidden(a), _, _)",
    "opaque(app, Module), Module:hidden(a)",
    "atom_concat(~, @, Text), atom_concat(hid, den, Name), Goal =.. [Name, a], format(Text, [Goal])",
    "atom_concat(~, @, Text), opaque([hidden(a)], List), with_output_to(string(_), format(Text, List))",
    "atom_concat(~, @, Text), maplist(format, [Text], [[hidden(a)]])",
];

fn audit(scene: &str) {
    // The analysis knows nothing of what an open predicate returns.
    let program = format!("{CLAUSES}:- multifile user:opaque/2.\nuser:opaque(X, X).\nscene :- {scene}.\n");
    for domain in ["types", "modes"] {
        let (audit, outcome) = engine(&program, TableMode::Declared, 100_000).audit("run", Some(domain)).unwrap();
        assert!(outcome.is_ok_and(|has_succeeded| has_succeeded), "it does not run: {scene}");
        assert!(audit.violations.is_empty(), "{scene}\n{audit}");
    }
}

#[test]
fn a_name_is_followed_from_where_it_is_made_to_where_it_is_called() {
    for seed in seeds(100) {
        let mut random = Rng::with_seed(seed);
        let nth = |texts: &[&'static str]| texts[seed as usize % texts.len()];
        let steps = [nth(SOURCES), nth(CARRIERS), CARRIERS[random.usize(..4)], nth(SINKS)];
        let named = |(number, step): (usize, &str)| {
            let step = step.replace("$In", &format!("V{number}")).replace("$Tmp", &format!("T{number}"));
            step.replace("$Out", &format!("V{}", number + 1))
        };
        audit(&steps.into_iter().enumerate().map(named).collect::<Vec<_>>().join(", "));
    }
}

#[test]
fn so_is_a_closure_that_a_library_keeps_or_hides() {
    for scene in SCENES {
        audit(scene);
    }
}
