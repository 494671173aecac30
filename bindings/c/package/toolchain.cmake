# Compiles main.rs into `program`, and hands CMake's toolchain to it. Sets `package`, the command
# that runs it, `compiler`, and the variables that `describe` prints.

if(NOT CMAKE_C_COMPILER_LOADED AND CMAKE_CXX_COMPILER_LOADED)
  set(language CXX)
else()
  enable_language(C)
  set(language C)
endif()

# These run on the build machine, so the target's prefixes are not searched.
set(on_path NO_CMAKE_FIND_ROOT_PATH NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH NO_CMAKE_SYSTEM_PATH)
find_program(QUICVN_CARGO cargo ${on_path}
  PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
if(NOT QUICVN_CARGO)
  message(FATAL_ERROR "quicvn: cargo was not found. Install Rust, or set QUICVN_CARGO to its path.")
endif()
cmake_path(GET QUICVN_CARGO PARENT_PATH cargo_folder)
find_program(QUICVN_RUSTC rustc HINTS "${cargo_folder}" ${on_path} REQUIRED)

separate_arguments(compiler NATIVE_COMMAND "${CMAKE_${language}_COMPILER_ARG1} ${CMAKE_${language}_FLAGS}")
list(PREPEND compiler "${CMAKE_${language}_COMPILER}")
foreach(setting TARGET EXTERNAL_TOOLCHAIN)
  set(flag "${CMAKE_${language}_COMPILE_OPTIONS_${setting}}")
  if(flag AND CMAKE_${language}_COMPILER_${setting})
    list(APPEND compiler "${flag}${CMAKE_${language}_COMPILER_${setting}}")
  endif()
endforeach()
if(CMAKE_SYSROOT)
  list(APPEND compiler "--sysroot=${CMAKE_SYSROOT}")
endif()
if(APPLE AND CMAKE_OSX_ARCHITECTURES)
  list(TRANSFORM CMAKE_OSX_ARCHITECTURES PREPEND "-arch;" OUTPUT_VARIABLE architectures)
  list(APPEND compiler ${architectures})
endif()

# Visual Studio's compiler cannot be asked outside its build, but CMake has asked it already.
set(target "${QUICVN_RUST_TARGET}")
if(NOT target AND (MSVC OR CMAKE_${language}_SIMULATE_ID STREQUAL "MSVC"))
  string(REPLACE "x64" "x86_64" target "${CMAKE_${language}_COMPILER_ARCHITECTURE_ID}-pc-windows-msvc")
  string(REPLACE "X86" "i686" target "${target}")
  string(REPLACE "ARM64-" "aarch64-" target "${target}")
endif()

set(program "${PROJECT_BINARY_DIR}/package.exe")
set(package "${CMAKE_COMMAND}" -E env "RUST_TARGET=${target}" "CARGO=${QUICVN_CARGO}"
  "RUSTC=${QUICVN_RUSTC}" "CARGO_TARGET_DIR=${QUICVN_CARGO_TARGET_DIR}" "MSVC_LINKER=${CMAKE_LINKER}")
foreach(tool AR NM OBJCOPY)
  if(CMAKE_${tool})
    list(APPEND package "${tool}=${CMAKE_${tool}}")
  endif()
endforeach()
if(QUICVN_FIRST_FLIGHTS)
  list(APPEND package FIRST_FLIGHTS=yes "${program}")
else()
  list(APPEND package FIRST_FLIGHTS=no "${program}")
endif()

# Runs a command now, and stops with its message if it fails.
function(quicvn_ask advice)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    RESULT_VARIABLE status OUTPUT_VARIABLE answer ERROR_VARIABLE complaint)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "${complaint}${advice}")
  endif()
  string(REGEX MATCHALL "[^\n]+" answer "${answer}")
  set(answer "${answer}" PARENT_SCOPE)
endfunction()

quicvn_ask("quicvn takes Rust 1.89 or later."
  "${QUICVN_RUSTC}" --edition=2024 bindings/c/package/main.rs -o "${program}")
quicvn_ask("QUICVN_RUST_TARGET chooses another Rust target." ${package} describe -- ${compiler})
foreach(fact IN LISTS answer)
  string(REGEX MATCH "^([A-Z_]+)=(.*)" fact "${fact}")
  set(${CMAKE_MATCH_1} "${CMAKE_MATCH_2}")
endforeach()
if(CMAKE_CROSSCOMPILING AND NOT RUST_TARGET)
  message(FATAL_ERROR "quicvn: no Rust target is known for ${CMAKE_${language}_COMPILER}. "
    "Set QUICVN_RUST_TARGET to one from 'rustc --print target-list'.")
endif()
if(RUST_TARGET)
  quicvn_ask("QUICVN_RUST_TARGET chooses another Rust target." ${package} cargo ${RUST_TARGET})
endif()
message(STATUS "quicvn ${VERSION}: building for ${PLATFORM} with ${QUICVN_CARGO}")
