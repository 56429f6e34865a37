#include "cli/error_report.h"

#include <algorithm>
#include <cstdio>
#include <new>
#include <vector>

#include "cli/arguments.h"
#include "vm/base/characters.h"
#include "vm/terms/exceptions.h"

namespace pvm {
namespace {

constexpr size_t kWidestExcerpt = 110;
constexpr size_t kMostFaultsShown = 50;

// One string for each character, with a space for a tab or a control code, so that a caret below them lines up.
std::vector<std::string> Characters(std::string_view line) {
  std::vector<std::string> characters;
  for (const char byte : line) {
    const auto code = static_cast<unsigned char>(byte);
    if (!IsContinuationByte(byte) || characters.empty()) characters.emplace_back();
    characters.back() += code < ' ' || code == 0x7F ? ' ' : byte;
  }
  return characters;
}

// Of a long line, only the part around the column.
std::string Excerpt(const Fault& fault, const Palette& palette) {
  const std::vector<std::string> characters = Characters(fault.source_line);
  const size_t at = std::min(std::max<size_t>(fault.column, 1) - 1, characters.size());
  const size_t end = std::min(characters.size(), std::max(kWidestExcerpt, at + kWidestExcerpt / 2));
  const size_t start = end - std::min(end, kWidestExcerpt);
  const std::string lead = start > 0 ? "..." : "";
  const std::string number = std::to_string(std::max<size_t>(fault.line, 1));

  std::string text = palette.Paint(Style::kFaint, "  " + number + " | ") + lead;
  for (size_t index = start; index < end; ++index) text += characters[index];
  text += end < characters.size() ? "...\n" : "\n";
  if (fault.column == 0) return text;
  text += palette.Paint(Style::kFaint, std::string(number.size() + 2, ' ') + " | ");
  return text + std::string(lead.size() + at - start, ' ') + palette.Paint(Style::kCaret, "^") + "\n";
}

int ReportError(Console& console, const Error& error) {
  const std::vector<Fault>& faults = error.Faults();
  for (size_t index = 0; index < std::min(faults.size(), kMostFaultsShown); ++index) {
    console.Tell(FaultText(faults[index], console.ErrorPalette()));
  }
  if (faults.size() > kMostFaultsShown) {
    console.Tell("... and " + std::to_string(faults.size() - kMostFaultsShown) + " more\n");
  }
  if (error.GetKind() == Error::Kind::kInterrupted) return kInterrupted;
  return error.GetKind() == Error::Kind::kLimit ? kLimitReached : kFault;
}

int UntilHalt(const std::function<int()>& work) {
  try {
    return work();
  } catch (const Error& error) {
    if (error.GetKind() != Error::Kind::kHalt) throw;
    return error.HaltStatus();
  }
}

}  // namespace

std::string ErrorText(std::string_view cause, const Palette& palette) {
  return palette.Paint(Style::kError, "error: ").append(cause).append("\n");
}

std::string FaultText(const Fault& fault, const Palette& palette) {
  std::string text = fault.file.empty() ? "" : palette.Paint(Style::kBold, fault.Place() + ": ");
  text += ErrorText(fault.cause, palette);
  if (!fault.source_line.empty()) text += Excerpt(fault, palette);
  if (!fault.predicate.empty()) text += "  in " + fault.predicate + "\n";
  return text;
}

int ReportingErrors(Console& console, const std::function<int()>& work) {
  const Palette& palette = console.ErrorPalette();
  try {
    const int status = UntilHalt(work);
    console.Flush();
    return status;
  } catch (const Error& error) {
    std::fflush(stdout);
    return ReportError(console, error);
  } catch (const UsageError& error) {
    console.Tell(ErrorText(error.what(), palette) + "Try 'pvm --help'.\n");
    return kWrongUsage;
  } catch (const LimitError& error) {  // from starting an engine
    console.Tell(ErrorText(error.what(), palette));
    return kLimitReached;
  } catch (const std::bad_alloc&) {
    console.Tell(ErrorText("the system has no more memory to give", palette));
    return kLimitReached;
  } catch (const std::exception& error) {
    console.Tell(ErrorText(error.what(), palette));
    return kFault;
  }
}

}  // namespace pvm
