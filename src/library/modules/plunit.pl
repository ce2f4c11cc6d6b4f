% Unit tests. A unit is a module of its own, and the loader hands its clauses of test/1 and test/2 to add_test/2.

:- module(plunit, [begin_tests/1, begin_tests/2, end_tests/1, run_tests/0, run_tests/1]).

% unit(Unit, Module, File, LoadNumber, Options): LoadNumber tells one loading of File from the next.
% test(Module, Name, Options, Body, Place)
:- dynamic unit/5, test/5.

%! begin_tests(+Unit) is det.
%  Starts a unit of tests, in the file that is being loaded.
begin_tests(Unit) :-
    begin_tests(Unit, []).

%! begin_tests(+Unit, +Options) is det.
%  Like begin_tests/1, with options for the whole unit.
begin_tests(Unit, Written) :-
    must_be(atom, Unit),
    (   prolog_load_context(source, File),
        '$load_number'(Load)
    ->  true
    ;   permission_error(begin, tests, Unit)
    ),
    forget_earlier_load(File, Load),
    unit_module(Unit, File, Module),
    '$begin_unit'(Module),
    (   unit(_, Module, _, _, _)
    ->  true
    ;   options_or_fault(unit, Written, Options),
        assertz(unit(Unit, Module, File, Load, Options)),
        warn_of_fault(Options)
    ).

forget_earlier_load(File, Load) :-
    forall((   unit(_, Module, File, Earlier, _),
               Earlier \== Load
           ),
           (   retractall(unit(_, Module, _, _, _)),
               retractall(test(Module, _, _, _, _))
           )).

% Units of one name in different files get different modules, so that no test is lost.
unit_module(Unit, File, Module) :-
    (   unit(Unit, Known, File, _, _)
    ->  Module = Known
    ;   (   atom_concat(plunit_, Unit, Module)
        ;   between(2, inf, Number),
            atomic_list_concat([plunit, Unit, Number], '_', Module)
        ),
        \+ unit(_, Module, _, _, _)
    ->  true
    ).

%! end_tests(+Unit) is det.
%  Ends the unit that begin_tests/1 has started.
end_tests(Unit) :-
    must_be(atom, Unit),
    (   unit(Unit, Module, _, _, _),
        '$end_unit'(Module)
    ->  true
    ;   existence_error(open_test_unit, Unit)
    ).

add_test(Module, Clause) :-
    (   Clause = (Head :- Body)
    ->  true
    ;   Head = Clause,
        Body = true
    ),
    (   Head = test(Name)
    ->  Written = []
    ;   Head = test(Name, Written)
    ),
    source_location(File, Line),
    options_or_fault(test, Written, Options),
    assertz(test(Module, Name, Options, Body, File:Line)),
    warn_of_fault(Options).

% A test or a unit with a faulty option gets a warning when it is loaded, and fails with an error when it is run.
options_or_fault(Owner, Written, Options) :-
    catch(options(Owner, Written, Options), error(Formal, Context), Options = [fault(error(Formal, Context))]).

warn_of_fault(Options) :-
    (   has_fault(Options, failed(Format, Arguments))
    ->  print_message(warning, format(Format, Arguments))
    ;   true
    ).

has_fault([fault(Error)|_], failed('~w', [Text])) :-
    message_to_string(Error, Text).

% options(+Owner, +Written, -Options): Options has the usual form of each option of a test or a unit.
options(Owner, Written, Options) :-
    must_be(nonvar, Written),
    (   (   Written == []
        ;   Written = [_|_]
        )
    ->  must_be(list, Written),
        List = Written
    ;   List = [Written]
    ),
    maplist(checked_option(Owner), List, Options),
    (   select(expect(First), Options, Others),
        member(expect(Second), Others),
        \+ (   First = true(_),
               Second = true(_)
           )
    ->  throw(error(domain_error(test_options, List), context(_, 'they expect different outcomes')))
    ;   true
    ).

checked_option(Owner, Written, Option) :-
    must_be(nonvar, Written),
    (   shared_option(Written)
    ->  Option = Written
    ;   Owner == unit,
        unit_option(Written)
    ->  Option = Written
    ;   Owner == test,
        test_option(Written, Found)
    ->  Option = Found
    ;   atom_concat(Owner, '_option', Domain),
        domain_error(Domain, Written)
    ).

shared_option(blocked(_)).
shared_option(fixme(_)).
shared_option(condition(_)).
shared_option(setup(_)).
shared_option(cleanup(_)).
shared_option(timeout(Seconds)) :-
    must_be(number, Seconds).
shared_option(sto(Trees)) :-
    must_be(oneof([rational_trees, finite_trees]), Trees).
shared_option(occurs_check(Mode)) :-
    must_be(oneof([false, true, error, all]), Mode).

% These allow tests to run side by side, and do not require it.
unit_option(concurrent(IsAllowed)) :-
    must_be(boolean, IsAllowed).
unit_option(jobs(Count)) :-
    must_be(nonneg, Count).

