#include "io/hdf5_file.hpp"

#include <hdf5.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <mutex>
#include <utility>

#include "numerics/error.hpp"

namespace whittle {
namespace {

using Extents = std::vector<hsize_t>;

template <class Code>
Code check(Code code) {
  if (code >= 0) return code;
  const bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
  fail<std::runtime_error>("an HDF5 file could not be read or written: {}",
                           full ? std::strerror(errno) : "it may be damaged");
}

/// Owns any HDF5 identifier.
class Id {
 public:
  explicit Id(hid_t id) : id_(check(id)) {}
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Id(const Id&) = delete;
  Id& operator=(const Id&) = delete;
  ~Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  // NOLINTNEXTLINE(google-explicit-constructor): it stands for the identifier in HDF5's calls.
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

Id type_of(Array::Type type) {
  if (type == Array::Type::number) return Id(H5Tcopy(H5T_NATIVE_DOUBLE));
  Id text(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(text, H5T_VARIABLE));
  check(H5Tset_cset(text, H5T_CSET_UTF8));
  return text;
}

Id space_of(const std::vector<size_t>& shape) {
  const Extents extents(shape.begin(), shape.end());
  return Id(shape.empty() ? H5Screate(H5S_SCALAR)
                          : H5Screate_simple(static_cast<int>(shape.size()), extents.data(), nullptr));
}

Array layout_of(const Id& type, const Id& space) {
  Extents extents(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  Array array;
  array.type = H5Tget_class(type) == H5T_STRING ? Array::Type::text : Array::Type::number;
  array.shape.assign(extents.begin(), extents.end());
  return array;
}

Id select_block(hid_t dataset, const std::vector<size_t>& start, const std::vector<size_t>& shape) {
  Id space(H5Dget_space(dataset));
  Extents first(start.begin(), start.end());
  first.resize(shape.size());
  const Extents count(shape.begin(), shape.end());
  if (!shape.empty()) check(H5Sselect_hyperslab(space, H5S_SELECT_SET, first.data(), nullptr, count.data(), nullptr));
  return space;
}

/// `transfer` takes the buffer that HDF5 is to write from.
template <class Transfer>
void send_values(const Array& array, const Transfer& transfer) {
  if (array.size() == 0) return;
  std::vector<const char*> pointers;
  pointers.reserve(array.texts.size());
  for (const std::string& text : array.texts) pointers.push_back(text.c_str());
  check(array.type == Array::Type::number ? transfer(array.numbers.data()) : transfer(pointers.data()));
}

template <class Transfer>
Array receive_values(const Array& layout, const Transfer& transfer) {
  Array array = Array::blank(layout.type, layout.shape);
  array.attributes = layout.attributes;
  if (array.size() == 0) return array;
  std::vector<char*> pointers(array.texts.size());
  check(array.type == Array::Type::number ? transfer(array.numbers.data()) : transfer(pointers.data()));
  for (size_t k = 0; k < pointers.size(); ++k) {
    if (pointers[k] != nullptr) array.texts[k] = pointers[k];
    H5free_memory(pointers[k]);
  }
  return array;
}

void write_attribute(hid_t owner, const std::string& name, const Array& value) {
  const Id type = type_of(value.type);
  const Id attribute(H5Acreate2(owner, name.c_str(), type, space_of(value.shape), H5P_DEFAULT, H5P_DEFAULT));
  send_values(value, [&](const void* buffer) { return H5Awrite(attribute, type, buffer); });
}

Array read_attribute(hid_t owner, const std::string& name) {
  const Id attribute(H5Aopen(owner, name.c_str(), H5P_DEFAULT));
  const Array layout = layout_of(Id(H5Aget_type(attribute)), Id(H5Aget_space(attribute)));
  return receive_values(layout, [&](void* buffer) { return H5Aread(attribute, type_of(layout.type), buffer); });
}

struct ErrorPrinter {
  H5E_auto2_t print = nullptr;
  void* state = nullptr;
  size_t silencers = 0;
};

std::recursive_mutex& library_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

ErrorPrinter& hosts_printer() {
  thread_local ErrorPrinter printer;
  return printer;
}

}  // namespace

Hdf5File::Silence::Silence() {
  library_mutex().lock();
  ErrorPrinter& host = hosts_printer();
  if (host.silencers++ > 0) return;
  H5Eget_auto2(H5E_DEFAULT, &host.print, &host.state);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Hdf5File::Silence::~Silence() {
  ErrorPrinter& host = hosts_printer();
  if (--host.silencers == 0) H5Eset_auto2(H5E_DEFAULT, host.print, host.state);
  library_mutex().unlock();
}

void Hdf5File::start_library() {
  H5dont_atexit();
  H5open();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Hdf5File::Hdf5File(std::filesystem::path path, Mode mode, size_t longest_attribute) : path_(std::move(path)) {
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_file_locking(access, false, true));
  // A buffered write would fail only as its data set is closed, which hides the failure. Flushing each data set instead
  // takes time in proportion to all that came before.
  if (mode == Mode::create) check(H5Pset_sieve_buf_size(access, 0));
  // The earliest layout holds 64 kB in an attribute, and each text takes 16 bytes of that.
  if (longest_attribute > 4000) check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_LATEST));
  if (mode == Mode::memory) check(H5Pset_fapl_core(access, 1U << 20U, false));
  errno = 0;
  file_ = mode == Mode::read ? H5Fopen(path_.c_str(), H5F_ACC_RDONLY, access)
                             : H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  if (file_ >= 0) return;
  if (mode != Mode::read) fail<std::runtime_error>("cannot write {}: {}", path_.string(), std::strerror(errno));
  // HDF5 may have looked for other files since, so errno is asked for afresh.
  const bool unreadable = errno == EISDIR || ::access(path_.c_str(), R_OK) != 0;
  fail("cannot read {}: {}", path_.string(),
       unreadable ? std::strerror(errno) : "it is not an HDF5 file, or is cut short");
}

Hdf5File::Hdf5File(std::filesystem::path path, std::string_view image) : path_(std::move(path)) {
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_fapl_core(access, 1U << 20U, false));
  if (!image.empty()) check(H5Pset_file_image(access, const_cast<char*>(image.data()), image.size()));
  // No file on disk may have the name, and open files are told apart by it.
  file_ = H5Fopen(fmt::format("whittle-{}/", static_cast<const void*>(this)).c_str(), H5F_ACC_RDONLY, access);
  if (file_ < 0) fail("cannot read {}: it is not an HDF5 file, or is cut short", path_.string());
}

Hdf5File::~Hdf5File() {
  if (file_ >= 0) H5Fclose(file_);
}

void Hdf5File::close() {
  check(H5Fflush(file_, H5F_SCOPE_LOCAL));
  check(H5Fclose(std::exchange(file_, -1)));
}

std::string Hdf5File::image() {
  check(H5Fflush(file_, H5F_SCOPE_LOCAL));
  std::string bytes(check(H5Fget_file_image(file_, nullptr, 0)), '\0');
  check(H5Fget_file_image(file_, bytes.data(), bytes.size()));
  return bytes;
}

void Hdf5File::create(const Path& path, const Array& layout) {
  const Id links(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_create_intermediate_group(links, 1));
  check(H5Pset_char_encoding(links, H5T_CSET_UTF8));
  const Id creation(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_obj_track_times(creation, false));
  const Id dataset(H5Dcreate2(file_, path.text().c_str(), type_of(layout.type), space_of(layout.shape), links, creation,
                              H5P_DEFAULT));
  for (const auto& [name, values] : layout.attributes)
    write_attribute(dataset, name, {Array::Type::number, {values.size()}, values, {}, {}});
}

void Hdf5File::write_block(const Path& path, const std::vector<size_t>& start, const Array& block) {
  const Id dataset(H5Dopen2(file_, path.text().c_str(), H5P_DEFAULT));
  send_values(block, [&](const void* buffer) {
    return H5Dwrite(dataset, type_of(block.type), space_of(block.shape), select_block(dataset, start, block.shape),
                    H5P_DEFAULT, buffer);
  });
}

void Hdf5File::write(const Path& path, const Array& array) {
  create(path, array);
  write_block(path, {}, array);
}

void Hdf5File::write(const Record& record) {
  for (const auto& [path, array] : record.arrays()) write(path, array);
}

std::vector<Path> Hdf5File::paths() const {
  std::vector<Path> found;
  const auto visit = [](hid_t group, const char* name, const H5L_info_t* link, void* list) -> herr_t {
    if (link->type != H5L_TYPE_HARD) return 0;
    const hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    if (H5Iget_type(object) == H5I_DATASET)
      static_cast<std::vector<Path>*>(list)->emplace_back(std::string("/") + name);
    return H5Oclose(object);
  };
  check(H5Lvisit(file_, H5_INDEX_NAME, H5_ITER_INC, visit, &found));
  std::sort(found.begin(), found.end());
  return found;
}

Array Hdf5File::layout(const Path& path) const {
  const Id dataset(H5Dopen2(file_, path.text().c_str(), H5P_DEFAULT));
  Array array = layout_of(Id(H5Dget_type(dataset)), Id(H5Dget_space(dataset)));
  std::vector<std::string> names;
  const auto visit = [](hid_t /*owner*/, const char* name, const H5A_info_t* /*info*/, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  check(H5Aiterate2(dataset, H5_INDEX_NAME, H5_ITER_INC, nullptr, visit, &names));
  for (const std::string& name : names) array.attributes[name] = read_attribute(dataset, name).numbers;
  return array;
}

Array Hdf5File::read_block(const Path& path, const std::vector<size_t>& start, const std::vector<size_t>& count) const {
  Array block = layout(path);
  if (count.size() > block.shape.size()) fail("{}: {} has too few axes", path_.string(), path.text());
  std::copy(count.begin(), count.end(), block.shape.begin());
  const Id dataset(H5Dopen2(file_, path.text().c_str(), H5P_DEFAULT));
  return receive_values(block, [&](void* buffer) {
    return H5Dread(dataset, type_of(block.type), space_of(block.shape), select_block(dataset, start, block.shape),
                   H5P_DEFAULT, buffer);
  });
}

Array Hdf5File::read(const Path& path) const { return read_block(path, {}, {}); }

Record Hdf5File::read_where(const std::function<bool(const Path&)>& wanted) const {
  Record record;
  for (const Path& path : paths()) {
    if (wanted(path)) record.put(path, read(path));
  }
  return record;
}

void Hdf5File::set_attribute(const std::string& name, int value) {
  const Id attribute(H5Acreate2(file_, name.c_str(), H5T_STD_I32LE, space_of({}), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, H5T_NATIVE_INT, &value));
}

void Hdf5File::set_attribute(const std::string& name, const Array& value) { write_attribute(file_, name, value); }

Array Hdf5File::attribute(const std::string& name) const {
  return H5Aexists(file_, name.c_str()) > 0 ? read_attribute(file_, name) : Array{};
}

}  // namespace whittle
