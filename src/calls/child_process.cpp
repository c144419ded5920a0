#include "calls/child_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <thread>
#include <utility>

#include "numerics/error.hpp"
#include "parallel/stopwatch.hpp"

namespace whittle {
namespace {

constexpr int milliseconds_between_checks = 50;
constexpr size_t most_printed = 2000;
/// To tidy up in, as R removes its temporary folder.
constexpr double seconds_to_exit = 1;
/// The child's own lie below this.
constexpr int first_free_descriptor = 6;

/// Owns one that no child inherits by accident.
class Descriptor {
 public:
  explicit Descriptor(int opened) : number_(fcntl(opened, F_DUPFD_CLOEXEC, first_free_descriptor)) {
    const int cause = errno;
    close(opened);
    if (number_ < 0) fail<std::runtime_error>("cannot start an interpreter: {}", std::strerror(cause));
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(number_); }

  int number() const { return number_; }

 private:
  int number_;
};

enum class Flow { to_child, from_child };

/// Returns the child's end. Ours does not block.
int open_pipe(Flow flow, int& ours) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    fail<std::runtime_error>("cannot start an interpreter: {}", std::strerror(errno));
  ours = ends[flow == Flow::to_child ? 1 : 0];
  fcntl(ours, F_SETFL, O_NONBLOCK);
  return ends[flow == Flow::to_child ? 0 : 1];
}

/// Ours, less what would make a library in the child take itself for one of our ranks.
std::vector<std::string> child_environment() {
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const bool is_of_rank = text.starts_with("PMI") || (text.starts_with("OMPI_") && !text.starts_with("OMPI_ALLOW"));
    if (!is_of_rank) entries.emplace_back(text);
  }
  // A rank has one core, results must not depend on the order of a set, and there is no screen.
  for (const std::string usual :
       {"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1", "PYTHONHASHSEED=0", "MPLBACKEND=Agg"}) {
    if (std::getenv(usual.substr(0, usual.find('=')).c_str()) == nullptr) entries.push_back(usual);
  }
  return entries;
}

std::vector<char*> pointers_to(std::vector<std::string>& texts) {
  std::vector<char*> pointers;
  for (std::string& text : texts) pointers.push_back(text.data());
  pointers.push_back(nullptr);
  return pointers;
}

/// Its descriptors are copies of `given`, in order. A `group` of 0 is a new one.
pid_t spawn(std::vector<std::string> command, const std::vector<int>& given, pid_t group) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (size_t k = 0; k < given.size(); ++k) posix_spawn_file_actions_adddup2(&actions, given[k], static_cast<int>(k));
#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 34
  posix_spawn_file_actions_addclosefrom_np(&actions, static_cast<int>(given.size()));
#endif
  // A scheduler may send these to every process of a job. They are meant for the rank, and R would quit on them.
  sigset_t blocked;
  sigemptyset(&blocked);
  for (const int number : {SIGINT, SIGUSR1, SIGUSR2}) sigaddset(&blocked, number);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
  posix_spawnattr_setpgroup(&attributes, group);
  posix_spawnattr_setsigmask(&attributes, &blocked);
  std::vector<std::string> environment = child_environment();
  pid_t child = 0;
  const int error = posix_spawnp(&child, command[0].c_str(), &actions, &attributes, pointers_to(command).data(),
                                 pointers_to(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) fail<NumericalError>("{} cannot be started: {}", command[0], std::strerror(error));
  return child;
}

/// Returns how much was written. A reader that has gone raises no signal.
size_t write_some(int pipe, std::string_view bytes) {
  sigset_t broken;
  sigset_t earlier;
  sigemptyset(&broken);
  sigaddset(&broken, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken, &earlier);
  const ssize_t written = write(pipe, bytes.data(), bytes.size());
  const bool has_gone = written < 0 && errno == EPIPE;
  const timespec at_once{};
  if (has_gone) sigtimedwait(&broken, nullptr, &at_once);
  pthread_sigmask(SIG_SETMASK, &earlier, nullptr);
  return has_gone ? bytes.size() : std::max<ssize_t>(written, 0);
}

/// Adds what is waiting, and returns what read() does.
ssize_t read_some(int pipe, std::string& into) {
  std::array<char, size_t{1} << 16U> buffer;
  const ssize_t got = read(pipe, buffer.data(), buffer.size());
  into.append(buffer.data(), std::max<ssize_t>(got, 0));
  return got;
}

}  // namespace

