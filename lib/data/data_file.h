// Reads data files: tables (CSV and its relatives), FASTA and FASTQ. It knows nothing of Prolog terms.
// A file gives the result of its clean form or an error that names the cause; a guess is reported in a note.
#pragma once

#include <span>
#include <string>

#include "lib/data/data_sink.h"
#include "lib/text/data_error.h"

namespace pvm {

// Each of `columns` is a header's name, a position from 1, or "#" for the row number from 1. None means all.
// `text` is decoded (lib/text/text_file.h), and `name` stands for its file. Throws DataError, possibly after some rows
// have been delivered.
DataSummary ReadData(std::string text, const std::string& name, std::span<const std::string> columns,
                     const DataSink& sink);

}  // namespace pvm
