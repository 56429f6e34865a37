# One static library per folder, so that the linker keeps the layers one-way.
function(pvm_add_layer folder)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" USES)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "main\\.cpp$")
  add_library(pvm_${folder} STATIC ${sources})
  target_link_libraries(pvm_${folder} PUBLIC ${layer_USES})
  # A shared object can link the archives. Hidden symbols keep their calls as direct as in a program.
  set_target_properties(pvm_${folder} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden
                        VISIBILITY_INLINES_HIDDEN ON)
  pvm_set_options(pvm_${folder})
  pvm_unite_folders(pvm_${folder} ${sources})
endfunction()

# Most of a file's compile time goes into the headers of libraries, so the files of one folder are compiled together.
# A name in an unnamed namespace must therefore be unique within its folder.
function(pvm_unite_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${PVM_UNITY} UNITY_BUILD_MODE GROUP
                        UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# Adds pvm::Engine, the target for other projects. It shows them only the given headers, as <pvm/NAME.h>.
function(pvm_add_public_interface)
  foreach(header IN LISTS ARGN)
    cmake_path(GET header FILENAME name)
    file(READ ${header} text)
    string(REPLACE "#include \"lib/api/" "#include \"pvm/" text "${text}")
    file(CONFIGURE OUTPUT include/pvm/${name} CONTENT "@text@" @ONLY)
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})

  add_library(pvm_engine INTERFACE)
  add_library(pvm::Engine ALIAS pvm_engine)
  set_target_properties(pvm_engine PROPERTIES EXPORT_NAME Engine)
  target_compile_features(pvm_engine INTERFACE cxx_std_20)
  target_include_directories(pvm_engine INTERFACE $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
  target_link_libraries(pvm_engine INTERFACE $<LINK_ONLY:pvm_lib>)
endfunction()

# Adds pvm::LibraryTexts(), the text of lib/prolog/*.pl, to a target.
function(pvm_embed_library target)
  set(folder ${PROJECT_SOURCE_DIR}/lib/prolog)
  set(script ${PROJECT_SOURCE_DIR}/cmake/embed_library.cmake)
  set(output ${PROJECT_BINARY_DIR}/generated/library_texts.cpp)
  file(GLOB files CONFIGURE_DEPENDS ${folder}/*.pl)
  # This list changes when a file is removed, which no remaining file's date would show.
  file(CONFIGURE OUTPUT ${output}.inputs CONTENT "${files}")
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DFOLDER=${folder} -DOUTPUT=${output} -P ${script}
    DEPENDS ${files} ${script} ${output}.inputs
    COMMENT "Embedding the Prolog library"
    VERBATIM)
  target_sources(${target} PRIVATE ${output})
  set_source_files_properties(${output} PROPERTIES COMPILE_OPTIONS "-Wno-overlength-strings;-Wno-trigraphs")
endfunction()
