#include <algorithm>

#include "io/gdal/session.hpp"
#include "io/image.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

template <class Handle>
auto owned(Handle* handle, void (*release)(Handle*)) {
  if (handle == nullptr) fail<std::runtime_error>("GDAL says: {}", WHITTLE_GDAL(CPLGetLastErrorMsg)());
  return std::unique_ptr<Handle, void (*)(Handle*)>(handle, release);
}

auto number_type(GDALDataType type) {
  return owned(WHITTLE_GDAL(GDALExtendedDataTypeCreate)(type), WHITTLE_GDAL(GDALExtendedDataTypeRelease));
}

void write_values(GDALMDArrayH array, const std::vector<GUInt64>& start, const std::vector<size_t>& count,
                  const Vector& values) {
  WHITTLE_GDAL(GDALMDArrayWrite)
  (array, start.data(), count.data(), nullptr, nullptr, number_type(GDT_Float64).get(), values.data(), nullptr, 0);
}

/// An attribute of the CF conventions. Nothing for an empty text.
void describe(GDALMDArrayH array, const char* name, const std::string& text) {
  if (text.empty()) return;
  const auto type = owned(WHITTLE_GDAL(GDALExtendedDataTypeCreateString)(0), WHITTLE_GDAL(GDALExtendedDataTypeRelease));
  const auto attribute = owned(WHITTLE_GDAL(GDALMDArrayCreateAttribute)(array, name, 0, nullptr, type.get(), nullptr),
                               WHITTLE_GDAL(GDALAttributeRelease));
  WHITTLE_GDAL(GDALAttributeWriteString)(attribute.get(), text.c_str());
}

/// With a reference system, GDAL adds the names and the units of x and y itself.
void describe_axis(GDALMDArrayH array, const Cube::Axis& axis, bool has_system) {
  const std::map<std::string, std::string> letters = {{"x", "X"}, {"y", "Y"}, {"time", "T"}, {"z", "Z"}};
  describe(array, "axis", letters.at(axis.name));
  const bool is_horizontal = axis.name == "x" || axis.name == "y";
  if (!is_horizontal || !has_system) describe(array, "long_name", axis.name);
  if (is_horizontal && !has_system)
    describe(array, "standard_name", fmt::format("projection_{}_coordinate", axis.name));
  if (axis.name == "time" && !axis.unit.empty()) {
    describe(array, "standard_name", "time");
    describe(array, "calendar", "proleptic_gregorian");
  }
}

void write_cube(GDALGroupH root, const Cube& cube) {
  // From north to south, as rasters run.
  std::vector<Cube::Axis> axes = cube.axes;
  Cube::Axis& y = axes.emplace_back(Cube::Axis{"y", {}});
  for (size_t row = cube.plane.rows; row-- > 0;)
    y.values.push_back(cube.plane.origin.y + real(row) * cube.plane.step.y);
  Cube::Axis& x = axes.emplace_back(Cube::Axis{"x", {}});
  for (size_t column = 0; column < cube.plane.columns; ++column)
    x.values.push_back(cube.plane.origin.x + real(column) * cube.plane.step.x);

  std::vector<std::unique_ptr<GDALDimensionHS, void (*)(GDALDimensionH)>> kept;
  std::vector<GDALDimensionH> dimensions;
  const auto create = [root](const std::string& name, std::span<GDALDimensionH> along, GDALDataType type,
                             const char* option) {
    const std::array<const char*, 2> options = {option, nullptr};
    return owned(WHITTLE_GDAL(GDALGroupCreateMDArray)(root, name.c_str(), along.size(), along.data(),
                                                      number_type(type).get(), const_cast<char**>(options.data())),
                 WHITTLE_GDAL(GDALMDArrayRelease));
  };
  for (const Cube::Axis& axis : axes) {
    const char* kind = axis.name == "x"      ? GDAL_DIM_TYPE_HORIZONTAL_X
                       : axis.name == "y"    ? GDAL_DIM_TYPE_HORIZONTAL_Y
                       : axis.name == "time" ? GDAL_DIM_TYPE_TEMPORAL
                                             : GDAL_DIM_TYPE_VERTICAL;
    dimensions.push_back(
        kept.emplace_back(owned(WHITTLE_GDAL(GDALGroupCreateDimension)(root, axis.name.c_str(), kind, nullptr,
                                                                       axis.values.size(), nullptr),
                                WHITTLE_GDAL(GDALDimensionRelease)))
            .get());
    const auto array = create(axis.name, std::span(dimensions).last(1), GDT_Float64, nullptr);
    if (!axis.unit.empty()) WHITTLE_GDAL(GDALMDArraySetUnit)(array.get(), axis.unit.c_str());
    describe_axis(array.get(), axis, !cube.system.empty());
    write_values(array.get(), {0}, {axis.values.size()}, axis.values);
  }
  size_t steps = 1;
  for (const Cube::Axis& axis : cube.axes) steps *= axis.values.size();
  std::vector<size_t> count(cube.axes.size(), 1);
  count.insert(count.end(), {cube.plane.rows, cube.plane.columns});
  const GdalSystem system = system_from_text(cube.system);
  for (const auto& [name, title, unit, map_at] : cube.variables) {
    const auto array = create(name, dimensions, GDT_Float32, "COMPRESS=DEFLATE");
    WHITTLE_GDAL(GDALMDArraySetNoDataValueAsDouble)(array.get(), not_a_number);
    describe(array.get(), "long_name", title);
    describe(array.get(), "units", unit);
    if (system) WHITTLE_GDAL(GDALMDArraySetSpatialRef)(array.get(), system.get());
    for (size_t step = 0; step < steps; ++step) {
      std::vector<GUInt64> start(axes.size());
      for (size_t k = cube.axes.size(), rest = step; k-- > 0; rest /= axes[k].values.size())
        start[k] = rest % axes[k].values.size();
      write_values(array.get(), start, count, map_at(step).values);
    }
  }
}

}  // namespace

void write_netcdf(const std::filesystem::path& path, const Cube& cube) {
  GdalSession session;
  session.set("GDAL_PAM_ENABLED", "NO");
  GdalDataset dataset = session.created(WHITTLE_GDAL(GDALCreateMultiDimensional)(
      gdal_driver("netCDF"), std::filesystem::absolute(path).c_str(), nullptr, nullptr));
  write_cube(owned(WHITTLE_GDAL(GDALDatasetGetRootGroup)(dataset.get()), WHITTLE_GDAL(GDALGroupRelease)).get(), cube);
  session.finish(std::move(dataset));
}

}  // namespace whittle
