#include "compiler/notations.h"

#include <algorithm>
#include <tuple>

#include "compiler/analysis/subgoals.h"
#include "vm/db/choices.h"
#include "vm/terms/freezer.h"
#include "vm/terms/operators.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr Cell kAnnotate = Cell::Functor(atoms::kAnnotate, 2);

struct Head {
  Cell goal;
  Cell annotation;  // none if it has none
  bool is_negative;
};

// A program that gives an arrow another priority means it as a functor of its own, as meta-interpreters do.
bool HasNeck(const Terms& terms, Cell clause, std::string_view arrow) {
  constexpr int kNeckPriority = 1200;
  return IsNamed(terms, clause, arrow, 2) && terms.Ops().Find(NameOf(clause)).infix.priority == kNeckPriority;
}

bool IsRule(const Terms& terms, Cell clause) { return clause.Has(functors::kRule) || HasNeck(terms, clause, "<-"); }

// cplint writes these marks before an annotated clause. With any other argument they are the user's own facts.
bool IsMarked(const Terms& terms, Cell clause, std::string_view mark) {
  if (!IsNamed(terms, clause, mark, 1)) return false;
  const Cell head = IsRule(terms, Arg(clause, 0)) ? Arg(Arg(clause, 0), 0) : Arg(clause, 0);
  return head.Has(kAnnotate) || head.Has(functors::kColon) || head.Has(functors::kSemicolon);
}

// 0,3::rain and rain:0,3 both read as two goals.
bool HasDecimalComma(Cell head) {
  if (!head.Has(functors::kComma)) return false;
  const Cell left = Arg(head, 0);
  const Cell right = Arg(head, 1);
  return (left.IsSmallInt() && right.Has(kAnnotate) && Arg(right, 0).IsSmallInt()) ||
         (right.IsSmallInt() && left.Has(functors::kColon) && Arg(left, 1).IsSmallInt());
}

Head ParseHead(Terms& terms, Cell term) {
  if (HasDecimalComma(term)) throw ModelError("a probability takes a decimal point, not a comma: write 0.3 for 0,3");
  Head head{term, Cell{}, false};
  if (term.Has(kAnnotate)) head = {Arg(term, 1), Arg(term, 0), false};
  if (term.Has(functors::kColon)) head = {Arg(term, 0), Arg(term, 1), false};
  // \+ binds less tightly than the colon of an LPAD.
  if (term.Has(functors::kNot) && Arg(term, 0).Has(functors::kColon))
    return {Arg(Arg(term, 0), 0), Arg(Arg(term, 0), 1), true};
  if (head.goal.Has(functors::kNot)) head = {Arg(head.goal, 0), head.annotation, true};
  ExpectCallable(terms, head.goal);
  if (head.goal.Has(functors::kColon)) throw ModelError("ProbLog's scopes (Scope:Head) are not supported");
  return head;
}

class Rewriter {
 public:
  Rewriter(Terms& terms, Database& database, std::vector<Head> heads, Cell body, SourceLocation location,
           int64_t serial, bool is_map_query)
      : terms_(terms),
        database_(database),
        heads_(std::move(heads)),
        body_(body),
        location_(location),
        serial_(serial),
        marks_{.has_body = body != atoms::kTrue, .is_map_query = is_map_query} {}

  std::vector<CoreClause> Rewrite() {
    const Head& first = heads_.front();
    if (heads_.size() > 1) return Disjunction();
    const Cell annotation = InOwnWords(first.annotation);
    if (annotation.Has(functors::kComma)) {
      const Cell value = Arg(annotation, 0);
      const Cell indicator = terms_.Indicator(FunctorOf(first.goal));
      return {Clause(first, terms_.Struct("$continuous_fact", {Cell::Int(serial_), indicator, Arg(annotation, 1),
                                                               terms_.List(Grounding(value)), value}))};
    }
    if (IsNamed(terms_, annotation, "uniform", 2) || IsNamed(terms_, annotation, "discrete", 2)) {
      marks_.variable_heads = UINT32_MAX;
      const std::vector<Cell> variables = Grounding(Arg(annotation, 0));
      const Cell open_head =
          Thaw(terms_, Template(terms_.Struct(atoms::kMinus, {Arg(annotation, 0), first.goal}), variables));
      return {Clause(first, terms_.Struct("$choose_value", {Place(), open_head, annotation, terms_.List(variables)}))};
    }
    const bool is_plain = !marks_.is_map_query && !IsDecision(first) && !IsLearnable(terms_, annotation);
    if (is_plain && body_ == atoms::kTrue && !first.is_negative && IsGround(terms_, first.goal) &&
        IsGround(terms_, annotation)) {
      return {{first.goal, atoms::kTrue, true, false, true, annotation}};
    }
    return Disjunction();
  }

