% There are no threads, so work that could run side by side runs in turn.

:- module(thread, [
    concurrent_forall/2, concurrent_maplist/2, concurrent_maplist/3, concurrent_maplist/4, thread_self/1, with_mutex/2
]).

:- meta_predicate
    concurrent_forall(0, 0), concurrent_maplist(1, +), concurrent_maplist(2, +, -), concurrent_maplist(3, +, +, -),
    with_mutex(+, 0).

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
