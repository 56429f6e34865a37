// The constructors of ISO error terms.
#pragma once

#include <string_view>

#include "vm/terms/exceptions.h"

namespace pvm {

class Terms;

// Throws error(Formal, _).
[[noreturn]] void ThrowError(Terms& terms, Cell formal);
[[noreturn]] void ThrowInstantiationError(Terms& terms);
[[noreturn]] void ThrowUninstantiationError(Terms& terms, Cell culprit);
[[noreturn]] void ThrowTypeError(Terms& terms, std::string_view type, Cell culprit);
[[noreturn]] void ThrowDomainError(Terms& terms, std::string_view domain, Cell culprit);
[[noreturn]] void ThrowExistenceError(Terms& terms, std::string_view kind, Cell culprit);
[[noreturn]] void ThrowPermissionError(Terms& terms, std::string_view action, std::string_view kind, Cell culprit);
[[noreturn]] void ThrowRepresentationError(Terms& terms, std::string_view limit);
[[noreturn]] void ThrowEvaluationError(Terms& terms, std::string_view cause);
[[noreturn]] void ThrowResourceError(Terms& terms, std::string_view resource);
[[noreturn]] void ThrowSyntaxError(Terms& terms, std::string_view cause);

// Each dereferences its argument, and throws an instantiation error or a type error if it is of another kind.
Cell ExpectAtom(Terms& terms, Cell term);
Cell ExpectCallable(Terms& terms, Cell term);
int64_t ExpectInteger(Terms& terms, Cell term);  // a representation error for a big one

}  // namespace pvm
