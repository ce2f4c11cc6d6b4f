% Textbook programs, each with queries. A query line starts with what is true of it and what the analysis says:
% `terminates` and `loops` are proved, and `open` terminates but is not proved.

% Lists

%? terminates app(A :: ground, B, C)
%? terminates app(A :: list, B, C)
%? terminates app(A, B, C :: list)
%? loops app(A, B :: ground, C)
app([], L, L).
app([H|T], L, [H|R]) :- app(T, L, R).

%? terminates app3(A :: ground, B :: ground, C, D)
%? loops app3(A, B, C, D :: ground)
app3(A, B, C, D) :- app(A, B, E), app(E, C, D).

%? terminates mem(X, L :: list)
%? loops mem(X :: ground, L)
mem(X, [X|_]).
mem(X, [_|T]) :- mem(X, T).

%? terminates sel(X, L :: list, R)
%? terminates sel(X, L, R :: list)
sel(X, [X|T], T).
sel(X, [H|T], [H|R]) :- sel(X, T, R).

%? terminates nrev(L :: list, R)
%? loops nrev(L, R :: ground)
nrev([], []).
nrev([H|T], R) :- nrev(T, S), app(S, [H], R).

%? terminates rev(L :: list, R)
%? loops rev(L, R :: ground)
rev(L, R) :- rev(L, [], R).
rev([], A, A).
rev([H|T], A, R) :- rev(T, [H|A], R).

%? terminates len(L :: list, N)
%? loops len(L, N :: int)
len([], 0).
len([_|T], N) :- len(T, M), N is M + 1.

%? terminates final(L :: ground, X)
final([X], X).
final([_|T], X) :- final(T, X).

%? terminates sublist(S, L :: ground)
sublist(S, L) :- app(P, _, L), app(_, S, P).

%? loops sublist_bad(S, L :: ground)
sublist_bad(S, L) :- app(_, S, P), app(P, _, L).

%? terminates subseq(S, L :: list)
subseq([], []).
subseq([H|S], [H|T]) :- subseq(S, T).
subseq(S, [_|T]) :- subseq(S, T).

%? terminates included(A :: ground, B :: ground)
%? loops included(A, B :: ground)
included([], _).
included([H|T], L) :- mem(H, L), included(T, L).

%? terminates palindrome(L :: list)
palindrome([]).
palindrome([_]).
palindrome([H|T]) :- app(M, [H], T), palindrome(M).

%? terminates interleave(A :: list, B :: list, C)
%? terminates interleave(A, B, C :: list)
interleave([], L, L).
interleave([H|T], L, [H|R]) :- interleave(L, T, R).

%? terminates shuffle(L :: list, S)
shuffle([], []).
shuffle([H|T], [H|S]) :- nrev(T, R), shuffle(R, S).

%? terminates nub(L :: ground, S)
nub([], []).
nub([H|T], [H|S]) :- without(H, T, R), nub(R, S).
without(_, [], []).
without(X, [X|T], R) :- !, without(X, T, R).
without(X, [H|T], [H|R]) :- without(X, T, R).

%? terminates flat(L :: ground, F)
flat([], []) :- !.
flat([H|T], F) :- !, flat(H, A), flat(T, B), app(A, B, F).
flat(X, [X]).

%? terminates flat_stack(L :: ground, [], F)
flat_stack([H|T], S, F) :- flat_stack(H, [T|S], F).
flat_stack([], [H|S], F) :- flat_stack(H, S, F).
flat_stack([], [], []).
flat_stack(X, S, [X|F]) :- atomic(X), X \== [], flat_stack([], S, F).

%? terminates transposed(M :: ground, T)
transposed([[]|_], []).
transposed([[H|T]|Rows], [[H|Hs]|Cols]) :- firsts(Rows, Hs, Ts), transposed([T|Ts], Cols).
firsts([], [], []).
firsts([[H|T]|Rows], [H|Hs], [T|Ts]) :- firsts(Rows, Hs, Ts).

%? terminates encode(L :: ground, E)
encode([], []).
encode([H|T], [H-N|E]) :- run(H, T, 1, N, R), encode(R, E).
run(X, [X|T], A, N, R) :- !, B is A + 1, run(X, T, B, N, R).
run(_, L, N, N, L).

