#include "semirings/model_semiring.h"

#include <optional>
#include <utility>

#include "semirings/adapter.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// A frozen term, or a float. Floats are kept apart because what is interned is never freed.
struct ModelValue {
  Cell term{};
  double real = 0;

  bool IsFloat() const { return term.IsNone(); }

  // 1 equals 1.0, or a cycle could swap them for ever.
  bool operator==(const ModelValue& other) const {
    if (IsFloat() == other.IsFloat()) return term == other.term && real == other.real;
    const auto& [integer, floating] = IsFloat() ? std::tie(other, *this) : std::tie(*this, other);
    return integer.term.IsSmallInt() && static_cast<double>(integer.term.IntValue()) == floating.real;
  }
};

class ModelAlgebra {
 public:
  using Value = ModelValue;

  ModelAlgebra(Machine& machine, SemiringDefinition definition)
      : machine_(machine),
        terms_(machine.GetTerms()),
        definition_(std::move(definition)),
        plus_(Resolve(definition_.plus)),
        times_(Resolve(definition_.times)),
        zero_(Read(definition_.zero, definition_.location)),
        one_(Read(definition_.one, definition_.location)) {}

  SemiringProperties Properties() const {
    return {.name = definition_.name, .idempotent = definition_.idempotent, .traits = {.takes_any_annotation = true}};
  }

  Value Zero() const { return zero_; }
  Value One() const { return one_; }
  Value Of(const Outcome& outcome) {
    const Choice& choice = machine_.GetChoices()[outcome.choice];
    if (choice.kind != Choice::Kind::kAnnotated) return {.real = outcome.probability};
    return Read(outcome.annotation, choice.location);
  }

  // The laws answer for zero and one, so the model's operations never meet a stand-in such as inf.
  void Plus(Value& sum, Value term) {
    if (term == zero_) return;
    sum = sum == zero_ ? term : Apply(plus_, sum, term);
  }
  void Times(Value& product, Value factor) {
    if (product == zero_ || factor == one_) return;
    product = product == one_ || factor == zero_ ? factor : Apply(times_, product, factor);
  }

  static Cell ToTerm(Terms& terms, Value value) { return value.IsFloat() ? terms.Float(value.real) : value.term; }

 private:
  struct Operation {
    Cell name;
    std::optional<FunctionId> function;
  };

  Operation Resolve(SemiringDefinition::Operation operation) const {
    if (operation.is_predicate) return {operation.name, std::nullopt};
    return {operation.name, machine_.GetArithmetic().Find(Cell::Functor(operation.name, 2))};
  }

  Value Keep(Cell term) const {
    term = Deref(term);
    return term.IsFloat() ? Value{.real = term.FloatValue()} : Value{.term = Freeze(terms_, term)};
  }

  // Where an operation is arithmetic, values are numbers, and 1/3 is evaluated.
  Value Read(Cell frozen, SourceLocation location) const {
    if (frozen.IsNumber()) return Keep(frozen);
    if (terms_.Interned().HasVariables(frozen)) Refuse(Show(terms_, frozen) + " is not ground", location);
    if (!plus_.function && !times_.function) return Keep(frozen);
    const Trial trial(terms_);
    try {
      return Keep(machine_.GetArithmetic().Evaluate(frozen));
    } catch (const PrologError&) {
      Refuse(Show(terms_, frozen) + " is not a number, which its arithmetic operations need", location);
    }
  }

  Value Apply(const Operation& operation, Value left, Value right) {
    const Trial trial(terms_);
    const Cell first = ToTerm(terms_, left);
    const Cell second = ToTerm(terms_, right);
    if (operation.function) {
      Arithmetic& arithmetic = machine_.GetArithmetic();
      return Keep(arithmetic.Apply(*operation.function, arithmetic.Evaluate(first), arithmetic.Evaluate(second)));
    }
    const Cell result = terms_.NewVariable();
    const Cell goal = terms_.Struct(operation.name, {first, second, result});
    if (!machine_.Solve(goal)) Refuse("the operation " + Show(terms_, goal) + " failed", definition_.location);
    if (!IsGround(terms_, result)) {
      Refuse("the result of the operation " + Show(terms_, goal) + " is not ground", definition_.location);
    }
    return Keep(result);
  }

  [[noreturn]] void Refuse(const std::string& fault, SourceLocation location) const {
    throw ModelError("under the semiring " + definition_.name + ", " + fault, location);
  }

  Machine& machine_;
  Terms& terms_;
  SemiringDefinition definition_;
  Operation plus_;
  Operation times_;
  Value zero_;
  Value one_;
};

[[noreturn]] void RefuseDefinition(const std::string& name, const std::string& fault) {
  throw ModelError("the definition of the semiring " + name + " " + fault +
                   ". Write it as [zero(Value), one(Value), plus(Name), times(Name)], and add idempotent if it is");
}

}  // namespace

SemiringDefinition ReadSemiringDefinition(Terms& terms, Cell name, Cell properties) {
  SemiringDefinition definition;
  definition.name = terms.Text(ExpectAtom(terms, name));
  const std::pair<std::string, Cell*> fields[] = {{"zero", &definition.zero},
                                                  {"one", &definition.one},
                                                  {"plus", &definition.plus.name},
                                                  {"times", &definition.times.name}};
  for (const Cell property : ListItems(terms, properties)) {
    if (property == terms.Atom("idempotent")) {
      definition.idempotent = true;
      continue;
    }
    const auto* field =
        std::ranges::find_if(fields, [&](const auto& entry) { return property.Has(terms.Functor(entry.first, 1)); });
    if (field == std::end(fields)) RefuseDefinition(definition.name, "has the unknown item " + Show(terms, property));
    if (!field->second->IsNone()) RefuseDefinition(definition.name, "gives " + field->first + " twice");
    if (!IsGround(terms, property)) RefuseDefinition(definition.name, "has a variable in " + Show(terms, property));
    *field->second = Freeze(terms, Arg(property, 0));
  }
  for (const auto& [field, value] : fields) {
    if (value->IsNone()) RefuseDefinition(definition.name, "lacks " + field);
  }
  for (const Cell operation : {definition.plus.name, definition.times.name}) {
    if (!operation.IsAtom()) RefuseDefinition(definition.name, "needs a bare name for " + Show(terms, operation));
  }
  return definition;
}

std::unique_ptr<Semiring> MakeModelSemiring(Machine& machine, SemiringDefinition definition) {
  return std::make_unique<Adapter<ModelAlgebra>>(machine, ModelAlgebra(machine, std::move(definition)));
}

}  // namespace pvm
