// The plain built-ins and libraries, as tables of goals. The tables above DiffersFromSwi hold in SWI-Prolog 9.0.4 too.
#include <gmock/gmock.h>

#include <initializer_list>
#include <string>
#include <string_view>

#include "lib/engine.h"

namespace pvm::builtins_test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

struct Row {
  std::string_view goal;
  std::string_view outcome;  // the value of X at each solution, or the error
};

void Check(std::initializer_list<Row> rows, std::string_view program = "") {
  Engine engine;
  std::string output;
  engine.SetOutput([&](std::string_view text) { output += text; });
  engine.LoadText(program);
  engine.LoadText(R"(
    show(X, Goal) :-
        catch(findall(X, Goal, Outcome), error(Outcome, _), true),
        ( is_list(Outcome) -> maplist(numbervars, Outcome) ; numbervars(Outcome) ),
        writeq(Outcome).)");
  for (const Row& row : rows) {
    output.clear();
    engine.Run("show(X, (" + std::string(row.goal) + "))");
    EXPECT_EQ(output, row.outcome) << row.goal;
  }
}

TEST(Builtins, IntegerArithmetic) {
  Check({
      {"member(E, [7//2, -7//2, 7 div -2, -7 div 2, -7 mod 2, 7 mod -2, -7 rem 2, 6 mod 3]), X is E",
       "[3,-3,-4,-4,1,-1,-1,0]"},
      {"member(E, [6/2, 7/2, -6/4, 2**3, 2** -1, 2^62, -1^ -3, 1^ -2, 0^0, 3^0, -3^3]), X is E",
       "[3,3.5,-1.5,8,0.5,4611686018427387904,-1,1,1,1,-27]"},
      {"member(E, [gcd(12, -18), gcd(0, 0), lcm(4, 6), abs(-3), sign(-9), sign(0), -(4), +(4), min(2, 1), max(-2, "
       "-1)]), X is E",
       "[6,0,12,3,-1,0,-4,4,1,-1]"},
      {R"(member(E, [12/\10, 12\/10, 12 xor 10, \5, 1<<4, -16>>2, 1<< -1, 8>> -2, -1>>100, 5>>64]), X is E)",
       "[8,14,6,-6,16,-4,0,32,-1,0]"},
      {R"(member(E, [msb(1000), lsb(12), popcount(255), getbit(5, 2), getbit(5, 1), [7], "a"]), X is E)",
       "[9,2,8,1,0,7,97]"},
  });
}

TEST(Builtins, IntegersAtTheEdgeOfAWord) {
  Check({
      {"member(E, [2**60-1+1, -(2**60)-1, -(-(2**60)), abs(-(2**60)), -(2**60)// -1, -(2**60)/ -1]), X is E",
       "[1152921504606846976,-1152921504606846977,1152921504606846976,1152921504606846976,1152921504606846976,"
       "1152921504606846976]"},
      {"member(E, [2**31*2**31, 2**32*2**32, 3**40, -3**41, 1<<60, 1<<62, 1<<63, -1<<63, 3<<62]), X is E",
       "[4611686018427387904,18446744073709551616,12157665459056928801,-36472996377170786403,1152921504606846976,"
       "4611686018427387904,9223372036854775808,-9223372036854775808,13835058055282163712]"},
      {"member(E, [2**64-2**64, 2**64//2**60, (2**64+5) mod 7, -(2**64) mod 7, -(2**64) rem 7, -(2**64) div 7]), X is "
       "E",
       "[0,16,0,5,-2,-2635249153387078803]"},
      {R"(member(E, [2**70/2**68, 2**70/3, \ (2**64), -(2**64)/\0xff00, 2**64\/1, -(2**70)>>100, msb(2**80), gcd(2**70, 6**9)]), X is E)",
       "[4,3.935305402391371e+20,-18446744073709551617,0,18446744073709551617,-1,80,512]"},
      {"member(E, [float(2**64+2**11), float(2**64+2**11+1), float(10**30), truncate(1.0e20), round(-1.0e19)]), X is E",
       "[1.8446744073709552e+19,1.8446744073709556e+19,1.0e+30,100000000000000000000,-10000000000000000000]"},
  });
}

