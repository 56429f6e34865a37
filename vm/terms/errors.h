// The exceptions that leave a built-in predicate or a semiring, and the constructors of ISO error terms.
// The machine turns the first two kinds into Prolog exceptions, and adds the built-in's name and the clause's place.
#pragma once

#include <cstdint>
#include <exception>
#include <stdexcept>
#include <string>
#include <string_view>

#include "vm/terms/cell.h"

namespace pvm {

class Terms;

struct SourceLocation {
  uint32_t file = 0;  // the index of an atom
  uint32_t line = 0;  // from 1; 0 where the place is not known
  uint32_t column = 0;

  bool Known() const { return line != 0; }
};

// Where an exception came from.
struct ErrorOrigin {
  SourceLocation location;  // of the user's clause that made the call
  Cell predicate{};         // the functor of that clause
};

// A Prolog exception. The ball is on the heap, so it must be read before the heap is reset.
struct PrologError : std::exception {
  explicit PrologError(Cell thrown, ErrorOrigin from = {}) : ball(thrown), origin(from) {}
  const char* what() const noexcept override { return "uncaught Prolog exception"; }

  Cell ball;
  ErrorOrigin origin;
};

// A fault of the model, with its cause and remedy in words. Prolog sees error(model_error(Text), _).
struct ModelError : std::runtime_error {
  explicit ModelError(const std::string& message, SourceLocation at = {}) : std::runtime_error(message), location(at) {}

  SourceLocation location;  // where not known, the machine supplies it
};

// A limit of time, memory or size, which the message names. catch/3 cannot catch it.
struct LimitError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The user asked to stop. catch/3 cannot catch it.
struct Interrupted : std::runtime_error {
  Interrupted() : std::runtime_error("interrupted") {}
};

// halt/1.
struct HaltRequest : std::exception {
  explicit HaltRequest(int exit_status) : status(exit_status) {}

  int status;
};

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
