% A hidden Markov model: a friend tells you what she did each day, and you guess at her weather.
%
%   pvm run examples/hmm.pl -q 'hmm([walk,shop,read])'
%   pvm run examples/hmm.pl -q 'hmm([walk,shop,read])' --semiring viterbi
%   pvm run examples/hmm.pl -q 'hmm([walk,walk,shop,read,read,walk])' --hindsight 'day(Day,Weather,_)' --plot days.svg

values(first, [sun, rain]).
values(next(_), [sun, rain]).
values(does(_), [walk, shop, read]).
:- set_sw(first, [0.6, 0.4]).
:- set_sw(next(sun), [0.8, 0.2]).
:- set_sw(next(rain), [0.35, 0.65]).
:- set_sw(does(sun), [0.6, 0.3, 0.1]).
:- set_sw(does(rain), [0.1, 0.3, 0.6]).

hmm(Diary) :- msw(first, Weather), day(1, Weather, Diary).

% day(Day, Weather, Diary): with this weather on that day, the rest of the diary is written.
day(_, Weather, [Act]) :- msw(does(Weather), Act).
day(Day, Weather, [Act, Then|Rest]) :-
    msw(does(Weather), Act),
    msw(next(Weather), Next),
    Tomorrow is Day + 1,
    day(Tomorrow, Next, [Then|Rest]).