TEST(Builtins, FloatArithmetic) {
  Check({
      {"member(E, [1+0.5, 1.5-1, 2*0.25, 1/4.0, 2**0.5, 2.0^3, -(0.0), abs(-2.5), sign(-2.5), min(1, 2.0), max(1, "
       "2.0), max(1, 1.0)]), X is E",
       "[1.5,0.5,0.5,0.25,1.4142135623730951,8.0,-0.0,2.5,-1.0,1,2.0,1.0]"},
      {"member(E, [round(2.5), round(-2.5), truncate(-2.7), ceiling(2.1), floor(-2.1), integer(2.6), floor(3), "
       "float(3)]), X is E",
       "[3,-3,-2,3,-3,3,3,3.0]"},
      {"member(E, [float_integer_part(-2.5), float_fractional_part(-2.5), copysign(2.0, -0.0), nexttoward(1, 2), "
       "epsilon]), X is E",
       "[-2.0,-0.5,-2.0,1.0000000000000002,2.220446049250313e-16]"},
      {"member(E, [sqrt(2), exp(1), log(2), log10(1000), sin(1), cos(1), tan(1), asin(1), acos(0), atan(1), atan(1, "
       "2)]), X is round(E*1.0e9)",
       "[1414213562,2718281828,693147181,3000000000,841470985,540302306,1557407725,1570796327,1570796327,785398163,"
       "463647609]"},
      {"member(E, [sinh(1), cosh(1), tanh(1), asinh(1), acosh(2), atanh(0.5), erf(1), erfc(1), lgamma(5), pi, e]), X "
       "is round(E*1.0e9)",
       "[1175201194,1543080635,761594156,881373587,1316957897,549306144,842700793,157299207,3178053830,3141592654,"
       "2718281828]"},
  });
}

TEST(Builtins, ArithmeticErrors) {
  Check({
      {"X is _+1", "instantiation_error"},
      {"X is foo+1", "type_error(evaluable,foo/0)"},
      {"X is foo(1, 2, 3)", "type_error(evaluable,foo/3)"},
      {"X is [1, 2]", "type_error([],[1,2])"},
      {"X is 1/0", "evaluation_error(zero_divisor)"},
      {"X is 1/0.0", "evaluation_error(zero_divisor)"},
      {"X is 0/0.0", "evaluation_error(undefined)"},
      {"X is 2**64 mod 0", "evaluation_error(zero_divisor)"},
      {"X is 1 div 0", "evaluation_error(zero_divisor)"},
      {"X is 0** -1", "evaluation_error(zero_divisor)"},
      {"X is 2.5 rem 2", "type_error(integer,2.5)"},
      {"X is 1<<1.0", "type_error(integer,1.0)"},
      {R"(X is \ 1.0)", "type_error(integer,1.0)"},
      {"X is gcd(2**70, 1.0)", "type_error(integer,1.0)"},
      {"X is sqrt(-1)", "evaluation_error(undefined)"},
      {"X is acos(2)", "evaluation_error(undefined)"},
      {"X is -8**0.5", "evaluation_error(undefined)"},
      {"X is inf-inf", "evaluation_error(undefined)"},
      {"X is 1.0e308*10", "evaluation_error(float_overflow)"},
      {"X is exp(1000)", "evaluation_error(float_overflow)"},
      {"X is 10**400*1.0", "evaluation_error(float_overflow)"},
      {"X is msb(0)", "domain_error(not_less_than_one,0)"},
      {"X is random(0)", "domain_error(not_less_than_one,0)"},
  });
}

