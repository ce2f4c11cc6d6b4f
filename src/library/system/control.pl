% Control constructs that are only known when they run. In a clause they are compiled instead.

:- meta_predicate \+(0), not(0), once(0), ignore(0), forall(0, 0), findall(?, 0, -), setup_call_cleanup(0, 0, 0),
    call_cleanup(0, 0), findall(?, 0, -, ?), catch_with_backtrace(0, ?, 0).

%! \+(:Goal) is semidet.
\+ Goal :-
    \+ Goal.

%! not(:Goal) is semidet.
not(Goal) :-
    \+ Goal.

%! once(:Goal) is semidet.
once(Goal) :-
    Goal,
    !.

%! ignore(:Goal) is det.
ignore(Goal) :-
    (   Goal
    ->  true
    ;   true
    ).

%! forall(:Condition, :Action) is semidet.
forall(Condition, Action) :-
    \+ (   Condition,
           \+ Action
       ).

%! findall(?Template, :Goal, -List) is det.
findall(Template, Goal, List) :-
    findall(Template, Goal, List).

%! setup_call_cleanup(:Setup, :Goal, :Cleanup) is nondet.
setup_call_cleanup(Setup, Goal, Cleanup) :-
    once(Setup),
    '$call_with_cleanup'(Goal, Cleanup).

%! call_cleanup(:Goal, :Cleanup) is nondet.
call_cleanup(Goal, Cleanup) :-
    '$call_with_cleanup'(Goal, Cleanup).

%! catch_with_backtrace(:Goal, ?Ball, :Recovery) is nondet.
catch_with_backtrace(Goal, Ball, Recovery) :-
    catch(Goal, Ball, Recovery).

%! findall(?Template, :Goal, -List, ?Tail) is det.
findall(Template, Goal, List, Tail) :-
    findall(Template, Goal, Found),
    '$append'(Found, Tail, List).

'$append'([], Tail, Tail).
'$append'([Item|Items], Tail, [Item|Rest]) :-
    '$append'(Items, Tail, Rest).

% The body of bagof/3. Witness is a term that holds the free variables of Goal, or an atom if there are none.
'$bagof'(Witness, Template, Goal, Bag) :-
    (   atom(Witness)
    ->  findall(Template, Goal, [First|Rest]),
        Bag = [First|Rest]
    ;   findall(Witness-Template, Goal, Pairs),
        '$each_bag'(Pairs, Witness-Bag)
    ).

'$setof'(Witness, Template, Goal, Set) :-
    '$bagof'(Witness, Template, Goal, Bag),
    sort(Bag, Set).

'$retractall'(Head) :-
    \+ (   retract((Head :- _)),
           fail
       ).

'$each_clause'(Head, Body, Reference) :-
    '$locate'(Head, Place),
    '$reference'(Head, Place, Reference),
    clause(Head, Body, Reference).

% '$body'(+Body, +Module, +Level): Level is what the cuts of Body go back to.
'$body'(Goal, Module, _) :-
    var(Goal),
    !,
    call(Module:Goal).
'$body'((First, Second), Module, Level) :-
    !,
    '$body'(First, Module, Level),
    '$body'(Second, Module, Level).
'$body'(!, _, Level) :-
    !,
    '$cut'(Level).
'$body'((Either ; Or), Module, Level) :-
    !,
    '$either'(Either, Or, Module, Level).
'$body'('|'(Either, Or), Module, Level) :-
    !,
    '$either'(Either, Or, Module, Level).
'$body'((If -> Then), Module, Level) :-
    !,
    '$either'((If -> Then), fail, Module, Level).
'$body'((If *-> Then), Module, Level) :-
    !,
    call(Module:If),
    '$body'(Then, Module, Level).
'$body'(Inner:Goal, _, Level) :-
    atom(Inner),
    !,
    '$body'(Goal, Inner, Level).
'$body'(Goal, Module, _) :-
    call(Module:Goal).

'$either'(Either, Or, Module, Level) :-
    nonvar(Either),
    Either = (If -> Then),
    !,
    (   call(Module:If)
    ->  '$body'(Then, Module, Level)
    ;   '$body'(Or, Module, Level)
    ).
'$either'(Either, Or, Module, Level) :-
    nonvar(Either),
    Either = (If *-> Then),
    !,
    (   call(Module:If)
    *-> '$body'(Then, Module, Level)
    ;   '$body'(Or, Module, Level)
    ).
'$either'(Either, Or, Module, Level) :-
    (   '$body'(Either, Module, Level)
    ;   '$body'(Or, Module, Level)
    ).

% The machine calls this with the goals that are pending.
'$wake'([]).
'$wake'([Goal|Goals]) :-
    call(Goal),
    '$wake'(Goals).

% An attributed variable has been bound to Value.
'$bound'([], _).
'$bound'(att(Module, Attribute, Rest), Value) :-
    call(Module:attr_unify_hook, Attribute, Value),
    '$bound'(Rest, Value).
