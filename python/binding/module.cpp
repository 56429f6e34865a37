#include "python/binding/binding.h"

NB_MODULE(_core, module) {
  nanobind::set_leak_warnings(false);  // a model may well outlive the module, at exit
  module.attr("version") = PVM_VERSION;
  pvm::python::BindInputs(module);
  pvm::python::BindResults(module);
  pvm::python::BindEngine(module);
}
