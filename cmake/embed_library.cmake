# Run as a script: writes OUTPUT, the C++ source of pvm::LibraryTexts(), from the Prolog files in FOLDER.
file(GLOB files "${FOLDER}/*.pl")
list(LENGTH files count)
set(texts "")
foreach(file IN LISTS files)
  file(READ "${file}" text)
  string(APPEND texts "R\"pvm_library(${text})pvm_library\"sv,\n")
endforeach()

file(WRITE "${OUTPUT}" "// Generated from lib/prolog. Do not edit.
#include \"lib/program/library_texts.h\"

#include <array>

std::span<const std::string_view> pvm::LibraryTexts() {
  using namespace std::string_view_literals;
  static constexpr std::array<std::string_view, ${count}> kTexts = {
${texts}};
  return kTexts;
}
")
