#include "config/yaml/inputs.hpp"

#include <algorithm>

#include "io/files.hpp"
#include "io/table_file.hpp"
#include "numerics/checksum.hpp"
#include "numerics/text.hpp"
#include "parallel/bytes.hpp"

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
  file.allow(
      {"path", "separator", "decimal", "encoding", "header_line", "no_data", "comments", "layer", "sheet", "totals"});
  if (file["layer"] || file["sheet"]) format.layer = file[file["layer"] ? "layer" : "sheet"].text();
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
  format.keeps_totals = file["totals"] && file["totals"].choice<bool>({{"skip", false}, {"keep", true}});
  return format;
}

std::uint32_t checksum_of(const Layer& layer) {
  std::uint32_t sum = checksum(bytes_of(layer.geometry.points.values()), checksum(layer.geometry.system));
  for (const Points& outline : layer.geometry.outlines) sum = checksum(bytes_of(outline.values()), sum);
  for (const Column& column : layer.columns)
    sum = checksum(
        column.name + join(column.texts) + join(column.levels) + std::string(bytes_of<double>(column.numbers)), sum);
  return sum;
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

const std::string& Inputs::bytes(const std::filesystem::path& path) {
  if (const auto found = bytes_.find(path); found != bytes_.end()) return found->second;
  if (is_alone_) fail("beside `data.generate`, this key cannot name a file: let the generator return it as a column");
  const std::string& content =
      bytes_.emplace(path, ranks_.from_root([&path] { return read_file(path); })).first->second;
  read_.inputs.push_back(path.string());
  read_.checksums.push_back(fmt::format("crc32 {:08x}, {} bytes", checksum(content), content.size()));
  return content;
}

const std::string& Inputs::bytes(const Setting& file) {
  const std::filesystem::path path = file.path();
  return *file.blame([&] { return &bytes(path); });
}

InputFile Inputs::file(const Setting& file) {
  const std::filesystem::path path = file.path();
  InputFile found{path.filename().string(), bytes(file)};
  file.blame([&] {
    if (!companions_.contains(path)) {
      const std::string listed = ranks_.from_root([&path] {
        ByteWriter writer;
        for (const Companion& each : companions_of(path)) writer.put(each.ending).put(each.path.string());
        return writer.bytes();
      });
      std::vector<Companion>& own = companions_[path];
      for (ByteReader reader(listed); !reader.done();) own.push_back({std::string(reader.text()), reader.text()});
    }
    for (const Companion& each : companions_[path]) found.companions[each.ending] = bytes(each.path);
  });
  return found;
}

void Inputs::note_held(const std::string& name, std::uint32_t sum) {
  if (std::ranges::count(read_.inputs, name) > 0) return;
  if (is_alone_) fail("beside `data.generate`, {} cannot be read: let the generator return it", name);
  if (ranks_.minimum(sum) != -ranks_.minimum(-real(sum)))
    fail("the ranks were given different data as {}: every rank needs all of it", name);
  read_.inputs.push_back(name);
  read_.checksums.push_back(fmt::format("crc32 {:08x}, in memory", sum));
}

const Image* Inputs::held_image(const Setting& name) {
  const auto found = held_->images.find(name.text());
  if (found == held_->images.end()) return nullptr;
  std::uint32_t sum = 0;
  for (const Raster& band : found->second) sum = checksum(bytes_of<double>(band.values), sum);
  note_held(found->first, sum);
  return &found->second;
}

const Table& Inputs::table(const Setting& file) {
  const TableFormat format = read_format(file);
  const Setting name = path_of_table(file);
  if (is_alone_ && lent_tables_.contains(name.text())) return lent_tables_.at(name.text());
  const auto held = held_->tables.find(name.text());
  const std::pair key(held != held_->tables.end() ? std::filesystem::path(held->first) : name.path(), format);
  if (const auto found = tables_.find(key); found != tables_.end()) return found->second;
  if (held == held_->tables.end()) return tables_.emplace(key, read_table(this->file(name), format)).first->second;
  note_held(held->first, checksum_of(held->second));
  return tables_.try_emplace(key, held->first, held->second, format).first->second;
}

UserFunction Inputs::function(const Setting& call) {
  const std::string text = call.text();
  UserFunction found{text, nullptr, text};
  if (const auto held = held_->scripts.find(text); held != held_->scripts.end()) {
    note_held(text, checksum(held->second.second));
    found.script = {held_, &held->second.first};
    found.name = "f";
    return found;
  }
  const Functions& own = held_->functions;
  if (own.generators.contains(text)) found.generator = own.generators.at(text);
  if (own.estimators.contains(text)) found.estimator = own.estimators.at(text);
  if (found.generator || found.estimator) return found;
  const size_t colon = text.rfind(':');
  const std::string ending = lower_case(std::filesystem::path(text.substr(0, colon)).extension().string());
  if (colon == std::string::npos || colon + 1 == text.size() || (ending != ".py" && ending != ".r"))
    call.refuse("write a Python or R file and a function in it, such as \"rivals.py:smooth\" or \"rivals.R:smooth\"");
  found.name = text.substr(colon + 1);
  const std::string whole = call.path().string();
  const std::filesystem::path path = whole.substr(0, whole.rfind(':'));
  found.title = fmt::format("{}:{}", path.filename().string(), found.name);
  std::shared_ptr<const Script>& script = scripts_[path];
  if (!script) {
    const Language language = ending == ".py" ? Language::python : Language::r;
    const auto& hosts = held_->interpreters;
    script = std::make_shared<const Script>(Script{language, path.string(), *call.blame([&] { return &bytes(path); }),
                                                   false, hosts.contains(language) ? hosts.at(language) : ""});
  }
  found.script = script;
  return found;
}

void Inputs::with_tables(std::map<std::string, Table> tables, const std::function<void()>& read) {
  lent_tables_ = std::move(tables);
  is_alone_ = true;
  const Failure failure = Failure::of(read);
  is_alone_ = false;
  failure.rethrow();
}

const Table& Inputs::derived(const Table& table, const std::string& key, const std::function<void(Table&)>& change) {
  if (const auto found = derived_.find({&table, key}); found != derived_.end()) return found->second;
  Table copy = table;
  change(copy);
  return derived_.emplace(std::pair(&table, key), std::move(copy)).first->second;
}

Points Inputs::on_map(Points points, const std::function<std::string(size_t)>& place) const {
  if (!projection()) return points;
  require_degrees(points, place);
  return projection()->to_km(std::move(points));
}

std::shared_ptr<const Mesh> Inputs::mesh(const Setting& files) {
  if (projection() && projection()->is_sphere())
    files.refuse("a mesh needs a flat map, and these data are on the sphere: leave it out");
  const Table& places = table(files["nodes"]);
  const Table& corners = table(files["triangles"]);
  std::shared_ptr<const Mesh>& mesh = meshes_[{&places, &corners, projection() ? projection()->definition() : ""}];
  if (mesh) return mesh;
  std::vector<Point> nodes =
      to_list(on_map(leading_columns(places, 2), [&places](size_t row) { return places.place(row); }));
  std::vector<Triangle> triangles = read_triangles(corners);
  return mesh = files.blame([&] { return std::make_shared<const Mesh>(std::move(nodes), std::move(triangles)); });
}

Provenance Inputs::provenance(const ConfigNode& config) const {
  return {to_yaml(config) + "\n", read_.inputs, read_.checksums};
}

}  // namespace whittle
