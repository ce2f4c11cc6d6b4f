% Variables as '$VAR'(N), and back.

:- module(varnumbers, [
    max_var_number/3, numbervars/4, var_number/2, varnumbers/2, varnumbers/3, varnumbers_names/3
]).

%! numbervars(?Term, +Start, -End, +Options) is det.
%  Like numbervars/3. The option singletons(true) names a variable that occurs once '_', functor_name(Name) replaces
%  '$VAR', and attvar(Action) says what to do with an attributed variable: error, skip or bind.
numbervars(Term, Start, End, Options) :-
    must_be(integer, Start),
    must_be(list, Options),
    maplist(numbering_option, Options, Checked),
    option(functor_name(Name), Checked, '$VAR'),
    option(attvar(Action), Checked, error),
    term_variables(Term, All),
    include(is_numbered(Action, Term), All, Variables),
    (   option(singletons(true), Checked),
        acyclic_term(Term)
    ->  term_singletons(Term, Singletons),
        include(is_numbered(Action, Term), Singletons, Blanks),
        Blank =.. [Name, '_'],
        maplist(=(Blank), Blanks)
    ;   true
    ),
    term_variables(Variables, Others),
    foldl(number_one(Name), Others, Start, End).

% An option is Name(Value) or Name = Value. The bare name of one that is true or false stands for true.
numbering_option(Written, Option) :-
    (   var(Written)
    ->  instantiation_error(Written)
    ;   Written == singletons
    ->  Option = singletons(true)
    ;   Written = (Name = Value)
    ->  Option =.. [Name, Value]
    ;   compound(Written),
        functor(Written, _, 1)
    ->  Option = Written
    ;   type_error(option, Written)
    ),
    check_value(Option).

check_value(singletons(Value)) :-
    !,
    must_be(nonvar, Value),
    (   is_of_type(boolean, Value)
    ->  true
    ;   type_error(bool, Value)
    ).
check_value(functor_name(Name)) :-
    !,
    must_be(atom, Name).
check_value(attvar(Action)) :-
    !,
    must_be(atom, Action),
    (   memberchk(Action, [error, skip, bind])
    ->  true
    ;   domain_error(numbervar_attvar_option, Action)
    ).
check_value(_).

is_numbered(Action, Term, Variable) :-
    (   \+ attvar(Variable)
    ->  true
    ;   Action == bind
    ->  del_attrs(Variable)
    ;   Action == error,
        type_error(free_of_attvar, Term)
    ).

number_one(Name, Variable, Number, Next) :-
    Variable =.. [Name, Number],
    Next is Number + 1.

%! var_number(@Term, -Number) is semidet.
%  Term is '$VAR'(Number).
var_number(Term, Number) :-
    nonvar(Term),
    Term = '$VAR'(Number).

%! varnumbers(@Term, -Copy) is det.
%  Copy is Term with a fresh variable in place of each distinct '$VAR'(N).
varnumbers(Term, Copy) :-
    unnumbered(-inf, Term, Copy).

%! varnumbers(@Term, +Start, -Copy) is det.
%  Like varnumbers/2, for the numbers from Start on.
varnumbers(Term, Start, Copy) :-
    must_be(integer, Start),
    unnumbered(Start, Term, Copy).

unnumbered(Start, Term, Copy) :-
    must_be(acyclic, Term),
    empty_assoc(None),
    unnumber(Start, Term, Found, None, _),
    Copy = Found.

unnumber(Start, Term, Copy, Known, More) :-
    (   var_number(Term, Number),
        integer(Number),
        Number >= Start
    ->  (   get_assoc(Number, Known, Copy)
        ->  More = Known
        ;   put_assoc(Number, Known, Copy, More)
        )
    ;   compound(Term)
    ->  compound_name_arguments(Term, Name, Arguments),
        foldl(unnumber(Start), Arguments, Copies, Known, More),
        compound_name_arguments(Copy, Name, Copies)
    ;   Copy = Term,
        More = Known
    ).

%! max_var_number(@Term, +Start, -Greatest) is det.
%  Greatest is the greatest of Start and of each N in a '$VAR'(N) of Term.
max_var_number(Term, Start, Greatest) :-
    must_be(acyclic, Term),
    foldsubterms(greater_number, Term, Start, Greatest).

greater_number(Term, Before, After) :-
    var_number(Term, Number),
    integer(Number),
    After is max(Before, Number).

%! varnumbers_names(@Term, -Copy, -Names) is det.
%  Copy is Term with a fresh variable in place of each distinct '$VAR'(Name). Names has Name = Variable for each.
varnumbers_names(Term, Copy, Names) :-
    must_be(acyclic, Term),
    empty_assoc(None),
    foldsubterms(named_variable, Term, Copy, None, Known),
    assoc_to_list(Known, Pairs),
    maplist(binding, Pairs, Names).

named_variable(Term, Variable, Known, More) :-
    var_number(Term, Name),
    (   get_assoc(Name, Known, Variable)
    ->  More = Known
    ;   put_assoc(Name, Known, Variable, More)
    ).

binding(Name-Variable, Name = Variable).
