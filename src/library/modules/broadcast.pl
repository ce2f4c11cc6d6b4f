% Messages to whoever listens.

:- module(broadcast, [
    broadcast/1, broadcast_request/1, listen/2, listen/3, listening/3, unlisten/1, unlisten/2, unlisten/3
]).

:- meta_predicate listen(+, 0), listen(+, +, 0), unlisten(+, +, 0).

% subscription(?Message, ?Listener, ?Goal): Goal has its module.
:- dynamic subscription/3.

%! listen(?Message, :Goal) is det.
%  Like listen/3, with the module of Goal as the listener.
listen(Message, Goal) :-
    strip_module(Goal, Module, _),
    listen(Module, Message, Goal).

%! listen(+Listener, ?Message, :Goal) is det.
%  Has Goal called for each broadcast that unifies with Message. To say the same again changes nothing.
listen(Listener, Message, Goal) :-
    strip_module(Goal, Module, Plain),
    (   subscription(OldMessage, OldListener, OldGoal),
        OldMessage-OldListener-OldGoal =@= Message-Listener-(Module:Plain)
    ->  true
    ;   asserta(subscription(Message, Listener, Module:Plain))
    ).

%! listening(?Listener, ?Message, ?Goal) is nondet.
%  Listener listens for Message with Module:Goal. The latest comes first.
listening(Listener, Message, Goal) :-
    subscription(Message, Listener, Goal).

%! unlisten(?Listener) is det.
%  Undoes all listen/3 of Listener.
unlisten(Listener) :-
    retractall(subscription(_, Listener, _)).

%! unlisten(?Listener, ?Message) is det.
%  Undoes all listen/3 of Listener for Message.
unlisten(Listener, Message) :-
    retractall(subscription(Message, Listener, _)).

%! unlisten(?Listener, ?Message, :Goal) is det.
%  Undoes all listen/3 that unify with these arguments.
unlisten(Listener, Message, Goal) :-
    strip_module(Goal, Module, Plain),
    retractall(subscription(Message, Listener, Module:Plain)).

%! broadcast(?Message) is det.
%  Runs the goal of each listener for Message through all of its answers. It binds nothing.
broadcast(Message) :-
    forall(broadcast_request(Message), true).

%! broadcast_request(?Message) is nondet.
%  The goal of some listener for Message succeeds.
broadcast_request(Message) :-
    subscription(Message, _, Goal),
    call(Goal).
