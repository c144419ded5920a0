#include "io/gdal/session.hpp"

#include <cpl_conv.h>
#include <cpl_http.h>
#include <cpl_vsi.h>
#include <dlfcn.h>

#include <array>
#include <atomic>

#include "geometry/reference_system.hpp"
#include "io/image.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

void* load_library() {
  // Where it was when whittle was built, and then wherever the system has that version.
  const std::filesystem::path known = WHITTLE_GDAL_LIBRARY;
  void* library = dlopen(known.c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (library == nullptr) library = dlopen(known.filename().c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (library == nullptr)
    fail("this needs GDAL, which cannot be loaded ({}): install it, or load its module", dlerror());
  // NetCDF may bring an HDF5 of its own, whose tidying at exit crashes after a failed write.
  if (void* leave_open = dlsym(library, "H5dont_atexit")) reinterpret_cast<int (*)()>(leave_open)();
  return library;
}

CPLHTTPResult* refuse_fetch(const char* /*url*/, CSLConstList /*options*/, GDALProgressFunc /*progress*/,
                            void* /*its_state*/, CPLHTTPFetchWriteFunc /*write*/, void* /*write_state*/, void* error) {
  *static_cast<std::string*>(error) = "it refers to an address on the network, which is never opened";
  auto* result = static_cast<CPLHTTPResult*>(WHITTLE_GDAL(CPLCalloc)(1, sizeof(CPLHTTPResult)));
  result->nStatus = 1;
  return result;
}

void close_dataset(void* handle) { WHITTLE_GDAL(GDALClose)(handle); }

/// GDAL parses a reference system as it opens a file, and PROJ would read what `+init` names right then.
void require_no_init_file(std::string_view bytes) {
  for (size_t at = bytes.find("+init="); at != std::string_view::npos; at = bytes.find("+init=", at + 1))
    require_self_contained(std::string(bytes.substr(at, 12)));
}

}  // namespace

bool has_gdal() { return true; }

void* gdal_symbol(const char* name) {
  static void* const library = load_library();
  void* found = dlsym(library, name);
  if (found == nullptr) fail("the GDAL that was loaded has no {}: build whittle again", name);
  return found;
}

GdalSession::GdalSession() {
  static std::atomic<size_t> count = 0;
  folder_ = fmt::format("/vsimem/whittle-{}", count++);
  WHITTLE_GDAL(CPLPushErrorHandlerEx)(note, this);
  [[maybe_unused]] static const bool registered = (WHITTLE_GDAL(GDALAllRegister)(), true);
  error_.clear();
  WHITTLE_GDAL(CPLHTTPPushFetchCallback)(refuse_fetch, &error_);
  set("CPL_VSIL_CURL_ALLOWED_FILENAME", "none");
  // Its virtual tables read the files that they name.
  set("SPATIALITE_LOAD", "FALSE");
}

GdalSession::~GdalSession() {
  WHITTLE_GDAL(VSIRmdirRecursive)(folder_.c_str());
  for (const auto& [option, value] : earlier_options_)
    WHITTLE_GDAL(CPLSetThreadLocalConfigOption)(option, value ? value->c_str() : nullptr);
  WHITTLE_GDAL(CPLHTTPPopFetchCallback)();
  WHITTLE_GDAL(CPLPopErrorHandler)();
}

void CPL_STDCALL GdalSession::note(CPLErr level, CPLErrorNum /*number*/, const char* message) {
  auto& session = *static_cast<GdalSession*>(WHITTLE_GDAL(CPLGetErrorHandlerUserData)());
  std::string text = split(message, '\n')[0];
  while (text.find(session.folder_) != std::string::npos)
    text.erase(text.find(session.folder_), session.folder_.size() + 1);
  if (level >= CE_Failure && session.error_.empty()) session.error_ = text;
  // libjpeg only warns of missing data, and fills it in with grey. Cameras leave stray bytes between its segments.
  const std::string words = lower_case(text);
  if (level == CE_Warning && (words.find("premature end") != std::string::npos ||
                              (words.find("corrupt") != std::string::npos &&
                               (words.find("extraneous bytes") == std::string::npos || session.format_ != "JPEG"))))
    session.damage_ = text;
}

void GdalSession::set(const char* option, const char* value) {
  const char* earlier = WHITTLE_GDAL(CPLGetThreadLocalConfigOption)(option, nullptr);
  earlier_options_.emplace_back(option, earlier == nullptr ? std::nullopt : std::optional<std::string>(earlier));
  WHITTLE_GDAL(CPLSetThreadLocalConfigOption)(option, value);
}

void GdalSession::put(const std::string& name, std::string_view bytes) const {
  WHITTLE_GDAL(VSIMkdir)(folder_.c_str(), 0700);
  auto* data = reinterpret_cast<GByte*>(const_cast<char*>(bytes.data()));
  WHITTLE_GDAL(VSIFCloseL)(WHITTLE_GDAL(VSIFileFromMemBuffer)(path(name).c_str(), data, bytes.size(), FALSE));
}

std::string GdalSession::take(const std::string& name) const {
  vsi_l_offset size = 0;
  GByte* data = WHITTLE_GDAL(VSIGetMemFileBuffer)(path(name).c_str(), &size, TRUE);
  std::string bytes(data, data + size);
  WHITTLE_GDAL(VSIFree)(data);
  return bytes;
}

GdalDataset GdalSession::open(const InputFile& file, const std::string& extension, const char* driver, unsigned kind) {
  format_ = driver;
  gdal_driver(driver);
  require_no_init_file(file.bytes);
  put("input" + extension, file.bytes);
  for (const auto& [ending, bytes] : file.companions) {
    require_no_init_file(bytes);
    put("input" + (ending == ".aux.xml" ? extension : "") + ending, bytes);
  }
  const std::array<const char*, 2> drivers = {driver, nullptr};
  GDALDatasetH opened = WHITTLE_GDAL(GDALOpenEx)(path("input" + extension).c_str(),
                                                 kind | GDAL_OF_READONLY | GDAL_OF_VERBOSE_ERROR | GDAL_OF_INTERNAL,
                                                 drivers.data(), nullptr, nullptr);
  if (opened == nullptr && error_.empty()) error_ = "it does not open";
  GdalDataset dataset(opened, close_dataset);
  require_intact();
  return dataset;
}

GdalDataset GdalSession::created(GDALDatasetH dataset) const {
  if (dataset == nullptr) fail<std::runtime_error>("GDAL says: {}", error_);
  return {dataset, close_dataset};
}

void GdalSession::require_intact() const {
  if (error_.empty() && damage_.empty()) return;
  fail("it is truncated, damaged or of an unsupported kind ({}). Copy or export it again",
       error_.empty() ? damage_ : error_);
}

void GdalSession::finish(GdalDataset dataset) const {
  dataset.reset();
  if (!error_.empty()) fail<std::runtime_error>("GDAL says: {}", error_);
}

GDALDriverH gdal_driver(const char* name) {
  GDALDriverH driver = WHITTLE_GDAL(GDALGetDriverByName)(name);
  if (driver == nullptr) fail("the GDAL that was loaded has no {} driver: install one that has", name);
  return driver;
}

std::string text_of_system(OGRSpatialReferenceH system) {
  if (system == nullptr || WHITTLE_GDAL(OSRIsLocal)(system) != 0) return "";
  // A GeoPackage has this for a layer that was given none.
  if (const char* name = WHITTLE_GDAL(OSRGetName)(system);
      name != nullptr && std::string_view(name).starts_with("Undefined "))
    return "";
  const char* authority = WHITTLE_GDAL(OSRGetAuthorityName)(system, nullptr);
  if (authority != nullptr && std::string_view(authority) == "EPSG")
    return fmt::format("EPSG:{}", WHITTLE_GDAL(OSRGetAuthorityCode)(system, nullptr));
  char* written = nullptr;
  const std::array<const char*, 2> options = {"FORMAT=WKT2", nullptr};
  WHITTLE_GDAL(OSRExportToWktEx)(system, &written, options.data());
  std::string text = written == nullptr ? "" : written;
  WHITTLE_GDAL(VSIFree)(written);
  require_self_contained(text);
  return text;
}

GdalSystem blank_system() {
  return {WHITTLE_GDAL(OSRNewSpatialReference)(nullptr), [](void* handle) { WHITTLE_GDAL(OSRRelease)(handle); }};
}

GdalSystem system_from_text(const std::string& text) {
  GdalSystem system = text.empty() ? GdalSystem(nullptr, nullptr) : blank_system();
  if (!system) return system;
  // PROJ must know it, since GDAL would take any other text for the name of a file.
  is_geographic(text);
  WHITTLE_GDAL(OSRSetFromUserInput)(system.get(), text.c_str());
  WHITTLE_GDAL(OSRSetAxisMappingStrategy)(system.get(), OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

}  // namespace whittle
