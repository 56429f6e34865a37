// Ways to lay a formula out on a line. Each takes up `starts`, which holds every vertex, wherever it runs dry.
#pragma once

#include <span>

#include "semirings/compile/wiring.h"

namespace pvm::bdd {

// Which of several equal candidates goes next: by breadth or by depth.
enum class Turn : uint8_t { kOldest, kNewest };

// Puts each gate above its inputs. It suits trees, chains and grids.
Line TopDownLayout(const Wiring& wiring, uint32_t component_count, std::span<const Vertex> starts, Turn turn);

// Keeps few vertices open, whatever the direction of the wires. It suits cycles and shared choices.
Line FrontierLayout(const Wiring& wiring, std::span<const Vertex> starts, Turn turn);

}  // namespace pvm::bdd
