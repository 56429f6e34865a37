#include "lib/data/data_file.h"

#include <memory>
#include <utility>

#include "lib/data/fasta_file.h"
#include "lib/data/table_file.h"
#include "lib/text/data_error.h"

namespace pvm {
namespace {

// Text copied from a chat or a README may keep its Markdown code fence.
void DropCodeFence(TextPlace& file) {
  constexpr std::string_view kFence = "```";
  if (!file.text.starts_with(kFence)) return;
  TakeLine(file);
  const std::string_view trimmed = TrimCell(file.text);
  if (trimmed.ends_with(kFence)) file.text = file.text.substr(0, file.text.rfind(kFence));
}

void RefuseOtherFormats(const TextPlace& file) {
  const auto refuse = [&file](std::initializer_list<std::string_view> starts, const std::string& format) {
    for (const std::string_view start : starts) {
      if (!file.text.starts_with(start)) continue;
      throw DataError(std::string(file.file), file.line, "this is " + format + ", not a table; save the data as CSV");
    }
  };
  refuse({"{\"", "{\n", "[{", "[[", "[\n"}, "JSON");
  refuse({"<?xml", "<!DOCTYPE", "<!doctype", "<html", "<table"}, "HTML or XML");
}

}  // namespace

DataSummary ReadData(std::string text, const std::string& name, std::span<const std::string> columns,
                     const DataSink& sink) {
  const auto shared = std::make_shared<std::string>(std::move(text));
  TextPlace file{name, *shared};
  DropCodeFence(file);
  RefuseOtherFormats(file);
  const bool is_fastq = IsFastq(file);
  if (!is_fastq && !IsFasta(file)) return ReadTable(file, columns, sink);
  if (!columns.empty()) {
    throw DataError(std::string(file.file), DataError::kNoLine,
                    "a file of sequences has no columns to pick: each record gives its id and its letters");
  }
  return (is_fastq ? ReadFastq : ReadFasta)(shared, file, sink);
}

}  // namespace pvm
