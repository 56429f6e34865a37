// Values that are kept outside the heap: global variables, and the running totals of aggregate_all/3.
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/db/readers.h"
#include "vm/terms/freezer.h"
#include "vm/terms/record.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

class KeptTerm {
 public:
  bool IsSet() const { return !fixed_.IsNone() || !copy_.Empty(); }

  void Set(Terms& terms, Cell term) {
    term = Deref(term);
    copy_.Clear();
    reads_ = 0;
    fixed_ = term.IsImmediate() ? term : Cell{};
    if (fixed_.IsNone()) copy_.Append(terms, {&term, 1});
    copy_.KeepInternedParts(terms.Interned());
  }

  // A ground term that is read often is interned, so that further reads copy nothing.
  Cell Get(Terms& terms) {
    if (!fixed_.IsNone()) return fixed_;
    const Cell term = *copy_.Load(terms);
    if (++reads_ == kReadsBeforeInterning && term.IsCompound() && IsGround(terms, term)) fixed_ = Freeze(terms, term);
    return term;
  }

 private:
  static constexpr size_t kReadsBeforeInterning = 16;

  Cell fixed_{};  // the term, if it needs no copying
  Record copy_;
  size_t reads_ = 0;
};

struct GlobalVariable {
  KeptTerm& Current() { return values[level.IntValue()]; }

  std::vector<KeptTerm> values{1};  // b_setval adds a level, which backtracking takes off
  Cell level = Cell::Int(0);
  Readers readers;
  bool is_counter = false;
};

struct GlobalValues {
  std::unordered_map<Cell, GlobalVariable, CellHash> variables;  // the trail points into its nodes
  std::vector<KeptTerm> totals;                                  // the innermost aggregate's is the last
};

GlobalVariable& VariableNamed(Machine& machine, GlobalValues& globals, Cell name) {
  return globals.variables[ExpectAtom(machine.GetTerms(), name)];
}

// Tables that have read the variable are discarded. One that a table reads and then sets is a counter, not a parameter
// of the model, so it is no error, and no table depends on it from then on.
GlobalVariable& VariableToChange(Machine& machine, GlobalValues& globals, Cell name) {
  GlobalVariable& variable = VariableNamed(machine, globals, name);
  try {
    machine.NoteChange(variable.readers, [] { return std::string(); });
  } catch (const ModelError&) {
    variable.is_counter = true;
    variable.readers = {};
  }
  return variable;
}

bool SetForGood(Machine& machine, GlobalValues& globals, const Cell* args) {
  VariableToChange(machine, globals, args[0]).Current().Set(machine.GetTerms(), args[1]);
  return true;
}

bool SetUntilBacktracking(Machine& machine, GlobalValues& globals, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (!IsGround(terms, args[1])) {
    throw ModelError("b_setval/2 of a term with variables is not supported: pass the term as an argument");
  }
  GlobalVariable& variable = VariableToChange(machine, globals, args[0]);
  const int64_t level = variable.level.IntValue() + 1;
  variable.values.resize(level + 1);
  variable.values.back().Set(terms, args[1]);
  terms.Assign(&variable.level, Cell::Int(level));
  return true;
}

bool CurrentValue(Machine& machine, GlobalValues& globals, const Cell* args) {
  GlobalVariable& variable = VariableNamed(machine, globals, args[0]);
  if (!variable.is_counter) machine.NoteRead(variable.readers);
  return variable.Current().IsSet() && machine.GetTerms().Unify(args[1], variable.Current().Get(machine.GetTerms()));
}

bool GetValue(Machine& machine, GlobalValues& globals, const Cell* args) {
  if (!VariableNamed(machine, globals, args[0]).Current().IsSet())
    ThrowExistenceError(machine.GetTerms(), "variable", args[0]);
  return CurrentValue(machine, globals, args);
}

// '$new_total'(-Total)
bool NewTotal(Machine& machine, GlobalValues& globals, const Cell* args) {
  std::vector<KeptTerm>& totals = globals.totals;
  totals.emplace_back().Set(machine.GetTerms(), Cell::Int(0));
  return machine.GetTerms().Unify(args[0], CountCell(totals.size() - 1));
}

KeptTerm& TotalAt(Machine& machine, GlobalValues& globals, Cell index) {
  std::vector<KeptTerm>& totals = globals.totals;
  const size_t at = ExpectCount(machine.GetTerms(), index);
  if (at >= totals.size()) ThrowExistenceError(machine.GetTerms(), "total", index);
  return totals[at];
}

// '$add_to_total'(+Total, +Expression)
bool AddToTotal(Machine& machine, GlobalValues& globals, const Cell* args) {
  Terms& terms = machine.GetTerms();
  Arithmetic& arithmetic = machine.GetArithmetic();
  KeptTerm& total = TotalAt(machine, globals, args[0]);
  total.Set(terms, arithmetic.Apply(*arithmetic.Find(functors::kPlus), total.Get(terms), arithmetic.Evaluate(args[1])));
  return true;
}

// '$take_total'(+Total, -Sum): also frees the inner totals that an exception has left behind.
bool TakeTotal(Machine& machine, GlobalValues& globals, const Cell* args) {
  const Cell sum = TotalAt(machine, globals, args[0]).Get(machine.GetTerms());
  globals.totals.resize(Deref(args[0]).IntValue());
  return machine.GetTerms().Unify(args[1], sum);
}

}  // namespace

BuiltinList GlobalBuiltins() {
  const auto globals = std::make_shared<GlobalValues>();
  return {
      {"nb_setval", 2, With(SetForGood, globals), kSideEffect},
      {"b_setval", 2, With(SetUntilBacktracking, globals), kSideEffect},
      {"nb_getval", 2, With(GetValue, globals)},
      {"b_getval", 2, With(GetValue, globals)},
      {"nb_current", 2, With(CurrentValue, globals)},
      {"$new_total", 1, With(NewTotal, globals)},
      {"$add_to_total", 2, With(AddToTotal, globals)},
      {"$take_total", 2, With(TakeTotal, globals)},
  };
}

}  // namespace pvm