test_option(nondet, nondet).
test_option(forall(Generator), forall(Generator)).
test_option(true, expect(true(true))).
test_option(true(Goal), expect(true(Goal))).
test_option(fail, expect(failure)).
test_option(false, expect(failure)).
test_option(throws(Ball), expect(exception(Ball))).
test_option(exception(Ball), expect(exception(Ball))).
test_option(error(Formal), expect(exception(error(Formal, _)))).
test_option(error(Formal, Context), expect(exception(error(Formal, Context)))).
test_option(all(Comparison), expect(answers(all, Test, Template, List))) :-
    comparison(Comparison, Test, Template, List).
test_option(set(Comparison), expect(answers(set, Test, Template, List))) :-
    comparison(Comparison, Test, Template, List).
test_option(Comparison, expect(true(Comparison))) :-
    comparison(Comparison, Test, _, _),
    memberchk(Test, [=, \=, ==, \==, =@=, \=@=, =:=, =\=, <, =<, >, >=, @<, @=<, @>, @>=]).

comparison(Comparison, Test, Left, Right) :-
    compound(Comparison),
    Comparison =.. [Test, Left, Right].

%! run_tests is semidet.
%  Runs all tests, and fails if one of them does.
run_tests :-
    findall(Unit, unit(Unit, _, _, _, _), Units),
    list_to_set(Units, Distinct),
    run_tests(Distinct).

%! run_tests(+Wanted) is semidet.
%  Runs the tests of Unit, of Unit:Name, of Unit:Names, or of a list of these, and fails if one of them does.
run_tests(Wanted) :-
    as_list(Wanted, Parts),
    findall(Outcome,
            (   member(Part, Parts),
                run_part(Part, Outcome)
            ),
            Outcomes),
    maplist(occurrences(Outcomes), [passed, failed, skipped, fixme], [Passed, Failed, Skipped, Fixme]),
    (   Fixme =:= 0
    ->  Remark = ''
    ;   format(atom(Remark), ', ~d marked fixme', [Fixme])
    ),
    print_message(informational, format('~d passed, ~d failed, ~d skipped~w', [Passed, Failed, Skipped, Remark])),
    Failed =:= 0.

as_list(Term, List) :-
    (   is_list(Term)
    ->  List = Term
    ;   List = [Term]
    ).

occurrences(Outcomes, Outcome, Count) :-
    include(==(Outcome), Outcomes, Same),
    length(Same, Count).

% Enumerates the outcome of each test of a part.
run_part(Part, Outcome) :-
    must_be(nonvar, Part),
    (   Part = Unit:Wanted
    ->  as_list(Wanted, Names)
    ;   Unit = Part,
        Names = [_]
    ),
    (   \+ unit(Unit, _, _, _, _)
    ->  existence_error(test_unit, Unit)
    ;   unit(Unit, Module, _, _, Options)
    ),
    guarded(run_unit(Unit, Names, Module, Options, Outcomes), Verdict),
    (   Verdict = failed(Format, Arguments)
    ->  print_message(error, format('unit ~q: ~@', [Unit, format(Format, Arguments)])),
        Outcome = failed
    ;   member(Outcome, Outcomes)
    ).

% Calls Goal(Verdict) once. A verdict is `passed`, `skipped`, warning(Text) or failed(Format, Arguments).
guarded(Goal, Verdict) :-
    catch(call(Goal, Found), Ball, Found = failed('it raised ~q', [Ball])),
    !,
    Verdict = Found.

run_unit(Unit, Names, Module, Options, Outcomes, Verdict) :-
    (   has_fault(Options, Fault)
    ->  Verdict = Fault
    ;   may_run(Module, Options)
    ->  include(is_inherited, Options, Inherited),
        prepared(Module, Options, run_each(Unit, Names, Module, Inherited, Outcomes), Verdict)
    ;   findall(skipped, wanted_test(Module, Names, _, _, _, _), Outcomes),
        Verdict = skipped
    ).

is_inherited(fixme(_)).
is_inherited(timeout(_)).

wanted_test(Module, Names, Name, Options, Body, Place) :-
    test(Module, Name, Options, Body, Place),
    \+ \+ memberchk(Name, Names).

run_each(Unit, Names, Module, Inherited, Outcomes, passed) :-
    findall(Outcome,
            (   wanted_test(Module, Names, Name, Own, Body, Place),
                append(Own, Inherited, Options),
                catch(run_test(Module, Options, Body, Verdict), Ball, Verdict = failed('it raised ~q', [Ball])),
                report(Verdict, Options, Place, Unit:Name, Outcome)
            ),
            Outcomes).

% Enumerates the verdicts of a test: one for each answer of its forall/1 options.
run_test(Module, Options, Body, Verdict) :-
    (   has_fault(Options, Fault)
    ->  Verdict = Fault
    ;   memberchk(blocked(_), Options)
    ->  Verdict = skipped
    ;   goals(forall, Options, Generator),
        call(Module:Generator),
        guarded(run_case(Module, Options, Body), Verdict)
    ).

run_case(Module, Options, Body, Verdict) :-
    (   may_run(Module, Options)
    ->  prepared(Module, Options, timed(Module, Options, Body), Verdict)
    ;   Verdict = skipped
    ).

