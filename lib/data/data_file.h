// Reads data files: tables (CSV and its relatives) and FASTA. It knows nothing of Prolog terms.
// A file gives the result of its clean form or an error that names the cause; a guess is reported in a note.
#pragma once

#include <span>
#include <string>

#include "lib/data/data_sink.h"
#include "lib/text/data_error.h"

namespace pvm {

// Each of `columns` is a header's name, a position from 1, or "#" for the row number from 1. None means all.
// Throws DataError, possibly after some rows have been delivered.
DataSummary ReadDataFile(const std::string& path, std::span<const std::string> columns, const DataSink& sink);

// The same for the bytes of a file in memory. `name` stands for the file in errors and notes.
DataSummary ReadData(std::string bytes, const std::string& name, std::span<const std::string> columns,
                     const DataSink& sink);

}  // namespace pvm
