# How GDAL, PROJ, HDF5 and netCDF are built for a self-contained program. Their crates take no such
# options, so they are given as a toolchain file.

# The program spends little of its time in these libraries, and they take most of the build's.
foreach(language C CXX)
  foreach(kind RELEASE RELWITHDEBINFO)
    set(CMAKE_${language}_FLAGS_${kind} "-O1 -DNDEBUG" CACHE STRING "" FORCE)
  endforeach()
endforeach()
set(CMAKE_POSITION_INDEPENDENT_CODE ON CACHE BOOL "")
set(GDAL_ENABLE_ALGORITHMS OFF CACHE BOOL "")
set(ENABLE_GNM OFF CACHE BOOL "")
set(BUILD_PYTHON_BINDINGS OFF CACHE BOOL "")
set(BUILD_JAVA_BINDINGS OFF CACHE BOOL "")
set(BUILD_CSHARP_BINDINGS OFF CACHE BOOL "")
set(USE_PRECOMPILED_HEADERS ON CACHE BOOL "")

# netCDF would take up whichever of these the building machine has.
foreach(feature PLUGINS FILTER_BLOSC FILTER_BZ2 FILTER_SZIP FILTER_ZSTD NCZARR_FILTERS)
  set(NETCDF_ENABLE_${feature} OFF CACHE BOOL "")
endforeach()
foreach(package CURL Szip Blosc Zstd Bz2 Zip)
  set(CMAKE_DISABLE_FIND_PACKAGE_${package} ON CACHE BOOL "")
endforeach()
