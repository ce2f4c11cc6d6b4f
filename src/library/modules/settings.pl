% The settings of an application: named values with a type, a default and a comment. Each belongs to a module.

:- module(settings, [
    current_setting/1, list_settings/0, list_settings/1, load_settings/1, load_settings/2, restore_setting/1,
    save_settings/0, save_settings/1, set_setting/2, set_setting_default/2, setting/2, setting/4, setting_property/2
]).

:- meta_predicate
    current_setting(:), restore_setting(:), set_setting(:, +), set_setting_default(:, +), setting(:, ?),
    setting(:, +, +, +), setting_property(:, ?).

% declared(?Name, ?Module, ?Type, ?Default, ?Comment)
:- dynamic declared/5.

% new_default(?Name, ?Module, ?Default) and assigned(?Name, ?Module, ?Value): what the program has changed.
:- dynamic new_default/3, assigned/3.

% settings_file(?File): the one that was loaded last.
:- dynamic settings_file/1.

%! setting(:Name, +Type, +Default, +Comment) is det.
%  Declares a setting. Type is one of must_be/2. Default may use env(Name), env(Name, Default) and setting(Name), and is
%  evaluated if Type is numeric, or joined at `+` if it is `atom`.
setting(Qualified, Type, Default, Comment) :-
    strip_module(Qualified, Module, Name),
    must_be(atom, Name),
    retractall(declared(Name, Module, _, _, _)),
    assertz(declared(Name, Module, Type, Default, Comment)).

%! setting(:Name, ?Value) is nondet.
%  The setting Name has Value. It is an error if Name is given and has not been declared.
setting(Qualified, Value) :-
    strip_module(Qualified, Module, Name),
    (   ground(Module:Name)
    ->  known(Module:Name, _, _, _),
        value(Module, Name, Found)
    ;   current_name(Module:Name, Owner, Bare),
        value(Owner, Bare, Found)
    ),
    Value = Found.

% Enumerates the settings that fit a name, whose module may be unbound.
current_name(Qualified, Module, Name) :-
    strip_module(Qualified, Outer, Plain),
    (   nonvar(Plain),
        Plain = Module:Name
    ->  true
    ;   Module:Name = Outer:Plain
    ),
    declared(Name, Module, _, _, _).

known(Qualified, Module, Name, Type) :-
    strip_module(Qualified, Module, Name),
    must_be(atom, Name),
    (   declared(Name, Module, Type, _, _)
    ->  true
    ;   existence_error(setting, Module:Name)
    ).

value(Module, Name, Value) :-
    (   assigned(Name, Module, Assigned)
    ->  Value = Assigned
    ;   once(declared(Name, Module, Type, _, _)),
        default(Module, Name, Default),
        evaluated(Module, Type, Default, Value),
        must_be(Type, Value)
    ).

default(Module, Name, Default) :-
    (   new_default(Name, Module, New)
    ->  Default = New
    ;   once(declared(Name, Module, _, Default, _))
    ).

is_numeric(Type) :-
    memberchk(Type, [between(_, _), float, integer, negative_integer, nonneg, number, positive_integer]).

evaluated(Module, Type, Default, Value) :-
    (   reference(Module, Type, Default, Found)
    ->  Value = Found
    ;   is_numeric(Type)
    ->  mapsubterms(reference(Module, Type), Default, Expression),
        (   Type == float
        ->  Value is float(Expression)
        ;   Value is Expression
        )
    ;   Type == atom,
        nonvar(Default),
        Default = Left + Right
    ->  maplist(evaluated(Module, atom), [Left, Right], Parts),
        atomic_list_concat(Parts, Value)
    ;   Value = Default
    ).

% Term takes its value from another setting or from the environment.
reference(Module, Type, Term, Value) :-
    nonvar(Term),
    (   Term = setting(Name)
    ->  setting(Module:Name, Value)
    ;   memberchk(Term, [env(Name), env(Name, _)]),
        (   getenv(Name, Text)
        ->  from_text(Type, Text, Value)
        ;   Term = env(_, Default)
        ->  Value = Default
        ;   existence_error(environment_variable, Name)
        )
    ).