TEST(Builtins, TypeTestsAndOrder) {
  Check({
      {"member(X, [_, a, [], 1, 1.0, 100000000000000000000, f(_), [a]]), atomic(X)",
       "[a,[],1,1.0,100000000000000000000]"},
      {"member(X, [_, a, 1, f(_), [a]]), callable(X)", "[a,f(A),[a]]"},
      {"member(X, [_, a, 1, 1.0, 100000000000000000000]), integer(X)", "[1,100000000000000000000]"},
      {"member(X, [[], [a], [a|_], [a|b], a]), is_list(X)", "[[],[a]]"},
      {"member(X, [a, f(_), f([b]), _]), ground(X)", "[a,f([b])]"},
      {"L = [a|L], (is_list(L) -> X = yes ; X = no)", "[no]"},
      {"T = f(T), member(Y, [f(a), T]), (acyclic_term(Y) -> X = yes ; X = no)", "[yes,no]"},
      {"msort([g(a, b), z, 2, f(z), 1.5, 'Z', a(z, z), 1, 1.0, f(a), -3, 0.0, -0.0, 100000000000000000000, é, _], X)",
       "[[A,-3,-0.0,0.0,1.0,1,1.5,2,100000000000000000000,'Z',z,é,f(a),f(z),a(z,z),g(a,b)]]"},
      {"member(A-B, [1-1.0, a-b, f(b)-f(a), f(g(1), 2)-f(g(1), 2), g(a)-f(a, a), [1, 2]-[1, 3]]), compare(X, A, B)",
       "[>,<,>,=,<,<]"},
      {"compare(smaller, 1, 2)", "domain_error(order,smaller)"},
      {"member(X, [f(A, B)-f(B, A), f(A, A)-f(A, B), f(A, B)-f(C, C), A-a, g(A, 1.5)-g(C, 1.5)]), X = L-R, L =@= R",
       "[f(A,B)-f(B,A),g(A,1.5)-g(B,1.5)]"},
      {"member(X, [f(_)-f(a), f(a)-f(_), f(A, B)-f(C, C), f(C, C)-f(A, B), A-f(A), g(A)-g(A)]), X = L-R, "
       "subsumes_term(L, R)",
       "[f(A)-f(a),f(A,B)-f(C,C),g(A)-g(A)]"},
      {"member(X, [A-f(A), f(A, B)-f(B, g(A)), f(A, B)-f(B, a), 1.5-1.5]), X = L-R, unify_with_occurs_check(L, R)",
       "[f(a,a)-f(a,a),1.5-1.5]"},
  });
}

TEST(Builtins, BuildingTerms) {
  Check({
      {"member(T, [a, 1.5, f(_, b)]), functor(T, N, A), X = N/A", "[a/0,1.5/0,f/2]"},
      {"member(N/A, [a/0, 1.5/0, f/2]), functor(X, N, A)", "[a,1.5,f(A,B)]"},
      {"functor(X, f, _)", "instantiation_error"},
      {"functor(X, f(a), 1)", "type_error(atomic,f(a))"},
      {"functor(X, 1, 1)", "type_error(atom,1)"},
      {"functor(X, f, -1)", "domain_error(not_less_than_zero,-1)"},
      {"arg(N, f(a, b), A), X = N-A", "[1-a,2-b]"},
      {"member(N, [0, 2, 3]), arg(N, f(a, b), X)", "[b]"},
      {"arg(a, f(a), X)", "type_error(integer,a)"},
      {"arg(1, a, X)", "type_error(compound,a)"},
      {"member(T, [a, 1, f(_, b)]), T =.. X", "[[a],[1],[f,A,b]]"},
      {"member(L, [[a], [1], [f, _, b]]), X =.. L", "[a,1,f(A,b)]"},
      {"X =.. []", "domain_error(non_empty_list,[])"},
      {"X =.. [1, a]", "type_error(atom,1)"},
      {"X =.. [f|_]", "instantiation_error"},
      {"copy_term(f(A, _, A, 1.5), C), X = A-C", "[A-f(B,C,B,1.5)]"},
      {"term_variables(f(A, g(B, A), _), L), X = B-L", "[A-[B,A,C]]"},
      {"X = f(A, _, A)-End, numbervars(f(A), 23, End)", "[f(X,A,X)-24]"},
      {"member(G, [succ(3, X), succ(X, 4), succ(X, 0), plus(1, 2, X), plus(1, X, 5), plus(X, 2, 1)]), call(G)",
       "[4,3,3,4,-1]"},
      {"succ(X, _)", "instantiation_error"},
      {"succ(a, X)", "type_error(integer,a)"},
      {"succ(-1, X)", "domain_error(not_less_than_zero,-1)"},
  });
}

