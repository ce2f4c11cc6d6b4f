% Turning terms into messages, and printing them.

:- module(messages, [message_to_string/2, print_message/2, print_message_lines/3]).

%! message_to_string(@Message, -String) is det.
%  String is the text that print_message/2 would print for Message.
message_to_string(Message, String) :-
    lines(Message, Lines),
    text(Lines, '', String).

%! print_message(+Kind, @Message) is det.
%  Prints Message to user_error as an error, a warning or a remark, unless Kind is silent or message_hook/3 takes it.
print_message(Kind, Message) :-
    must_be(nonvar, Kind),
    \+ \+ (   lines(Message, Lines),
              deliver(Kind, Message, Lines)
          ).

deliver(Kind, Message, Lines) :-
    (   '$is_defined'(user:message_hook(_, _, _)),
        call(user:message_hook, Message, Kind, Lines)
    ->  true
    ;   Kind == silent
    ->  true
    ;   text(Lines, '', Text),
        '$report'(Kind, Text)
    ->  true
    ;   print_message_lines(user_error, kind(Kind), Lines)
    ).

lines(Message, Lines) :-
    (   var(Message)
    ->  Lines = ['unknown message: ~p'-[Message]]
    ;   translation(prolog:message, Message, Lines)
    ->  true
    ;   translation(user:message, Message, Lines)
    ->  true
    ;   Message = error(Formal, _),
        nonvar(Formal),
        translation(prolog:error_message, Formal, Lines)
    ->  true
    ;   Message = format(Format, Arguments)
    ->  Lines = [Format-Arguments]
    ;   Message = error(_, _)
    ->  '$describe'(Message, Text),
        Lines = ['~w'-[Text]]
    ;   Lines = ['unknown message: ~p'-[Message]]
    ).

translation(Module:Name, Message, Lines) :-
    '$has_hook'(Module, Name, 3),
    call(Module:Name, Message, Lines, []).

%! print_message_lines(+Stream, +Prefix, +Lines) is det.
%  Prints the lines of a message, each after Prefix, which is a format or kind(Kind).
print_message_lines(Stream, Prefix, Lines) :-
    must_be(list, Lines),
    (   Prefix = kind(Kind)
    ->  prefix(Kind, Start)
    ;   format(atom(Start), Prefix, [])
    ),
    text(Lines, Start, Text),
    (   Lines == []
    ->  true
    ;   last(Lines, flush)
    ->  format(Stream, '~w~w', [Start, Text])
    ;   format(Stream, '~w~w~n', [Start, Text])
    ).

prefix(Kind, Prefix) :-
    (   memberchk(Kind-Known, [error-'error: ', warning-'warning: ', help-''])
    ->  Prefix = Known
    ;   Prefix = '% '
    ).

text(Lines, Prefix, Text) :-
    with_output_to(string(Text), maplist(write_part(Prefix), Lines)).

write_part(Prefix, Part) :-
    (   Part == nl
    ->  nl,
        write(Prefix)
    ;   (   Part == flush
        ;   Part == at_same_line
        )
    ->  true
    ;   (   Part = Format-Arguments
        ;   Part = ansi(_, Format, Arguments)
        )
    ->  user:format(Format, Arguments)
    ;   Part = url(Place)
    ->  write(Place)
    ;   format(Part, [])
    ).
