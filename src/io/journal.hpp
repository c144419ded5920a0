#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "parallel/checkpoint.hpp"
#include "parallel/stopwatch.hpp"

namespace whittle {

inline constexpr int journal_format_version = 1;

/// A file of checksummed records that is only appended to, so a kill can tear no more than its tail.
/// After the line "whittle journal VERSION", each record is its length (8 bytes), a CRC-32 of the length and the
/// payload (4 bytes), and the payload.
class Journal final : public Checkpoint {
 public:
  enum class Access { read, write };

  /// For writing, creates the file if need be and locks it. The kernel drops the lock when the process dies.
  /// Throws InputError if another run holds the lock, or if the file is not a journal that this version can read.
  Journal(std::filesystem::path path, Access access);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal() override;

  /// False on a file system without locks.
  bool locked() const { return locked_; }
  /// Whether a run on another node would be granted the lock too.
  bool is_locked_only_locally() const;
  /// Called if recall() or reject() drops whole records, which were made by other steps than this run takes.
  std::function<void()> on_divergence;

  /// The record at the cursor, or nothing at the end or at a damaged record.
  std::optional<std::string> next();
  std::uint64_t position() const { return position_; }
  void seek(std::uint64_t position) { position_ = position; }
  void rewind();
  /// Where the next record will be appended.
  std::uint64_t end() const { return size_ + unsaved_.size(); }

  /// Drops everything from the cursor on. Call it before the first append.
  void truncate();
  void append(std::string_view record) override;
  /// The same, but it may wait in memory for the next save_if_due(), with a megabyte of others at most.
  void append_soon(std::string_view record);
  /// From the cursor.
  std::optional<std::string> recall(std::string_view key) override;
  void reject() override;
  /// Each record is written as it is appended. This syncs them, if ten seconds have passed.
  void save_if_due();
  /// Throws on a full disk, leaving every whole record in place.
  void save();
  /// Puts another journal in this one's place, with its lock and its cursor.
  void replace_with(Journal& other);
  /// Deletes the file.
  void remove();

 private:
  void lock();
  void write();
  void read_header();
  bool read_at(std::uint64_t position, void* into, size_t count);

  std::filesystem::path path_;
  int file_ = -1;
  bool locked_ = false;
  std::uint64_t position_ = 0;
  std::uint64_t recalled_ = 0;  ///< Where the record starts that was recalled last.
  std::uint64_t size_ = 0;
  std::string unsaved_;
  // What was read last, which small records are taken from.
  std::string window_;
  std::uint64_t window_start_ = 0;
  Stopwatch since_sync_;
};

}  // namespace whittle