 private:
  bool IsDecision(const Head& head) { return head.annotation.IsAtom() && terms_.Text(head.annotation) == "?"; }

  // cplint names the value first, and gives a Gaussian its variance.
  Cell InOwnWords(Cell annotation) {
    if (IsNamed(terms_, annotation, "finite", 2))
      return terms_.Struct(terms_.Atom("discrete"), ArgumentsOf(annotation));
    static constexpr std::tuple<std::string_view, size_t, std::string_view> kDensities[] = {
        {"gaussian", 3, "$gaussian_by_variance"},
        {"uniform_dens", 3, "uniform"},
        {"exponential", 2, "exponential"},
        {"gamma", 3, "gamma"},
        {"beta", 3, "beta"}};
    for (const auto& [name, arity, own_name] : kDensities) {
      if (!IsNamed(terms_, annotation, name, arity) || !Arg(annotation, 0).IsUnbound()) continue;
      return terms_.Struct(atoms::kComma, {Arg(annotation, 0),
                                           terms_.Struct(terms_.Atom(own_name), ArgumentsOf(annotation).subspan(1))});
    }
    return annotation;
  }

  Cell Place() {
    return terms_.Struct("at", {Cell::Int(serial_), Cell::Int(location_.file), Cell::Int(location_.line),
                                Cell::Int(location_.column), Cell::Int(marks_.Packed())});
  }

  // The start of t(_) is no variable of the grounding, unless something else in the clause is to bind it.
  Cell BoundPartOf(Cell annotation) {
    if (!IsLearnable(terms_, annotation) || !Arg(annotation, 0).IsUnbound()) return annotation;
    const auto holds_start = [&](Cell term) {
      return std::ranges::count(VariablesOf(terms_, term), Arg(annotation, 0)) != 0;
    };
    if (holds_start(body_) || std::ranges::any_of(heads_, holds_start, &Head::goal)) return annotation;
    return terms_.List(ArgumentsOf(annotation).subspan(1));
  }

  CoreClause Clause(const Head& head, Cell choice) {
    const bool is_fact = body_ == atoms::kTrue;
    return {head.goal, is_fact ? choice : terms_.Struct(atoms::kComma, {body_, choice}), is_fact, head.is_negative,
            true};
  }

  // The terms whose variables the body binds, or has been given.
  void AddBoundParts(std::vector<Cell>& parts) {
    // Each goal comes with the templates and ^ terms of the bagof or setof calls around it.
    for (std::vector<std::pair<Cell, Cell>> scopes{{body_, atoms::kNil}}; !scopes.empty();) {
      const auto [body, hidden] = scopes.back();
      scopes.pop_back();
      std::vector<Cell> found;
      for (const Subgoal& subgoal : SubgoalsOf(terms_, database_, body)) {
        const Cell goal = subgoal.goal;
        const std::span<const Cell> arguments = ArgumentsOf(goal);
        if (subgoal.is_local || subgoal.is_grouped) continue;
        if (!subgoal.has_subgoals) {
          found.push_back(goal);
        } else if (GroupsSolutions(terms_, goal)) {
          found.push_back(arguments.back());
          Cell locals = terms_.List(arguments.first(arguments.size() - 2), hidden);
          Cell inner = Arg(goal, arguments.size() - 2);
          for (; IsNamed(terms_, inner, "^", 2); inner = Arg(inner, 1)) locals = terms_.Cons(Arg(inner, 0), locals);
          scopes.emplace_back(inner, locals);
        } else if (arguments.size() == 3 && NameOf(goal) != terms_.Atom("catch")) {
          found.push_back(Arg(goal, 2));  // the result of a findall or the like
        }
      }
      const size_t hidden_count = VariablesOf(terms_, hidden).size();
      const std::vector<Cell> variables = VariablesOf(terms_, terms_.Cons(hidden, terms_.List(found)));
      parts.insert(parts.end(), variables.begin() + static_cast<ptrdiff_t>(hidden_count), variables.end());
    }
  }

