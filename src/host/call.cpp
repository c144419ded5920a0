#include "host/call.h"

#include <pthread.h>
#include <sched.h>

#include <atomic>
#include <condition_variable>
#include <fstream>
#include <mutex>
#include <regex>
#include <thread>

#include "cli/process.hpp"
#include "host/commands.hpp"
#include "host/open_fit.hpp"
#include "io/memory.hpp"
#include "linalg/blas_kernel.hpp"
#include "linalg/dense.hpp"
#include "linalg/mpi_starter.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

/// OpenBLAS has buffers for no more callers than this.
constexpr double most_threads = 64;

/// One call works at a time: each uses every core, and sets how many BLAS may use.
std::mutex& turn() {
  static std::mutex mutex;
  // A fork has none of the threads that may hold it.
  [[maybe_unused]] static const int registered = pthread_atfork(nullptr, nullptr, [] { std::construct_at(&mutex); });
  return mutex;
}

/// Set once the host is about to exit.
std::atomic<bool> is_leaving = false;

/// A container may show every core of its machine, and be allowed the time of a few.
double usable_cores() {
  cpu_set_t cores;
  const double shown = sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : 1;
  double quota = 0;
  double period = 0;
  return std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period ? std::min(shown, std::ceil(quota / period))
                                                                    : shown;
}

/// The arguments of a call have no lines, and a lone model needs no name.
std::string for_a_host(const std::string& text) {
  static const std::regex noise(R"(--set(, line \d+)?: |models\.model\.|[Mm]odel 'model':? )");
  return std::regex_replace(text, noise, "");
}

/// While it has the turn, BLAS keeps to one thread.
void as_guest(const std::function<void()>& work) {
  [[maybe_unused]] static const bool ready = (prepare_as_guest(), true);
  const size_t hosts_threads = blas_threads();
  set_blas_threads(1);
  const Failure failure = Failure::of(work);
  set_blas_threads(hosts_threads);
  failure.rethrow();
}

/// Does nothing if another call has the turn, and ignores a failure: a whole call will meet it, and report it.
void try_at_once(const std::function<void()>& work) {
  if (const std::unique_lock lock(turn(), std::try_to_lock); lock) Failure::of([&work] { as_guest(work); });
}

/// What a call shares with its thread, which may outlive it.
class Work final : public Reporter {
 public:
  bool stop_requested() override { return stop || is_leaving; }

  void progress(std::string_view stage, size_t done, size_t total) override {
    const std::lock_guard lock(mutex);
    message = fmt::format("{}: {} of {}", stage.substr(stage.starts_with("model: ") ? 7 : 0), done, total);
  }

  void run() {
    const Failure found = Failure::of([this] {
      const std::lock_guard lock(turn());
      if (stop_requested()) throw Interrupted();
      as_guest([this] { share_out(); });
    });
    const std::lock_guard lock(mutex);
    fail_with(found);
    ended.notify_all();
  }

  void fail_with(const Failure& failure) {
    for (auto& [name, array] : response.arrays) {
      if (name == "warnings") std::ranges::transform(array.texts, array.texts.begin(), for_a_host);
    }
    message = for_a_host(failure.message);
    status = static_cast<int>(failure.kind);
  }

  Parcel request;
  Parcel response;
  std::atomic<bool> stop = false;
  std::mutex mutex;  ///< For the rest.
  std::condition_variable ended;
  std::string message;
  int status = whittle_running;

 private:
  void share_out() {
    const auto held = std::make_shared<const HeldInputs>(held_inputs(request));
    if (const std::optional<double> handle = request.number("communicator")) {
      const Communicator ranks = hosts_ranks(static_cast<int>(*handle));
      response = answer(ranks, request, held, *this);
      return;
    }
    const double asked = request.number("cores").value_or(usable_cores());
    require_within("cores", asked, {1, infinity});
    auto threads = static_cast<size_t>(shares_work(request) ? std::min(asked, most_threads) : 1);
    while (threads > 1 && !try_threads(threads, held)) threads = wants_petsc_ ? 1 : threads / 2;
    if (threads == 1) response = answer(Communicator(), request, held, *this);
  }

  /// False if the work needs fewer threads.
  bool try_threads(size_t count, const std::shared_ptr<const HeldInputs>& held) {
    std::atomic<bool> lacks_room = false;
    const Failure failure = Failure::of([&] {
      Communicator::on_threads(count, [&](const Communicator& ranks) {
        withhold_petsc(&wants_petsc_);
        try {
          Parcel own = answer(ranks, request, held, *this);
          if (ranks.is_root()) response = std::move(own);
        } catch (const NoRoom&) {
          lacks_room = true;
        }
      });
    });
    if (lacks_room || wants_petsc_) return false;
    failure.rethrow();
    return true;
  }

