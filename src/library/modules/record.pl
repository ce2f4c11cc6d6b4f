% `:- record point(x:integer = 0, y).` defines predicates that get at the arguments of point/2 by name.

:- module(record, [(record)/1, op(1150, fx, record)]).

%! record(+Declaration) is det.
%  Defines the predicates that make, test, read and change a term with named fields, and makes its name a type for
%  must_be/2. It is a directive.
record(Declaration) :-
    must_be(compound, Declaration),
    (   Declaration = (First, Rest)
    ->  record(First),
        record(Rest)
    ;   Declaration =.. [Name|Arguments],
        maplist(field, Arguments, Fields),
        findall(Clause, record_clause(Name, Fields, Clause), Clauses),
        compile_aux_clauses(Clauses)
    ).

field(Argument, field(Name, Type, Default)) :-
    must_be(nonvar, Argument),
    (   Argument = (Typed = Default)
    ->  true
    ;   Typed = Argument
    ),
    (   nonvar(Typed),
        Typed = Name:Type
    ->  true
    ;   Name = Typed,
        Type = any
    ),
    must_be(atom, Name).

% named(+Parts, +Arguments, -Goal): the name of Goal is Parts, joined by underscores.
named(Parts, Arguments, Goal) :-
    atomic_list_concat(Parts, '_', Name),
    Goal =.. [Name|Arguments].

% Enumerates the fields. Record has Old in the field, Changed is the same with New there, and Check tests New.
place(Name, Fields, place(Field, Position, Record, Old, Changed, New, Check)) :-
    nth1(Position, Fields, field(Field, Type, _)),
    same_length(Fields, Olds),
    nth1(Position, Olds, Old, Others),
    nth1(Position, News, New, Others),
    Record =.. [Name|Olds],
    Changed =.. [Name|News],
    (   Type == any
    ->  Check = true
    ;   Check = must_be(Type, New)
    ).

% record_clause(+Name, +Fields, -Clause): enumerates the clauses that a declaration stands for.
record_clause(Name, Fields, Head) :-
    maplist(arg(3), Fields, Defaults),
    Record =.. [Name|Defaults],
    named([default, Name], [Record], Head).
record_clause(Name, Fields, (Head :- nonvar(Term), Term = Record, maplist(is_of_type, Types, Values))) :-
    maplist(arg(2), Fields, Types),
    same_length(Fields, Values),
    Record =.. [Name|Values],
    named([is, Name], [Term], Head).
record_clause(Name, _, (error:has_type(Name, Term) :- Test)) :-
    named([is, Name], [Term], Test).
record_clause(Name, Fields, Clause) :-
    member(Kind, [get, data, set, set_field, set_in_place, set_for_good]),
    place(Name, Fields, Place),
    field_clause(Kind, Name, Place, Clause).
record_clause(Name, _, Clause) :-
    named([default, Name], [Default], GetDefault),
    named([set, Name, field], [Item, Record, Next], SetOne),
    named([set, Name, fields], [], Set),
    named([make, Name], [], Make),
    (   Parts = [Set, [], Record, Record, []],
        Body = true
    ;   Parts = [Set, [Item|Items], Record, New, Rest],
        Step = ( SetOne -> Rest = Later ; Next = Record, Rest = [Item|Later] ),
        Body = (Step, call(Set, Items, Next, New, Later))
    ;   Parts = [Set, Items, Record, New],
        Body = call(Set, Items, Record, New, [])
    ;   Parts = [Make, Items, New, Rest],
        Body = (GetDefault, call(Set, Items, Default, New, Rest))
    ;   Parts = [Make, Items, New],
        Body = call(Make, Items, New, [])
    ),
    Head =.. Parts,
    Clause = (Head :- Body).

% The analyses know a predicate that overwrites a field by the prefix on its last goal.
field_clause(get, Name, place(Field, _, Record, Old, _, _, _), Head) :-
    named([Name, Field], [Record, Old], Head).
field_clause(data, Name, place(Field, _, Record, Old, _, _, _), Head) :-
    named([Name, data], [Field, Record, Old], Head).
field_clause(set, Name, place(Field, _, Record, _, Changed, New, Check), (Head :- Check)) :-
    named([set, Field, of, Name], [New, Record, Changed], Head).
field_clause(set_field, Name, place(Field, _, Record, _, Changed, New, Check), (Head :- Check)) :-
    Item =.. [Field, New],
    named([set, Name, field], [Item, Record, Changed], Head).
field_clause(set_in_place, Name, place(Field, At, _, _, _, New, Check), (Head :- Check, !, Store)) :-
    Store = 'library(record)':setarg(At, Record, New),
    named([set, Field, of, Name], [New, Record], Head).
field_clause(set_for_good, Name, place(Field, At, _, _, _, New, Check), (Head :- Check, !, Store)) :-
    Store = 'library(record)':nb_setarg(At, Record, New),
    named([nb_set, Field, of, Name], [New, Record], Head).
