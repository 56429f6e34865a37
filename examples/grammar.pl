% A probabilistic context-free grammar. It is left-recursive and ambiguous: who has the telescope?
%
%   pvm run examples/grammar.pl -q 'sentence([owls,watch,mice,with,telescopes])'
%   pvm run examples/grammar.pl -q 'sentence([owls,watch,mice,with,telescopes])' --semiring viterbi --top 2
%   pvm sample examples/grammar.pl -q 'sentence(Words)' -n 5

% Each nonterminal is a switch, and its outcomes are its right-hand sides.
values(s, [[np, vp]]).
values(np, [[noun], [np, pp]]).
values(vp, [[verb], [verb, np], [vp, pp]]).
values(pp, [[preposition, np]]).
values(noun, [[owls], [mice], [telescopes]]).
values(verb, [[watch], [chase]]).
values(preposition, [[with], [near]]).
:- set_sw(np, [0.8, 0.2]).
:- set_sw(vp, [0.2, 0.5, 0.3]).
:- set_sw(noun, [0.4, 0.4, 0.2]).

sentence(Words) :- derives(s, Words, []).

% derives(Symbol, Words, Rest): the symbol gives the words that come before Rest.
derives(Symbol, Words, Rest) :- values(Symbol, _), msw(Symbol, Side), each_derives(Side, Words, Rest).
derives(Word, [Word|Rest], Rest) :- \+ values(Word, _).

each_derives([], Rest, Rest).
each_derives([Symbol|Symbols], Words, Rest) :- derives(Symbol, Words, Middle), each_derives(Symbols, Middle, Rest).