TEST(Builtins, AtomsAndNumbers) {
  Check({
      {"member(A, ['', abc, 'naïve€', 12, -1.5]), atom_length(A, X)", "[0,3,6,2,4]"},
      {"atom_length(_, X)", "instantiation_error"},
      {"atom_length(abc, three)", "type_error(integer,three)"},
      {"atom_chars('a€', Cs), atom_codes('a€', Ns), X = Cs-Ns", "[[a,€]-[97,8364]]"},
      {R"(member(G, [atom_chars(X, ['1', '2']), atom_codes(X, [0'a, 8364]), atom_chars(X, []), name(X, "12"), name(X, "a1")]), call(G))",
       "['12','a€','',12,a1]"},
      {"atom_chars(X, [a|_])", "instantiation_error"},
      {"atom_chars(X, [a, bc])", "type_error(character,bc)"},
      {"atom_codes(X, [-1])", "type_error(character_code,-1)"},
      {R"(member(T, ["12", " 12", "-1.5e3", "0x1f", "0'a", "123456789012345678901234567890"]), number_codes(X, T))",
       "[12,12,-1500.0,31,97,123456789012345678901234567890]"},
      {R"(number_codes(X, "3x"))", "syntax_error(illegal_number)"},
      {"number_chars(1, ['0', '1']), number_chars(2.5, X)", "[['2','.','5']]"},
      {"member(A, ['12', '-3.5', abc, '1 ', '', '-']), atom_number(A, X)", "[12,-3.5]"},
      {"char_code(a, N), char_code(C, 8364), X = N-C", "[97- €]"},
      {"char_code(ab, X)", "type_error(character,ab)"},
      {"atom_concat(A, B, 'a€c'), X = A+B", "[''+'a€c',a+'€c','a€'+c,'a€c'+'']"},
      {"member(G, [atom_concat(a, 1, X), atom_concat(a, X, abc), atom_concat(X, c, abc), atom_concat(X, abcd, abc), "
       "atom_concat(b, X, abc)]), call(G)",
       "[a1,bc,ab]"},
      {"atom_concat(a, _, X)", "instantiation_error"},
      {"sub_atom(abc, B, L, A, S), X = [B, L, A, S]",
       "[[0,0,3,''],[0,1,2,a],[0,2,1,ab],[0,3,0,abc],[1,0,2,''],[1,1,1,b],[1,2,0,bc],[2,0,1,''],[2,1,0,c],[3,0,0,'']]"},
      {"sub_atom('ä€ä€ä', B, _, A, 'ä€ä'), X = B-A", "[0-2,2-0]"},
      {"sub_atom(ab, X, _, _, '')", "[0,1,2]"},
      {"member(B-L-A, [1-2-_, _-2-0, 1-_-1, 1-5-_, 5-_-_, _-_-3, _-3-_]), sub_atom('a€cd', B, L, A, X)",
       "['€c',cd,'€c',a,'','a€c','€cd']"},
      {"sub_atom(f(a), _, _, _, X)", "type_error(atom,f(a))"},
      {"sub_atom(abc, a, _, _, X)", "type_error(integer,a)"},
      {"atomic_list_concat([a, 1, 2.5], A), atomic_list_concat([x, '', y], ', ', B), atomic_list_concat([], '-', C), X "
       "= [A, B, C]",
       "[['a12.5','x, , y','']]"},
      {"member(A, ['a--b--', '', abc]), atomic_list_concat(X, '--', A)", "[[a,b,''],[''],[abc]]"},
      {"atomic_list_concat([a, _], X)", "instantiation_error"},
      {"atomic_list_concat(X, '', abc)", "domain_error(non_empty_atom,'')"},
      {"upcase_atom('süd 1', U), downcase_atom('SÜD', D), X = U-D", "['SÜD 1'-süd]"},
      {R"(member(T, [alpha, alnum, digit(_), upper(_), lower(_), space, punct, csym, csymf, graph]), findall(C, (member(C, [a, 'B', '1', '_', ' ', +]), \+ \+ char_type(C, T)), X))",
       "[[a,'B'],[a,'B','1'],['1'],['B'],[a],[' '],['_',+],[a,'B','1','_'],[a,'B','_'],[a,'B','1','_',+]]"},
      {"member(G, [char_type(a, to_lower(X)), char_type(X, to_lower('A')), code_type(0'A, upper(X)), char_type(f, "
       "xdigit(X)), once(char_type(X, digit(7)))]), call(G)",
       "['A',a,97,15,'7']"},
  });
}

