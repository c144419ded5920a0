#pragma once

#include <atomic>
#include "cli/commands.hpp"
#include "parallel/stopwatch.hpp"

namespace whittle {

/// Results on standard output and all else on standard error: progress as a bar on a terminal, and as ever sparser
/// lines in a log. While it lives, SIGTERM, SIGINT and SIGUSR1 ask for a clean stop, as does the time limit.
class Console final : public Reporter {
 public:
  Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() override;

  /// Counted from when the console was made.
  void set_time_limit(double seconds) { time_limit_ = seconds; }

  bool stop_requested() override;
  void progress(std::string_view stage, size_t done, size_t total) override;
  void result(std::string_view text) override;
  void note(std::string_view text) override;
  void warning(std::string_view text) override;

 private:
  void clear_bar();

  bool terminal_;
  bool bar_shown_ = false;
  std::atomic<double> time_limit_ = infinity;
  Stopwatch age_;
  Stopwatch in_stage_;
  double last_shown_ = 0;
  std::string stage_;
  size_t first_done_ = 0;
  size_t last_done_ = 0;
};

/// Seconds, from "90", "90s", "10m", "1h30m", "2d", or SLURM's "MM:SS", "HH:MM:SS" and "D-HH:MM:SS".
double parse_duration(const std::string& text);

}  // namespace whittle
