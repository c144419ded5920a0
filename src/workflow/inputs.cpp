#include "workflow/inputs.hpp"

#include <algorithm>

#include "io/files.hpp"
#include "io/text.hpp"
#include "numerics/checksum.hpp"

namespace whittle {
namespace {

std::vector<Triangle> read_triangles(const Table& table) {
  const Matrix corners = leading_columns(table, 3);
  std::vector<Triangle> triangles(table.rows());
  for (size_t t = 0; t < triangles.size(); ++t) {
    for (size_t k = 0; k < 3; ++k) {
      const double node = corners(t, k);
      if (node < 0 || node != std::floor(node) || node > real(max_mesh_nodes)) {
        fail("{}: {} is not a node: triangles list rows of the nodes file, counted from 0", table.place(t), node);
      }
      triangles[t][k] = static_cast<Index>(node);
    }
  }
  return triangles;
}

}  // namespace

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
  const std::string& text = bytes(file);
  return tables_.try_emplace(file.path(), file.path().filename().string(), text).first->second;
}

std::shared_ptr<const Mesh> Inputs::mesh(const Setting& files) {
  std::shared_ptr<const Mesh>& mesh = meshes_[{files["nodes"].path(), files["triangles"].path()}];
  if (mesh) return mesh;
  std::vector<Point> nodes = to_list(leading_columns(table(files["nodes"]), 2));
  std::vector<Triangle> triangles = read_triangles(table(files["triangles"]));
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