TEST(Builtins, Sorting) {
  Check({
      {"sort([c, 1, a, 1.0, c, f(1), f(1)], X)", "[[1.0,1,a,c,f(1)]]"},
      {"keysort([b-2, a-9, b-1, a-3, b-2], X)", "[[a-9,a-3,b-2,b-1,b-2]]"},
      {"member(O, [@<, @=<, @>, @>=]), sort(1, O, [r(2, x), r(1, y), r(2, a), r(3, y)], X)",
       "[[r(1,y),r(2,x),r(3,y)],[r(1,y),r(2,x),r(2,a),r(3,y)],[r(3,y),r(2,x),r(1,y)],[r(3,y),r(2,x),r(2,a),r(1,y)]]"},
      {"sort([a|_], X)", "instantiation_error"},
      {"msort(a, X)", "type_error(list,a)"},
      {"keysort([a-1, b], X)", "type_error(pair,b)"},
      {"sort(0, up, [], X)", "domain_error(order,up)"},
      {"sort(2, @<, [f(a), f(b)], X)", "existence_error(argument,2,f(a))"},
      {"predsort([O, A-_, B-_]>>compare(O, A, B), [3-a, 1-b, 3-c, 2-d, 1-e], X)", "[[1-b,2-d,3-a]]"},
  });
}

TEST(Builtins, Lists) {
  Check({
      {"length([a, b], A), length(B, 2), length([a|C], 3), X = [A, B, C]", "[[2,[A,B],[C,D]]]"},
      {"length(X, N), (N >= 2 -> ! ; true)", "[[],[A],[A,B]]"},
      {"length([a|b], X)", "type_error(list,[a|b])"},
      {"length(X, -1)", "domain_error(not_less_than_zero,-1)"},
      {"length([a, b|X], 1)", "[]"},
      {"append(A, B, [1, 2]), X = A+B", "[[]+[1,2],[1]+[2],[1,2]+[]]"},
      {"append([[a], [], [b, c]], X)", "[[a,b,c]]"},
      {"select(A, [1, 2, 3], R), X = A-R", "[1-[2,3],2-[1,3],3-[1,2]]"},
      {"select(x, X, [1, 2])", "[[x,1,2],[1,x,2],[1,2,x]]"},
      {"select(a, [a, b, a], z, X)", "[[z,b,a],[a,b,z]]"},
      {"selectchk(a, [b, a, a], X)", "[[b,a]]"},
      {"member(a, X), X = [_, _|_], !", "[[a,A|B]]"},
      {"memberchk(f(A, b), [f(1, a), f(2, b), f(3, b)]), memberchk(a, [b|T]), X = A-T", "[2-[a|A]]"},
      {"nth0(I, [a, b], E), X = I-E", "[0-a,1-b]"},
      {"member(I, [0, 1, 3, 4]), nth1(I, [a, b, c], X)", "[a,c]"},
      {"nth0(2, X, a)", "[[A,B,a|C]]"},
      {"nth1(a, [a], X)", "type_error(integer,a)"},
      {"nth1(I, [a, b], E, R), X = [I, E, R]", "[[1,a,[b]],[2,b,[a]]]"},
      {"nth0(1, X, z, [a, b])", "[[a,z,b]]"},
      {"last([1, 2, 3], A), reverse([1, 2, 3], B), flatten([a, [[], [b, [c]], _]], C), delete([f(1), a, f(2)], f(_), "
       "D), X = [A, B, C, D]",
       "[[3,[3,2,1],[a,b,c,A],[a]]]"},
      {"nextto(A, B, [1, 2, 3]), X = A-B", "[1-2,2-3]"},
      {"permutation([1, 2, 3], X)", "[[1,2,3],[1,3,2],[2,1,3],[2,3,1],[3,1,2],[3,2,1]]"},
      {"numlist(2, 5, L), sum_list(L, S), max_list([1, 3.5, 2], Max), min_list(L, Min), X = [L, S, Max, Min]",
       "[[[2,3,4,5],14,3.5,2]]"},
      {"max_member(A, [1, f(x), b]), min_member(B, [f(x), b, 1]), X = A-B", "[f(x)-1]"},
      {"clumped([a, a, b, a], X)", "[[a-2,b-1,a-1]]"},
      {"list_to_set([b, A, a, b, 1, 1.0, A, _], X)", "[[b,A,a,1,1.0,B]]"},
      {"intersection([a, b, c], [c, a], A), union([a, b], [c, a], B), subtract([a, b, c], [b], C), X = [A, B, C]",
       "[[[a,c],[b,c,a],[a,c]]]"},
      {"member(X, [[a, b], [a, a], [a|_]]), is_set(X)", "[[a,b]]"},
      {"pairs_keys_values(P, [a, b], [2, 1]), transpose_pairs(P, T), group_pairs_by_key([a-1, a-2, b-3, a-4], G), X = "
       "[P, T, G]",
       "[[[a-2,b-1],[1-b,2-a],[a-[1,2],b-[3],a-[4]]]]"},
  });
}

