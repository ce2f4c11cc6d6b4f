% A small imperative language, interpreted: clause selection on functors, environments as lists.
value(num(N), _, N).
value(ref(Name), Env, V) :- get(Env, Name, V).
value(add(A, B), Env, V) :- value(A, Env, X), value(B, Env, Y), V is X + Y.
value(mul(A, B), Env, V) :- value(A, Env, X), value(B, Env, Y), V is X * Y mod 65521.

run(set(Name, E), Env0, Env) :- value(E, Env0, V), put(Env0, Name, V, Env).
run(seq(A, B), Env0, Env) :- run(A, Env0, Env1), run(B, Env1, Env).
run(below(A, B, Body), Env0, Env) :-
    value(A, Env0, X), value(B, Env0, Y),
    ( X < Y -> run(Body, Env0, Env1), run(below(A, B, Body), Env1, Env) ; Env = Env0 ).

get([K-W|Env], Name, V) :- ( K == Name -> V = W ; get(Env, Name, V) ).

put([K-W|Env0], Name, V, Env) :-
    ( K == Name -> Env = [K-V|Env0] ; Env = [K-W|Env1], put(Env0, Name, V, Env1) ).

main :-
    Step = seq(set(h, add(mul(ref(h), num(31)), ref(i))), set(i, add(ref(i), num(1)))),
    run(below(ref(i), ref(n), Step), [n-600000, i-0, h-1], Env),
    get(Env, h, H), write(H), nl.

% Prints: 616442
% Work times 10: 600000 => 6000000
