// The exceptions that leave a built-in predicate or a semiring. The machine turns the first two kinds into Prolog
// exceptions, and adds the built-in's name and the clause's place.
#pragma once

#include <exception>
#include <stdexcept>
#include <string>

#include "vm/terms/cell.h"

namespace pvm {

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

// Gives this place to an exception of `work` that no clause is to blame for, such as an unknown predicate.
template <class Work>
auto PlacingErrorsAt(SourceLocation location, Work work) try {
  return work();
} catch (PrologError& error) {
  if (!error.origin.location.Known()) error.origin.location = location;
  throw;
}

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

}  // namespace pvm
