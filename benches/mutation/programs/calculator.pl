% Reads an expression, compiles it for a stack machine, and runs that.
main :-
    atom_codes('12+3*(4+5)', Codes),
    phrase(expression(Tree), Codes),
    compile(Tree, Code, []), print(Code), nl,
    run(Code, [], Value), print(Value), nl.

expression(add(Left, Right)) --> term(Left), [0'+], expression(Right).
expression(Tree) --> term(Tree).

term(mul(Left, Right)) --> factor(Left), [0'*], term(Right).
term(Tree) --> factor(Tree).

factor(num(N)) --> digits(Digits), { number_codes(N, Digits) }.
factor(Tree) --> [0'(], expression(Tree), [0')].

digits([Digit|Digits]) --> digit(Digit), digits(Digits).
digits([Digit]) --> digit(Digit).

digit(Digit) --> [Digit], { Digit >= 0'0, Digit =< 0'9 }.

compile(num(N), [push(N)|Code], Code).
compile(add(Left, Right), Code0, Code) :- compile(Left, Code0, Code1), compile(Right, Code1, [plus|Code]).
compile(mul(Left, Right), Code0, Code) :- compile(Left, Code0, Code1), compile(Right, Code1, [times|Code]).

run([], [Value], Value).
run([Instruction|Code], Stack0, Value) :- step(Instruction, Stack0, Stack), run(Code, Stack, Value).

step(push(N), Stack, [N|Stack]).
step(plus, [X, Y|Stack], [Z|Stack]) :- Z is X + Y.
step(times, [X, Y|Stack], [Z|Stack]) :- Z is X * Y.
