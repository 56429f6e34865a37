// Reads sequences in FASTA format: each is a line ">id description", then letters on any number of lines.
#pragma once

#include "lib/data/data_sink.h"
#include "lib/data/row_reader.h"

namespace pvm {

// Whether the file starts with a record, or is named as FASTA files are.
bool IsFasta(TextPlace file);

DataSummary ReadFasta(TextPlace file, const DataSink& sink);

}  // namespace pvm
