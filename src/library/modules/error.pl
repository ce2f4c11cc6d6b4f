% Raising ISO errors, and checking the types of arguments.

:- module(error, [
    domain_error/2, existence_error/2, existence_error/3, instantiation_error/1, is_of_type/2, must_be/2,
    permission_error/3, representation_error/1, resource_error/1, syntax_error/1, type_error/2, uninstantiation_error/1
]).

%! type_error(+Type, @Culprit) is failure.
%  Raises the error that Culprit is not of Type.
type_error(Type, Culprit) :-
    throw(error(type_error(Type, Culprit), _)).

%! domain_error(+Domain, @Culprit) is failure.
%  Raises the error that Culprit has the right type, but is not in Domain.
domain_error(Domain, Culprit) :-
    throw(error(domain_error(Domain, Culprit), _)).

%! existence_error(+Kind, @Culprit) is failure.
%  Raises the error that Culprit, of this Kind, does not exist.
existence_error(Kind, Culprit) :-
    throw(error(existence_error(Kind, Culprit), _)).

%! existence_error(+Kind, @Culprit, @Set) is failure.
%  Raises the error that Culprit, of this Kind, is not in Set.
existence_error(Kind, Culprit, Set) :-
    throw(error(existence_error(Kind, Culprit, Set), _)).

%! permission_error(+Action, +Kind, @Culprit) is failure.
%  Raises the error that Action is not allowed on Culprit, of this Kind.
permission_error(Action, Kind, Culprit) :-
    throw(error(permission_error(Action, Kind, Culprit), _)).

%! instantiation_error(@Culprit) is failure.
%  Raises the error that an argument is not bound enough.
instantiation_error(_) :-
    throw(error(instantiation_error, _)).

%! uninstantiation_error(@Culprit) is failure.
%  Raises the error that Culprit should have been unbound.
uninstantiation_error(Culprit) :-
    throw(error(uninstantiation_error(Culprit), _)).

%! representation_error(+Limit) is failure.
%  Raises the error that a value is beyond Limit.
representation_error(Limit) :-
    throw(error(representation_error(Limit), _)).

%! resource_error(+Resource) is failure.
%  Raises the error that Resource has run out.
resource_error(Resource) :-
    throw(error(resource_error(Resource), _)).

%! syntax_error(+Fault) is failure.
%  Raises the error that a text has this Fault.
syntax_error(Fault) :-
    throw(error(syntax_error(Fault), _)).

%! must_be(+Type, @Term) is det.
%  Raises the error that fits if Term is not of Type.
must_be(Type, Term) :-
    (   is_of_type(Type, Term)
    ->  true
    ;   complaint(Type, Term, Error)
    ->  throw(error(Error, _))
    ;   type_error(Type, Term)
    ).

%! is_of_type(+Type, @Term) is semidet.
%  Term is of Type. Clauses of error:has_type/2 add to the types below.
is_of_type(Type, _) :-
    var(Type),
    !,
    instantiation_error(Type).
is_of_type(any, _) :-
    !.
is_of_type(acyclic, Term) :-
    !,
    acyclic_term(Term).
is_of_type(atom, Term) :-
    !,
    atom(Term).
is_of_type(atomic, Term) :-
    !,
    atomic(Term).
is_of_type(between(Low, High), Term) :-
    !,
    in_range(Low, High, Term).
is_of_type(boolean, Term) :-
    !,
    atom(Term),
    (   Term = true
    ->  true
    ;   Term = false
    ).
is_of_type(callable, Term) :-
    !,
    callable(Term).
is_of_type(char, Term) :-
    !,
    atom(Term),
    atom_length(Term, 1).
is_of_type(chars, Term) :-
    !,
    is_list(Term),
    all_of_type(Term, char).
is_of_type(code, Term) :-
    !,
    integer(Term),
    Term >= 0,
    Term =< 0x10ffff.
