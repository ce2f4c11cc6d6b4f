% Division with remainder, from TR-095 §4.1.2 and §4.1.3.
%
%   ?- divide(s(s(s(0))), s(s(0)), Quotient, Remainder).
%   ??- divide(X, D, s(Q), R).
%   ??- empty(X, Y).

type.
  number(0).
  number(s(X)) :- number(X).
end.

divide(X, D, 0, X) :- lt(X, D).
divide(X, D, s(Q), R) :- ge(X, D), subtract(X, D, Y), divide(Y, D, Q, R).

empty(X, Y) :- lt(X, Y), gt(X, Y).

lt(0, s(_)).
lt(s(X), s(Y)) :- lt(X, Y).

gt(s(_), 0).
gt(s(X), s(Y)) :- gt(X, Y).

ge(_, 0).
ge(s(X), s(Y)) :- ge(X, Y).

subtract(X, 0, X).
subtract(s(X), s(Y), Z) :- subtract(X, Y, Z).
