// `pvm explain`: the answers of a goal, the answers that they rest on, and the derivations of each, with their values.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "vm/terms/cell.h"
#include "vm/terms/writer.h"

namespace pvm {

class Program;

enum class ExplainFormat : uint8_t { kText, kDot };

// `names` are those of the goal's variables. `semiring` is the one asked for, or empty.
std::string Explain(Program& program, Cell goal, std::span<const VariableName> names, std::string_view semiring,
                    ExplainFormat format);

}  // namespace pvm
