% The recorded database, and counters.

:- module(records, [recorda/2, recorda/3, recordz/2, recordz/3, recorded/2, recorded/3, erase/1, instance/2,
    current_key/1, flag/3, get_flag/2, set_flag/2]).

% record(Key, Term, Number) is a record whose reference is '$record'(Number). flag_value(Key, Value) is a counter.
:- dynamic record/3, flag_value/2.

%! recorda(+Key, @Term) is det.
%  Files a copy of Term as the first under Key.
recorda(Key, Term) :-
    recorda(Key, Term, _).

%! recorda(+Key, @Term, -Reference) is det.
%  Like recorda/2, and Reference stands for the record.
recorda(Key, Term, Reference) :-
    new_record(Key, Term, Reference, Record),
    asserta(Record).

%! recordz(+Key, @Term) is det.
%  Files a copy of Term as the last under Key.
recordz(Key, Term) :-
    recordz(Key, Term, _).

%! recordz(+Key, @Term, -Reference) is det.
%  Like recordz/2, and Reference stands for the record.
recordz(Key, Term, Reference) :-
    new_record(Key, Term, Reference, Record),
    assertz(Record).

new_record(Key, Term, Reference, record(Skeleton, Term, Number)) :-
    skeleton(Key, Skeleton),
    (   var(Reference)
    ->  true
    ;   throw(error(uninstantiation_error(Reference), _))
    ),
    (   nb_current('$records', Last)
    ->  Number is Last + 1
    ;   Number = 1
    ),
    nb_setval('$records', Number),
    Reference = '$record'(Number).

% Only the name and arity of a compound key count.
skeleton(Key, Skeleton) :-
    (   compound(Key)
    ->  functor(Key, Name, Arity),
        functor(Skeleton, Name, Arity)
    ;   (   atom(Key)
        ;   integer(Key)
        )
    ->  Skeleton = Key
    ;   var(Key)
    ->  throw(error(instantiation_error, _))
    ;   throw(error(type_error(key, Key), _))
    ).

%! recorded(?Key, ?Term) is nondet.
%  Term is filed under Key.
recorded(Key, Term) :-
    recorded(Key, Term, _).

%! recorded(?Key, ?Term, ?Reference) is nondet.
%  Term is filed under Key, and Reference stands for the record.
recorded(Key, Term, '$record'(Number)) :-
    (   var(Key)
    ->  true
    ;   skeleton(Key, _)
    ),
    record(Key, Term, Number).

%! current_key(?Key) is nondet.
%  Some term is filed under Key.
current_key(Key) :-
    findall(Name/Arity,
            (   record(Stored, _, _),
                functor(Stored, Name, Arity)
            ),
            Found),
    sort(Found, Keys),
    member(Name/Arity, Keys),
    functor(Key, Name, Arity).

%! erase(+Reference) is det.
%  Removes the record or the clause that Reference stands for.
erase(Reference) :-
    (   record_number(Reference, Number)
    ->  (   retract(record(_, _, Number))
        ->  true
        ;   erased(Reference)
        )
    ;   '$erase'(Reference)
    ).

%! instance(+Reference, -Term) is semidet.
%  Term is the record or the clause that Reference stands for.
instance(Reference, Term) :-
    (   record_number(Reference, Number)
    ->  (   record(_, Found, Number)
        ->  Term = Found
        ;   erased(Reference)
        )
    ;   var(Reference)
    ->  throw(error(instantiation_error, _))
    ;   clause(_:Head, Body, Reference),
        Term = (Head :- Body)
    ).

record_number(Reference, Number) :-
    nonvar(Reference),
    Reference = '$record'(Number),
    integer(Number).

erased(Reference) :-
    throw(error(existence_error(db_reference, Reference), _)).

%! flag(+Key, ?Old, +New) is semidet.
%  The counter Key had the value Old, and now has New, which is an atom or an expression.
flag(Key, Old, New) :-
    get_flag(Key, Old),
    (   atom(New)
    ->  Value = New
    ;   Value is New
    ),
    set_flag(Key, Value).

%! get_flag(+Key, -Value) is det.
%  The counter Key has Value, which is 0 until it is set.
get_flag(Key, Value) :-
    skeleton(Key, Skeleton),
    (   flag_value(Skeleton, Found)
    ->  Value = Found
    ;   Value = 0
    ).

%! set_flag(+Key, +Value) is det.
%  Sets the counter Key to a number or an atom.
set_flag(Key, Value) :-
    skeleton(Key, Skeleton),
    (   (   number(Value)
        ;   atom(Value)
        )
    ->  true
    ;   var(Value)
    ->  throw(error(instantiation_error, _))
    ;   throw(error(type_error(flag_value, Value), _))
    ),
    ignore(retract(flag_value(Skeleton, _))),
    assertz(flag_value(Skeleton, Value)).
