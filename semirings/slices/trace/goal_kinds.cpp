#include "semirings/slices/trace/goal_kinds.h"

#include "semirings/slices/holes/operation.h"

namespace pvm::slices {
namespace {

struct NamedKind {
  std::string_view name;
  uint32_t arity;
  GoalKind::Is is;
  unsigned bits = 0;
};

constexpr unsigned kIntegerForms = 1U << kIntegerForm | 1U << kBigForm;
constexpr unsigned kNumberForms = kIntegerForms | 1U << kFloatForm;
constexpr unsigned kAtomForms = 1U << kAtomForm | 1U << kNilForm;

using Is = GoalKind::Is;
constexpr NamedKind kNamedKinds[] = {
    {"true", 0, Is::kTrue},
    {"fail", 0, Is::kFail},
    {"false", 0, Is::kFail},
    {",", 2, Is::kAnd},
    {";", 2, Is::kOr},
    {"->", 2, Is::kIf},
    {"*->", 2, Is::kSoftIf},
    {"!", 0, Is::kCut},
    {"phrase", 2, Is::kPhrase},
    {"phrase", 3, Is::kPhrase},
    {"$impure", 1, Is::kImpureCondition},
    {"=", 2, Is::kUnify},
    {"\\=", 2, Is::kNotUnifiable},
    {"==", 2, Is::kIdentical},
    {"\\==", 2, Is::kNotIdentical},
    {"var", 1, Is::kVariable},
    {"nonvar", 1, Is::kNotVariable},
    {"integer", 1, Is::kTypeTest, kIntegerForms},
    {"float", 1, Is::kTypeTest, 1U << kFloatForm},
    {"number", 1, Is::kTypeTest, kNumberForms},
    {"atom", 1, Is::kTypeTest, kAtomForms},
    {"atomic", 1, Is::kTypeTest, kNumberForms | kAtomForms},
    {"compound", 1, Is::kTypeTest, 2U << kNilForm},
    {"is", 2, Is::kIs},
    {"<", 2, Is::kCompare, kLess},
    {">", 2, Is::kCompare, kGreater},
    {"=<", 2, Is::kCompare, kLess | kEqual},
    {">=", 2, Is::kCompare, kGreater | kEqual},
    {"=:=", 2, Is::kCompare, kEqual},
    {"=\\=", 2, Is::kCompare, kLess | kGreater},
    {"succ", 2, Is::kSuccessor},
    {"between", 3, Is::kBetween},
    {"arg", 3, Is::kArgument},
    {"$equality", 2, Is::kEquality},
    {"{}", 1, Is::kBraces},
    {"msw", 2, Is::kSwitch},
    {"msw", 3, Is::kSwitch},
    {"$choose", 3, Is::kAnnotation},
    {"$derive", 3, Is::kDerive},
    {"$words", 3, Is::kWords},
};

}  // namespace

GoalKind KindOfLibraryGoal(std::string_view name, uint32_t arity) {
  for (const NamedKind& kind : kNamedKinds) {
    if (kind.name == name && kind.arity == arity) return {kind.is, static_cast<uint8_t>(kind.bits)};
  }
  return {name == "call" && arity != 0 ? Is::kCall : Is::kLibrary};
}

}  // namespace pvm::slices
