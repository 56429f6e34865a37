// The parameters of switches, as data for a result and as a Prolog file that sets them again bit for bit.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "lib/api/results.h"
#include "vm/db/derivation.h"

namespace pvm {

class Machine;
class Program;

inline constexpr std::string_view kParameterFileHeading = "% pvm parameters, format version 1";

SwitchParameters ParametersOfSwitch(Machine& machine, ChoiceId instance);
// The heading, and then one set_sw/2 directive for each switch.
std::string ParameterFileText(Program& program, std::span<const ChoiceId> instances);

}  // namespace pvm
