% Dynamic predicates whose changes are appended to a file, and replayed when the file is attached again.

:- module(persistency, [
    current_persistent_predicate/1, db_attach/2, db_attached/1, db_detach/0, db_sync/1, db_sync_all/1, (persistent)/1,
    op(1150, fx, persistent)
]).

:- meta_predicate
    current_persistent_predicate(:), db_attach(:, +), db_attached(:), db_sync(:), persistent(:).

% declared(?Module, ?Head): Head is the most general call of a persistent predicate.
:- dynamic declared/2.

% attached(?Module, ?File, ?Sync) and journal(?Module, ?Stream): the stream is opened by the first change.
:- dynamic attached/3, journal/2.

%! persistent(:Declarations) is det.
%  A directive. For each name(Field:Type, ...) it makes name/N dynamic, and defines assert_name/N, asserta_name/N,
%  retract_name/N and retractall_name/N.
persistent(Qualified) :-
    strip_module(Qualified, Module, Declarations),
    comma_list(Declarations, List),
    maplist(declare(Module), List).

declare(Module, Declaration) :-
    must_be(callable, Declaration),
    Declaration =.. [Name|Fields],
    maplist(field_check, Fields, Arguments, Checks),
    length(Fields, Arity),
    dynamic(Module:Name/Arity),
    Head =.. [Name|Arguments],
    retractall(declared(Module, Head)),
    assertz(declared(Module, Head)),
    findall(Clause, changing_clause(Module, Head, Checks, Clause), Clauses),
    compile_aux_clauses(Clauses).

field_check(Field, Argument, Check) :-
    (   nonvar(Field),
        Field = _:Type
    ->  Check = must_be(Type, Argument)
    ;   type_error(persistent_field, Field)
    ).

% The clause does the change itself, so that the analyses see which predicate it changes.
changing_clause(Module, Head, Checks, (Changer :- Body)) :-
    Head =.. [Name|Arguments],
    Record = 'library(persistency)':record(Module, Entry),
    member(Kind-Entry-Goals,
           [   assert-assert(Head)-[Checks, [Record, assertz(Head)]],
               asserta-asserta(Head)-[Checks, [Record, asserta(Head)]],
               retract-retract(Head)-[[Ready, retract(Head), Record]],
               retractall-retractall(Head, Count)-[[aggregate_all(count, Head, Count), Record, retractall(Head)]]
           ]),
    Ready = 'library(persistency)':attachment(Module, _, _),
    atomic_list_concat([Kind, Name], '_', ChangerName),
    Changer =.. [ChangerName|Arguments],
    append(Goals, List),
    comma_list(Body, List).

%! current_persistent_predicate(:Indicator) is nondet.
%  The predicate Name/Arity has been declared persistent.
current_persistent_predicate(Qualified) :-
    strip_module(Qualified, Outer, Plain),
    (   nonvar(Plain),
        Plain = Module:Indicator
    ->  true
    ;   Module:Indicator = Outer:Plain
    ),
    declared(Module, Head),
    pi_head(Indicator, Head).

attachment(Module, File, Sync) :-
    (   attached(Module, File, Sync)
    ->  true
    ;   existence_error(db_file, Module)
    ).

record(Module, Entry) :-
    attachment(Module, File, Sync),
    must_be(acyclic, Entry),
    (   Entry = retractall(_, 0)
    ->  true
    ;   journal_stream(Module, File, Stream),
        write_entry(Stream, Entry),
        (   Sync == close
        ->  close_journal(Module)
        ;   Sync == flush
        ->  flush_output(Stream)
        ;   true
        )
    ).

journal_stream(Module, File, Stream) :-
    (   journal(Module, Open)
    ->  Stream = Open
    ;   open(File, append, Stream, [encoding(utf8)]),
        assertz(journal(Module, Stream)),
        (   size_file(File, 0)
        ->  write_header(Stream)
        ;   true
        )
    ).

write_header(Stream) :-
    get_time(Now),
    write_entry(Stream, created(Now)).

write_entry(Stream, Entry) :-
    format(Stream, '~k.~n', [Entry]).

