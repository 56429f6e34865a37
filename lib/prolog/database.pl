% The user's clauses, and the directives that name files and libraries.
:- iso([clause/2, retract/1, retractall/1, current_predicate/1]).

clause(Head, Body) :- '$may_inspect'(Head, Body), '$clause'(Head, Body).

retract(Clause) :-
    nonvar(Clause), Clause = (_::Head), !,
    '$may_retract'(Head, _),
    clause(Head, Body),
    '$as_written'(Head, Body, Clause),
    once('$retract'(Head, Body)).
retract(Clause) :-
    ( nonvar(Clause), Clause = (Head :- Body) -> true ; Head = Clause, Body = true ),
    '$may_retract'(Head, Body),
    '$retract'(Head, Body).


% A clause with one annotated head gets its annotation back, in place of the goal that makes its choice.
'$as_written'(Head, Body, Clause) :-
    (   nonvar(Body), Body = (Conditions, Choice), '$annotation_in'(Choice, Annotation)
    ->  Clause = (Annotation::Head :- Conditions)
    ;   '$annotation_in'(Body, Annotation)
    ->  Clause = (Annotation::Head)
    ;   Clause = (Head :- Body)
    ).

'$annotation_in'(Choice, Annotation) :-
    subsumes_term('$choose'('$rule'(_, _, [_]), _, _), Choice),
    Choice = '$choose'('$rule'(_, _, [Annotation]), _, _).

retractall(Head) :- '$make_changeable'(Head), \+ ( '$retract'(Head, _), fail ).

abolish(Name, Arity) :- abolish(Name/Arity).

current_predicate(Indicator) :-
    (   Indicator = Name/Arity, ( var(Name) ; atom(Name) ), ( var(Arity) ; integer(Arity) )
    ->  '$defined_predicates'(Name, Arity, Indicators), member(Indicator, Indicators)
    ;   type_error(predicate_indicator, Indicator)
    ).
current_predicate(Name, Head) :-
    ( nonvar(Head) -> functor(Head, Name, Arity) ; true ),
    current_predicate(Name/Arity),
    functor(Head, Name, Arity).

predicate_property(Head, Property) :-
    ( var(Head) -> current_predicate(_, Head) ; true ),
    '$predicate_properties'(Head, Properties),
    member(Property, Properties).

initialization(Goal) :- call(Goal).
mode(_).

% Directives of SWI-Prolog that change nothing here. An encoding has been obeyed before its file is parsed.
encoding(_).
style_check(_).
meta_predicate(_).
public(_).

module(Name, _) :- '$model_error'(['modules are not supported: ', [module(Name)]]).

'.'(File, Files) :- consult([File|Files]).
ensure_loaded(Source) :- use_module(Source).

use_module(Source, _) :- use_module(Source).
use_module(Source) :-
    must_be(nonvar, Source),
    (   Source = library(Name)
    ->  ( '$known_library'(Name) -> true ; '$model_error'([[Source], ' is not supported']) )
    ;   atom(Source), sub_atom(Source, _, _, 0, '.py')
    ->  '$unsupported'(['the Python module ', [Source]], 'write its predicates in Prolog')
    ;   consult(Source)
    ).

'$known_library'(Name) :-
    memberchk(Name, [lists, apply, pairs, assoc, ordsets, aggregate, tabling, random, yall, error, cut, db, assert, pita,
                     viterbi]).
