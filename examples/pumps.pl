% A water main as a network with a cycle. Pressure passes either way through a sound pipe, and the gauges can be wrong.
% Given three readings, which pipe has burst?
%
%   pvm run examples/pumps.pl

main(works, mill).   main(mill, church).   main(church, school).
main(school, quay).  main(quay, works).    main(mill, quay).

0.05::burst(From, To) :- main(From, To).
0.97::pumping.

sound(A, B) :- main(A, B), \+ burst(A, B).
sound(A, B) :- main(B, A), \+ burst(B, A).

pressure(works) :- pumping.
pressure(B) :- pressure(A), sound(A, B).

0.99::gauge(At, high); 0.01::gauge(At, low) :- pressure(At).
0.02::gauge(At, high); 0.98::gauge(At, low) :- \+ pressure(At).

evidence(gauge(quay, high)).
evidence(gauge(church, low)).
evidence(gauge(school, low)).

query(burst(_, _)).