may_run(Module, Options) :-
    \+ (   member(Option, Options),
           excludes(Option)
       ),
    goals(condition, Options, Condition),
    call(Module:Condition).

% Tests run without the occurs check, so those that need it are skipped.
excludes(blocked(_)).
excludes(sto(finite_trees)).
excludes(occurs_check(true)).
excludes(occurs_check(error)).

% Goal is the conjunction of the goals of all options with this name.
goals(Name, Options, Goal) :-
    foldl(add_goal(Name), Options, true, Goal).

add_goal(Name, Option, Earlier, Goal) :-
    (   Option =.. [Name, Own]
    ->  mkconj(Earlier, Own, Goal)
    ;   Goal = Earlier
    ).

% Calls Goal(Verdict) between the setup and the cleanup of a test or a unit.
prepared(Module, Options, Goal, Verdict) :-
    goals(setup, Options, Setup),
    goals(cleanup, Options, Cleanup),
    (   call(Module:Setup)
    ->  guarded(Goal, Found),
        (   call(Module:Cleanup)
        ->  Verdict = Found
        ;   Found == passed
        ->  Verdict = warning('its cleanup failed')
        ;   Verdict = Found
        )
    ;   Verdict = failed('its setup failed', [])
    ).

timed(Module, Options, Body, Verdict) :-
    (   memberchk(timeout(Seconds), Options),
        Seconds > 0
    ->  call_with_time_limit(Seconds, judge(Module, Options, Body, Verdict))
    ;   judge(Module, Options, Body, Verdict)
    ).

% Runs the body of a test, and compares what happens with what its options expect.
judge(Module, Options, Body, Verdict) :-
    (   memberchk(expect(Found), Options)
    ->  Expected = Found
    ;   Expected = true(true)
    ),
    catch(observe(Expected, Module:Body, Result), Ball, Result = exception(Ball)),
    (   Expected = true(_),
        Result = success(Choices)
    ->  judge_success(Module, Options, Choices, Verdict)
    ;   compare_result(Expected, Result, Module, Verdict)
    ).

observe(Expected, Goal, Result) :-
    (   Expected = answers(_, _, Template, _)
    ->  findall(Template, Goal, Answers),
        Result = answers(Answers)
    ;   call_cleanup(Goal, IsDone = true),
        (   IsDone == true
        ->  Choices = none
        ;   Choices = some
        )
    ->  Result = success(Choices)
    ;   Result = failure
    ).

judge_success(Module, Options, Choices, Verdict) :-
    (   first_false(Options, Module, Goal)
    ->  Verdict = failed('~q is false', [Goal])
    ;   Choices == some,
        \+ memberchk(nondet, Options)
    ->  Verdict = warning('it left a choice point')
    ;   Verdict = passed
    ).

% False is the first goal of a true/1 option that fails, after those before it have run.
first_false([Option|Options], Module, False) :-
    (   Option = expect(true(Goal))
    ->  (   call(Module:Goal)
        ->  first_false(Options, Module, False)
        ;   False = Goal
        )
    ;   first_false(Options, Module, False)
    ).

compare_result(failure, failure, _, passed) :-
    !.
compare_result(exception(Wanted), exception(Ball), _, passed) :-
    subsumes_term(Wanted, Ball),
    !.
compare_result(answers(Kind, Test, _, List), answers(Answers), Module, Verdict) :-
    !,
    (   Kind == set
    ->  sort(Answers, Found),
        sort(List, Wanted)
    ;   Found = Answers,
        Wanted = List
    ),
    (   maplist(Module:Test, Found, Wanted)
    ->  Verdict = passed
    ;   Verdict = failed('expected ~q, got ~q', [Wanted, Found])
    ).
compare_result(exception(Wanted), exception(Ball), _, failed('it raised ~q, and not ~q', [Ball, Wanted])) :-
    !.
compare_result(_, exception(Ball), _, failed('it raised ~q', [Ball])) :-
    !.
compare_result(exception(Wanted), _, _, failed('it should have raised ~q', [Wanted])) :-
    !.
compare_result(failure, _, _, failed('it should have failed', [])) :-
    !.
compare_result(_, _, _, failed('it failed', [])).

% Prints what there is to say about a verdict. Outcome is how the test is counted.
report(skipped, _, _, _, skipped) :-
    !.
report(Verdict, Options, Place, Test, fixme) :-
    memberchk(fixme(Reason), Options),
    !,
    (   Verdict = failed(_, _)
    ->  true
    ;   say(informational, Place, Test, 'it passes, though it is marked fixme(~q)', [Reason])
    ).
report(passed, _, _, _, passed).
report(warning(Text), _, Place, Test, passed) :-
    say(warning, Place, Test, Text, []).
report(failed(Format, Arguments), _, Place, Test, failed) :-
    say(error, Place, Test, Format, Arguments).

say(Kind, Place, Test, Format, Arguments) :-
    print_message(Kind, format('~w: test ~q: ~@', [Place, Test, format(Format, Arguments)])).
