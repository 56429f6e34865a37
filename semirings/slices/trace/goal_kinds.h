// How the tracer runs the goals of each functor.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/db/database.h"

namespace pvm::slices {

struct GoalKind {
  enum class Is : uint8_t {
    kTrue,
    kFail,
    kAnd,
    kOr,
    kIf,
    kSoftIf,
    kCut,
    kCall,
    kPhrase,
    kImpureCondition,
    kUnify,
    kNotUnifiable,
    kIdentical,
    kNotIdentical,
    kVariable,
    kNotVariable,
    kTypeTest,  // `bits` has one for each Form that passes, and the next for a compound term
    kIs,
    kCompare,  // `bits` are its Orders
    kSuccessor,
    kBetween,
    kArgument,
    kEquality,
    kBraces,
    kSwitch,
    kAnnotation,
    kDerive,  // these two are made by grammar_goals.cpp
    kWords,
    kLibrary,  // any other that the user has not defined
    // The user's predicates.
    kHeader,
    kUnfolded,    // it is not pure
    kTable,       // plain rows
    kPlainRules,  // few, and not recursive: unfolded where a call has holes
    kOpaque,      // only the machine runs it
  };

  Is is;
  uint8_t bits = 0;
  const Predicate* predicate = nullptr;
};

// Of a functor that the user has not defined.
GoalKind KindOfLibraryGoal(std::string_view name, uint32_t arity);

}  // namespace pvm::slices
