# For images and for spectral simulation.
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3)
list(APPEND core_dependencies PkgConfig::FFTW)
