// The part of the library that is written in Prolog. The build embeds it, so the binary needs no file beside it.
#pragma once

#include <span>
#include <string_view>

namespace pvm {

// The text of each lib/prolog/*.pl, in the order of the files' names. Defined by cmake/embed_library.cmake.
std::span<const std::string_view> LibraryTexts();

}  // namespace pvm
