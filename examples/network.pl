% The reliability of a network whose links fail independently. Routes share links, so their probabilities do not add
% up; the bdd semiring, which annotated facts select, gives the exact value.
%
%   pvm run examples/network.pl
%   pvm run examples/network.pl -q 'connected(office,store)' --semiring viterbi
%   pvm run examples/network.pl -q 'connected(office,store)' --hindsight 'link(From,To)' --plot links.svg

0.95::link(office, north).
0.80::link(office, south).
0.70::link(north, south).
0.90::link(north, depot).
0.85::link(south, depot).
0.60::link(south, store).
0.90::link(depot, store).

hop(A, B) :- link(A, B).
hop(A, B) :- link(B, A).

connected(A, B) :- hop(A, B).
connected(A, C) :- connected(A, B), hop(B, C).

query(connected(office, depot)).
query(connected(office, store)).
