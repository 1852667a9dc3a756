# The same addon as binding.gyp builds, for cmake-js. CI also makes its sanitizer builds here.
cmake_minimum_required(VERSION 3.15)
project(householder LANGUAGES CXX)

set(HOUSEHOLDER_SANITIZE "" CACHE STRING "A list for -fsanitize, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
find_package(Threads REQUIRED)

file(STRINGS native/sources.txt SOURCES)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/sources.txt)

add_library(householder SHARED ${SOURCES} ${CMAKE_JS_SRC})
set_target_properties(householder PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(householder PRIVATE native ${CMAKE_JS_INC})
target_compile_definitions(householder PRIVATE
  NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_compile_options(householder PRIVATE -Wall -Wextra -fno-math-errno)
target_link_libraries(householder PRIVATE ${CMAKE_JS_LIB} Threads::Threads ${CMAKE_DL_LIBS})

if(HOUSEHOLDER_SANITIZE)
  target_compile_options(householder PRIVATE
    -O1 -g1 -fsanitize=${HOUSEHOLDER_SANITIZE} -fno-sanitize-recover=all)
  target_link_options(householder PRIVATE -fsanitize=${HOUSEHOLDER_SANITIZE})
endif()
