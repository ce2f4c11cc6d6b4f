% Programs for the tests of native code. Each scenario(Name, Result) first runs a predicate in one way, so that it is
% compiled for that, and then in others.

:- use_module(library(clpfd)).
:- dynamic fact/1.
:- table path/2.

app([], L, L).
app([H|T], L, [H|R]) :- app(T, L, R).

nrev([], []).
nrev([H|T], R) :- nrev(T, S), app(S, [H], R).

warm(Goal) :- forall(between(1, 30, _), \+ \+ Goal).

partition([], _, [], []).
partition([X|Xs], P, [X|L], G) :- X =< P, !, partition(Xs, P, L, G).
partition([X|Xs], P, L, [X|G]) :- partition(Xs, P, L, G).

sum([], S, S).
sum([X|Xs], S0, S) :- S1 is S0 + X, sum(Xs, S1, S).

norm([], S, S).
norm([X-Y|Ps], S0, S) :- S1 is S0 + X * X + Y * Y / 2, ( S1 > 1.0e6 -> S = large ; norm(Ps, S1, S) ).

same(X, X).

twins([], []).
twins([X|Xs], [Y|Ys]) :- same(X, Y), twins(Xs, Ys).

kind(X, var) :- var(X), !.
kind(X, integer) :- integer(X), !.
kind(X, number) :- number(X), !.
kind(X, text) :- string(X), !.
kind([_|_], list) :- !.
kind(X, atomic) :- atomic(X), !.
kind(_, compound).

token(a, 1). token(b, 2). token(c, 3). token(d, 4). token(e, 5). token(f, 6). token(g, 7). token(7, seven).
token(f(X), X). token(g(_), g). token(h(_, _), h). token(i(_), i). token(j(_), j). token(k(_), k). token(l(_), l).
token([], nil). token([_|_], list). token(2.5, float). token("text", string).

wide(a, b, c, d, e, f, g, h, i, j, k, first) :- fail.
wide(a, b, c, d, e, f, g, h, i, j, x, second).
wide(_, _, _, _, _, _, _, _, _, _, _, third).

nth_argument(N, Term, Argument) :- arg(N, Term, Argument), nonvar(Argument).

blank(Term, Copy) :- functor(Term, Name, Arity), functor(Copy, Name, Arity).

order(X, Y, is(Order)) :- compare(Found, X, Y), Order = Found.

overwrite(0, _) :- !.
overwrite(N, Term) :- arg(1, Term, Old), New is Old + N, setarg(1, Term, New), M is N - 1, overwrite(M, Term).

keep(Term, X) :- nb_setarg(1, Term, f(X)), X > 100, !.
keep(_, _).

depth(0, 0) :- !.
depth(N, D) :- M is N - 1, depth(M, E), D is E + 1.

first_above(List, Limit, X) :- setup_call_cleanup(true, member(X, List), assertz(fact(cleaned))), X > Limit, !.

soft(List, X) :- ( member(X, List) *-> true ; X = none ).

edge(X, Y) :- between(1, 12, X), Y is X mod 12 + 1.
path(X, Y) :- path(X, Z), edge(Z, Y).
path(X, Y) :- edge(X, Y).

yields(0) :- !.
yields(N) :- shift(N), M is N - 1, yields(M).
collect(Goal, Values) :- reset(Goal, Value, Rest), ( Rest == 0 -> Values = [] ; Values = [Value|More], collect(Rest, More) ).

scenario(other_modes, [Splits, Open]) :-
    warm(nrev([1, 2, 3, 4], _)),
    findall(X-Y, app(X, Y, [1, 2, 3]), Splits),
    once(app([a|_], [b], Open)).
scenario(bindings_in_a_guard, [L, G, Both]) :-
    warm(partition([3, 1, 4, 1, 5], 3, _, _)),
    partition([2.5, 7, 1+1, 9.0], 3, L, G),
    findall(X, (member(X, [1, 5]), partition([X], 3, [_], [])), Both).
scenario(numbers, Sums) :-
    warm(sum([1, 2, 3], 0, _)),
    Lists = [[1152921504606846975, 1], [-1152921504606846976, -1], [1.5, 2], [1r3, 1r6], [2*3, "a"]],
    findall(S, (member(List, Lists), sum(List, 0, S)), Sums).
