% Multiplication over a declared type, from TR-485 §5.2.
%
%   ?- mult(suc(suc(zero)), suc(suc(zero)), Z).
%   ??- mult(X, Y, Z) using declared.

type.
  num(zero).
  num(suc(N)) :- num(N).
end.

mult(zero, _, zero).
mult(suc(X), Y, Z) :- mult(X, Y, W), add(Y, W, Z).

add(zero, Y, Y).
add(suc(X), Y, suc(Z)) :- add(X, Y, Z).