%? terminates powerset(L :: ground, P)
powerset(L, P) :- findall(S, subseq(S, L), P).

%? terminates doubled(L :: list(int), D)
doubled(L, D) :- maplist([X, Y]>>(Y is 2 * X), L, D).

%? terminates total(L :: list(int), S)
total(L, S) :- foldl(plus, L, 0, S).

% Permutations and sorting

%? terminates perm(L :: list, P)
%? loops perm(L, P :: ground)
perm([], []).
perm(L, [H|T]) :- sel(H, L, R), perm(R, T).

%? terminates perm_split(L :: list, P)
perm_split([], []).
perm_split(L, [H|T]) :- app(A, [H|B], L), app(A, B, R), perm_split(R, T).

%? terminates perm_insert(L :: list, P)
perm_insert([], []).
perm_insert([H|T], P) :- perm_insert(T, Q), sel(H, P, Q).

%? terminates slowsort(L :: list(int), S)
slowsort(L, S) :- perm(L, S), ordered(S).
ordered([]).
ordered([_]).
ordered([A, B|T]) :- A =< B, ordered([B|T]).

%? terminates isort(L :: list(int), S)
isort([], []).
isort([H|T], S) :- isort(T, R), insert(H, R, S).
insert(X, [], [X]).
insert(X, [H|T], [X, H|T]) :- X =< H.
insert(X, [H|T], [H|R]) :- X > H, insert(X, T, R).

%? terminates ssort(L :: list(int), S)
ssort([], []).
ssort([H|T], [M|S]) :- least(T, H, M), sel(M, [H|T], R), ssort(R, S).
least([], M, M).
least([H|T], A, M) :- B is min(A, H), least(T, B, M).

%? terminates qsort(L :: list(int), S)
%? terminates qsort(L :: ground, S)
qsort([], []).
qsort([H|T], S) :- part(T, H, L, G), qsort(L, A), qsort(G, B), app(A, [H|B], S).
part([], _, [], []).
part([H|T], P, [H|L], G) :- H =< P, part(T, P, L, G).
part([H|T], P, L, [H|G]) :- H > P, part(T, P, L, G).

%? terminates qsort_dl(L :: list(int), S-[])
qsort_dl([], S-S).
qsort_dl([H|T], S-E) :- part(T, H, L, G), qsort_dl(L, S-[H|M]), qsort_dl(G, M-E).

%? terminates mergesort(L :: list(int), S)
mergesort([], []).
mergesort([X], [X]).
mergesort([A, B|T], S) :- halve([A, B|T], L, R), mergesort(L, SL), mergesort(R, SR), merged(SL, SR, S).
halve([], [], []).
halve([H|T], [H|L], R) :- halve(T, R, L).
merged([], L, L).
merged([H|T], [], [H|T]).
merged([A|S], [B|T], [A|R]) :- A =< B, merged(S, [B|T], R).
merged([A|S], [B|T], [B|R]) :- A > B, merged([A|S], T, R).

%? terminates pairsort(L :: ground, S)
pairsort([S], S).
pairsort([A, B|T], S) :- merge_pairs([A, B|T], R), pairsort(R, S).
merge_pairs([], []).
merge_pairs([A], [A]).
merge_pairs([A, B|T], [M|R]) :- merged(A, B, M), merge_pairs(T, R).

%? open bubble(L :: list(int), S)
bubble(L, S) :- app(A, [X, Y|B], L), X > Y, !, app(A, [Y, X|B], M), bubble(M, S).
bubble(L, L).

%? terminates treesort(L :: list(int), S)
treesort(L, S) :- foldl(add, L, nil, T), inorder(T, S).

% Peano arithmetic

%? terminates nat(N :: ground)
%? loops nat(N)
nat(0).
nat(s(N)) :- nat(N).

%? terminates sum(A :: ground, B, C)
%? terminates sum(A, B, C :: ground)
%? loops sum(A, B :: ground, C)
sum(0, N, N).
sum(s(A), B, s(C)) :- sum(A, B, C).

