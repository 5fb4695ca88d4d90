# The same libraries for Windows, with mingw-w64. Only its POSIX compilers have C++ threads.
include(${CMAKE_CURRENT_LIST_DIR}/libraries.cmake)

set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc-posix)
set(CMAKE_CXX_COMPILER x86_64-w64-mingw32-g++-posix)
set(CMAKE_RC_COMPILER x86_64-w64-mingw32-windres)
set(CMAKE_CROSSCOMPILING_EMULATOR wine CACHE STRING "" FORCE)

# gdal-src asks for the name that Microsoft's compiler would have given.
if(PROJ_LIBRARY MATCHES "proj\\.lib$")
  string(REGEX REPLACE "proj\\.lib$" "libproj.a" library "${PROJ_LIBRARY}")
  set(PROJ_LIBRARY "${library}" CACHE FILEPATH "" FORCE)
endif()
