# The Python package. In a plain build it can be imported from this folder's counterpart in the build folder.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_DIR
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

# Results are shown and drawn by the command line's own code.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} binding/*.cpp)
file(GLOB reports CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ../cli/json_*.cpp ../cli/text_*.cpp
     ../cli/*_charts.cpp ../cli/console.cpp ../cli/plot/*.cpp)
nanobind_add_module(pvm_python NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS ${sources} ${reports})
target_link_libraries(pvm_python PRIVATE pvm_lib)
pvm_set_options(pvm_python)
pvm_unite_folders(pvm_python ${sources} ${reports})
target_compile_options(pvm_python PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(pvm_python PRIVATE PVM_VERSION="${PROJECT_VERSION}")
set_target_properties(pvm_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY pvm INSTALL_RPATH $ORIGIN/libs)
# Unlike the newer kind of search path, the old one also serves the libraries that these libraries need.
target_link_options(pvm_python PRIVATE LINKER:--disable-new-dtags LINKER:--as-needed)

if(NOT SKBUILD)
  file(GLOB modules CONFIGURE_DEPENDS pvm/*.py)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/pvm)
  foreach(module IN LISTS modules)
    cmake_path(GET module FILENAME name)
    file(CREATE_LINK ${module} ${CMAKE_CURRENT_BINARY_DIR}/pvm/${name} SYMBOLIC)
  endforeach()
  return()
endif()

# The wheel carries every library but those of the C and C++ runtime, and the program.
install(TARGETS pvm_python RUNTIME_DEPENDENCY_SET carried LIBRARY DESTINATION pvm COMPONENT python)
install(RUNTIME_DEPENDENCY_SET carried PRE_EXCLUDE_REGEXES "^(ld-|lib(c|m|dl|rt|pthread|gcc_s|stdc\\+\\+)\\.so)"
        LIBRARY DESTINATION pvm/libs COMPONENT python)
install(PROGRAMS $<TARGET_FILE:pvm> DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)
