# The same addon as binding.gyp builds, for cmake-js. CI also makes its sanitizer builds here.
cmake_minimum_required(VERSION 3.15)
project(householder LANGUAGES CXX)

set(HOUSEHOLDER_SANITIZE "" CACHE STRING "A list for -fsanitize, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
find_package(Threads REQUIRED)

add_compile_options(-Wall -Wextra -Wno-psabi -fno-math-errno)
if(HOUSEHOLDER_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=${HOUSEHOLDER_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${HOUSEHOLDER_SANITIZE})
endif()

execute_process(COMMAND node scripts/sources.mjs WORKING_DIRECTORY ${CMAKE_SOURCE_DIR}
  OUTPUT_VARIABLE SOURCES OUTPUT_STRIP_TRAILING_WHITESPACE)
string(REPLACE "\n" ";" SOURCES "${SOURCES}")

add_library(householder SHARED ${SOURCES} ${CMAKE_JS_SRC})
set_target_properties(householder PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(householder PRIVATE native ${CMAKE_JS_INC})
target_compile_definitions(householder PRIVATE
  NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_link_libraries(householder PRIVATE ${CMAKE_JS_LIB} Threads::Threads ${CMAKE_DL_LIBS})

# Node is not built for ThreadSanitizer, so the pool gets a program of its own.
if(HOUSEHOLDER_SANITIZE STREQUAL "thread")
  list(FILTER SOURCES EXCLUDE REGEX "/binding/")
  add_executable(pool-stress test/native/pool_stress.cc test/native/queue_stress.cc ${SOURCES})
  target_include_directories(pool-stress PRIVATE native)
  target_link_libraries(pool-stress PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
endif()
