# The same addon as binding.gyp builds, for cmake-js. CI also makes its sanitizer builds here.
cmake_minimum_required(VERSION 3.16)
project(householder LANGUAGES CXX)

set(HOUSEHOLDER_SANITIZE "" CACHE STRING "A list for -fsanitize, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
find_package(Threads REQUIRED)

if(HOUSEHOLDER_SANITIZE)
  set(SANITIZE_FLAGS -O1 -g1 -fno-tree-vectorize
    -fsanitize=${HOUSEHOLDER_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${HOUSEHOLDER_SANITIZE})
endif()

# Sets RESULT to what scripts/local.mjs answers. scripts/sources.mjs explains the groups.
function(ask QUESTION GROUP RESULT)
  execute_process(
    COMMAND ${CMAKE_COMMAND} -E env CXX=${CMAKE_CXX_COMPILER}
      node scripts/local.mjs ${QUESTION} ${GROUP}
    WORKING_DIRECTORY ${CMAKE_SOURCE_DIR}
    OUTPUT_VARIABLE LINES OUTPUT_STRIP_TRAILING_WHITESPACE)
  string(REPLACE "\n" ";" LINES "${LINES}")
  set(${RESULT} ${LINES} PARENT_SCOPE)
endfunction()

foreach(GROUP kernels dispatch core glue)
  ask(sources ${GROUP} SOURCES)
  ask(flags ${GROUP} FLAGS)
  add_library(${GROUP} OBJECT ${SOURCES})
  target_include_directories(${GROUP} PRIVATE native)
  target_compile_options(${GROUP} PRIVATE ${FLAGS} ${SANITIZE_FLAGS})
endforeach()
target_precompile_headers(core PRIVATE scripts/precompiled.h)
target_precompile_headers(glue PRIVATE scripts/precompiled.h)
ask(headers glue ADDON_API)
target_include_directories(glue PRIVATE ${ADDON_API} ${CMAKE_JS_INC})
target_compile_definitions(glue PRIVATE NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)

# The linker keeps the first copy of an inline function, so `core` comes before `glue`.
add_library(householder SHARED ${CMAKE_JS_SRC} $<TARGET_OBJECTS:kernels> $<TARGET_OBJECTS:core>
  $<TARGET_OBJECTS:dispatch> $<TARGET_OBJECTS:glue>)
set_target_properties(householder PROPERTIES PREFIX "" SUFFIX ".node")
target_link_libraries(householder PRIVATE ${CMAKE_JS_LIB} Threads::Threads ${CMAKE_DL_LIBS})

# Node is not built for ThreadSanitizer, so the pool gets a program of its own, with all of native/
# but the binding.
if(HOUSEHOLDER_SANITIZE STREQUAL "thread")
  get_target_property(SOURCES glue SOURCES)
  list(FILTER SOURCES EXCLUDE REGEX "native/binding/")
  set_target_properties(glue PROPERTIES SOURCES "${SOURCES}")
  file(GLOB STRESS_SOURCES test/native/*.cc)
  add_executable(pool-stress ${STRESS_SOURCES})
  target_include_directories(pool-stress PRIVATE native)
  target_compile_options(pool-stress PRIVATE -Wall -Wextra ${SANITIZE_FLAGS})
  target_link_libraries(pool-stress PRIVATE
    kernels dispatch core glue Threads::Threads ${CMAKE_DL_LIBS})
endif()
