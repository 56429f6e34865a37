// The extension module pvm._core: pvm::Engine as it is. What users call is the Python in python/pvm.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <string_view>

namespace pvm::python {

namespace nb = nanobind;

void BindInputs(nb::module_& module);
void BindResults(nb::module_& module);
void BindEngine(nb::module_& module);

// A model can make an atom of any bytes, so those that are not UTF-8 become U+FFFD.
inline nb::str TextOf(std::string_view bytes) {
  return nb::steal<nb::str>(PyUnicode_DecodeUTF8(bytes.data(), static_cast<Py_ssize_t>(bytes.size()), "replace"));
}

}  // namespace pvm::python
