// Reads the rows of a table.
#pragma once

#include <span>
#include <string>

#include "lib/data/data_sink.h"
#include "lib/data/row_reader.h"

namespace pvm {

DataSummary ReadTable(const TextPlace& file, std::span<const std::string> columns, const DataSink& sink);

}  // namespace pvm
