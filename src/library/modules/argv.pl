% The options of a script: the part of library(main) that a script without options need not load.
%
% A module describes its options with opt_type(Flag, Name, Type), opt_help(Name, Text) and opt_meta(Name, Placeholder).

:- module(argv, [argv_options/3, argv_options/4, argv_usage/1, cli_parse_debug_options/2]).

:- meta_predicate argv_options(:, -, -), argv_options(:, -, -, +), argv_usage(:).

%! argv_options(:Arguments, -Positional, -Options) is det.
%  Like argv_options/4. After a faulty option it prints the fault, and halts with status 1.
argv_options(Arguments, Positional, Options) :-
    argv_options(Arguments, Positional, Options, [on_error(halt(1))]).

%! argv_options(:Arguments, -Positional, -Options, +Settings) is det.
%  Options has Name(Value) for each option among Arguments. Without opt_type/3, those are all that start with `--`. The
%  settings are options_after_arguments(Boolean) and on_error(Action), which is halt(Status), `print` or `error`.
%  The default is `error`.
argv_options(Qualified, Positional, Options, Settings) :-
    strip_module(Qualified, Module, Arguments),
    must_be(list(atomic), Arguments),
    maplist(atom_string, Atoms, Arguments),
    option(options_after_arguments(Mixed), Settings, true),
    (   '$is_defined'(Module:opt_type(_, _, _))
    ->  option(on_error(Action), Settings, error),
        catch(scan(Atoms, typed(Module), Mixed, Others, Found),
              error(opt_error(Fault), _),
              complain(Action, Fault))
    ;   scan(Atoms, untyped, Mixed, Others, Found)
    ),
    Positional = Others,
    Options = Found.

% scan(+Arguments, +Reader, +Mixed, -Positional, -Options): Reader fails on an argument that is no option.
scan([], _, _, [], []).
scan([Argument|Arguments], Reader, Mixed, Positional, Options) :-
    (   Argument == (--)
    ->  Positional = Arguments,
        Options = []
    ;   call(Reader, Argument, Arguments, Rest, Options, More)
    ->  scan(Rest, Reader, Mixed, Positional, More)
    ;   Mixed == false
    ->  Positional = [Argument|Arguments],
        Options = []
    ;   Positional = [Argument|More],
        scan(Arguments, Reader, Mixed, More, Options)
    ).

% long_option(+Argument, -Flag, -Attached): Attached is a list of the text after `=`, if there is one.
long_option(Argument, Flag, Attached) :-
    atom_concat(--, Body, Argument),
    (   sub_atom(Body, Before, 1, After, =)
    ->  sub_atom(Body, 0, Before, _, Written),
        sub_atom(Body, _, After, 0, Text),
        Attached = [Text]
    ;   Written = Body,
        Attached = []
    ),
    atomic_list_concat(Words, -, Written),
    atomic_list_concat(Words, '_', Flag).

option_term(Name, Value) -->
    { Option =.. [Name, Value] },
    [Option].

untyped(Argument, Rest, Rest) -->
    { long_option(Argument, Flag, Attached) },
    (   { Attached = [Text] }
    ->  { text_value((number|atom), Text, Value) },
        option_term(Flag, Value)
    ;   { atom_concat(no_, Name, Flag) }
    ->  option_term(Name, false)
    ;   option_term(Flag, true)
    ).

typed(Module, Argument, Arguments, Rest) -->
    (   { long_option(Argument, Flag, Attached) }
    ->  long_flag(Module, Flag, Attached, Arguments, Rest)
    ;   { atom_chars(Argument, [-, Letter|Letters]) },
        short_flags([Letter|Letters], Module, Arguments, Rest)
    ).

long_flag(Module, Flag, Attached, Arguments, Rest) -->
    (   { declared(Module, Flag, Name, Type) }
    ->  { flag_value(Attached, Flag, Type, Value, Arguments, Rest) },
        option_term(Name, Value)
    ;   { Attached == [] },
        { member(Prefix, [no_, no]) },
        { atom_concat(Prefix, Positive, Flag) },
        { declared(Module, Positive, Name, Type) },
        { switch(Type, On) }
    ->  { memberchk(On-Off, [true-false, false-true]) },
        { Rest = Arguments },
        option_term(Name, Off)
    ;   { unknown(Module, Flag) }
    ).

