#include "cli/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "cli/launcher.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr std::array stop_signals = {SIGTERM, SIGINT, SIGUSR1};

std::atomic<bool> signalled = false;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

extern "C" void note_signal(int number) {
  signalled = true;
  // A second Ctrl-C does not wait.
  if (number == SIGINT) std::signal(SIGINT, SIG_DFL);
}

/// mpirun gives its ranks a pipe, and copies it to its own standard error.
bool writes_to_terminal() {
  if (isatty(STDERR_FILENO) != 0) return true;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr || !is_child_of_mpirun()) return false;
  const std::string its_error = link_of_parent("fd/2");
  return its_error.starts_with("/dev/pts/") || its_error.starts_with("/dev/tty");
}

void print(std::FILE* stream, std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stream);
  std::fflush(stream);
}

std::optional<double> parse_clock(const std::string& text) {
  const std::vector<std::string> days = split(text, '-');
  std::vector<std::string> parts = split(days.back(), ':');
  if (days.size() > 2 || parts.size() > 3) return std::nullopt;
  if (days.size() == 2) parts.resize(3, "0");
  double seconds = 0;
  for (const std::string& part : parts) seconds = 60 * seconds + parse_number(part).value_or(not_a_number);
  return seconds + (days.size() == 2 ? 86400 * parse_number(days[0]).value_or(not_a_number) : 0);
}

std::optional<double> parse_units(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, double>, 6> units = {
      {{"ms", 1e-3}, {"min", 60}, {"s", 1}, {"m", 60}, {"h", 3600}, {"d", 86400}}};
  double seconds = 0;
  while (!(text = trim(text)).empty()) {
    const size_t length = std::min(text.size(), text.find_first_not_of("0123456789."));
    const std::optional<double> amount = parse_number(text.substr(0, length));
    text = trim(text.substr(length));
    const auto* unit =
        std::find_if(units.begin(), units.end(), [&text](const auto& each) { return text.starts_with(each.first); });
    if (!amount || unit == units.end()) return std::nullopt;
    seconds += *amount * unit->second;
    text.remove_prefix(unit->first.size());
  }
  return seconds;
}

}  // namespace

Console::Console() : terminal_(writes_to_terminal()) {
  for (const int number : stop_signals) std::signal(number, note_signal);
  // So that passing a file size limit is an error to report, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

Console::~Console() { clear_bar(); }

bool Console::stop_requested() {
  return signalled || (std::isfinite(time_limit_.load()) && age_.seconds() > time_limit_);
}

void Console::progress(std::string_view stage, size_t done, size_t total) {
  if (stage != stage_ || done < last_done_) {
    stage_ = stage;
    first_done_ = done;
    in_stage_.restart();
  }
  last_done_ = done;
  const double now = age_.seconds();
  if (now - last_shown_ < (terminal_ ? 0.2 : std::clamp(now / 4, 5.0, 600.0)) || total == 0) return;
  last_shown_ = now;
  const double share = real(done) / real(total);
  const std::string left = done > first_done_ && done < total
                               ? fmt::format(", {} left", format_duration(in_stage_.seconds() * real(total - done) /
                                                                          real(done - first_done_)))
                               : "";
  if (!terminal_)
    return print(stderr, fmt::format("[{}] {}: {} of {}{}\n", format_duration(now), stage, done, total, left));
  constexpr size_t width = 18;
  print(stderr, fmt::format("\r[{:<{}}] {:3.0f}% {:.38}{}\x1b[K", std::string(static_cast<size_t>(share * width), '#'),
                            width, 100 * share, stage, left));
  bar_shown_ = true;
}

void Console::clear_bar() {
  if (std::exchange(bar_shown_, false)) print(stderr, "\r\x1b[K");
}

void Console::result(std::string_view text) {
  clear_bar();
  print(stdout, text);
}

void Console::note(std::string_view text) {
  clear_bar();
  print(stderr, fmt::format("{}\n", text));
}

void Console::warning(std::string_view text) { note(fmt::format("warning: {}", text)); }

double parse_duration(const std::string& text) {
  std::optional<double> seconds = parse_number(text);
  if (!seconds) seconds = text.find_first_of(":-") != std::string::npos ? parse_clock(text) : parse_units(text);
  if (!seconds || !(*seconds > 0))
    fail("--time-limit is '{}': give a positive duration such as 90s, 10m, 1h30m or 01:30:00", text);
  return *seconds;
}

}  // namespace whittle
