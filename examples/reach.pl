% Reachability, from TR-485 §2.1. Plain Prolog never ends on the left recursion; OLDT resolution does.
%
%   ?- reach(a, X).

reach(X, Y) :- reach(X, Z), edge(Z, Y).
reach(X, X).

edge(a, b).
edge(a, c).
edge(b, a).
edge(b, d).
