% The built-ins and libraries of ProbLog and cplint. findall/3 and all/3 are in random_findall.pl.

prob(Goal, Evidence, Probability) :-
    '$subquery'(Goal, [Evidence], Probability, _).

subquery(Goal, Probability) :-
    subquery(Goal, Probability, []).

subquery(Goal, Probability, Evidence) :-
    must_be(list, Evidence),
    '$subquery'(Goal, Evidence, Total, Answers),
    ( ground(Goal) -> Probability = Total ; member(Goal-Probability, Answers) ).

subquery(Goal, Probability, Evidence, _Semiring, _Evaluator) :-
    subquery(Goal, Probability, Evidence).

'$subquery'(Goal, Evidence, Total, Answers) :-
    (   '$has_intervention'(Evidence)
    ->  '$intervene'(Evidence, Observed, '$subquery'(Goal, Observed, Total, Answers))
    ;   '$suited_semiring'(overlapping_proofs, Semiring),
        '$start_inference'([Goal|Evidence]),
        '$given'(Evidence, Semiring, Given),
        '$started_table'(Semiring, Goal, shown, Table),
        '$conditional'(Table, Given, Total, Answers)
    ).

'$given'([], _, []).
'$given'([Goal|Goals], Semiring, [Table|Tables]) :-
    '$started_table'(Semiring, Goal, shown, Table),
    '$given'(Goals, Semiring, Tables).

problog_not(Goal) :-
    \+ Goal.

writenl :- nl.
writenl(A) :- current_output(Out), '$write_words'(Out, [A]).
writenl(A, B) :- current_output(Out), '$write_words'(Out, [A, B]).
writenl(A, B, C) :- current_output(Out), '$write_words'(Out, [A, B, C]).
writenl(A, B, C, D) :- current_output(Out), '$write_words'(Out, [A, B, C, D]).
writenl(A, B, C, D, E) :- current_output(Out), '$write_words'(Out, [A, B, C, D, E]).
writenl(A, B, C, D, E, F) :- current_output(Out), '$write_words'(Out, [A, B, C, D, E, F]).
writenl(A, B, C, D, E, F, G) :- current_output(Out), '$write_words'(Out, [A, B, C, D, E, F, G]).
writenl(A, B, C, D, E, F, G, H) :- current_output(Out), '$write_words'(Out, [A, B, C, D, E, F, G, H]).
writenl(A, B, C, D, E, F, G, H, I) :- current_output(Out), '$write_words'(Out, [A, B, C, D, E, F, G, H, I]).

debugprint(A) :- '$write_words'(user_error, [A]).
debugprint(A, B) :- '$write_words'(user_error, [A, B]).
debugprint(A, B, C) :- '$write_words'(user_error, [A, B, C]).
debugprint(A, B, C, D) :- '$write_words'(user_error, [A, B, C, D]).
debugprint(A, B, C, D, E) :- '$write_words'(user_error, [A, B, C, D, E]).
debugprint(A, B, C, D, E, F) :- '$write_words'(user_error, [A, B, C, D, E, F]).
debugprint(A, B, C, D, E, F, G) :- '$write_words'(user_error, [A, B, C, D, E, F, G]).
debugprint(A, B, C, D, E, F, G, H) :- '$write_words'(user_error, [A, B, C, D, E, F, G, H]).
debugprint(A, B, C, D, E, F, G, H, I) :- '$write_words'(user_error, [A, B, C, D, E, F, G, H, I]).

'$write_words'(Stream, [First|Others]) :-
    write(Stream, First),
    forall(member(Other, Others), ( put_char(Stream, ' '), write(Stream, Other) )),
    nl(Stream).

% Each answer that some world may have, with no weight.
possible(Goal) :-
    '$table_for'(overlapping_proofs, Goal, Table),
    '$weighed_answers'(Table, Answers),
    member(Goal-_, Answers).

try_call(Goal) :- catch(call(Goal), error(_, _), fail).
try_call(Goal, A) :- catch(call(Goal, A), error(_, _), fail).
try_call(Goal, A, B) :- catch(call(Goal, A, B), error(_, _), fail).
try_call(Goal, A, B, C) :- catch(call(Goal, A, B, C), error(_, _), fail).
try_call(Goal, A, B, C, D) :- catch(call(Goal, A, B, C, D), error(_, _), fail).
try_call(Goal, A, B, C, D, E) :- catch(call(Goal, A, B, C, D, E), error(_, _), fail).
try_call(Goal, A, B, C, D, E, F) :- catch(call(Goal, A, B, C, D, E, F), error(_, _), fail).
try_call(Goal, A, B, C, D, E, F, G) :- catch(call(Goal, A, B, C, D, E, F, G), error(_, _), fail).

subsumes_chk(General, Specific) :- subsumes_term(General, Specific).
simple(Term) :- \+ compound(Term).
primitive(Term) :- atomic(Term).
nocache(_, _).

unknown(Action) :-
    set_prolog_flag(unknown, Action).

% cplint's directives, which only its compiler needs.

pita.
viterbi.
begin_lpad.
end_lpad.
action(_).

db(Goal) :-
    call(Goal).

% library(lists)

select_uniform(Id, Values, Value, Rest) :-
    must_be(list, Values),
    findall(1, member(_, Values), Weights),
    select_weighted(Id, Weights, Values, Value, Rest).

select_weighted(Id, Pairs, Value, Rest) :-
    must_be(list, Pairs),
    '$unzip'(Pairs, Weights, Values),
    select_weighted(Id, Weights, Values, Value, Rest).

select_weighted(Id, Weights, Values, Value, Rest) :-
    must_be(list, Weights),
    must_be(list, Values),
    (   same_length(Weights, Values)
    ->  true
    ;   '$model_error'(['select_weighted needs one weight for each value, but has ', [Weights], ' for ', [Values]])
    ),
    sum_list(Weights, Total),
    Total > 0,
    findall(Share, ( member(Weight, Weights), Share is float(Weight) / Total ), Shares),
    findall(selected(Id, Each), member(Each, Values), Heads),
    nth0(Index, Values, Value, Rest),
    '$choose'('$rule'(select_weighted, Heads, Shares), Index, [Id]).

'$unzip'([], [], []).
'$unzip'([(Left, Right)|Pairs], [Left|Lefts], [Right|Rights]) :-
    '$unzip'(Pairs, Lefts, Rights).

% library(cut)

cut(Goal) :-
    cut(Goal, _).

cut(Goal, Number) :-
    must_be(callable, Goal),
    Goal =.. [Name|Arguments],
    Rule =.. [Name, Each|Arguments],
    findall(Each, clause(Rule, _), Found),
    sort(Found, Numbers),
    '$first_rule'(Numbers, Name, Arguments, Number).

'$first_rule'([First|Others], Name, Arguments, Number) :-
    Rule =.. [Name, First|Arguments],
    (   Number = First, call(Rule)
    ;   Others \== [], '$call_compiled'(\+ Rule), '$first_rule'(Others, Name, Arguments, Number)
    ).

% library(db)

csv_load(File, Name) :-
    must_be(atom, Name),
    '$beside_model'(File, Path),
    '$csv_rows'(Path, [Header|Rows]),
    length(Header, Arity),
    dynamic(Name/Arity),
    forall(member(Row, Rows), '$add_row'(File, Name, Arity, Row)).

'$add_row'(File, Name, Arity, Row) :-
    (   length(Row, Arity)
    ->  Fact =.. [Name|Row],
        assertz(Fact)
    ;   '$model_error'(['the row ', [Row], ' of ', [File], ' does not have the ', [Arity], ' cells of its header'])
    ).
