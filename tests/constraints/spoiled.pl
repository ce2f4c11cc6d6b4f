% Overwrites random parts of the terms in which the solver keeps its state, and then uses the constraints.

:- use_module(library(clpfd)).

spoil(Seed) :-
    set_random(seed(Seed)),
    Variables = [X, Y, Z, B],
    random_member(Domain, [1..4, 1..4, 1..3 \/ 6, 1 \/ 3 \/ 100..102, 1..2 \/ 90000, 1..sup]),
    [X, Y, Z] ins Domain,
    B in 0..1,
    random_member(Constraint,
                  [ X #\= Y + 1, X #= Y + 1, X + Y #= 5, X #< Y, X #= 3 #<==> B, X in 1 \/ 3 #<==> B,
                    X #= 1 #\/ Y #= 1, X + 2 * Y #= 3 * Z, X + Y #\= Z, X + Y #=< Z #<==> B, X * Y #= Z, X ^ Y #= Z,
                    X * X #= Z, X // Y #= Z, X mod Y #= Z, X rem Y #= Z, abs(X - Y) #= Z, min(X, Y) #= Z, X << Y #= Z,
                    all_different([X, Y, Z]), all_distinct([X, Y, Z, B]), circuit([X, Y, Z]), element(X, [Y, 2, 3], Z),
                    tuples_in([[X, Y]], [[1, 1], [1, 2], [2, 1], [3, 3]]), lex_chain([[X, Y], [Z, B]]),
                    global_cardinality([X, Y, Z], [1-_, 2-B, 3-_]), serialized([X, Y], [1, 1]), zcompare(_, X, Y),
                    cumulative([task(X, 1, _, B, _), task(Y, Z, _, 1, _)])
                  ]),
    ignore(Constraint),
    ignore(damage(Variables)),
    ignore(damage(Variables)),
    forall(member(Use, [ X = Y, X = 1, Y = 3, X #> 1, Y #< 3, X #\= 2, Z #\= 101, X in 1 \/ 3, X + Y + Z #= 7, B = 1,
                         fd_dom(X, _), fd_size(Y, _), fd_degree(X, _), copy_term(Variables, _, _),
                         all_distinct(Variables), labeling([ffc, enum], Variables), labeling([bisect], Variables),
                         labeling([down, enum, max(X)], Variables), labeling([random_value(1)], Variables)
                       ]),
           \+ \+ catch(( limit(3, Use), fail ; true ), error(_, _), true)).

damage(Variables) :-
    random_member(Variable, Variables),
    get_attr(Variable, clpfd, Attribute),
    random_between(0, 4, Depth),
    part(Depth, Attribute, Part),
    part(Depth, Attribute, Other),
    Big is 2 ^ 70,
    Greatest is 2 ^ 60 - 1,
    Least is -(2 ^ 60),
    Cycle = [Other|Cycle],
    random_between(-3, 90, Small),
    random_member(Junk, [ Small, Small, Small, Small, 0, -1, Big, Greatest, Least, inf, sup, a, [], 1.5, "text", _,
                          Variable, Other, Cycle, f(x), '$bitmap'(Least, -1, a), '$bitmap'(a), '$ranges'(sup, inf, 3),
                          '$ranges'(5, 1, Big, a), ['$propagator'(Small)], ['$propagator'(Small, Attribute, Other, 1)],
                          '$fd'(_, Greatest, Least, -1, a, a, a, a, a, a)
                        ]),
    functor(Part, _, Arity),
    random_between(0, Arity, Position),
    (   Position =:= 0
    ->  put_attr(Variable, clpfd, Junk)
    ;   setarg(Position, Part, Junk)
    ).

% Part is a compound term some steps below Term.
part(Depth, Term, Part) :-
    compound(Term),
    Term =.. [_|Arguments],
    include(compound, Arguments, Inner),
    (   Depth > 0,
        random_member(Next, Inner)
    ->  Lower is Depth - 1,
        part(Lower, Next, Part)
    ;   Part = Term
    ).