TEST(Builtins, Apply) {
  Check({
      {"maplist(succ, [1, 2], A), maplist(succ, B, [1, 2]), maplist(plus, A, B, C), X = [A, B, C]",
       "[[[2,3],[0,1],[2,4]]]"},
      {"X = [_, _], maplist([E]>>member(E, [a, b]), X)", "[[a,a],[a,b],[b,a],[b,b]]"},
      {"maplist([A, B, C, A-B-C]>>true, [1], [2], [3], X)", "[[1-2-3]]"},
      {"include(integer, [1, a, 2], A), exclude(integer, [1, a, 2], B), partition(>(2), [1, 2, 3], C, D), X = [A, B, "
       "C, D]",
       "[[[1,2],[a],[1],[2,3]]]"},
      {"partition([E, O]>>compare(O, E, 2), [3, 1, 2], A, B, C), X = [A, B, C]", "[[[1],[2],[3]]]"},
      {"foldl(plus, [1, 2, 3], 0, A), scanl(plus, [1, 2, 3], 0, B), convlist([E, F]>>(integer(E), F is E*E), [2, a, "
       "3], C), X = [A, B, C]",
       "[[6,[0,1,3,6],[4,9]]]"},
      {"foldl([A, B, S, T]>>(T is S+A*B), [1, 2], [3, 4], 0, X)", "[11]"},
      {"maplist({Y}/[E]>>(E = Y), [A, B]), X = [Y, A, B]", "[[A,A,A]]"},
      {"maplist([E]>>(E = Y), [1, 2]), X = Y", "[A]"},
      {"call([A]>>plus(A), 1, 2, X)", "[3]"},
      {"foreach(member(E, [1, 2]), member(E, [2, 1, 3])), X = E", "[A]"},
  });
}

TEST(Builtins, SetsAndMaps) {
  Check({
      {"A = [a, c, d], B = [b, c, e], member(P, [ord_union, ord_intersection, ord_subtract, ord_symdiff]), call(P, A, "
       "B, X)",
       "[[a,b,c,d,e],[c],[a,d],[a,b,d,e]]"},
      {"member(P-E, [ord_add_element-b, ord_add_element-a, ord_del_element-a, ord_del_element-b]), call(P, [a, c], E, "
       "X)",
       "[[a,b,c],[a,c],[c],[a,c]]"},
      {"member(X, [[], [a], [a, c], [a, d]]), ord_subset(X, [a, b, c])", "[[],[a],[a,c]]"},
      {"member(X, [a, b, c, d]), ord_memberchk(X, [b, d])", "[b,d]"},
      {"ord_union([[c], [a, c], [b]], X)", "[[a,b,c]]"},
      {"list_to_assoc([b-1, a-2], A), put_assoc(c, A, 3, B), put_assoc(a, B, 4, C), assoc_to_list(C, X)",
       "[[a-4,b-1,c-3]]"},
      {"list_to_assoc([b-1, a-2], A), gen_assoc(K, A, V), get_assoc(K, A, V), X = K-V", "[a-2,b-1]"},
      {"list_to_assoc([b-1, a-2, c-3], A), min_assoc(A, K, _), max_assoc(A, L, _), map_assoc(succ, A, B), "
       "assoc_to_values(B, Vs), X = [K, L, Vs]",
       "[[a,c,[3,2,4]]]"},
      {"list_to_assoc([a-1, a-2], X)", "domain_error(unique_key_pairs,[a-1,a-2])"},
  });
}

