% Clauses and goals as data.

:- module(prolog_code, [
    comma_list/2, default_module/2, extend_goal/3, head_name_arity/3, import_module/2, is_control_goal/1,
    is_predicate_indicator/1, mkconj/3, mkdisj/3, most_general_goal/2, nth_clause/3, pi_head/2, rule/2, rule/3,
    semicolon_list/2
]).

:- meta_predicate nth_clause(:, ?, ?), rule(:, -), rule(:, -, ?).

%! comma_list(?Term, ?List) is semidet.
%  List has the goals of the conjunction Term.
comma_list(Term, List) :-
    chain_list(',', Term, List).

%! semicolon_list(?Term, ?List) is semidet.
%  List has the alternatives of the disjunction Term.
semicolon_list(Term, List) :-
    chain_list(;, Term, List).

chain_list(Operator, Term, List) :-
    (   var(Term),
        is_list(List)
    ->  List = [First|Rest],
        chain(Rest, First, Operator, Term)
    ;   must_be(acyclic, Term),
        links(Operator, Term, Found, []),
        List = Found
    ).

chain([], Last, _, Last).
chain([Next|Rest], First, Operator, Term) :-
    Term =.. [Operator, First, Tail],
    chain(Rest, Next, Operator, Tail).

links(Operator, Term) -->
    (   {   compound(Term),
            Term =.. [Operator, Left, Right]
        }
    ->  links(Operator, Left),
        links(Operator, Right)
    ;   [Term]
    ).

%! mkconj(@Left, @Right, -Both) is det.
%  Both is the conjunction of Left and Right, without a side that is true.
mkconj(Left, Right, Both) :-
    (   Left == true
    ->  Both = Right
    ;   Right == true
    ->  Both = Left
    ;   Both = (Left, Right)
    ).

%! mkdisj(@Left, @Right, -Either) is det.
%  Either is the disjunction of Left and Right, without a side that is fail or false.
mkdisj(Left, Right, Either) :-
    (   fails(Left)
    ->  Either = Right
    ;   fails(Right)
    ->  Either = Left
    ;   Either = (Left ; Right)
    ).

fails(Goal) :-
    (   Goal == fail
    ->  true
    ;   Goal == false
    ).

%! pi_head(?Indicator, ?Head) is semidet.
%  Head is a goal of the predicate Indicator, which is Name/Arity or Name//Arity. Both may have a module.
pi_head(Indicator, Head) :-
    (   (   nonvar(Indicator)
        ->  Indicator = _:_
        ;   nonvar(Head),
            Head = _:_
        )
    ->  Indicator = Module:Bare,
        Head = Module:Goal,
        pi_head(Bare, Goal)
    ;   nonvar(Indicator),
        Indicator = Name//Given
    ->  (   var(Head)
        ->  Arity is Given + 2,
            functor(Head, Name, Arity)
        ;   functor(Head, Name, Arity),
            Given is Arity - 2
        )
    ;   Indicator = Name/Arity,
        functor(Head, Name, Arity)
    ).

%! nth_clause(:Head, ?Number, ?Reference) is nondet.
%  Reference stands for the clause at position Number of the predicate of Head, counting from 1.
nth_clause(Module:Head, Number, Reference) :-
    (   var(Reference)
    ->  Owner = Module,
        Sample = Head
    ;   clause(Owner:Sample, _, Reference)
    ),
    functor(Sample, Name, Arity),
    functor(Any, Name, Arity),
    (   nonvar(Head)
    ->  functor(Head, Name, Arity)
    ;   functor(Plain, Name, Arity),
        (   Owner = Module
        ->  Head = Plain
        ;   Head = Owner:Plain
        )
    ),
    (   var(Reference)
    ->  call_nth(clause(Owner:Any, _, Reference), Number)
    ;   call_nth(clause(Owner:Any, _, Found), Number),
        Found == Reference,
        !
    ).

%! head_name_arity(?Head, ?Name, ?Arity) is semidet.
%  Like functor/3, but it also takes apart a compound without arguments.
head_name_arity(Head, Name, Arity) :-
    (   compound(Head)
    ->  compound_name_arity(Head, Name, Arity)
    ;   functor(Head, Name, Arity)
    ).

%! most_general_goal(+Goal, -General) is det.
%  General has the module, the name and the arity of Goal, and fresh variables as its arguments.
most_general_goal(Goal, General) :-
    must_be(callable, Goal),
    (   Goal = Module:Plain
    ->  General = Module:Inner,
        most_general_goal(Plain, Inner)
    ;   same_functor(Goal, General)
    ).

%! extend_goal(?Closure, +Arguments, -Goal) is det.
%  Goal is what call/N would call for Closure with Arguments.
extend_goal(Closure, Arguments, Goal) :-
    (   var(Closure)
    ->  Goal =.. [call, Closure|Arguments]
    ;   Closure = Module:Plain
    ->  Goal = Module:Inner,
        extend_goal(Plain, Arguments, Inner)
    ;   atom(Closure)
    ->  Goal =.. [Closure|Arguments]
    ;   must_be(callable, Closure),
        compound_name_arguments(Closure, Name, Given),
        append(Given, Arguments, All),
        compound_name_arguments(Goal, Name, All)
    ).

%! is_control_goal(@Goal) is semidet.
%  Goal is a conjunction, a disjunction, an if-then or a negation.
is_control_goal(Goal) :-
    compound(Goal),
    compound_name_arity(Goal, Name, Arity),
    memberchk(Name/Arity, [(',')/2, (;)/2, ('|')/2, (->)/2, (*->)/2, (\+)/1]).

%! is_predicate_indicator(@Term) is semidet.
%  Term is Name/Arity or Name//Arity, perhaps with a module.
is_predicate_indicator(Term) :-
    ground(Term),
    strip_module(Term, _, Indicator),
    memberchk(Indicator, [Name/Arity, Name//Arity]),
    atom(Name),
    is_of_type(nonneg, Arity).

%! rule(:Head, -Rule) is nondet.
%  Rule is a clause of the predicate of Head, as a whole term: a fact, `Head :- Body` or a `=>` rule.
%  The arguments of Head play no part.
rule(Head, Rule) :-
    rule(Head, Rule, _).

%! rule(:Head, -Rule, ?Reference) is nondet.
%  Like rule/2, with the reference of the clause.
rule(Module:Head, Rule, Reference) :-
    (   var(Head)
    ->  clause(Module:Head, _, Reference)
    ;   true
    ),
    must_be(callable, Head),
    functor(Head, Name, Arity),
    functor(Own, Name, Arity),
    clause(Module:Own, Body, Reference),
    (   '$matching_rule'(Reference, Found)
    ->  Rule = Found
    ;   Body == true
    ->  Rule = Own
    ;   Rule = (Own :- Body)
    ).

%! default_module(+Module, -Default) is multi.
%  Default is Module, and then each module in which it looks for a predicate.
default_module(Module, Default) :-
    must_be(atom, Module),
    (   Module == system
    ->  Default = system
    ;   '$ancestry'(Module, Modules),
        (   member(Default, Modules)
        ;   Default = system
        )
    ).

%! import_module(+Module, -Parent) is semidet.
%  Module looks in Parent for a predicate that it lacks.
import_module(Module, Parent) :-
    call_nth(default_module(Module, Found), 2),
    Parent = Found.
