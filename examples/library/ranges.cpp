// Runs a config, and prints the range that each of its models estimates.
#include <iostream>
#include <whittle/whittle.hpp>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: ranges CONFIG OUTPUT\n";
    return 2;
  }
  try {
    whittle::run(argv[1], argv[2]);
    const whittle::Result result(argv[2]);
    for (const std::string& model : result.texts("/model_names"))
      std::cout << model << ' ' << result.numbers("/models/" + model + "/estimate/range")[0] << '\n';
    for (const std::string& warning : result.warnings()) std::cerr << "warning: " << warning << '\n';
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
