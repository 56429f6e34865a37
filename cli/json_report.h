// Results as the fields of a JSON object. docs/json.md describes them.
#pragma once

#include <span>

#include "cli/json_writer.h"
#include "lib/api/columns.h"

namespace pvm {

void WriteResults(JsonWriter& json, std::span<const QueryColumns> results);
void WriteSwitch(JsonWriter& json, const SwitchParameters& parameters);
void WriteLearnResult(JsonWriter& json, const LearnResult& result);
void WriteWorld(JsonWriter& json, const WorldResult& world);
void WriteDecision(JsonWriter& json, const DecisionResult& decided);
void WriteStatistics(JsonWriter& json, const Statistics& statistics);

}  // namespace pvm
