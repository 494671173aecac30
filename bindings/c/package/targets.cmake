# The rule that builds the libraries, and the targets over its results. Sets `built`, their folder.

get_property(multi_config GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
set(lib "${PROJECT_BINARY_DIR}/lib")
if(multi_config)
  set(built "${lib}/$<CONFIG>")
else()
  set(built "${lib}")
endif()

set(manifests Cargo.toml Cargo.lock bindings/c/Cargo.toml)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.rs bindings/c/src/*.rs)
file(GLOB scripts "${CMAKE_CURRENT_LIST_DIR}/*")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml ${scripts})

set(outputs ${SHARED} ${STATIC} ${IMPORT_LIBRARY})
list(TRANSFORM outputs PREPEND "${built}/")

separate_arguments(linker_flags NATIVE_COMMAND "${CMAKE_SHARED_LINKER_FLAGS}")

# The program leaves alone what is up to date. Without the touch, Make would ask it in every build.
add_custom_command(OUTPUT ${outputs}
  COMMAND ${package} build "${built}" "$<IF:$<CONFIG:Debug>,c-debug,c>" -- ${compiler} -- ${linker_flags}
  COMMAND "${CMAKE_COMMAND}" -E touch ${outputs}
  DEPENDS ${manifests} ${sources} ${scripts}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Building quicvn with cargo"
  USES_TERMINAL VERBATIM)
add_custom_target(quicvn-build ALL DEPENDS ${outputs})

add_library(quicvn::quicvn SHARED IMPORTED GLOBAL)
add_library(quicvn::static STATIC IMPORTED GLOBAL)
add_dependencies(quicvn::quicvn quicvn-build)
add_dependencies(quicvn::static quicvn-build)
set_target_properties(quicvn::quicvn quicvn::static PROPERTIES
  INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include")

# Points both targets at a folder. The suffix is empty, or names a configuration as in _DEBUG.
function(quicvn_locate suffix folder)
  set_target_properties(quicvn::static PROPERTIES IMPORTED_LOCATION${suffix} "${folder}/${STATIC}")
  set_target_properties(quicvn::quicvn PROPERTIES IMPORTED_LOCATION${suffix} "${folder}/${SHARED}")
  if(IMPORT_LIBRARY)
    set_property(TARGET quicvn::quicvn PROPERTY IMPORTED_IMPLIB${suffix} "${folder}/${IMPORT_LIBRARY}")
  else()
    set_property(TARGET quicvn::quicvn PROPERTY IMPORTED_SONAME${suffix} "${SONAME}")
  endif()
endfunction()

if(NOT multi_config)
  quicvn_locate("" "${lib}")
endif()
foreach(configuration IN LISTS CMAKE_CONFIGURATION_TYPES CMAKE_BUILD_TYPE)
  string(TOUPPER "_${configuration}" suffix)
  # A project may map configurations for prebuilt packages, but here each one is built.
  set_property(TARGET quicvn::quicvn quicvn::static PROPERTY MAP_IMPORTED_CONFIG${suffix})
  if(multi_config)
    quicvn_locate(${suffix} "${lib}/${configuration}")
  endif()
endforeach()
