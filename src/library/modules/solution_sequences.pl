% Limiting, filtering and ordering the answers of a goal.

:- module(solution_sequences, [
    call_nth/2, distinct/1, distinct/2, findnsols/4, findnsols/5, group_by/4, limit/2, offset/2, order_by/2, reduced/1,
    reduced/3
]).

:- meta_predicate
    call_nth(0, ?), distinct(0), distinct(?, 0), findnsols(+, ?, 0, -), findnsols(+, ?, 0, -, ?), group_by(?, ?, 0, -),
    limit(+, 0), offset(+, 0), order_by(+, 0), reduced(0), reduced(?, 0, +).

%! call_nth(:Goal, ?Nth) is nondet.
%  This is the Nth answer of Goal, counting from 1.
call_nth(Goal, Nth) :-
    (   var(Nth)
    ->  numbered(Goal, Nth)
    ;   must_be(integer, Nth),
        (   Nth < 1
        ->  domain_error(not_less_than_one, Nth)
        ;   true
        ),
        numbered(Goal, Number),
        Number =:= Nth,
        !
    ).

numbered(Goal, Number) :-
    Counter = count(0),
    call(Goal),
    arg(1, Counter, Before),
    Now is Before + 1,
    nb_setarg(1, Counter, Now),
    Number = Now.

%! limit(+Count, :Goal) is nondet.
%  Gives the first Count answers of Goal. Count may be `infinite`.
limit(Count, Goal) :-
    (   (   Count == infinite
        ;   Count == inf
        )
    ->  call(Goal)
    ;   Count > 0,
        numbered(Goal, Number),
        (   Number >= Count
        ->  !
        ;   true
        )
    ).

%! offset(+Count, :Goal) is nondet.
%  Gives the answers of Goal after the first Count.
offset(Count, Goal) :-
    must_be(nonneg, Count),
    numbered(Goal, Number),
    Number > Count.

%! distinct(:Goal) is nondet.
%  Gives the answers of Goal that are not variants of earlier ones.
distinct(Goal) :-
    distinct(Goal, Goal).

%! distinct(?Witness, :Goal) is nondet.
%  Gives the answers of Goal in which Witness is not a variant of what it was in an earlier one.
distinct(Witness, Goal) :-
    empty_nb_set(Seen),
    call(Goal),
    add_nb_set(Witness, Seen, true).

%! order_by(+Orders, :Goal) is nondet.
%  Gives the answers of Goal sorted by Orders, a list of asc(Term) and desc(Term).
order_by(Orders, Goal) :-
    must_be(list, Orders),
    (   Orders == []
    ->  domain_error(non_empty_list, Orders)
    ;   true
    ),
    maplist(order_key, Orders, Directions, Keys),
    term_variables(Goal, Variables),
    Row =.. [row, Variables|Keys],
    findall(Row, Goal, Rows),
    sorted_rows(Directions, 2, Rows, Sorted),
    member(Row, Sorted).

order_key(Order, Direction, Key) :-
    (   var(Order)
    ->  instantiation_error(Order)
    ;   Order = asc(Key)
    ->  Direction = (@=<)
    ;   Order = desc(Key)
    ->  Direction = (@>=)
    ;   domain_error(order_specifier, Order)
    ).

% The sorts are stable, so the first key is sorted on last.
sorted_rows([], _, Rows, Rows).
sorted_rows([Direction|Directions], Column, Rows, Sorted) :-
    Next is Column + 1,
    sorted_rows(Directions, Next, Rows, Partly),
    sort(Column, Direction, Partly, Sorted).

%! group_by(?By, ?Template, :Goal, -Bag) is nondet.
%  Bag has the instances of Template in those answers of Goal that give By one value.
group_by(By, Template, Goal, Bag) :-
    term_variables(By, Keys),
    term_variables(Keys-Goal, All),
    append(Keys, Others, All),
    bagof(Template, Others^Goal, Bag).

%! findnsols(+Count, ?Template, :Goal, -Chunk) is multi.
%  Like findall/3, but Chunk has at most Count instances, and backtracking gives the next ones.
findnsols(Count, Template, Goal, Chunk) :-
    findnsols(Count, Template, Goal, Chunk, []).

%! findnsols(+Count, ?Template, :Goal, -Chunk, ?Tail) is multi.
%  Like findnsols/4, but Chunk ends in Tail.
findnsols(Count, Template, Goal, Chunk, Tail) :-
    must_be(nonneg, Count),
    (   Count =:= 0
    ->  Chunk = Tail
    ;   copy_term(Template-Goal, Answer-Copy),
        chunk(Count, Answer, Copy, Answers),
        append(Answers, Tail, Chunk)
    ).

% The state holds how many answers are waiting, and the first and last links of their chain.
chunk(Count, Answer, Goal, Answers) :-
    duplicate_term(chunk(0, link([], []), []), State),
    (   call_cleanup(Goal, IsLast = true),
        add_answer(State, Answer, Waiting),
        (   IsLast == true
        ->  !
        ;   Waiting =:= Count
        )
    ;   true
    ),
    State = chunk(Size, First, _),
    (   Size =:= 0
    ->  Answers = []
    ;   chain(First, Answers)
    ),
    nb_setarg(1, State, 0).

add_answer(State, Answer, Waiting) :-
    State = chunk(Size, _, Last),
    (   Size =:= 0
    ->  nb_setarg(2, State, link(Answer, [])),
        arg(2, State, Link)
    ;   nb_setarg(2, Last, link(Answer, [])),
        arg(2, Last, Link)
    ),
    nb_linkarg(3, State, Link),
    Waiting is Size + 1,
    nb_setarg(1, State, Waiting).

chain([], []).
chain(link(Answer, Next), [Answer|Answers]) :-
    chain(Next, Answers).

%! reduced(:Goal) is nondet.
%  Like reduced/3, with Goal as the witness.
reduced(Goal) :-
    reduced(Goal, Goal, []).

%! reduced(?Witness, :Goal, +Options) is nondet.
%  Like distinct/2 in bounded memory: it forgets all answers once it has size_limit(Count) of them, by default 10,000.
reduced(Witness, Goal, Options) :-
    option(size_limit(Limit), Options, 10000),
    must_be(positive_integer, Limit),
    empty_nb_set(Empty),
    Memory = seen(Empty),
    call(Goal),
    arg(1, Memory, Seen),
    add_nb_set(Witness, Seen, true),
    (   size_nb_set(Seen, Size),
        Size > Limit
    ->  empty_nb_set(Fresh),
        nb_setarg(1, Memory, Fresh)
    ;   true
    ).