from_text(Type, Text, Value) :-
    (   Type == atom
    ->  Value = Text
    ;   Type == string
    ->  atom_string(Text, Value)
    ;   term_to_atom(Value, Text)
    ).

%! set_setting(:Name, +Value) is det.
%  Gives a setting a Value of its type, and broadcasts settings(changed(Module:Name, Old, Value)) if that changes it.
set_setting(Qualified, Value) :-
    known(Qualified, Module, Name, Type),
    must_be(Type, Value),
    value(Module, Name, Old),
    (   Old == Value
    ->  true
    ;   retractall(assigned(Name, Module, _)),
        assertz(assigned(Name, Module, Value)),
        broadcast(settings(changed(Module:Name, Old, Value)))
    ).

%! restore_setting(:Name) is det.
%  Gives a setting its default again.
restore_setting(Qualified) :-
    known(Qualified, Module, Name, _),
    (   retract(assigned(Name, Module, Old))
    ->  value(Module, Name, Value),
        broadcast(settings(changed(Module:Name, Old, Value)))
    ;   true
    ).

%! set_setting_default(:Name, +Default) is det.
%  Replaces the default of a setting, which need not have been declared yet.
set_setting_default(Qualified, Default) :-
    strip_module(Qualified, Module, Name),
    must_be(atom, Name),
    retractall(new_default(Name, Module, _)),
    assertz(new_default(Name, Module, Default)).

%! current_setting(:Name) is nondet.
%  The setting Name has been declared.
current_setting(Qualified) :-
    current_name(Qualified, _, _).

%! setting_property(:Name, ?Property) is nondet.
%  Property is type(Type), default(Default) or comment(Comment).
setting_property(Qualified, Property) :-
    current_name(Qualified, Module, Name),
    once(declared(Name, Module, Type, _, Comment)),
    default(Module, Name, Default),
    member(Property, [type(Type), default(Default), comment(Comment)]).

%! load_settings(+File) is det.
%  Like load_settings/2, without options.
load_settings(File) :-
    load_settings(File, []).

%! load_settings(+File, +Options) is det.
%  Sets the settings that save_settings/1 wrote to File, if it exists. One that has not been declared is an error, unless
%  the option undefined(load) is given.
load_settings(File, Options) :-
    retractall(settings_file(_)),
    absolute_file_name(File, Path),
    assertz(settings_file(Path)),
    (   exists_file(Path)
    ->  read_file_to_terms(Path, Terms, []),
        maplist(load_setting(Options), Terms)
    ;   true
    ).

load_setting(Options, Term) :-
    (   \+ subsumes_term(setting(_:_, _), Term)
    ->  type_error(setting, Term)
    ;   Term = setting(Module:Name, Value),
        (   option(undefined(load), Options),
            \+ declared(Name, Module, _, _, _)
        ->  retractall(assigned(Name, Module, _)),
            assertz(assigned(Name, Module, Value))
        ;   set_setting(Module:Name, Value)
        )
    ).

%! save_settings is det.
%  Like save_settings/1, to the file of the last load_settings/1.
save_settings :-
    (   settings_file(File)
    ->  save_settings(File)
    ;   existence_error(settings_file, default)
    ).

%! save_settings(+File) is det.
%  Writes the settings that the program has set to File.
save_settings(File) :-
    absolute_file_name(File, Path),
    setup_call_cleanup(open(Path, write, Stream),
                       forall(assigned(Name, Module, Value), portray_clause(Stream, setting(Module:Name, Value))),
                       close(Stream)).

%! list_settings is det.
%  Writes a table of all settings.
list_settings :-
    list_settings(_).

%! list_settings(?Module) is det.
%  Writes a table of the settings of Module. A star marks those that the program has set.
list_settings(Module) :-
    format('~`=t~72|~nName~t~26|Value (*=modified) Comment~n~`=t~72|~n'),
    forall(declared(Name, Module, _, _, Comment), list_setting(Module, Name, Comment)).

list_setting(Module, Name, Comment) :-
    value(Module, Name, Value),
    (   assigned(Name, Module, _)
    ->  Mark = (*)
    ;   Mark = ''
    ),
    format('~q ~t~26|~q~w ~t~41|~w~n', [Module:Name, Value, Mark, Comment]).
