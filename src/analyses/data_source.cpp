#include "analyses/data_source.hpp"

#include <algorithm>

#include "analyses/simulated_source.hpp"
#include "config/yaml/map_frame.hpp"
#include "io/expression.hpp"

namespace whittle {
namespace {

constexpr size_t max_dimensions = 100;

class FileSource final : public DataSource {
 public:
  FileSource(const Setting& data, const std::vector<Setting>& covariates, Inputs& inputs)
      : table_(inputs.table(data["file"])) {
    for (const Setting& item : data["coordinates"].items()) {
      const std::string name = item.text();
      if (std::count(facts_.coordinates.begin(), facts_.coordinates.end(), name) > 0)
        data["coordinates"].refuse("a coordinate is repeated");
      item.blame([&] { return columns_in(table_, name); });
      facts_.coordinates.push_back(name);
    }
    facts_.response = data["response"].text();
    const Vector response = data["response"].blame([this] { return evaluate(table_, facts_.response); });
    Sites sites = Sites::read(table_, facts_.coordinates, covariates);
    const Points as_written = sites.points;
    if (inputs.projection()) degrees_ = as_written;
    sites.points = inputs.on_map(as_written, [this](size_t row) { return place(row); });
    for (size_t row = 0; row < table_.rows(); ++row) {
      if (sites.is_complete(row) && !std::isnan(response[row])) whole_.rows.push_back(row);
    }
    whole_.sites = sites.subset(whole_.rows);
    whole_.response = select(response, whole_.rows);
    const size_t usable = whole_.rows.size();
    facts_.dropped = table_.rows() - usable;
    check_spread(data);
    facts_.rows = data["subsample"].count_or(usable, 3, usable);
    facts_.cover = whole_.sites.points;
    facts_.description =
        fmt::format("{} at {} rows of {}", facts_.response,
                    facts_.rows < usable ? fmt::format("{} of the {}", facts_.rows, usable) : std::to_string(usable),
                    table_.name());
    facts_.bytes = 4 * real(inputs.bytes(path_of_table(data["file"])).size());
    std::vector<std::string> formulas = facts_.coordinates;
    formulas.push_back(facts_.response);
    facts_.warnings = doubts_about(table_, formulas, covariates);
    describe_frame(data, as_written.select_rows(whole_.rows), inputs.projection(), facts_);
    if (facts_.dropped == 0) return;
    size_t first = 0;
    while (first < usable && whole_.rows[first] == first) ++first;
    facts_.warnings.push_back(
        {Doubt::data, fmt::format("{} of {} rows have missing values and were dropped (the first at {})",
                                  facts_.dropped, table_.rows(), table_.place(first))});
  }

  const DataFacts& facts() const override { return facts_; }
  const Dataset* whole() const override { return &whole_; }
  std::string place(size_t row) const override { return table_.place(row); }

  void annotate(const Dataset& data, Record& result) const override {
    result.arrays().insert(facts_.notes.arrays().begin(), facts_.notes.arrays().end());
    if (!degrees_.empty()) result.put("/data/lonlat", degrees_.select_rows(data.rows), Bulk::rows);
  }

  Dataset draw(const Seed& seed) override {
    if (facts_.rows == whole_.rows.size()) return whole_;
    std::vector<size_t> chosen = Random(seed, Purpose::subsample).choose(facts_.rows, whole_.rows.size());
    std::sort(chosen.begin(), chosen.end());
    return whole_.subset(chosen);
  }

 private:
  void check_spread(const Setting& data) const {
    const Vector& values = whole_.response;
    if (values.size() < 3)
      fail("{}: {} has {} complete rows of {}: at least 3 are needed", data.where(), table_.name(), values.size(),
           table_.rows());
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    if (*least == *most)
      data["response"].refuse(
          fmt::format("it is constant, {} in every row of {}, and a response must vary", *least, table_.name()));
    if (*most - *least > 1e30 || *most - *least < 1e-30)
      data["response"].refuse("its spread must be between 1e-30 and 1e30: rescale it, and look for a no-data value");
    const double extent = diagonal(bounding_box(whole_.sites.points));
    if (std::isnan(extent) || extent <= 1e-30 || extent >= 1e30)
      data["coordinates"].refuse(fmt::format("the points span {:g}, and must span between 1e-30 and 1e30", extent));
  }

  const Table& table_;
  DataFacts facts_;
  Dataset whole_;
  Points degrees_;  ///< Of every row of the file, with `lonlat`.
};

}  // namespace

size_t dimensions_of(const Setting& data) {
  if (!data) data.refuse("a config needs `data`, with a file or a simulation");
  data.allow({"file", "coordinates", "lonlat", "crs", "response", "subsample", "simulate"});
  if (data["simulate"]) return 2;
  const size_t count = data["coordinates"].items().size();
  if (count == 0 || count > max_dimensions)
    data["coordinates"].refuse(fmt::format("it must list 1 to {} columns, such as [x, y]", max_dimensions));
  return count;
}

std::unique_ptr<DataSource> make_data_source(const Setting& data, const std::vector<Setting>& covariates,
                                             Inputs& inputs) {
  if (!data["simulate"]) return std::make_unique<FileSource>(data, covariates, inputs);
  for (const auto& [key, value] : data.entries()) {
    if (key != "simulate" && value && (key != "lonlat" || value.flag()))
      value.refuse("it belongs to data from a file, and `simulate` is given");
  }
  return make_simulated_source(data["simulate"], covariates, inputs);
}

}  // namespace whittle
