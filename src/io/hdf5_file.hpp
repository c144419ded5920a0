#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>

#include "io/record.hpp"

namespace whittle {

/// An HDF5 file of float64 and UTF-8 text arrays. It takes no file locks, which fail on many cluster file systems.
class Hdf5File {
 public:
  /// A file in `memory` has a path only for its name, and is taken out by image().
  enum class Mode { read, create, memory };

  /// For a program of our own, before MPI starts. Otherwise HDF5 tidies up when MPI stops, and after a failed write
  /// that crashes.
  static void start_library();

  /// Throws InputError if a file to be read is missing or is not HDF5.
  Hdf5File(std::filesystem::path path, Mode mode, size_t longest_attribute = 0);
  /// Reads the bytes of a file. The path is only its name.
  Hdf5File(std::filesystem::path path, std::string_view image);
  Hdf5File(const Hdf5File&) = delete;
  Hdf5File& operator=(const Hdf5File&) = delete;
  ~Hdf5File();
  const std::filesystem::path& name() const { return path_; }

  /// Call it after writing: unlike the destructor, it reports a failure.
  void close();
  /// The bytes of the file as it stands.
  std::string image();

  void write(const Path& path, const Array& array);
  void write(const Record& record);
  /// Creates a data set with the type, shape and attributes of `layout`, to be filled by write_block.
  void create(const Path& path, const Array& layout);
  /// `start` gives the leading indices of the block's first value; the others are 0.
  void write_block(const Path& path, const std::vector<size_t>& start, const Array& block);

  /// The paths of all data sets, sorted.
  std::vector<Path> paths() const;
  /// Type, shape and attributes, without the values.
  Array layout(const Path& path) const;
  Array read(const Path& path) const;
  /// `start` and `count` cover the leading axes; the others are read whole.
  Array read_block(const Path& path, const std::vector<size_t>& start, const std::vector<size_t>& count) const;
  Record read_where(const std::function<bool(const Path&)>& wanted) const;

  void set_attribute(const std::string& name, int value);
  void set_attribute(const std::string& name, const Array& value);
  /// Of the root. With no values if it is absent.
  Array attribute(const std::string& name) const;

 private:
  /// While any lives, HDF5 prints no errors, and no other thread uses it. Then whatever the process had set is back.
  struct Silence {
    Silence();
    Silence(const Silence&) = delete;
    Silence& operator=(const Silence&) = delete;
    ~Silence();
  };

  Silence silence_;
  std::filesystem::path path_;
  std::int64_t file_ = -1;
};

}  // namespace whittle
