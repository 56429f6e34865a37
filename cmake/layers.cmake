# One static library per folder, so that the linker keeps the layers one-way.
function(pvm_add_layer folder)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" USES)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "main\\.cpp$")
  if(NOT sources)
    add_library(pvm_${folder} INTERFACE)
    target_link_libraries(pvm_${folder} INTERFACE ${layer_USES})
    return()
  endif()
  add_library(pvm_${folder} STATIC ${sources})
  target_link_libraries(pvm_${folder} PUBLIC ${layer_USES})
  pvm_set_options(pvm_${folder})
  pvm_prepare_for_lto(pvm_${folder})
  pvm_precompile(pvm_${folder} <absl/container/flat_hash_map.h> <absl/strings/str_format.h>)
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
