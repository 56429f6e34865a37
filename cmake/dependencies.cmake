# The libraries that the engine links to. This file is installed, so that find_package(pvm) finds them in the same way.
find_package(Threads REQUIRED)
find_package(absl REQUIRED)

# A program takes static archives, since each shared library adds to its start-up time. A shared object cannot: a
# system's archives are not position-independent.
set(pvm_in_program "$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>")

function(pvm_import_library target)
  add_library(${target} INTERFACE IMPORTED)
  foreach(name IN LISTS ARGN)
    find_library(PVM_LIBRARY_${name} NAMES lib${name}.a ${name} REQUIRED)
    find_library(PVM_SHARED_${name} NAMES ${name} REQUIRED)
    target_link_libraries(${target} INTERFACE "$<IF:${pvm_in_program},${PVM_LIBRARY_${name}},${PVM_SHARED_${name}}>")
  endforeach()
endfunction()

pvm_import_library(pvm_gmp gmpxx gmp)
pvm_import_library(pvm_text utf8proc z)
pvm_import_library(pvm_lbfgs lbfgs)

# Abseil's own targets name its shared libraries. Its archives, where they are installed, refer to each other in no
# simple order, so the linker searches them as a group.
add_library(pvm_abseil INTERFACE IMPORTED)
set(pvm_abseil_parts absl::flat_hash_map absl::flat_hash_set absl::node_hash_map absl::strings absl::str_format)
find_library(PVM_ABSEIL_ARCHIVE libabsl_base.a)
if(PVM_ABSEIL_ARCHIVE)
  cmake_path(GET PVM_ABSEIL_ARCHIVE PARENT_PATH abseil_folder)
  file(GLOB abseil_archives ${abseil_folder}/libabsl_*.a)
  list(JOIN abseil_archives "," abseil_archives)
  target_link_libraries(pvm_abseil INTERFACE absl::config "$<${pvm_in_program}:$<LINK_GROUP:RESCAN,${abseil_archives}>>"
                                             "$<$<NOT:${pvm_in_program}>:${pvm_abseil_parts}>")
else()
  target_link_libraries(pvm_abseil INTERFACE ${pvm_abseil_parts})
endif()
