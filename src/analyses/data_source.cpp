#include "analyses/data_source.hpp"

#include <algorithm>

#include "analyses/simulated_source.hpp"

namespace whittle {
namespace {

class FileSource final : public DataSource {
 public:
  FileSource(DataFacts facts, FileData file) : facts_(std::move(facts)), file_(std::move(file)) {}

  const DataFacts& facts() const override { return facts_; }
  std::optional<Dataset> whole() const override { return Dataset{file_.rows, file_.data}; }
  std::string place(size_t row) const override { return file_.table->place(row); }
  std::string place_in_cover(size_t point) const override { return place(file_.rows[point]); }

  Dataset draw(const Seed& seed) override {
    Dataset drawn = facts_.rows == file_.rows.size() ? Dataset{file_.rows, file_.data} : subsample(seed);
    if (!file_.degrees.empty()) drawn.degrees = file_.degrees.select_rows(drawn.rows);
    return drawn;
  }

  Columns table_of(const Dataset& rows) override {
    if (columns_.empty()) columns_ = file_.table->as_columns();
    return select_rows(columns_, rows.rows);
  }

 private:
  Dataset subsample(const Seed& seed) const {
    const std::vector<size_t> chosen = subsample_rows(facts_.rows, file_.rows.size(), seed);
    return {select(file_.rows, chosen), subset(file_.data, chosen)};
  }

  DataFacts facts_;
  FileData file_;
  Columns columns_;
};

}  // namespace

std::vector<size_t> subsample_rows(size_t count, size_t size, const Seed& seed) {
  std::vector<size_t> chosen = Random(seed, Purpose::subsample).choose(count, size);
  std::ranges::sort(chosen);
  return chosen;
}

std::unique_ptr<DataSource> make_data_source(DataSpec spec, const Communicator& ranks) {
  if (auto* file = std::get_if<FileData>(&spec.origin))
    return std::make_unique<FileSource>(std::move(spec.facts), std::move(*file));
  return make_simulated_source(std::move(spec.facts), std::get<SimulatedData>(std::move(spec.origin)), ranks);
}

}  // namespace whittle
