// The Bayesian Interchange Format, as bnlearn, pgmpy, pyAgrum and JavaBayes write it.
#pragma once

#include <string>
#include <string_view>

#include "lib/networks/network.h"

namespace pvm::networks {

// Throws DataError.
Network ReadBif(std::string_view text, const std::string& file);

}  // namespace pvm::networks
