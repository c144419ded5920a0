destination <- file.path(R_PACKAGE_DIR, paste0("libs", R_ARCH))
dir.create(destination, recursive = TRUE, showWarnings = FALSE)
built <- c(paste0("whittle", SHLIB_EXT), "libwhittle.so.0", "symbols.rds")
file.copy(built[file.exists(built)], destination, overwrite = TRUE)