TEST(Builtins, AllSolutions) {
  Check({
      {"findall(A, member(A, [1, 2]), X, [z])", "[[1,2,z]]"},
      {"bagof(A, member(K-A, [b-1, a-2, b-3]), L), X = K-L", "[a-[2],b-[1,3]]"},
      {"bagof(A, K^member(K-A, [b-1, a-2, b-3]), X)", "[[1,2,3]]"},
      {"bagof(A, member(K-A, [f(_)-1, g-2, f(_)-3]), L), X = K-L", "[g-[2],f(A)-[1],f(A)-[3]]"},
      {"setof(K-L, setof(A, member(K-A, [b-3, a-2, b-1, b-3]), L), X)", "[[a-[2],b-[1,3]]]"},
      {"bagof(A, member(A, []), X)", "[]"},
      {"bagof(_, _, X)", "instantiation_error"},
      {"member(T, [count, sum(A*2), max(A), min(A-1), bag(A), set(A), max(A, K), min(A, K), r(count, sum(A))]), "
       "aggregate_all(T, member(K-A, [a-2, b-1, c-2]), X)",
       "[3,10,2,0,[2,1,2],[1,2],max(2,a),min(1,b),r(3,5)]"},
      {"member(T, [count, sum(_), bag(_), max(_), min(_, _)]), aggregate_all(T, fail, X)", "[0,0,[]]"},
      {"aggregate_all(sum(A), member(A, [1, 0.5, 2]), F), aggregate_all(sum(2**A), member(A, [70, 1]), B), X = F-B",
       "[3.5-1180591620717411303426]"},
      {"aggregate_all(sum(N), (between(1, 3, K), aggregate_all(count, between(1, K, _), N)), X)", "[6]"},
      {"aggregate_all(count, (member(_, [a, b]), catch(aggregate_all(count, throw(x), _), x, true)), X)", "[2]"},
      {"aggregate(sum(A), member(K-A, [a-2, b-1, a-3]), S), X = K-S", "[a-5,b-1]"},
      {"aggregate_all(count, A, member(A, [a, b, a]), X)", "[2]"},
      {"aggregate_all(most, true, X)", "domain_error(aggregate_template,most)"},
  });
}

TEST(Builtins, GlobalVariables) {
  Check({
      {"nb_setval(v, 1), (nb_setval(v, f(2.5)), fail ; nb_getval(v, X))", "[f(2.5)]"},
      {"b_setval(v, 1), (b_setval(v, f(2)), b_getval(v, X) ; b_getval(v, X))", "[f(2),1]"},
      {"nb_setval(v, [a, b]), aggregate_all(set(V), (between(1, 40, _), nb_getval(v, V)), X)", "[[[a,b]]]"},
      {"nb_getval(never_set, X)", "existence_error(variable,never_set)"},
      {"flag(f, A, A+2), flag(f, B, B*5), flag(f, C, 0), X = [A, B, C]", "[[0,2,10]]"},
  });
}

TEST(Builtins, Checks) {
  Check({
      {"must_be(integer, a)", "type_error(integer,a)"},
      {"must_be(list, [a|_])", "instantiation_error"},
      {"must_be(list(atom), [a, 1])", "type_error(atom,1)"},
      {"must_be(oneof([a]), b)", "type_error(oneof([a]),b)"},
      {"must_be(between(1, 3), 4)", "type_error(between(1,3),4)"},
  });
}

TEST(Builtins, DiffersFromSwi) {
  Check({
      {"member(E, [1**(10**30), -1**(10**30+1), 0**(10**30), 0<<(10**30), 1>>(10**30)]), X is E", "[1,-1,0,0,0]"},
      {"get_assoc(a, [], X)", "type_error(assoc,[])"},
      {"member(E, [inf+1, min(inf, 3), -inf*2]), X is E", "[1.0Inf,3,-1.0Inf]"},
      {"X is 10**400/(3*10**399)", "[3.3333333333333335]"},
      {"X is 2**(10**20)", "resource_error(memory)"},
      {"X is 1<<(10**12)", "resource_error(memory)"},
      {"X is truncate(inf)", "evaluation_error(undefined)"},
      {"member(E, [log(2, 8), log2(8), cot(pi/4)]), X is round(E*1000)", "[3000,3000,1000]"},
  });
}

TEST(Builtins, ComparesIntegersWithFloatsExactly) {
  Check({
      {"member(X, [-1, 0, 1]), 2**53 + X > float(2**53)", "[1]"},
      {"member(X, [-1, 0, 1]), 2**80 + X =:= float(2**80)", "[0]"},
      {"member(X, [<, =:=, >, =\\=]), call(X, nan, 1)", "[=\\=]"},
      {"10**400 < inf, X = yes", "[yes]"},
  });
}

TEST(Builtins, DivisionsAgreeAcrossSizes) {
  Check({{R"(between(1, 3000, _), random_between(1, 130, M), random_between(1, 130, N),
             A is random(2**M) - 2**(M-1), B is random(2**N) - 2**(N-1), B =\= 0, X = A/B,
             \+ ( A =:= A // B * B + A rem B, A =:= A div B * B + A mod B, abs(A mod B) < abs(B), A mod B * B >= 0,
                  A rem B * A >= 0, A << N >> N =:= A, A xor B =:= (A \/ B) - (A /\ B) ))",
          "[]"}});
}

