// Turns the exceptions of the layers below into the one that users of the engine see.
#pragma once

#include <exception>
#include <string_view>

#include "lib/api/error.h"

namespace pvm {

class DataError;
class Program;
class Terms;
struct ErrorOrigin;
struct SyntaxError;

Fault FaultAt(Program& program, std::string cause, const ErrorOrigin& origin);

// Call it in a handler, before the heap is reset. An exception that is not pvm's, such as a sink's, stays as it is.
std::exception_ptr TranslateCurrentException(Program& program);

// For text that comes from no file, such as a goal.
Error SyntaxErrorIn(std::string_view text, const SyntaxError& error);

// Throws error(data_error(File, Line, Cause), _), which catch/3 can catch. Uncaught, it is reported as `error` would
// be.
[[noreturn]] void ThrowAsBall(Terms& terms, const DataError& error);

}  // namespace pvm
