// A study of a generator and two estimators in C++: how does the median of a normal sample compare with its mean?
#include <algorithm>
#include <iostream>
#include <numeric>

#include <whittle/random.hpp>
#include <whittle/study.hpp>
#include <whittle/whittle.hpp>

namespace {

whittle::Generated draw(std::uint32_t seed, const whittle::Argument& with) {
  whittle::Random random({seed}, whittle::Purpose::noise);
  whittle::Column z{"z", whittle::Vector(static_cast<std::size_t>(with["rows"].number))};
  for (double& value : z.numbers) value = 3 + random.normal();
  return {.data = {z}, .truth = {{"centre", 3}}};
}

whittle::Estimated mean(const whittle::Columns& data, const whittle::Columns& /*places*/, std::uint32_t /*seed*/,
                        const whittle::Argument& /*with*/) {
  const whittle::Vector& z = whittle::column_named(data, "z").numbers;
  return {.estimate = {{"centre", std::accumulate(z.begin(), z.end(), 0.0) / static_cast<double>(z.size())}}};
}

whittle::Estimated median(const whittle::Columns& data, const whittle::Columns& /*places*/, std::uint32_t /*seed*/,
                          const whittle::Argument& /*with*/) {
  whittle::Vector z = whittle::column_named(data, "z").numbers;
  std::ranges::sort(z);
  return {.estimate = {{"centre", z[z.size() / 2]}}};
}

}  // namespace

int main(int argc, char** argv) try {
  const char* output = argc > 1 ? argv[1] : "own_method.h5";
  const whittle::Functions functions{.generators = {{"draw", draw}},
                                     .estimators = {{"mean", mean}, {"median", median}}};
  // With no file, these settings are the whole config.
  whittle::run_with(functions, "", output,
                    {"data.generate={call: draw, with: {rows: 101}}",
                     "models={mean: {call: mean}, median: {call: median}}", "study.replicates=4000"});
  const whittle::Result result(output);
  for (const std::string name : {"mean", "median"})
    std::cout << name << ' ' << result.numbers("/summary/" + name + "/rmse/centre")[0] << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
