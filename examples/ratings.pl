% Rating players from wins. Each plays at their skill, give or take the luck of the day, and the better play wins.
%
%   pvm run examples/ratings.pl
%   pvm run examples/ratings.pl -q 'beats(final,amber,coral)'

(Skill, gaussian(25, 8))::skill(Player, Skill) :- member(Player, [amber, blue, coral]).
(Luck, gaussian(0, 4))::luck(_Game, _Player, Luck).

play(Game, Player, Level) :- skill(Player, Skill), luck(Game, Player, Luck), Level is Skill + Luck.
beats(Game, Winner, Loser) :- play(Game, Winner, High), play(Game, Loser, Low), High > Low.

evidence(beats(1, amber, blue)).
evidence(beats(2, blue, coral)).

query(skill(_, _)).
