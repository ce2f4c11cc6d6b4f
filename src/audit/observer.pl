% While a goal is audited, every call of one of the program's predicates goes through one of these.

%!  observe(+Predicate, +Goal) is nondet.
%
%   Runs Goal, and shows its call and each of its exits to the auditor.

observe(Predicate, Goal) :-
    '$audit_call'(Predicate, Goal, Fitting, Call),
    '$audit_enter'(Predicate, Goal),
    '$audit_exit'(Predicate, Goal, Fitting, Call).

%!  observe_counting(+Predicate, +Goal) is nondet.
%
%   Shows its failure too. That takes a choice point, so this is only for a domain that counts answers.

observe_counting(Predicate, Goal) :-
    '$audit_call'(Predicate, Goal, Fitting, Call),
    (   '$audit_enter'(Predicate, Goal),
        '$audit_exit'(Predicate, Goal, Fitting, Call)
    ;   '$audit_fail'(Predicate, Goal, Fitting, Call)
    ).