% Switches may share a dash. The first flag that needs a value takes the remaining letters, or else the next argument.
short_flags([], _, Rest, Rest) -->
    [].
short_flags([Flag|Letters], Module, Arguments, Rest) -->
    (   { declared(Module, Flag, Name, Type) }
    ->  (   { switch(Type, On) }
        ->  option_term(Name, On),
            short_flags(Letters, Module, Arguments, Rest)
        ;   { attached(Letters, Attached) },
            { flag_value(Attached, Flag, Type, Value, Arguments, Rest) },
            option_term(Name, Value)
        )
    ;   { unknown(Module, Flag) }
    ).

attached([], []).
attached([Letter|Letters], [Text]) :-
    atom_chars(Text, [Letter|Letters]).

declared(Module, Flag, Name, Type) :-
    call(Module:opt_type, Flag, Name, Type).

switch(boolean, true).
switch(boolean(On), On).

help_flag(h).
help_flag(?).
help_flag(help).

unknown(Module, Flag) :-
    (   help_flag(Flag)
    ->  argv_usage(Module:debug),
        halt(0)
    ;   throw(error(opt_error(unknown_option(Module:Flag)), _))
    ).

flag_value(Attached, Flag, Type, Value, Arguments, Rest) :-
    (   Attached == [],
        switch(Type, On)
    ->  Value = On,
        Rest = Arguments
    ;   append(Attached, Arguments, [Text|Rest])
    ->  (   text_value(Type, Text, Found)
        ->  Value = Found
        ;   throw(error(opt_error(value_type(Flag, Type, Text)), _))
        )
    ;   throw(error(opt_error(missing_value(Flag, Type)), _))
    ).

% text_value(+Type, +Text, -Value): it fails if Text is not of Type.
text_value(Type, Text, Value) :-
    (   Type = (This|That)
    ->  (   text_value(This, Text, Value)
        ->  true
        ;   text_value(That, Text, Value)
        )
    ;   switch(Type, _)
    ->  downcase_atom(Text, Word),
        memberchk(Word-Value, [true-true, yes-true, on-true, '1'-true, false-false, no-false, off-false, '0'-false])
    ;   numeric(Type, Number, Value, Test)
    ->  atom_number(Text, Number),
        call(Test)
    ;   textual(Type, Text, Value, Test)
    ->  call(Test)
    ;   domain_error(opt_type, Type)
    ).

numeric(number, Number, Number, true).
numeric(integer, Number, Number, integer(Number)).
numeric(nonneg, Number, Number, is_of_type(nonneg, Number)).
numeric(natural, Number, Number, is_of_type(positive_integer, Number)).
numeric(float, Number, Value, Value is float(Number)).
numeric(between(Low, High), Number, Value, in_range(Low, High, Number, Value)).

in_range(Low, High, Number, Value) :-
    is_of_type(between(Low, High), Number),
    (   integer(Low),
        \+ float(High)
    ->  Value = Number
    ;   Value is float(Number)
    ).

textual(atom, Text, Text, true).
textual(oneof(Atoms), Text, Text, memberchk(Text, Atoms)).
textual(string, Text, Value, atom_string(Text, Value)).
textual(file, Text, Text, true).
textual(file(Access), Text, Text, ( Text == (-) ; access_file(Text, Access) )).
textual(directory, Text, Text, true).
textual(directory(Access), Text, Text, ( exists_directory(Text), access_file(Text, Access) )).
textual(term, Text, Value, read_value(Text, [], Value)).
textual(term(Options), Text, Value, read_value(Text, Options, Value)).

read_value(Text, Options, Value) :-
    catch(term_string(Term, Text, Options), error(syntax_error(_), _), fail),
    (   option(variable_names(Names), Options)
    ->  Value = Term-Names
    ;   Value = Term
    ).

complain(Action, Fault) :-
    (   Action == error
    ->  throw(error(opt_error(Fault), _))
    ;   fault_message(Fault, Message),
        print_message_lines(user_error, kind(error), [Message]),
        Action = halt(Status),
        halt(Status)
    ).

fault_message(unknown_option(_:Flag), 'unknown option ~w (-h for help)'-[Written]) :-
    dashed(Flag, Written).
fault_message(missing_value(Flag, Type), 'option ~w needs a value of type ~w'-[Written, Type]) :-
    dashed(Flag, Written).
