// The parameters of switches, as data for a result and as a Prolog file that sets them again bit for bit.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "lib/api/results.h"
#include "semirings/interface/parameters.h"
#include "vm/db/derivation.h"

namespace pvm {

class Machine;
class Program;
class Terms;

inline constexpr std::string_view kParameterFileHeading = "% pvm parameters, format version 1";

// Text that reads back as the same ground term where it stands as an argument.
std::string ArgumentText(const Terms& terms, Cell term);

SwitchParameters ParametersOfSwitch(Machine& machine, ChoiceId instance);
// `errors` has the standard error of each parameter in its place. Null gives zeros.
void AddStandardErrors(Machine& machine, ChoiceId instance, const em::Parameters* errors, SwitchParameters& described);
// The heading, and then one set_sw/2 directive for each switch.
std::string ParameterFileText(Program& program, std::span<const ChoiceId> instances);

}  // namespace pvm