ChildProcess::ChildProcess(const std::vector<std::string>& command, std::string_view code) {
  try {
    start(command, code);
  } catch (...) {
    end();
    throw;
  }
}

ChildProcess::~ChildProcess() { end(); }

void ChildProcess::start(const std::vector<std::string>& command, std::string_view code) {
  const Descriptor nothing(open("/dev/null", O_RDWR | O_CLOEXEC));
  const Descriptor watched(open_pipe(Flow::to_child, ends_[lifeline]));
  guard_ = spawn({"/bin/sh", "-c", "trap '' HUP INT TERM USR1 USR2; read -r never; kill -s KILL 0"},
                 {watched.number(), nothing.number(), nothing.number()}, 0);
  const Descriptor file(memfd_create("whittle-runner", MFD_CLOEXEC));
  if (pwrite(file.number(), code.data(), code.size(), 0) != std::ssize(code))
    fail<std::runtime_error>("cannot start an interpreter: {}", std::strerror(errno));
  const Descriptor asked(open_pipe(Flow::to_child, ends_[requests]));
  const Descriptor answered(open_pipe(Flow::from_child, ends_[replies]));
  const Descriptor shown(open_pipe(Flow::from_child, ends_[output]));
  child_ = spawn(command,
                 {nothing.number(), shown.number(), shown.number(), asked.number(), answered.number(), file.number()},
                 guard_);
}

void ChildProcess::end() {
  close(std::exchange(ends_[requests], -1));
  if (is_idle_) exit_status(seconds_to_exit);
  if (guard_ > 0) kill(-guard_, SIGKILL);
  // It may have left the group.
  if (child_ > 0) kill(child_, SIGKILL);
  for (const pid_t process : {child_, guard_}) {
    if (process > 0) waitpid(process, nullptr, 0);
  }
  for (const int pipe : ends_) close(pipe);
}

std::optional<int> ChildProcess::exit_status(double seconds_to_wait) {
  for (const Stopwatch waited; child_ > 0; std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
    int status = 0;
    if (waitpid(child_, &status, WNOHANG) != 0) {
      child_ = 0;
      return status;
    }
    if (waited.seconds() >= seconds_to_wait) break;
  }
  return std::nullopt;
}

void ChildProcess::read_output(bool echoes) {
  std::string more;
  if (read_some(ends_[output], more) == 0) close(std::exchange(ends_[output], -1));
  if (echoes) std::fwrite(more.data(), 1, more.size(), stderr);
  printed_ += more;
  if (printed_.size() > most_printed) printed_.erase(0, printed_.size() - most_printed);
}

ChildProcess::Outcome ChildProcess::exchange(std::string_view request, const Patience& patience) {
  is_idle_ = false;
  printed_.clear();
  std::string reply;
  const Stopwatch clock;
  for (Stopwatch since_check;;) {
    if (!request.empty()) request.remove_prefix(write_some(ends_[requests], request));
    std::array<pollfd, 3> watched = {{{request.empty() ? -1 : ends_[requests], POLLOUT, 0},
                                      {ends_[replies], POLLIN, 0},
                                      {ends_[output], POLLIN, 0}}};
    poll(watched.data(), watched.size(), milliseconds_between_checks);
    if (watched[output].revents != 0) read_output(patience.echoes);
    const bool has_closed = watched[replies].revents != 0 && read_some(ends_[replies], reply) == 0;
    is_idle_ = reply.size() >= Message::header_size && reply.size() >= Message::size_from(reply);
    if (is_idle_) return {Ending::replied, std::move(reply)};
    if (!has_closed && 1000 * since_check.seconds() < milliseconds_between_checks) continue;
    since_check.restart();
    if (patience.stop_requested()) throw Interrupted();
    // A process that it started may hold the pipe open after it has died.
    if (const std::optional<int> status = exit_status(has_closed ? seconds_to_exit : 0); status || has_closed) {
      read_output(patience.echoes);
      return {Ending::died, "", status.value_or(0)};
    }
    if (patience.seconds && clock.seconds() > *patience.seconds) return {Ending::timed_out};
  }
}

}  // namespace whittle
