% Reporting time and memory.

:- module(statistics, [call_time/2, call_time/3, profile/1, profile/2, statistics/0, time/1]).

:- meta_predicate call_time(0, -), call_time(0, -, -), profile(0), profile(0, +), time(0).

%! time(:Goal) is nondet.
%  Calls Goal, and prints the time and the inferences that each answer took, or the failure or the exception.
time(Goal) :-
    readings(Start),
    '$accumulator'(Start, Last),
    (   catch(call_cleanup(Goal, IsLast = true),
              Ball,
              (   report(Last),
                  throw(Ball)
              )),
        report(Last),
        (   IsLast == true
        ->  !
        ;   (   true
            ;   readings(Now),
                '$accumulate'(Last, Now),
                fail
            )
        )
    ;   report(Last),
        fail
    ).

readings(readings(Inferences, Processor, Wall)) :-
    statistics(inferences, Inferences),
    statistics(cputime, Processor),
    get_time(Wall).

report(Last) :-
    '$accumulated'(Last, Start),
    used_since(Start, Inferences, Processor, Wall),
    Speed is round(Inferences / max(Processor, 1.0e-6)),
    format(user_error, '% ~D inferences, ~3f CPU in ~3f seconds (~D Lips)~n', [Inferences, Processor, Wall, Speed]).

%! statistics is det.
%  Prints the time, the inferences and the memory that have been used so far.
statistics :-
    readings(readings(Inferences, Processor, _)),
    statistics(memory, [Used, Free]),
    format(user_error, '% ~3f seconds of CPU time for ~D inferences~n% ~D bytes in use, ~D free~n',
           [Processor, Inferences, Used, Free]).

%! call_time(:Goal, -Time) is nondet.
%  Calls Goal. Time is the dict time{cpu, inferences, wall} of what has been used since the call.
call_time(Goal, Time) :-
    call_time(Goal, Time, Result),
    Result == true.

%! call_time(:Goal, -Time, -Result) is multi.
%  Like call_time/2, with Result true. If Goal has no answer, Result is false.
call_time(Goal, Time, Result) :-
    readings(Start),
    (   call(Goal)
    *-> Outcome = true
    ;   Outcome = false
    ),
    used_since(Start, Inferences, Processor, Wall),
    dict_pairs(Time, time, [cpu-Processor, inferences-Inferences, wall-Wall]),
    Result = Outcome.

used_since(readings(Inferences0, Processor0, Wall0), Inferences, Processor, Wall) :-
    readings(readings(Inferences1, Processor1, Wall1)),
    Inferences is Inferences1 - Inferences0,
    Processor is Processor1 - Processor0,
    Wall is Wall1 - Wall0.

%! profile(:Goal) is semidet.
%  Calls Goal once, and prints the calls, the time and the tables of the predicates that it has used.
profile(Goal) :-
    profile(Goal, []).

%! profile(:Goal, +Options) is semidet.
%  Like profile/1. Options are top(Rows), cumulative(true) to order by total time, and stacks(File) for a flame graph.
profile(Goal, Options) :-
    must_be(list, Options),
    maplist(check_profile_option, Options),
    option(top(Rows), Options, 25),
    option(cumulative(IsCumulative), Options, false),
    (   option(stacks(File), Options)
    ->  setup_call_cleanup(open(File, write, Stream), profile(Goal, Rows, IsCumulative, [Stream]), close(Stream))
    ;   profile(Goal, Rows, IsCumulative, [])
    ).

check_profile_option(Option) :-
    must_be(nonvar, Option),
    (   Option = top(Rows)
    ->  must_be(nonneg, Rows)
    ;   Option = cumulative(IsCumulative)
    ->  must_be(boolean, IsCumulative)
    ;   Option == time(cpu)
    ->  print_message(warning, format('profile/2 measures the time on the clock, and not CPU time', []))
    ;   memberchk(Option, [stacks(_), time(wall)])
    ->  true
    ;   domain_error(profile_option, Option)
    ).

profile(Goal, Rows, IsCumulative, Streams) :-
    (   '$start_profile'
    ->  call_cleanup(once(Goal), report_profile(Rows, IsCumulative, Streams))
    ;   print_message(warning, format('a profile is being made already, and this goal is part of that', [])),
        once(Goal)
    ).

report_profile(Rows, IsCumulative, Streams) :-
    '$stop_profile'(Rows, IsCumulative, Table, Stacks),
    format('~N~w', [Table]),
    forall(member(Stream, Streams), write(Stream, Stacks)).
