#include "whittle/whittle.hpp"

#include <algorithm>

#include "cli/process.hpp"
#include "model/fit_state.hpp"
#include "numerics/error.hpp"
#include "report/warnings.hpp"
#include "results/result_file.hpp"

namespace whittle {
namespace {

/// Says nothing, but passes on progress and requests to stop.
class Relay final : public Reporter {
 public:
  explicit Relay(Monitor& to) : to_(to) {}
  bool stop_requested() override { return to_.stop_requested(); }
  void progress(std::string_view stage, size_t done, size_t total) override { to_.progress(stage, done, total); }

 private:
  Monitor& to_;
};

void require_path(const ResultFile& result, const std::filesystem::path& file, const std::string& path) {
  if (!std::ranges::binary_search(result.paths(), Path(path))) fail("{} has no data set {}", file.string(), path);
}

Array read_as(const std::filesystem::path& file, const std::string& path, Array::Type type) {
  const ResultFile result(file);
  require_path(result, file, path);
  Array array = result.read(Path(path));
  if (array.type != type) fail("{} holds {}", path, array.type == Array::Type::text ? "texts" : "numbers");
  return array;
}

}  // namespace

void run(const std::filesystem::path& config, const std::filesystem::path& output,
         const std::vector<std::string>& overrides) {
  run_with({}, config, output, overrides);
}

void run_with(const Functions& functions, const std::filesystem::path& config, const std::filesystem::path& output,
              const std::vector<std::string>& overrides, const Execution& execution) {
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0 && !execution.ranks) {
    static const Process until_exit;
  }
  Hdf5File::start_library();
  Executor executor(execution);
  Relay relay(executor);
  const auto held = std::make_shared<const HeldInputs>(HeldInputs{{}, {}, {}, functions});
  run_config(executor.team().ranks(), {.config = config, .overrides = overrides, .output = output, .held = held},
             relay);
}

Result::Result(std::filesystem::path file) : file_(std::move(file)) { const ResultFile readable(file_); }

std::vector<std::string> Result::paths() const {
  std::vector<std::string> texts;
  for (const Path& path : ResultFile(file_).paths()) texts.push_back(path.text());
  return texts;
}

std::vector<std::size_t> Result::shape(const std::string& path) const {
  const ResultFile result(file_);
  require_path(result, file_, path);
  return result.layout(Path(path)).shape;
}

std::vector<double> Result::numbers(const std::string& path) const {
  return read_as(file_, path, Array::Type::number).numbers;
}

std::vector<std::string> Result::texts(const std::string& path) const {
  return read_as(file_, path, Array::Type::text).texts;
}

std::vector<std::string> Result::warnings() const { return warnings_of(ResultFile(file_).overview()); }

}  // namespace whittle