  std::atomic<bool> wants_petsc_ = false;
};

static_assert(static_cast<int>(Failure::Kind::input) == whittle_bad_input &&
              static_cast<int>(Failure::Kind::other) == whittle_failed);

}  // namespace
}  // namespace whittle

struct WhittleCall {
  /// Whatever fails before the work starts is its failure.
  void attempt(const std::function<void()>& action) const {
    if (const whittle::Failure failure = whittle::Failure::of(action)) work->fail_with(failure);
  }
  const whittle::Array& array(size_t index) const { return work->response.arrays[index].second; }

  std::shared_ptr<whittle::Work> work = std::make_shared<whittle::Work>();
  std::string message;
};

struct WhittleFit {
  std::unique_ptr<whittle::OpenFit> open;
};

using whittle::Array;

WhittleCall* whittle_new() {
  WhittleCall* call = nullptr;
  whittle::Failure::of([&call] { call = new WhittleCall; });
  return call;
}

void whittle_free(WhittleCall* call) {
  whittle_interrupt(call);
  delete call;
}

void whittle_put_numbers(WhittleCall* call, const char* name, const double* values, const size_t* shape, size_t axes) {
  call->attempt([=] {
    Array array = Array::blank(Array::Type::number, {shape, shape + axes});
    // R's NA is a signalling NaN, which fmin and fmax do not pass over.
    std::replace_copy_if(
        values, values + array.size(), array.numbers.begin(), [](double x) { return std::isnan(x); },
        whittle::not_a_number);
    call->work->request.arrays.emplace_back(name, std::move(array));
  });
}

void whittle_put_texts(WhittleCall* call, const char* name, const char* const* texts, size_t count) {
  call->attempt([=] { call->work->request.put(name, std::vector<std::string>(texts, texts + count)); });
}

void whittle_put_result(WhittleCall* call, const char* bytes, size_t size) {
  call->attempt([=] { call->work->request.result.assign(bytes, size); });
}

void whittle_start(WhittleCall* call) {
  if (call->work->status == whittle_running)
    call->attempt([call] { std::thread(&whittle::Work::run, call->work).detach(); });
}

int whittle_wait(WhittleCall* call, int milliseconds) {
  whittle::Work& work = *call->work;
  std::unique_lock lock(work.mutex);
  work.ended.wait_for(lock, std::chrono::milliseconds(milliseconds),
                      [&work] { return work.status != whittle_running; });
  return work.status;
}

void whittle_interrupt(WhittleCall* call) { call->work->stop = true; }

const char* whittle_message(WhittleCall* call) {
  const std::lock_guard lock(call->work->mutex);
  call->message = call->work->message;
  return call->message.c_str();
}

void whittle_settle() {
  whittle::is_leaving = true;
  const std::lock_guard lock(whittle::turn());
  whittle::leave_as_guest();
  whittle::is_leaving = false;
}

size_t whittle_arrays(const WhittleCall* call) { return call->work->response.arrays.size(); }

const char* whittle_name(const WhittleCall* call, size_t array) {
  return call->work->response.arrays[array].first.c_str();
}

const size_t* whittle_shape(const WhittleCall* call, size_t array, size_t* axes) {
  *axes = call->array(array).shape.size();
  return call->array(array).shape.data();
}

int whittle_holds_texts(const WhittleCall* call, size_t array) {
  return call->array(array).type == Array::Type::text ? 1 : 0;
}

const double* whittle_numbers(const WhittleCall* call, size_t array) { return call->array(array).numbers.data(); }

const char* whittle_text(const WhittleCall* call, size_t array, size_t index) {
  return call->array(array).texts[index].c_str();
}

const char* whittle_result(const WhittleCall* call, size_t* size) {
  *size = call->work->response.result.size();
  return call->work->response.result.data();
}

WhittleFit* whittle_open(const char* bytes, size_t size) {
  WhittleFit* fit = nullptr;
  whittle::try_at_once([&] {
    if (std::unique_ptr<whittle::OpenFit> open = whittle::OpenFit::of({bytes, size}))
      fit = new WhittleFit{std::move(open)};
  });
  return fit;
}

void whittle_close(WhittleFit* fit) { delete fit; }

const char* whittle_input(const WhittleFit* fit, size_t index) {
  return index < fit->open->inputs().size() ? fit->open->inputs()[index].c_str() : nullptr;
}

int whittle_predict(const WhittleFit* fit, const double* places, size_t count, double* answers) {
  bool done = false;
  whittle::try_at_once([&] {
    done =
        fit->open->predict({places, count * fit->open->inputs().size()}, {answers, count * whittle::OpenFit::answers});
  });
  return done ? 1 : 0;
}
