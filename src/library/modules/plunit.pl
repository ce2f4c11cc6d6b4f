% Unit tests. Between begin_tests/1 and end_tests/1, a hook takes the clauses of test/1 and test/2 for itself.

:- module(plunit, [begin_tests/1, begin_tests/2, end_tests/1, run_tests/0, run_tests/1]).

:- dynamic unit/3, open_unit/1, test/5.

%! begin_tests(+Unit) is det.
%  Starts a unit of tests, in the file that is being loaded.
begin_tests(Unit) :-
    begin_tests(Unit, []).

%! begin_tests(+Unit, +Options) is det.
%  Like begin_tests/1, with options for the whole unit.
begin_tests(Unit, Options) :-
    must_be(atom, Unit),
    must_be(list, Options),
    (   prolog_load_context(module, Module)
    ->  true
    ;   permission_error(begin, tests, Unit)
    ),
    stop_collecting,
    retractall(unit(Unit, _, _)),
    retractall(test(Unit, _, _, _, _)),
    assertz(unit(Unit, Module, Options)),
    assertz(open_unit(Unit)),
    asserta(user:(term_expansion(Clause, _, [], _) :- plunit:collect(Clause))).

%! end_tests(+Unit) is det.
%  Ends the unit that begin_tests/1 has started.
end_tests(Unit) :-
    (   open_unit(Unit)
    ->  stop_collecting
    ;   existence_error(open_test_unit, Unit)
    ).

stop_collecting :-
    (   retract(open_unit(_))
    ->  ignore(retract(user:(term_expansion(_, _, _, _) :- _:collect(_))))
    ;   true
    ).

collect(Clause) :-
    (   Clause = (Head :- Body)
    ->  true
    ;   Head = Clause,
        Body = true
    ),
    nonvar(Head),
    (   Head = test(Name)
    ->  Given = []
    ;   Head = test(Name, Given)
    ),
    (   is_list(Given)
    ->  Options = Given
    ;   Options = [Given]
    ),
    open_unit(Unit),
    source_location(File, Line),
    assertz(test(Unit, Name, Options, Body, File:Line)).

%! run_tests is semidet.
%  Runs all tests, and fails if one of them does.
run_tests :-
    findall(Unit, unit(Unit, _, _), Units),
    run_tests(Units).

%! run_tests(+Wanted) is semidet.
%  Runs the tests of Unit, of Unit:Name, or of a list of these, and fails if one of them does.
run_tests(Wanted) :-
    (   is_list(Wanted)
    ->  Parts = Wanted
    ;   Parts = [Wanted]
    ),
    maplist(run_part, Parts, Lists),
    append(Lists, Outcomes),
    maplist(occurrences(Outcomes), [passed, failed, skipped], [Passed, Failed, Skipped]),
    print_message(informational, format('~d passed, ~d failed, ~d skipped', [Passed, Failed, Skipped])),
    Failed =:= 0.

occurrences(Outcomes, Outcome, Count) :-
    include(==(Outcome), Outcomes, Same),
    length(Same, Count).

run_part(Part, Outcomes) :-
    must_be(nonvar, Part),
    (   Part = Unit:Name
    ->  true
    ;   Unit = Part
    ),
    (   unit(Unit, Module, Options)
    ->  true
    ;   existence_error(test_unit, Unit)
    ),
    (   is_skipped(Module, Options)
    ->  findall(skipped, test(Unit, Name, _, _, _), Outcomes)
    ;   prepared(Module, Options, findall(Outcome, run_test(Unit, Name, Module, Outcome), Found))
    ->  Outcomes = Found
    ;   print_message(error, format('the setup of ~q failed', [Unit])),
        Outcomes = [failed]
    ).

is_skipped(Module, Options) :-
    member(Option, Options),
    (   Option = blocked(_)
    ;   Option = fixme(_)
    ;   Option = condition(Goal),
        \+ Module:Goal
    ),
    !.

prepared(Module, Options, Goal) :-
    (   memberchk(setup(Setup), Options)
    ->  true
    ;   Setup = true
    ),
    (   memberchk(cleanup(Cleanup), Options)
    ->  true
    ;   Cleanup = true
    ),
    setup_call_cleanup(Module:Setup, once(Goal), Module:Cleanup).

run_test(Unit, Name, Module, Outcome) :-
    test(Unit, Name, Options, Body, Place),
    (   is_skipped(Module, Options)
    ->  Outcome = skipped
    ;   (   memberchk(forall(Generator), Options)
        ->  call(Module:Generator)
        ;   true
        ),
        (   catch(prepared(Module, Options, verdict(Module, Options, Body, Found)),
                  Ball,
                  raised(Options, Ball, Found))
        ->  Verdict = Found
        ;   Verdict = error-'its setup failed'-[]
        ),
        (   Verdict = Kind-Format-Arguments
        ->  complain(Kind, Place, Unit:Name, Format, Arguments)
        ;   Kind = none
        ),
        (   Kind == error
        ->  Outcome = failed
        ;   Outcome = passed
        )
    ).

complain(Kind, Place, Test, Format, Arguments) :-
    print_message(Kind, format('~w: test ~q: ~@', [Place, Test, format(Format, Arguments)])).

expects_ball(Options, Ball) :-
    (   memberchk(throws(Ball), Options)
    ->  true
    ;   Ball = error(Formal, _),
        memberchk(error(Formal), Options)
    ).

raised(Options, Ball, Verdict) :-
    (   expects_ball(Options, Wanted),
        subsumes_term(Wanted, Ball)
    ->  Verdict = ok
    ;   Verdict = error-'it raised ~q'-[Ball]
    ).

% A verdict is `ok`, or Severity-Format-Arguments.
verdict(Module, Options, Body, Verdict) :-
    (   member(Option, Options),
        Option =.. [Kind, Comparison],
        memberchk(Kind, [all, set])
    ->  Comparison =.. [Test, Template, Expected],
        findall(Template, Module:Body, Answers),
        (   Kind == set
        ->  sort(Answers, Found),
            sort(Expected, Wanted)
        ;   Found = Answers,
            Wanted = Expected
        ),
        (   maplist(Test, Found, Wanted)
        ->  Verdict = ok
        ;   Verdict = error-'expected ~q, got ~q'-[Wanted, Found]
        )
    ;   call_cleanup(Module:Body, IsDone = true),
        (   IsDone == true
        ->  Left = none
        ;   Left = choices
        )
    ->  succeeded(Module, Options, Left, Verdict)
    ;   expects_failure(Options)
    ->  Verdict = ok
    ;   Verdict = error-'it failed'-[]
    ).

expects_failure(Options) :-
    (   memberchk(fail, Options)
    ->  true
    ;   memberchk(false, Options)
    ).

succeeded(Module, Options, Left, Verdict) :-
    (   expects_failure(Options)
    ->  Verdict = error-'it should have failed'-[]
    ;   expects_ball(Options, Ball)
    ->  Verdict = error-'it should have raised ~q'-[Ball]
    ;   member(Option, Options),
        condition(Option, Goal),
        \+ Module:Goal
    ->  Verdict = error-'~q is false'-[Goal]
    ;   Left == choices,
        \+ memberchk(nondet, Options)
    ->  Verdict = warning-'it left a choice point'-[]
    ;   Verdict = ok
    ).

condition(true(Goal), Goal) :-
    !.
condition(Goal, Goal) :-
    functor(Goal, Name, 2),
    memberchk(Name, [=, ==, =:=, =@=]).