close_journal(Module) :-
    forall(retract(journal(Module, Stream)), close(Stream)).

%! db_attach(:File, +Options) is det.
%  Replays File, if it exists, and records the module's later changes in it. The option sync(When) says what is done
%  after each change: flush, which is the default, close or none.
db_attach(Qualified, Options) :-
    strip_module(Qualified, Module, Name),
    absolute_file_name(Name, File),
    option(sync(Sync), Options, flush),
    must_be(oneof([close, flush, none]), Sync),
    (   attached(Module, Old, _)
    ->  (   Old == File
        ->  retractall(attached(Module, _, _))
        ;   permission_error(attach, db, Name)
        )
    ;   replay(Module, File)
    ),
    assertz(attached(Module, File, Sync)).

% The whole file is read and checked first, so a damaged one changes nothing.
replay(Module, File) :-
    (   exists_file(File)
    ->  read_file_to_terms(File, Entries, [encoding(utf8)])
    ;   Entries = []
    ),
    maplist(replaying_goal(Module), Entries, Goals),
    forget_facts(Module),
    forall(member(Goal, Goals), ignore(Module:Goal)).

replaying_goal(Module, Entry, Goal) :-
    (   subsumes_term(created(_), Entry)
    ->  Goal = true
    ;   nonvar(Entry),
        change(Entry, Head, Goal),
        nonvar(Head),
        \+ \+ declared(Module, Head)
    ->  true
    ;   domain_error(persistent_change, Entry)
    ).

change(assert(Head), Head, assertz(Head)).
change(asserta(Head), Head, asserta(Head)).
change(retract(Head), Head, retract(Head)).
change(retractall(Head, _), Head, retractall(Head)).

forget_facts(Module) :-
    forall(declared(Module, Head), retractall(Module:Head)).

%! db_attached(:File) is semidet.
%  The module has attached File.
db_attached(Qualified) :-
    strip_module(Qualified, Module, File),
    attached(Module, File, _).

%! db_detach is det.
%  Does db_sync(detach) for the one module that has a file. If several have, each must call db_sync(detach).
db_detach :-
    findall(Module, attached(Module, _, _), Modules),
    (   Modules = [_, _|_]
    ->  throw(error(permission_error(detach, db, Modules), context(db_detach/0, 'use db_sync(detach)')))
    ;   db_sync_all(detach)
    ).

%! db_sync(:Action) is det.
%  Does to the module's file one of: close, detach, nop, reload, update, or gc, gc(Percent) and gc(always), which rewrite
%  it with the present facts only.
db_sync(Qualified) :-
    strip_module(Qualified, Module, Action),
    must_be(nonvar, Action),
    (   \+ memberchk(Action, [close, detach, gc, gc(_), nop, reload, update])
    ->  domain_error(db_sync_action, Action)
    ;   attached(Module, File, _)
    ->  close_journal(Module),
        synchronize(Action, Module, File)
    ;   true
    ).

synchronize(close, _, _).
synchronize(detach, Module, _) :-
    retractall(attached(Module, _, _)),
    forget_facts(Module).
synchronize(gc, Module, File) :-
    rewrite(Module, File).
synchronize(gc(_), Module, File) :-
    rewrite(Module, File).
synchronize(nop, _, _).
synchronize(reload, Module, File) :-
    replay(Module, File).
synchronize(update, Module, File) :-
    replay(Module, File).

% The old file stays until the new one is complete.
rewrite(Module, File) :-
    atom_concat(File, '.new', New),
    setup_call_cleanup(open(New, write, Stream, [encoding(utf8)]),
                       write_facts(Module, Stream),
                       close(Stream)),
    rename_file(New, File).

write_facts(Module, Stream) :-
    write_header(Stream),
    forall(( declared(Module, Head),
             clause(Module:Head, true)
           ),
           write_entry(Stream, assert(Head))).

%! db_sync_all(+Action) is det.
%  Does db_sync/1 for each module that has a file.
db_sync_all(Action) :-
    forall(attached(Module, _, _), db_sync(Module:Action)).