%? terminates times(A :: ground, B :: ground, C)
%? loops times(A, B :: ground, C :: ground)
times(0, _, 0).
times(s(A), B, C) :- times(A, B, D), sum(D, B, C).

%? terminates power(A :: ground, B :: ground, C)
power(_, 0, s(0)).
power(A, s(B), C) :- power(A, B, D), times(D, A, C).

%? terminates factorial(N :: ground, F)
factorial(0, s(0)).
factorial(s(N), F) :- factorial(N, G), times(s(N), G, F).

%? terminates fibonacci(N :: ground, F)
fibonacci(0, 0).
fibonacci(s(0), s(0)).
fibonacci(s(s(N)), F) :- fibonacci(N, A), fibonacci(s(N), B), sum(A, B, F).

%? terminates less(A :: ground, B)
%? terminates less(A, B :: ground)
less(0, s(_)).
less(s(A), s(B)) :- less(A, B).

%? terminates even(N :: ground)
even(0).
even(s(N)) :- odd(N).
odd(s(N)) :- even(N).

%? terminates quotient(A :: ground, B :: ground, Q)
quotient(A, s(B), 0) :- less(A, s(B)).
quotient(A, s(B), s(Q)) :- sum(s(B), R, A), quotient(R, s(B), Q).

%? loops remainder(A :: ground, B :: ground, R)
remainder(A, B, A) :- less(A, B).
remainder(A, B, R) :- sum(B, C, A), remainder(C, B, R).

%? terminates gcd(A :: ground, B :: ground, G)
gcd(A, A, A).
gcd(s(A), s(B), G) :- sum(s(A), s(D), s(B)), gcd(s(A), s(D), G).
gcd(s(A), s(B), G) :- sum(s(B), s(D), s(A)), gcd(s(D), s(B), G).

%? terminates log2(N :: ground, L)
log2(s(0), 0).
log2(s(s(N)), s(L)) :- half(s(s(N)), H), log2(H, L).
half(0, 0).
half(s(0), 0).
half(s(s(N)), s(H)) :- half(N, H).

%? terminates ack(M :: ground, N :: ground, A)
%? loops ack(M, N :: ground, A :: ground)
ack(0, N, s(N)).
ack(s(M), 0, A) :- ack(M, s(0), A).
ack(s(M), s(N), A) :- ack(s(M), N, B), ack(M, B, A).

%? terminates average(A :: ground, B :: ground, C)
average(0, 0, 0).
average(0, s(0), 0).
average(s(A), B, C) :- average(A, s(B), C).
average(A, s(s(s(B))), s(C)) :- average(s(A), B, C).

%? terminates zero(N :: ground, Z)
zero(0, 0).
zero(s(N), Z) :- zero(N, M), zero(M, Z).

%? terminates hanoi(N :: ground, a, b, c, Moves)
hanoi(s(0), A, B, _, [A-B]).
hanoi(s(N), A, B, C, Ms) :- hanoi(N, A, C, B, Xs), hanoi(N, C, B, A, Ys), app(Xs, [A-B|Ys], Ms).

%? loops grow(N :: ground)
grow(N) :- grow(s(N)).

% Integers

%? terminates fact(N :: int, F)
fact(0, 1).
fact(N, F) :- N > 0, M is N - 1, fact(M, G), F is N * G.

%? loops fact_bad(N :: int, F)
fact_bad(0, 1).
fact_bad(N, F) :- M is N - 1, fact_bad(M, G), F is N * G.

%? terminates fact_cut(20, F :: var)
fact_cut(0, 1) :- !.
fact_cut(N, F) :- M is N - 1, fact_cut(M, G), F is N * G.

%? terminates fib(N :: int, F :: var)
fib(N, N) :- N < 2, !.
fib(N, F) :- A is N - 1, B is N - 2, fib(A, X), fib(B, Y), F is X + Y.

%? terminates range(A :: int, B :: int, L)
range(A, B, L) :- ( A > B -> L = [] ; L = [A|T], C is A + 1, range(C, B, T) ).

%? terminates count(0)
count(10) :- !.
count(I) :- J is I + 1, count(J).

%? terminates euclid(A :: int, B :: int, G)
euclid(A, 0, A).
euclid(A, B, G) :- B > 0, R is A mod B, euclid(B, R, G).

