#include "host/request.hpp"

#include <algorithm>

#include "numerics/error.hpp"
#include "results/image_record.hpp"

namespace whittle {
namespace {

const Array* find(const Parcel& parcel, std::string_view name) {
  const auto found = std::ranges::find_if(parcel.arrays, [name](const auto& entry) { return entry.first == name; });
  return found == parcel.arrays.end() ? nullptr : &found->second;
}

Matrix matrix_of(const Array& array) {
  if (array.shape.size() != 2 || array.shape[1] < 2 || array.shape[1] > 3)
    fail("a geometry needs two or three coordinates");
  Matrix transposed(array.shape[1], array.shape[0]);
  std::ranges::copy(array.numbers, transposed.data());
  return transposed.transposed();
}

std::vector<Points> outlines_of(const Matrix& vertices) {
  std::vector<std::vector<Point>> rings;
  for (size_t k = 0; k < vertices.rows(); ++k) {
    const auto row = static_cast<size_t>(vertices(k, 0));
    rings.resize(std::max(rings.size(), row + 1));
    rings[row].push_back({vertices(k, 1), vertices(k, 2)});
  }
  std::vector<Points> outlines;
  for (const std::vector<Point>& each : rings) outlines.push_back(to_points(each));
  return outlines;
}

}  // namespace

void Parcel::put(std::string name, std::vector<std::string> texts) {
  arrays.emplace_back(std::move(name), Array{Array::Type::text, {texts.size()}, {}, std::move(texts), {}});
}

void Parcel::put(std::string name, Vector numbers) {
  arrays.emplace_back(std::move(name), Array{Array::Type::number, {numbers.size()}, std::move(numbers), {}, {}});
}

std::vector<std::string> Parcel::texts(std::string_view name) const {
  const Array* array = find(*this, name);
  return array == nullptr ? std::vector<std::string>() : array->texts;
}

std::string Parcel::text(std::string_view name) const { return texts(name).empty() ? "" : texts(name)[0]; }

std::optional<double> Parcel::number(std::string_view name) const {
  const Array* array = find(*this, name);
  return array == nullptr || array->numbers.empty() ? std::nullopt : std::optional(array->numbers[0]);
}

HeldInputs held_inputs(const Parcel& request) {
  HeldInputs held;
  const Language language = request.texts("rscript").empty() ? Language::python : Language::r;
  const std::string interpreter = request.text(language == Language::r ? "rscript" : "python");
  held.interpreters[language] = interpreter;
  for (const auto& [path, array] : request.arrays) {
    const std::string name = path.substr(0, path.find('/'));
    const std::string part = path.substr(std::min(name.size() + 1, path.size()));
    if (constexpr std::string_view column = "column/"; part.starts_with(column)) {
      const std::string own = part.substr(column.size());
      held.tables[name].columns.push_back(
          {own, array.numbers, array.texts, request.texts(fmt::format("{}/levels/{}", name, own))});
    }
    if (part == "points") held.tables[name].geometry.points = matrix_of(array);
    if (part == "outlines") held.tables[name].geometry.outlines = outlines_of(matrix_of(array));
    if (part == "system") held.tables[name].geometry.system = request.text(path);
    if (part == "image") held.images[name] = image_of(array);
    if (part == "function" && array.texts.size() == 2)
      held.scripts[name] = {{language, name, array.texts[0], true, interpreter}, array.texts[1]};
  }
  return held;
}

}  // namespace whittle
