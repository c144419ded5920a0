# Map projections.
pkg_check_modules(PROJ REQUIRED IMPORTED_TARGET proj>=6.2)
list(APPEND core_dependencies PkgConfig::PROJ)