%? terminates subtracting(A :: int, B :: int, G)
subtracting(A, B, G) :-
    A > 0, B > 0,
    (   A =:= B -> G = A
    ;   A > B -> C is A - B, subtracting(C, B, G)
    ;   C is B - A, subtracting(A, C, G)
    ).

%? terminates digits(N :: int, Ds)
digits(N, [N]) :- N < 10.
digits(N, [D|Ds]) :- N >= 10, D is N mod 10, M is N // 10, digits(M, Ds).

%? terminates raise(B :: int, E :: int, P)
raise(_, 0, 1).
raise(B, E, P) :- E > 0, H is E >> 1, raise(B, H, Q), ( E mod 2 =:= 0 -> P is Q * Q ; P is Q * Q * B ).

%? terminates bisect(X :: int, L :: int, H :: int, R)
bisect(X, L, H, R) :-
    (   H - L =< 1 -> R = L
    ;   M is (L + H) div 2, ( M * M =< X -> bisect(X, M, H, R) ; bisect(X, L, M, R) )
    ).

%? terminates prime(N :: int)
prime(N) :- N > 1, \+ divisor_from(2, N).
divisor_from(D, N) :- D * D =< N, ( N mod D =:= 0 -> true ; E is D + 1, divisor_from(E, N) ).

%? terminates primes(N :: int, Ps)
primes(N, Ps) :- range(2, N, L), sieve(L, Ps).
sieve([], []).
sieve([P|T], [P|Ps]) :- exclude(divides(P), T, R), sieve(R, Ps).
divides(P, N) :- N mod P =:= 0.

%? terminates ackermann(M :: int, N :: int, A)
ackermann(0, N, A) :- A is N + 1.
ackermann(M, 0, A) :- M > 0, K is M - 1, ackermann(K, 1, A).
ackermann(M, N, A) :- M > 0, N > 0, K is M - 1, J is N - 1, ackermann(M, J, B), ackermann(K, B, A).

%? terminates mc91(N :: int, M)
mc91(N, M) :- N > 100, M is N - 10.
mc91(N, M) :- N =< 100, A is N + 11, mc91(A, B), mc91(B, M).

%? open tak(X :: int, Y :: int, Z :: int, A)
tak(X, Y, Z, Z) :- X =< Y.
tak(X, Y, Z, A) :-
    X > Y, X1 is X - 1, Y1 is Y - 1, Z1 is Z - 1,
    tak(X1, Y, Z, A1), tak(Y1, Z, X, A2), tak(Z1, X, Y, A3), tak(A1, A2, A3, A).

%? terminates queens(N :: int, Qs)
queens(N, Qs) :- range(1, N, Ns), place(Ns, [], Qs).
place([], Qs, Qs).
place(Ns, Placed, Qs) :- sel(Q, Ns, Rest), safe(Placed, Q, 1), place(Rest, [Q|Placed], Qs).
safe([], _, _).
safe([P|Ps], Q, D) :- abs(P - Q) =\= D, E is D + 1, safe(Ps, Q, E).

%? loops from(N :: int, L)
from(N, [N|T]) :- M is N + 1, from(M, T).

% Trees and terms

%? terminates inorder(T :: ground, L)
%? loops inorder(T, L :: ground)
inorder(nil, []).
inorder(t(L, X, R), S) :- inorder(L, A), inorder(R, B), app(A, [X|B], S).

%? terminates add(X :: int, T :: ground, U)
%? terminates add(X :: int, T, U :: ground)
add(X, nil, t(nil, X, nil)).
add(X, t(L, Y, R), t(M, Y, R)) :- X =< Y, add(X, L, M).
add(X, t(L, Y, R), t(L, Y, M)) :- X > Y, add(X, R, M).

%? terminates mirror(T :: ground, U)
%? terminates mirror(T, U :: ground)
mirror(nil, nil).
mirror(t(L, X, R), t(S, X, M)) :- mirror(L, M), mirror(R, S).

%? terminates levels(Q :: ground, L)
levels([], []).
levels([nil|Q], L) :- levels(Q, L).
levels([t(A, X, B)|Q], [X|L]) :- app(Q, [A, B], R), levels(R, L).

