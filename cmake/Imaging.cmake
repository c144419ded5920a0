# Libraries for images and for spectral simulation.
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3)
find_package(PNG REQUIRED)
find_package(JPEG REQUIRED)
find_package(TIFF REQUIRED)
find_path(GEOTIFF_INCLUDE_DIR xtiffio.h PATH_SUFFIXES geotiff libgeotiff REQUIRED)
find_library(GEOTIFF_LIBRARY geotiff REQUIRED)
target_include_directories(whittle_headers INTERFACE ${GEOTIFF_INCLUDE_DIR})

list(APPEND core_dependencies PkgConfig::FFTW)
list(APPEND file_dependencies PNG::PNG JPEG::JPEG TIFF::TIFF ${GEOTIFF_LIBRARY})
