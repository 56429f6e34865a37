// Hugin's NET language: its discrete chance nodes, with their tables as numbers.
#pragma once

#include <string>
#include <string_view>

#include "lib/networks/network.h"

namespace pvm::networks {

// Throws DataError.
Network ReadHugin(std::string_view text, const std::string& file);

}  // namespace pvm::networks
