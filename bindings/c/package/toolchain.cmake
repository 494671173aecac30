# Hands CMake's toolchain to the scripts in this folder. Sets `script`, the command that runs one of
# them, and the variables that `describe` prints.

if(NOT CMAKE_C_COMPILER_LOADED AND CMAKE_CXX_COMPILER_LOADED)
  set(language CXX)
else()
  enable_language(C)
  set(language C)
endif()
if(MSVC)
  message(FATAL_ERROR "quicvn: MSVC is not supported. Build for Windows with MinGW-w64.")
endif()

# These run on the build machine, so the target's prefixes are not searched.
set(on_path NO_CMAKE_FIND_ROOT_PATH NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH NO_CMAKE_SYSTEM_PATH)
find_program(QUICVN_SHELL sh ${on_path} REQUIRED)
find_program(QUICVN_CARGO cargo PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" ${on_path})
if(NOT QUICVN_CARGO)
  message(FATAL_ERROR "quicvn: cargo was not found. Install Rust, or set QUICVN_CARGO to its path.")
endif()
cmake_path(GET QUICVN_CARGO PARENT_PATH cargo_folder)
find_program(QUICVN_RUSTC rustc HINTS "${cargo_folder}" ${on_path} REQUIRED)

# Appends a word to a variable that a shell will read.
function(quicvn_append_word variable word)
  string(REPLACE "'" "'\\''" word "${word}")
  set(${variable} "${${variable}} '${word}'" PARENT_SCOPE)
endfunction()

set(cargo "")
quicvn_append_word(cargo "${QUICVN_CARGO}")

set(compiler "")
quicvn_append_word(compiler "${CMAKE_${language}_COMPILER}")
string(APPEND compiler " ${CMAKE_${language}_COMPILER_ARG1}")
foreach(setting TARGET EXTERNAL_TOOLCHAIN)
  set(flag "${CMAKE_${language}_COMPILE_OPTIONS_${setting}}")
  if(flag AND CMAKE_${language}_COMPILER_${setting})
    quicvn_append_word(compiler "${flag}${CMAKE_${language}_COMPILER_${setting}}")
  endif()
endforeach()
if(CMAKE_SYSROOT)
  quicvn_append_word(compiler "--sysroot=${CMAKE_SYSROOT}")
endif()
if(APPLE AND CMAKE_OSX_ARCHITECTURES)
  list(JOIN CMAKE_OSX_ARCHITECTURES " -arch " architectures)
  string(APPEND compiler " -arch ${architectures}")
endif()

set(script "${CMAKE_COMMAND}" -E env
  "CC=${compiler}" "CFLAGS=${CMAKE_${language}_FLAGS}" "LDFLAGS=${CMAKE_SHARED_LINKER_FLAGS}"
  "CARGO=${cargo}" "RUSTC=${QUICVN_RUSTC}" "RUST_TARGET=${QUICVN_RUST_TARGET}"
  "CARGO_TARGET_DIR=${QUICVN_CARGO_TARGET_DIR}")
foreach(tool AR NM OBJCOPY)
  if(CMAKE_${tool})
    list(APPEND script "${tool}=${CMAKE_${tool}}")
  endif()
endforeach()
list(APPEND script "${QUICVN_SHELL}")

# Runs a script now, and stops with its message if it fails.
function(quicvn_ask variable name argument)
  execute_process(COMMAND ${script} "${package}/${name}" "${argument}"
    RESULT_VARIABLE status OUTPUT_VARIABLE answer ERROR_VARIABLE complaint)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "${complaint}QUICVN_RUST_TARGET chooses another Rust target.")
  endif()
  set(${variable} "${answer}" PARENT_SCOPE)
endfunction()

quicvn_ask(facts describe "")
foreach(fact IN LISTS facts)
  if(fact MATCHES "^([A-Z_]+)=(.*)")
    set(${CMAKE_MATCH_1} "${CMAKE_MATCH_2}")
  endif()
endforeach()
if(CMAKE_CROSSCOMPILING AND NOT RUST_TARGET)
  message(FATAL_ERROR "quicvn: no Rust target is known for ${CMAKE_${language}_COMPILER}. "
    "Set QUICVN_RUST_TARGET to one from 'rustc --print target-list'.")
endif()
quicvn_ask(results cargo-for "${RUST_TARGET}")
message(STATUS "quicvn ${VERSION}: building for ${PLATFORM} with ${QUICVN_CARGO}")
