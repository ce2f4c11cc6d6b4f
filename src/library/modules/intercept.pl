% Signals: a goal hands a term to a handler further out, and then goes on.

:- module(intercept, [
    intercept/3, intercept/4, intercept_all/4, nb_intercept_all/4, send_signal/1, send_silent_signal/1
]).

:- meta_predicate intercept(0, ?, 0), intercept(0, ?, 1, ?), intercept_all(?, 0, ?, -), nb_intercept_all(?, 0, ?, -).

%! intercept(:Goal, ?Signal, :Handler) is nondet.
%  Calls Goal. When that sends a term which unifies with a copy of Signal, the same copy of Handler is called.
intercept(Goal, Signal, Handler) :-
    with_handler(Goal, handler(Signal, Handler, [])).

%! intercept(:Goal, ?Signal, :Handler, ?Argument) is nondet.
%  Like intercept/3, but Handler gets Argument, which is not copied.
intercept(Goal, Signal, Handler, Argument) :-
    with_handler(Goal, handler(Signal, Handler, [Argument])).

with_handler(Goal, Handler) :-
    handlers(Outer),
    b_setval('$intercept', [Handler|Outer]),
    call(Goal),
    b_setval('$intercept', Outer).

% The handlers in force, from the innermost outwards.
handlers(Handlers) :-
    (   nb_current('$intercept', Found)
    ->  Handlers = Found
    ;   Handlers = []
    ).

%! intercept_all(?Template, :Goal, ?Signal, -List) is nondet.
%  For each answer of Goal, List has a Template for each Signal that was sent on the way to that answer.
intercept_all(Template, Goal, Signal, List) :-
    Seen = seen([]),
    intercept(Goal, Signal, note(Template), Seen),
    arg(1, Seen, Reversed),
    reverse(Reversed, List).

note(Item, Seen) :-
    arg(1, Seen, Earlier),
    setarg(1, Seen, [Item|Earlier]).

%! nb_intercept_all(?Template, :Goal, ?Signal, -List) is nondet.
%  Like intercept_all/4, and also keeps the signals that were sent in branches which failed.
nb_intercept_all(Template, Goal, Signal, List) :-
    duplicate_term(link(start, end), First),
    Last = last(_),
    nb_linkarg(1, Last, First),
    intercept(Goal, Signal, keep(Template), Last),
    items_after(First, List).

keep(Item, Last) :-
    arg(1, Last, Link),
    nb_setarg(2, Link, link(Item, end)),
    arg(2, Link, Next),
    nb_linkarg(1, Last, Next).

items_after(link(_, Next), Items) :-
    (   Next = link(Item, _)
    ->  Items = [Item|More],
        items_after(Next, More)
    ;   Items = []
    ).

%! send_signal(+Signal) is nondet.
%  Calls the innermost handler that accepts Signal, and raises an error if there is none.
send_signal(Signal) :-
    send(Signal, throw(error(unintercepted_signal(Signal), _))).

%! send_silent_signal(+Signal) is nondet.
%  Like send_signal/1, but succeeds if there is no handler.
send_silent_signal(Signal) :-
    send(Signal, true).

% A signal that a handler sends goes to the handlers further out.
send(Signal, Otherwise) :-
    handlers(All),
    (   append(_, [handler(Pattern, Handler, Arguments)|Outer], All),
        copy_term(Pattern-Handler, Signal-Copy)
    ->  b_setval('$intercept', Outer),
        apply(Copy, Arguments),
        b_setval('$intercept', All)
    ;   call(Otherwise)
    ).
