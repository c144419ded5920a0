# No -march: vector code is chosen at run time (src/numerics/simd.hpp), so one build serves unlike nodes.
# No -ffast-math: NaN marks a failed factorisation, and sums must keep their order.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
add_compile_options(-fno-math-errno -fno-trapping-math -ffp-contract=fast -fopenmp-simd -fno-semantic-interposition)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast
                    -Wnon-virtual-dtor -Woverloaded-virtual -Wimplicit-fallthrough)
# Wide vectors only cross inlined calls, so the note about their calling convention does not apply.
add_compile_options(-Wno-psabi)
if(WHITTLE_STRICT)
  add_compile_options(-Werror)
endif()
if(WHITTLE_SANITIZE)
  # Any finding ends the program, so that it fails a test. The library's own assertions check indices.
  add_compile_options(-fsanitize=${WHITTLE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${WHITTLE_SANITIZE})
endif()

# Nearly every file reads these.
set(common_headers <algorithm> <cmath> <filesystem> <functional> <map> <memory> <numeric> <optional> <set> <span> <string>
                   <vector> <fmt/format.h>)