is_of_type(codes, Term) :-
    !,
    is_list(Term),
    all_of_type(Term, code).
is_of_type(compound, Term) :-
    !,
    compound(Term).
is_of_type(constant, Term) :-
    !,
    atomic(Term).
is_of_type(cyclic, Term) :-
    !,
    \+ acyclic_term(Term).
is_of_type(dict, Term) :-
    !,
    is_dict(Term).
is_of_type(float, Term) :-
    !,
    float(Term).
is_of_type(ground, Term) :-
    !,
    ground(Term).
is_of_type(integer, Term) :-
    !,
    integer(Term).
is_of_type(list, Term) :-
    !,
    is_list(Term).
is_of_type(list(Type), Term) :-
    !,
    is_list(Term),
    all_of_type(Term, Type).
is_of_type(list_or_partial_list, Term) :-
    !,
    '$list_end'(Term, End),
    (   var(End)
    ->  true
    ;   End == []
    ).
is_of_type(negative_integer, Term) :-
    !,
    integer(Term),
    Term < 0.
is_of_type(nonneg, Term) :-
    !,
    integer(Term),
    Term >= 0.
is_of_type(nonvar, Term) :-
    !,
    nonvar(Term).
is_of_type(number, Term) :-
    !,
    number(Term).
is_of_type(oneof(Choices), Term) :-
    !,
    nonvar(Term),
    \+ \+ memberchk(Term, Choices).
is_of_type(pair, Term) :-
    !,
    nonvar(Term),
    Term = _-_.
is_of_type(positive_integer, Term) :-
    !,
    integer(Term),
    Term > 0.
is_of_type(proper_list, Term) :-
    !,
    is_list(Term).
is_of_type(rational, Term) :-
    !,
    rational(Term).
is_of_type(string, Term) :-
    !,
    string(Term).
is_of_type(symbol, Term) :-
    !,
    atom(Term).
is_of_type(text, Term) :-
    !,
    once((   atom(Term)
         ;   string(Term)
         ;   is_of_type(chars, Term)
         ;   is_of_type(codes, Term)
         )).
is_of_type(var, Term) :-
    !,
    var(Term).
is_of_type(Type, Term) :-
    (   '$is_defined'(error:has_type(_, _)),
        \+ \+ clause(error:has_type(Type, _), _)
    ->  once(call(error:has_type, Type, Term))
    ;   existence_error(type, Type)
    ).

all_of_type([], _).
all_of_type([Head|Tail], Type) :-
    is_of_type(Type, Head),
    all_of_type(Tail, Type).

in_range(Low, High, Term) :-
    (   integer(Low),
        \+ float(High)
    ->  integer(Term)
    ;   number(Term)
    ),
    Term >= Low,
    (   (   High == inf
        ;   High == infinite
        )
    ->  true
    ;   Term =< High
    ).

% complaint(+Type, +Term, -Error): Error is what must_be/2 raises for a Term that is not of Type.
complaint(var, Term, uninstantiation_error(Term)) :-
    !.
complaint(cyclic, Term, domain_error(cyclic_term, Term)) :-
    !.
complaint(_, Term, instantiation_error) :-
    var(Term),
    !.
complaint(ground, _, instantiation_error) :-
    !.
complaint(acyclic, Term, domain_error(acyclic_term, Term)) :-
    !.
complaint(Type, Term, Error) :-
    element_type(Type, Element),
    !,
    '$list_end'(Term, End),
    (   var(End)
    ->  Error = instantiation_error
    ;   End \== []
    ->  Error = type_error(Type, Term)
    ;   member(Odd, Term),
        \+ is_of_type(Element, Odd)
    ->  complaint(Element, Odd, Error)
    ).
complaint(list_or_partial_list, Term, type_error(list, Term)) :-
    !.
complaint(Type, Term, type_error(Type, Term)).

element_type(list, any).
element_type(proper_list, any).
element_type(list(Type), Type).
element_type(chars, char).
element_type(codes, code).
