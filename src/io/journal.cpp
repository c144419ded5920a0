#include "io/journal.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>
#include <thread>
#include <utility>

#include "io/mounts.hpp"
#include "parallel/bytes.hpp"

namespace whittle {
namespace {

constexpr std::string_view signature = "whittle journal ";
constexpr size_t frame_size = 12;
constexpr size_t window_size = size_t{1} << 16U;
constexpr size_t most_unsaved = size_t{1} << 20U;
/// A write survives a kill. Only a crash of the node needs a sync, for which all ranks may have to wait.
constexpr double seconds_between_syncs = 10;

/// The ranks of a killed job can outlive their launcher by a moment.
constexpr double seconds_to_wait_for_lock = 4;

std::string header() { return fmt::format("{}{}\n", signature, journal_format_version); }

[[noreturn]] void cannot_write(const std::filesystem::path& path) {
  fail<std::runtime_error>("cannot write {}: {}. Finished work is kept: make room, then run the same command again",
                           path.string(), std::strerror(errno));
}

std::uint32_t record_checksum(std::string_view record) {
  const std::uint64_t length = record.size();
  return checksum(record, checksum(bytes_of(std::span(&length, 1))));
}

}  // namespace

Journal::Journal(std::filesystem::path path, Access access) : path_(std::move(path)) {
  try {
    if (access == Access::write) {
      lock();
    } else {
      file_ = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
      if (file_ < 0) fail("cannot read {}: {}", path_.string(), std::strerror(errno));
    }
    read_header();
  } catch (...) {
    close(file_);
    throw;
  }
}

Journal::~Journal() { close(file_); }

void Journal::lock() {
  for (const Stopwatch waited; waited.seconds() < seconds_to_wait_for_lock;) {
    file_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (file_ < 0) {
      const int cause = errno;
      const std::string message = fmt::format("cannot write {}: {}", path_.string(), std::strerror(cause));
      if (cause == ENOSPC || cause == EDQUOT) throw std::runtime_error(message + ". Free some space and run again");
      throw InputError(message + ". Choose another --output");
    }
    locked_ = flock(file_, LOCK_EX | LOCK_NB) == 0;
    if (!locked_ && errno != EWOULDBLOCK) return;
    // A run that finished between our open and our lock has deleted this file.
    struct stat opened {};
    struct stat named {};
    if (locked_ && fstat(file_, &opened) == 0 && stat(path_.c_str(), &named) == 0 && opened.st_ino == named.st_ino)
      return;
    close(std::exchange(file_, -1));
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  fail("another run is writing to {}: wait for it, or choose another --output", path_.string());
}

bool Journal::is_locked_only_locally() const {
  std::ostringstream mounts;
  mounts << std::ifstream("/proc/self/mounts").rdbuf();
  return has_local_locks(mounts.str(), std::filesystem::canonical(path_).string());
}

void Journal::read_header() {
  size_ = lseek(file_, 0, SEEK_END);
  std::string found(std::min<size_t>(size_, header().size()), '\0');
  const bool readable = read_at(0, found.data(), found.size());
  // A crash can leave a file that is short, or all zeros.
  if (readable && found != header() &&
      (header().starts_with(found) || found.find_first_not_of('\0') == std::string::npos)) {
    size_ = 0;
  } else if (found != header()) {
    fail("{} is {}: move it away, or choose another --output", path_.string(),
         found.starts_with(signature) ? "a journal from a later whittle" : "not a whittle journal");
  }
  rewind();
}

void Journal::rewind() { position_ = std::min<std::uint64_t>(size_, header().size()); }

bool Journal::read_at(std::uint64_t position, void* into, size_t count) {
  if (position < window_start_ || position + count > window_start_ + window_.size()) {
    window_start_ = position;
    window_.resize(std::max(count, window_size));
    size_t done = 0;
    for (ssize_t got = 1; done < count && got != 0; done += std::max<ssize_t>(got, 0)) {
      got = pread(file_, window_.data() + done, window_.size() - done, static_cast<off_t>(position + done));
      if (got < 0 && errno != EINTR)
        fail<std::runtime_error>("cannot read {}: {}", path_.string(), std::strerror(errno));
    }
    window_.resize(done);
    if (done < count) return false;
  }
  window_.copy(static_cast<char*>(into), count, position - window_start_);
  if (count > window_size) window_ = {};
  return true;
}

std::optional<std::string> Journal::next() {
  std::array<char, frame_size> frame{};
  if (position_ + frame_size > size_ || !read_at(position_, frame.data(), frame_size)) return std::nullopt;
  ByteReader reader({frame.data(), frame_size});
  const auto length = reader.get<std::uint64_t>();
  if (length > size_ - position_ - frame_size) return std::nullopt;
  std::string record(length, '\0');
  if (!read_at(position_ + frame_size, record.data(), length) ||
      record_checksum(record) != reader.get<std::uint32_t>()) {
    return std::nullopt;
  }
  position_ += frame_size + length;
  return record;
}

void Journal::truncate() {
  if (ftruncate(file_, static_cast<off_t>(position_)) != 0) cannot_write(path_);
  size_ = position_;
  window_.clear();
  unsaved_ = size_ == 0 ? header() : "";
}

std::optional<std::string> Journal::recall(std::string_view key) {
  recalled_ = position();
  const std::optional<std::string> record = next();
  if (record && record->starts_with(key)) return record->substr(key.size());
  // The end, or work that another build or processor led elsewhere.
  seek(recalled_);
  record ? reject() : truncate();
  return std::nullopt;
}

void Journal::reject() {
  if (on_divergence) on_divergence();
  seek(recalled_);
  truncate();
}

void Journal::append(std::string_view record) {
  append_soon(record);
  save_if_due();
}

void Journal::append_soon(std::string_view record) {
  unsaved_ += ByteWriter().put<std::uint64_t>(record.size()).put(record_checksum(record)).bytes();
  unsaved_ += record;
  if (unsaved_.size() > most_unsaved) save_if_due();
}

void Journal::save_if_due() { since_sync_.seconds() > seconds_between_syncs ? save() : write(); }

void Journal::write() {
  while (!unsaved_.empty()) {
    const ssize_t written = pwrite(file_, unsaved_.data(), unsaved_.size(), static_cast<off_t>(size_));
    if (written < 0 && errno != EINTR) cannot_write(path_);
    size_ += std::max<ssize_t>(written, 0);
    unsaved_.erase(0, std::max<ssize_t>(written, 0));
  }
}

void Journal::save() {
  write();
  if (fdatasync(file_) != 0 && errno != EINVAL) cannot_write(path_);
  since_sync_.restart();
}

void Journal::replace_with(Journal& other) {
  other.save();
  if (std::rename(other.path_.c_str(), path_.c_str()) != 0) cannot_write(path_);
  std::swap(file_, other.file_);
  size_ = other.size_;
  position_ = other.position_;
  unsaved_.clear();
  window_.clear();
}

void Journal::remove() {
  unsaved_.clear();
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

}  // namespace whittle
