#include "config/yaml/inputs.hpp"

#include <algorithm>

#include "io/files.hpp"
#include "numerics/checksum.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

std::vector<Triangle> read_triangles(const Table& table) {
  const Matrix corners = leading_columns(table, 3);
  std::vector<Triangle> triangles(table.rows());
  for (size_t t = 0; t < triangles.size(); ++t) {
    for (size_t k = 0; k < 3; ++k) {
      const double node = corners(t, k);
      if (!is_node_number(node)) {
        fail("{}: {} is not a node: triangles list rows of the nodes file, counted from 0", table.place(t), node);
      }
      triangles[t][k] = static_cast<Index>(node);
    }
  }
  return triangles;
}

TableFormat read_format(const Setting& file) {
  TableFormat format;
  if (!file.is_map()) return format;
  file.allow({"path", "separator", "decimal", "encoding", "header_line", "no_data", "comments"});
  if (const Setting separator = file["separator"]) {
    using enum Separator;
    format.separator = separator.choice<Separator>({{"comma", comma},
                                                    {"semicolon", semicolon},
                                                    {"tab", tab},
                                                    {"spaces", spaces},
                                                    {"bar", bar},
                                                    {",", comma},
                                                    {";", semicolon},
                                                    {"\t", tab},
                                                    {" ", spaces},
                                                    {"|", bar}});
  }
  if (const Setting decimal = file["decimal"]) {
    using enum DecimalMark;
    format.decimal = decimal.choice<DecimalMark>({{"point", point}, {"comma", comma}, {".", point}, {",", comma}});
  }
  if (file["encoding"]) format.encoding = file["encoding"].text();
  if (file["header_line"]) format.header_line = file["header_line"].count(1, 1'000'000);
  for (const Setting& code : file["no_data"].items()) format.no_data.push_back(code.text());
  format.comments = file["comments"].flag_or(true);
  return format;
}

}  // namespace

Setting path_of_table(const Setting& file) { return file.is_map() ? file["path"] : file; }

Matrix leading_columns(const Table& table, size_t count) {
  // R's write.csv puts row names in an unnamed first column.
  const size_t first = table.columns()[0].empty() ? 1 : 0;
  if (table.columns().size() < first + count)
    fail("{} has {} columns, and needs {}", table.name(), table.columns().size() - first, count);
  if (parse_number(table.columns()[first + count - 1]))
    fail("{} starts with numbers: it needs a header line", table.name());
  Matrix values(table.rows(), count);
  for (size_t k = 0; k < count; ++k) {
    const Vector column = table.numbers(first + k);
    const auto gap = std::find_if(column.begin(), column.end(), [](double x) { return std::isnan(x); });
    if (gap != column.end())
      fail("{}: column '{}' has no value, and this file needs all", table.place(gap - column.begin()),
           table.columns()[first + k]);
    std::copy(column.begin(), column.end(), values.column(k).begin());
  }
  return values;
}

const std::string& Inputs::bytes(const Setting& file) {
  const std::filesystem::path path = file.path();
  if (!bytes_.contains(path)) {
    bytes_.emplace(path, file.blame([&] { return ranks_.from_root([&path] { return read_file(path); }); }));
    order_.push_back(path.string());
  }
  return bytes_.at(path);
}

const Table& Inputs::table(const Setting& file) {
  const TableFormat format = read_format(file);
  const std::string& content = bytes(path_of_table(file));
  const std::filesystem::path path = path_of_table(file).path();
  return tables_.try_emplace({path, format}, path.filename().string(), content, format).first->second;
}

Points Inputs::on_map(Points points, const std::function<std::string(size_t)>& place) const {
  if (!projection_) return points;
  require_degrees(points, place);
  return projection_->to_km(std::move(points));
}

std::shared_ptr<const Mesh> Inputs::mesh(const Setting& files) {
  if (projection_ && projection_->is_sphere())
    files.refuse("a mesh needs a flat map, and these data are on the sphere: leave it out");
  const Table& places = table(files["nodes"]);
  const Table& corners = table(files["triangles"]);
  std::shared_ptr<const Mesh>& mesh = meshes_[{&places, &corners, projection_ ? projection_->definition() : ""}];
  if (mesh) return mesh;
  std::vector<Point> nodes =
      to_list(on_map(leading_columns(places, 2), [&places](size_t row) { return places.place(row); }));
  std::vector<Triangle> triangles = read_triangles(corners);
  return mesh = files.blame([&] { return std::make_shared<const Mesh>(std::move(nodes), std::move(triangles)); });
}

Provenance Inputs::provenance(const ConfigNode& config) const {
  Provenance result{to_yaml(config) + "\n", order_, {}};
  for (const std::string& path : order_) {
    const std::string& content = bytes_.at(path);
    result.checksums.push_back(fmt::format("crc32 {:08x}, {} bytes", checksum(content), content.size()));
  }
  return result;
}

}  // namespace whittle
