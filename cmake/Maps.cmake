# Map projections, and the files of geographic information systems.
pkg_check_modules(PROJ REQUIRED IMPORTED_TARGET proj>=6.2)
list(APPEND core_dependencies PkgConfig::PROJ)

option(WHITTLE_GDAL "Read and write images, rasters, vector files and workbooks" ON)
if(WHITTLE_GDAL)
  pkg_check_modules(GDAL gdal>=3.2)
  if(NOT GDAL_FOUND)
    message(FATAL_ERROR "GDAL 3.2 or later was not found. Install it, or do without its formats: -DWHITTLE_GDAL=OFF")
  endif()
  # It is not linked, but loaded when a file needs it, by the name that stays the same across compatible versions.
  file(REAL_PATH "${pkgcfg_lib_GDAL_gdal}" gdal_file)
  string(REGEX REPLACE "(\\.so\\.[0-9]+)\\..*" "\\1" gdal_file "${gdal_file}")
  add_library(whittle_gdal INTERFACE IMPORTED)
  target_include_directories(whittle_gdal INTERFACE ${GDAL_INCLUDE_DIRS})
  target_compile_definitions(whittle_gdal INTERFACE WHITTLE_GDAL_LIBRARY="${gdal_file}")
  list(APPEND file_dependencies whittle_gdal)
endif()