%? terminates fringe(T :: ground, L)
fringe(leaf(X), [X]).
fringe(node(leaf(X), R), [X|L]) :- fringe(R, L).
fringe(node(node(A, B), C), L) :- fringe(node(A, node(B, C)), L).

%? terminates rose_size(T :: ground, N)
rose_size(rose(_, Cs), N) :- findall(M, ( mem(C, Cs), rose_size(C, M) ), Ms), sum_list(Ms, S), N is S + 1.

%? terminates deriv(E :: ground, x, D)
deriv(X, X, 1) :- !.
deriv(A + B, X, C + D) :- !, deriv(A, X, C), deriv(B, X, D).
deriv(A * B, X, C * B + A * D) :- !, deriv(A, X, C), deriv(B, X, D).
deriv(_, _, 0).

%? terminates nnf(F :: ground, G)
nnf(v(X), v(X)).
nnf(not(v(X)), not(v(X))).
nnf(not(not(F)), G) :- nnf(F, G).
nnf(and(A, B), and(C, D)) :- nnf(A, C), nnf(B, D).
nnf(or(A, B), or(C, D)) :- nnf(A, C), nnf(B, D).
nnf(not(and(A, B)), or(C, D)) :- nnf(not(A), C), nnf(not(B), D).
nnf(not(or(A, B)), and(C, D)) :- nnf(not(A), C), nnf(not(B), D).

%? open inside(S, T :: ground)
inside(T, T).
inside(S, T) :- compound(T), arg(_, T, A), inside(S, A).

% Parsers

%? terminates expr(T, S :: list, [])
%? terminates expr(T :: ground, S, [])
expr(A + B) --> term(A), [+], expr(B).
expr(A) --> term(A).
term(A * B) --> factor(A), [*], term(B).
term(A) --> factor(A).
factor(n(N)) --> [n(N)].
factor(p(E)) --> ['('], expr(E), [')'].

%? terminates balanced(S :: ground, [])
%? loops balanced(S, [])
balanced --> [].
balanced --> [l], balanced, [r], balanced.

%? terminates phrase(sentence, S :: list)
sentence --> noun_phrase, verb_phrase.
noun_phrase --> [the], noun, relative.
relative --> [] | [that], verb_phrase.
verb_phrase --> [sleeps] | [sees], noun_phrase.
noun --> [cat] | [dog].

%? terminates words(W, S :: ground, [])
words([]) --> [].
words([W|Ws]) --> letters(W), ( [' '] -> words(Ws) ; { Ws = [] } ).
letters([C|Cs]) --> [C], { C \== ' ' }, ( letters(Cs) -> [] ; { Cs = [] } ).

%? terminates accepts(q0, S :: list)
accepts(q1, []).
accepts(Q, [C|T]) :- move(Q, C, R), accepts(R, T).
move(q0, a, q1).
move(q1, b, q0).

%? loops left(S :: ground, R)
left(S, R) :- write(.), left(S, [+|M]), M = [n|R].
left([n|R], R).

% Tables and graphs

%? terminates reach(X, Y)
:- table reach/2.
reach(X, Y) :- edge(X, Y).
reach(X, Y) :- reach(X, Z), reach(Z, Y).
edge(a, b).
edge(b, c).
edge(c, a).

%? loops walk(X :: atom, Y)
walk(X, Y) :- edge(X, Y).
walk(X, Y) :- edge(X, Z), walk(Z, Y).

%? terminates route(X, Y, Es :: ground)
route(X, X, _).
route(X, Y, Es) :- sel(X-Z, Es, Rest), route(Z, Y, Rest).

%? open visit(a, Y, [a])
visit(X, X, _).
visit(X, Y, Seen) :- edge(X, Z), \+ mem(Z, Seen), visit(Z, Y, [Z|Seen]).

%? terminates wins(X)
:- table wins/1.
wins(X) :- edge(X, Y), tnot(wins(Y)).

%? terminates sums(S :: ground, R :: var)
:- table sums//0.
sums --> sums, [+], sums.
sums --> [n].

%? terminates stage(first)
stage(first) :- stage(second).
stage(second) :- stage(third).
stage(third).