scenario(floats, Norms) :-
    warm(norm([1.0-2.0, 0.5-0.25], 0.0, _)),
    Lists = [[1.0-2.0], [1-2], [1000.0-1000.0, a-b], [1.0e200-1.0], [1.0-9007199254740993]],
    findall(S, (member(List, Lists), catch(norm(List, 0.0, S), error(S, _), true)), Norms).
scenario(deep_terms, [X, Y, Results]) :-
    warm(twins([1, a], [1, _])),
    twins([f(X, b), [1, 2], "text", 2.5], [f(a, Y), [1, 2], "text", 2.5]),
    Pairs = [f(a)-f(b), f(a)-g(a), 1.0-1, [a]-f(a), Z-Z, _-_],
    findall(R, (member(A-B, Pairs), ( twins([A], [B]) -> R = yes ; R = no )), Results).
scenario(coroutines, [Log, Xs]) :-
    warm(twins([f(1), 2], [f(_), _])),
    freeze(X, Log = [x|Rest]),
    freeze(Y, Rest = [y]),
    twins([f(1), 2], [f(X), Y]),
    dif(Z, [1]),
    findall(Z, app(Z, _, [1, 2]), Xs).
scenario(constraints, Xs) :-
    warm(app([1], [2], _)),
    X in 1..3,
    findall(X, (member(Y, [0, 2, 3, 5]), app([Y], [], [X])), Xs).
scenario(types, Kinds) :-
    warm(kind(1, _)),
    Large is 2 ** 100,
    freeze(Frozen, true),
    maplist(kind, [_, Frozen, 1, Large, 2.5, 1r3, "s", [a], [], a, f(x)], Kinds).
scenario(switches, Values) :-
    warm(forall(member(K, [a, b, c, d, e, f, g, f(1), g(1), h(1, 2), i(1), j(1), k(1)]), token(K, _))),
    findall(K-V, (member(K, [g, z, 7, 8, l(1), l(1, 2), [], [a], 2.5, 3.5, "text", _]), token(K, V)), Values).
scenario(many_bindings, Answers) :-
    warm(wide(_, _, _, _, _, _, _, _, _, _, _, _)),
    findall(A-K-R, wide(A, _, _, _, _, _, _, _, _, _, K, R), Answers).
scenario(arguments, Answers) :-
    warm(nth_argument(2, f(a, b), _)),
    Calls = [0-f(a), 1-f(a), 2-f(a), -1-f(a), 2-[a], _-f(a, b), 1-a],
    findall(A, (member(N-T, Calls), catch(nth_argument(N, T, A), error(A, _), true)), Answers).
scenario(built_ins, [Copies, Orders]) :-
    warm((blank(f(1, 2), _), blank(a, _), order(1, 2, _))),
    length(Many, 17),
    Large =.. [large|Many],
    findall(C, (member(T, [g(1), a, 7, 2.5, [1], Large, f(), _]), catch(blank(T, C), error(C, _), true)), Copies),
    findall(O, (member(A-B, [1-2, 2-2, 3-(-2), 1-1.0, a-1, f(X)-f(X)]), order(A, B, O)), Orders).
scenario(counters, [Odd, Last]) :-
    findall(X, (between(1, 300, X), X mod 100 =:= 1), Odd),
    findall(X, (between(1152921504606846900, 1152921504606846980, X), X mod 20 =:= 0), Last).
scenario(assignments, [Counter, Kept]) :-
    Counter = count(0),
    overwrite(200, Counter),
    Kept = kept(none),
    forall(between(1, 50, X), keep(Kept, X)).
scenario(full_stacks, [D, Length]) :-
    depth(3000, D),
    numlist(1, 3000, List),
    findall(x, app(_, _, List), Xs),
    length(Xs, Length).
scenario(cleanup, [X, Count]) :-
    warm(first_above([1, 2, 3], 1, _)),
    first_above([1, 5, 9], 4, X),
    aggregate_all(count, retract(fact(cleaned)), Count).
scenario(soft_cut, Xs) :-
    warm(soft([1], _)),
    findall(X, (member(List, [[1, 2], []]), soft(List, X)), Xs).
scenario(tables, Count) :-
    warm((abolish_all_tables, path(1, _))),
    aggregate_all(count, path(_, _), Count).
scenario(continuations, Values) :-
    warm(collect(yields(3), _)),
    collect(yields(5), Values).
scenario(own_limits, [Depth, Outcome]) :-
    warm(depth(5, _)),
    call_with_depth_limit(depth(20, _), 100, Depth),
    call_with_inference_limit(depth(1000, _), 500, Outcome).
