// The one exception that pvm::Engine throws.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace pvm {

// One thing that is wrong, and where. A field that is not known is empty or zero.
struct Fault {
  std::string cause;  // with the remedy, where there is one
  std::string file = {};
  size_t line = 0;    // from 1
  size_t column = 0;  // from 1, in characters
  std::string source_line = {};
  std::string predicate = {};  // name/arity of the clause that made the call

  // "file:line:column", as far as it is known.
  std::string Place() const;
};

// what() gives the place and the cause of each fault, one to a line.
class Error : public std::runtime_error {
 public:
  enum class Kind : uint8_t {
    kSyntax,       // in a model or a goal
    kModel,        // an uncaught Prolog exception, or a model that has no meaning
    kFile,         // a model or data file that cannot be read
    kLimit,        // of time, memory or size
    kInterrupted,  // by Engine::Interrupt
    kHalt,         // the program called halt
  };

  Error(Kind kind, std::vector<Fault> faults, int halt_status = 0);

  Kind GetKind() const { return kind_; }
  // All the syntax errors of a file. Any other kind has exactly one.
  const std::vector<Fault>& Faults() const { return faults_; }
  // The argument of halt/1.
  int HaltStatus() const { return halt_status_; }

 private:
  Kind kind_;
  std::vector<Fault> faults_;
  int halt_status_;
};

}  // namespace pvm