TEST(Builtins, MapsStayOrderedAndBalanced) {
  Check(
      {{"numlist(1, 500, Keys), random_permutation(Keys, In), foldl(put, In, t, Full), height(Full, _), "
        "random_permutation(Keys, Order), length(Gone, 300), append(Gone, Kept, Order), foldl(take, Gone, Full, Rest), "
        "height(Rest, _), assoc_to_keys(Rest, Left), msort(Kept, Left), length(Left, X)",
        "[200]"}},
      R"(put(K, Before, After) :- put_assoc(K, Before, v(K), After).
           take(K, Before, After) :- del_assoc(K, Before, v(K), After).
           height(t, 0).
           height(t(_, _, H, L, R), H) :- height(L, A), height(R, B), abs(A - B) =< 1, H =:= max(A, B) + 1.)");
}

TEST(Builtins, LeaveNoChoicePointAtTheLastSolution) {
  Check(
      {{"member(X, [member(b, [a, b]), select(b, [a, b], _), append([a], [b], _), nth1(_, [a, b], b), length([a], _), "
        "last([a, b], _), maplist(succ, [1], _), foldl(plus, [1], 0, _), sub_atom(abca, _, _, _, bc), arg(1, f(a), _), "
        "atom_concat(_, b, ab), bagof(A, member(A, [a]), _), put_assoc(a, t, 1, _), ord_union([a], [b], _), "
        "aggregate_all(max(A), member(A, [1]), _), foreach(I in 1..2, I > 0), member(a, [a, b])]), leaves_choice(X)",
        "[member(a,[a,b])]"}},
      "leaves_choice(Goal) :- call_cleanup(Goal, Done = yes), ( var(Done) -> Left = yes ; Left = no ), !, Left = yes.");
}

TEST(Builtins, TakeAMillionItemsOrLevels) {
  Check({{"numlist(1, 1000000, L), reverse(L, R), msort(R, L), last(R, 1), flatten([L], L), sum_list(L, X)",
          "[500000500000]"},
         {"length(L, 1000000), term_variables(L, Vs), T =.. [f|Vs], copy_term(T, C), T =@= C, functor(C, _, X)",
          "[1000000]"},
         {"nest(1000000, 0, A), nest(1000000, B, C), unify_with_occurs_check(A, C), A == C, X is A + B", "[1000000]"},
         {"length(L, 200000), maplist(=(ä), L), atom_chars(A, L), aggregate_all(count, sub_atom(A, _, 1, _, _), X)",
          "[200000]"}},
        "nest(0, T, T) :- !. nest(N, T0, T) :- M is N - 1, nest(M, T0 + 1, T).");
}

TEST(Builtins, RefuseCyclicTerms) {
  for (const char* goal : {"T = T + 1, _ is T", "L = [a|L], length(L, _)", "L = [a|L], msort(L, _)",
                           "L = [a|L], memberchk(b, L)", "A = f(A), B = f(B), A @< B", "L = [a|L], atom_chars(_, L)"}) {
    EXPECT_THAT([&] { Engine().Run(goal); }, ThrowsMessage<Error>(HasSubstr("cyclic"))) << goal;
  }
}

TEST(Builtins, AggregatesRefuseToDropAWeight) {
  for (const std::string goal : {"aggregate_all(count, toss(_), _)", "aggregate_all(bag(S), toss(S), _)",
                                 "bagof(S, toss(S), _)", "setof(S, toss(S), _)"}) {
    Engine engine;
    engine.LoadText("values(coin, [h, t]). toss(S) :- msw(coin, S). q :- " + goal + ".");
    EXPECT_THAT([&] { engine.Query("q"); }, ThrowsMessage<Error>(HasSubstr(goal.substr(0, goal.find('('))))) << goal;
  }
}

TEST(Builtins, TablesFollowAGlobalParameterButNotACounter) {
  Check({{"member(K, [1, 2]), nb_setval(k, K), doubled(X)", "[2,4]"},
         {"member(_, [first, again]), nb_setval(calls, 0), counted, nb_getval(calls, X)", "[1,0]"}},
        R"(:- table doubled/1, counted/0.
           doubled(X) :- nb_getval(k, K), X is 2 * K.
           counted :- nb_getval(calls, N), M is N + 1, nb_setval(calls, M).)");
}

}  // namespace
}  // namespace pvm::builtins_test
