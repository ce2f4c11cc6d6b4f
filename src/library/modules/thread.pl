% There are no threads, so work that could run side by side runs in turn.

:- module(thread, [
    concurrent/3, concurrent_forall/2, concurrent_forall/3, concurrent_maplist/2, concurrent_maplist/3,
    concurrent_maplist/4, thread_self/1, with_mutex/2
]).

:- meta_predicate
    concurrent(+, :, +), concurrent_forall(0, 0), concurrent_forall(0, 0, +), concurrent_maplist(1, +),
    concurrent_maplist(2, +, -), concurrent_maplist(3, +, +, -), with_mutex(+, 0).

%! concurrent_forall(:Condition, :Action) is semidet.
%  The same as forall/2.
concurrent_forall(Condition, Action) :-
    forall(Condition, Action).

%! concurrent_maplist(:Goal, +As) is semidet.
%  The first answer of maplist/2.
concurrent_maplist(Goal, As) :-
    maplist(Goal, As),
    !.

%! concurrent_maplist(:Goal, +As, ?Bs) is semidet.
%  The first answer of maplist/3.
concurrent_maplist(Goal, As, Bs) :-
    maplist(Goal, As, Bs),
    !.

%! concurrent_maplist(:Goal, +As, ?Bs, ?Cs) is semidet.
%  The first answer of maplist/4.
concurrent_maplist(Goal, As, Bs, Cs) :-
    maplist(Goal, As, Bs, Cs),
    !.

%! thread_self(-Thread) is det.
%  Thread is `main`.
thread_self(main).

%! with_mutex(@Mutex, :Goal) is semidet.
%  Calls Goal once.
with_mutex(_, Goal) :-
    once(Goal).

%! concurrent(+Workers, :Goals, +Options) is semidet.
%  Calls each of Goals once. Workers and Options concern threads, and change no result.
concurrent(Workers, Qualified, Options) :-
    must_be(positive_integer, Workers),
    must_be(list, Options),
    strip_module(Qualified, Module, Goals),
    must_be(list, Goals),
    maplist(once_in(Module), Goals).

once_in(Module, Goal) :-
    once(Module:Goal).

%! concurrent_forall(:Condition, :Action, +Options) is semidet.
%  The same as forall/2. Options concern threads, and change no result.
concurrent_forall(Condition, Action, Options) :-
    must_be(list, Options),
    forall(Condition, Action).
