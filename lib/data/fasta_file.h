// Reads sequences in FASTA format: each is a line ">id description", then letters on any number of lines.
// Also FASTQ, whose records have four lines. Their quality scores are left out.
#pragma once

#include <memory>
#include <string>

#include "lib/data/data_sink.h"
#include "lib/data/row_reader.h"

namespace pvm {

// Whether the file starts with a record, or is named as FASTA files are.
bool HoldsSequences(TextPlace file);

// `file` lies in `text`, where the letters of each record are moved together.
void ReadSequences(const std::shared_ptr<std::string>& text, TextPlace file, const DataSink& sink,
                   DataSummary& summary);

}  // namespace pvm
