// Finds the name that a user probably meant, for "did you mean" hints.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace pvm {

// The entry of `known` that the fewest slips of the keyboard turn into `wrong`; the earliest wins a tie. Letter case
// is ignored. Gives nothing if no entry is close enough to be a likely slip, and never gives `wrong` itself.
std::optional<std::string> NearestName(std::string_view wrong, std::span<const std::string> known);

}  // namespace pvm
