% Whether to book a tent, and where to go after each forecast. Try: pvm decide examples/picnic.pl

0.3::rain.
0.8::forecast(wet); 0.2::forecast(dry) :- rain.
0.1::forecast(wet); 0.9::forecast(dry) :- \+ rain.

?::book_tent.
?::go(F, park); ?::go(F, museum) :- forecast(F).

outdoors :- go(_, park).
soaked :- outdoors, rain, \+ book_tent.

utility(outdoors, 50).
utility(soaked, -120).
utility(book_tent, -30).