fault_message(value_type(Flag, Type, Text), 'option ~w needs a value of type ~w, and not ~w'-[Written, Type, Text]) :-
    dashed(Flag, Written).

is_short(Flag) :-
    atom_length(Flag, 1).

dashed(Flag, Written) :-
    (   is_short(Flag)
    ->  atom_concat(-, Flag, Written)
    ;   atom_concat(--, Flag, Written)
    ).

%! argv_usage(:Level) is det.
%  Prints a table of the module's options to user_error, unless Level is `silent`. The texts of opt_help/2 for
%  help(header), help(usage) and help(footer) go around it.
argv_usage(Qualified) :-
    strip_module(Qualified, Module, Level),
    (   Level == silent
    ->  true
    ;   format(user_error, '~@', [usage(Module)])
    ).

usage(Module) :-
    forall(help_text(Module, help(header), Header), writeln(Header)),
    (   help_text(Module, help(usage), Usage)
    ->  true
    ;   Usage = ' [options]'
    ),
    (   source_file(Module:opt_type(_, _, _), File)
    ->  file_base_name(File, Script)
    ;   Script = 'FILE'
    ),
    format('Usage: oldt ~w --~w~n~nOptions:~n', [Script, Usage]),
    findall(Flags-Text, usage_row(Module, Flags, Text), Rows),
    aggregate_all(max(Width), ( member(Flags-_, Rows), atom_length(Flags, Width) ), Widest),
    Column is Widest + 1,
    forall(member(Flags-Text, Rows), format('~w~t~*|~w~n', [Flags, Column, Text])),
    forall(help_text(Module, help(footer), Footer), writeln(Footer)).

% A text is given as it is, or as the lines of a message.
help_text(Module, Name, Text) :-
    '$is_defined'(Module:opt_help(_, _)),
    call(Module:opt_help, Name, Help),
    !,
    (   is_list(Help)
    ->  with_output_to(string(Lines), print_message_lines(current_output, '', Help)),
        split_string(Lines, "", "\n", [Text])
    ;   Text = Help
    ).

usage_row(Module, Flags, Text) :-
    findall(Name-(Flag-Type), described(Module, Flag, Name, Type), Pairs),
    distinct(Name, member(Name-_, Pairs)),
    findall(Flag-Type, member(Name-(Flag-Type), Pairs), Own),
    partition([Flag-_]>>is_short(Flag), Own, Short, Long),
    append(Short, Long, Ordered),
    maplist(flag_usage(Module, Name), Ordered, Parts),
    atomic_list_concat(Parts, ', ', Flags),
    (   help_text(Module, Name, Text)
    ->  true
    ;   Name == help
    ->  Text = 'Show this help message and exit'
    ;   Text = ''
    ).

described(Module, Flag, help, boolean) :-
    help_flag(Flag),
    \+ (   '$is_defined'(Module:opt_type(_, _, _)),
           declared(Module, Flag, _, _)
       ).
described(Module, Flag, Name, Type) :-
    '$is_defined'(Module:opt_type(_, _, _)),
    declared(Module, Flag, Name, Type).

flag_usage(Module, Name, Flag-Type, Usage) :-
    dashed(Flag, Written),
    (   switch(Type, _)
    ->  Usage = Written
    ;   placeholder(Module, Name, Type, Placeholder),
        (   is_short(Flag)
        ->  atomic_list_concat([Written, ' ', Placeholder], Usage)
        ;   atomic_list_concat([Written, =, Placeholder], Usage)
        )
    ).

placeholder(Module, Name, Type, Placeholder) :-
    (   '$is_defined'(Module:opt_meta(_, _)),
        call(Module:opt_meta, Name, Given)
    ->  Placeholder = Given
    ;   Type = (_|_)
    ->  Placeholder = 'VALUE'
    ;   functor(Type, Word, _),
        upcase_atom(Word, Placeholder)
    ).

%! cli_parse_debug_options(+Options, -Rest) is det.
%  Calls debug/1 for each debug(Topic) and spy/1 for each spy(Indicator) among Options. Rest has the others.
cli_parse_debug_options(Options, Rest) :-
    exclude(debug_option, Options, Rest).

debug_option(debug(Text)) :-
    term_to_atom(Topic, Text),
    debug(Topic).
debug_option(spy(Text)) :-
    term_to_atom(Indicator, Text),
    spy(Indicator).
