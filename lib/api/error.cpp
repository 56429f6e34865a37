#include "lib/api/error.h"

#include <utility>

namespace pvm {
namespace {

std::string Summary(const std::vector<Fault>& faults) {
  std::string text;
  for (const Fault& fault : faults) {
    if (!text.empty()) text += '\n';
    if (!fault.file.empty()) text += fault.Place() + ": ";
    text += fault.cause;
    if (!fault.predicate.empty()) text += " (in " + fault.predicate + ")";
  }
  return text;
}

}  // namespace

std::string Fault::Place() const {
  std::string place = file;
  if (line != 0) place += ":" + std::to_string(line);
  if (line != 0 && column != 0) place += ":" + std::to_string(column);
  return place;
}

Error::Error(Kind kind, std::vector<Fault> faults, int halt_status)
    : std::runtime_error(Summary(faults)), kind_(kind), faults_(std::move(faults)), halt_status_(halt_status) {}

}  // namespace pvm
