% Control. The compiler inlines most of these, so a clause such as `is(X, Y) :- X is Y` serves call/N and does not recurse.
:- iso([true/0, fail/0, false/0, !/0, (',')/2, (;)/2, (->)/2, (*->)/2, (\+)/1, once/1, repeat/0, findall/3, halt/0]).
:- iso([(is)/2, (<)/2, (>)/2, (=<)/2, (>=)/2, (=:=)/2, (=\=)/2]).

true.
otherwise.
fail :- fail.
false :- fail.
'!'.

','(A, B) :- '$call_body'((A, B)).
';'(A, B) :- '$call_body'((A ; B)).
'|'(A, B) :- '$call_body'((A ; B)).
'->'(A, B) :- '$call_body'((A -> B)).
'*->'(A, B) :- '$call_body'((A *-> B)).

'$call_body'(Goal) :- '$level'(Level), '$prepare_body'(Goal, Body), '$run'(Body, Level).

'$run'((A, B), Level) :- !, '$run'(A, Level), '$run'(B, Level).
'$run'(!, Level) :- !, '$cut'(Level).
'$run'((If -> Then ; Else), Level) :- !, ( call(If) -> '$run'(Then, Level) ; '$run'(Else, Level) ).
'$run'((If *-> Then ; Else), Level) :- !, ( call(If) *-> '$run'(Then, Level) ; '$run'(Else, Level) ).
'$run'((A ; B), Level) :- !, ( '$run'(A, Level) ; '$run'(B, Level) ).
'$run'((If -> Then), Level) :- !, ( call(If) -> '$run'(Then, Level) ).
'$run'((If *-> Then), Level) :- !, call(If), '$run'(Then, Level).
'$run'(Goal, _) :- call(Goal).

'\\+'(Goal) :- \+ Goal.
not(Goal) :- \+ Goal.
once(Goal) :- call(Goal), !.
ignore(Goal) :- call(Goal), !.
ignore(_).
forall(Condition, Action) :- forall(Condition, Action).
findall(Template, Goal, List) :- findall(Template, Goal, List).

repeat.
repeat :- repeat.

halt :- halt(0).

setup_call_cleanup(Setup, Goal, Cleanup) :- once(Setup), must_be(callable, Cleanup), '$call_cleanup'(Goal, Cleanup).
call_cleanup(Goal, Cleanup) :- setup_call_cleanup(true, Goal, Cleanup).

call_truth(Goal, Truth) :- '$factor_height'(Height), call(Goal), '$pop_delays'(Height, Truth).

is(X, Y) :- X is Y.
'<'(X, Y) :- X < Y.
'>'(X, Y) :- X > Y.
'=<'(X, Y) :- X =< Y.
'>='(X, Y) :- X >= Y.
'=:='(X, Y) :- X =:= Y.
'=\\='(X, Y) :- X =\= Y.

% A condition of comparisons that may meet a real variable or a form. Each is tried both ways, as a test of its own.
'$decide'((First, Second), Truth) :- !,
    '$decide'(First, Holds), ( Holds == true -> '$decide'(Second, Truth) ; Truth = false ).
'$decide'((First ; Second), Truth) :- !,
    '$decide'(First, Holds), ( Holds == true -> Truth = true ; '$decide'(Second, Truth) ).
'$decide'(\+ Test, Truth) :- !,
    '$decide'(Test, Holds), ( Holds == true -> Truth = false ; Truth = true ).
'$decide'(ininterval(X, Low, High), Truth) :- !, '$decide'((X >= Low, X =< High), Truth).
'$decide'(Test, Truth) :- '$is_symbolic'(Test), '$opposite'(Test, Opposite), !,
    ( call(Test), Truth = true ; call(Opposite), Truth = false ).
'$decide'(Test, Truth) :- ( call(Test) -> Truth = true ; Truth = false ).

'$opposite'(X < Y, X >= Y).
'$opposite'(X > Y, X =< Y).
'$opposite'(X =< Y, X > Y).
'$opposite'(X >= Y, X < Y).
'$opposite'(below(X, Y), X >= Y).
'$opposite'(above(X, Y), X =< Y).
