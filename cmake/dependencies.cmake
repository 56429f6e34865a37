find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)

# Static archives come first: each shared library adds to the start-up time.
function(pvm_import_library target)
  add_library(${target} INTERFACE IMPORTED GLOBAL)
  foreach(name IN LISTS ARGN)
    find_library(PVM_LIBRARY_${name} NAMES lib${name}.a ${name} REQUIRED)
    target_link_libraries(${target} INTERFACE ${PVM_LIBRARY_${name}})
  endforeach()
endfunction()

pvm_import_library(pvm_gmp gmpxx gmp)
pvm_import_library(pvm_buddy bdd)