  std::vector<Cell> Grounding(Cell chosen) {
    std::vector<Cell> parts;
    for (const Head& head : heads_) parts.insert(parts.end(), {head.goal, BoundPartOf(head.annotation)});
    AddBoundParts(parts);
    std::vector<Cell> variables = VariablesOf(terms_, terms_.List(parts));
    if (chosen.IsNone()) return variables;
    for (const Cell variable : VariablesOf(terms_, chosen)) std::erase(variables, variable);
    return variables;
  }

  // Frozen, with '$grounding'(N) for the Nth variable of the grounding.
  Cell Template(Cell term, std::span<const Cell> grounding) {
    const Trial trial(terms_);
    for (size_t i = 0; i < grounding.size(); ++i) {
      terms_.Bind(grounding[i], terms_.Struct(atoms::kGrounding, {Cell::Int(static_cast<int64_t>(i))}));
    }
    return Freeze(terms_, term);
  }

  std::vector<CoreClause> Disjunction() {
    std::vector<Cell> annotations;
    std::vector<Cell> goals;
    for (const Head& head : heads_) {
      if (head.annotation.IsNone())
        throw ModelError("the head " + Show(terms_, head.goal) + " of a disjunction has no probability");
      if (IsDecision(head) != IsDecision(heads_.front()))
        throw ModelError("the heads of a disjunction must all be decisions, or all have probabilities");
      if (!IsGround(terms_, BoundPartOf(head.annotation)))
        marks_.variable_heads |= ClauseMarks::BitOfHead(goals.size());
      annotations.push_back(head.annotation);
      goals.push_back(head.is_negative ? terms_.Struct(atoms::kNot, {head.goal}) : head.goal);
    }
    const std::vector<Cell> variables = Grounding(Cell{});
    Cell rule = terms_.Struct("$rule", {Place(), Template(terms_.List(goals), variables), terms_.List(annotations)});
    if (IsGround(terms_, rule)) rule = Freeze(terms_, rule);
    const Cell grounding = terms_.List(variables);
    std::vector<CoreClause> clauses;
    for (const Head& head : heads_) {
      const Cell index = Cell::Int(static_cast<int64_t>(clauses.size()));
      clauses.push_back(Clause(head, terms_.Struct("$choose", {rule, index, grounding})));
    }
    return clauses;
  }

  Terms& terms_;
  Database& database_;
  std::vector<Head> heads_;
  Cell body_;
  SourceLocation location_;
  int64_t serial_;
  ClauseMarks marks_;
};

}  // namespace

bool NeedsRewriting(const Terms& terms, Cell clause) {
  const Cell head = clause.Has(functors::kRule) ? Arg(clause, 0) : clause;
  return head.Has(kAnnotate) || head.Has(functors::kColon) || head.Has(functors::kSemicolon) ||
         head.Has(functors::kNot) || HasDecimalComma(head) || IsMarked(terms, clause, "map_query") ||
         IsMarked(terms, clause, "abducible") || HasNeck(terms, clause, "<-") || HasNeck(terms, clause, "=>");
}

std::vector<CoreClause> RewriteClause(Terms& terms, Database& database, Cell clause, SourceLocation location,
                                      int64_t serial) {
  if (HasNeck(terms, clause, "=>")) throw ModelError("rules written with => are not supported");
  if (IsMarked(terms, clause, "abducible")) throw ModelError("abduction (abducible) is not supported");
  const bool is_map_query = IsMarked(terms, clause, "map_query");
  if (is_map_query) clause = Arg(clause, 0);
  const bool is_rule = IsRule(terms, clause);
  const Cell body = is_rule ? Arg(clause, 1) : atoms::kTrue;
  std::vector<Head> heads;
  for (const Cell head : Operands(terms, is_rule ? Arg(clause, 0) : clause, functors::kSemicolon)) {
    heads.push_back(ParseHead(terms, head));
  }
  if (heads.size() == 1 && heads[0].annotation.IsNone()) {
    return {{heads[0].goal, body, body == atoms::kTrue, heads[0].is_negative}};
  }
  return Rewriter(terms, database, std::move(heads), body, location, serial, is_map_query).Rewrite();
}

}  // namespace pvm
