#include "parallel/scheduler.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "parallel/bytes.hpp"
#include "parallel/mailbox.hpp"
#include "parallel/stopwatch.hpp"

namespace whittle {
namespace {

using Batch = std::vector<std::uint64_t>;

/// Cheap tasks travel in batches of about this length, which bounds the root's message rate.
constexpr double seconds_per_batch = 0.1;
constexpr double seconds_between_polls = 0.001;
/// A longer message may need its sender's help to arrive, for which the root would wait.
constexpr size_t most_bytes_sent_at_once = 4000;

enum Tag : int { request_tag, reply_tag, stop_tag };
enum class Need : char { ahead, now };

/// The root's side: hands out tasks and takes in results. It answers between the steps of the root's own task and,
/// where MPI allows, also from a thread of its own, since one step can take hours.
class Coordinator {
 public:
  Coordinator(const Communicator& leaders, Monitor& monitor, const Campaign& campaign)
      : leaders_(leaders), monitor_(monitor), campaign_(campaign), next_(leaders.size()), active_(leaders.size()) {
    monitor_.progress(campaign_.label, 0, campaign_.tasks.size());
    if (leaders.size() == 1 || !leaders.allows_threads()) return;
    helper_ = std::jthread([this](const std::stop_token& ended) {
      while (!ended.stop_requested()) {
        // Each waking costs the root's own task some time, and only a sender of long messages waits for it.
        const double pause = (has_long_messages_ ? 1 : 10) * seconds_between_polls;
        if (!serve()) std::this_thread::sleep_for(std::chrono::duration<double>(pause));
      }
    });
  }

  /// A request is the need, the batch size wanted, the sender's failure if any, and its finished results.
  Batch answer(std::string_view request) {
    const std::lock_guard lock(mutex_);
    ByteReader reader(request);
    const auto need = reader.get<Need>();
    const auto wanted = reader.get<std::uint64_t>();
    const Failure theirs = Failure::decode(reader.text());
    while (!reader.done() && !cannot_collect_) {
      const auto task = reader.get<std::uint64_t>();
      const std::string_view result = reader.text();
      guarded([&] { campaign_.collect(task, result); });
      monitor_.progress(campaign_.label, ++done_, campaign_.tasks.size());
    }
    guarded(campaign_.tick);
    stop(theirs);
    // Near the end, a task held in reserve by a busy team would wait while another team idles.
    const size_t left = failure_ ? 0 : campaign_.tasks.size() - next_;
    const size_t fair = left / (2 * leaders_.size());
    const size_t count = std::min<size_t>(wanted, need == Need::now ? std::min(left, std::max<size_t>(fair, 1)) : fair);
    if (need == Need::now && count == 0) --active_;
    const std::span<const std::uint64_t> batch = std::span(campaign_.tasks).subspan(next_, count);
    next_ += count;
    return {batch.begin(), batch.end()};
  }

  /// Returns whether anyone had asked.
  bool serve() {
    const std::lock_guard lock(mutex_);
    guarded(campaign_.tick);
    bool served = false;
    while (const std::optional<size_t> sender = mail_.sender(request_tag)) {
      const std::string request = mail_.take(*sender, request_tag);
      if (request.size() > most_bytes_sent_at_once) has_long_messages_ = true;
      mail_.post(*sender, reply_tag, ByteWriter().put(answer(request)).bytes());
      mail_.flush();
      served = true;
    }
    if (monitor_.stop_requested()) stop({Failure::Kind::interrupted, ""});
    return served;
  }

  void finish() {
    helper_ = {};
    while (active_ > 0) {
      if (!serve()) std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
    tell_everyone_to_stop();
    if (failure_.kind == Failure::Kind::interrupted && done_ == campaign_.tasks.size()) failure_ = {};
  }

  Failure failure() {
    const std::lock_guard lock(mutex_);
    return failure_;
  }

 private:
  void guarded(const std::function<void()>& action) {
    if (cannot_collect_) return;
    const Failure failure = Failure::of(action);
    cannot_collect_ = static_cast<bool>(failure);
    stop(failure);
  }

  void stop(const Failure& cause) {
    if (!cause) return;
    if (failure_.kind <= Failure::Kind::interrupted) failure_ = cause;
    tell_everyone_to_stop();
  }

  /// Each leader gets exactly one such message, which it always receives.
  void tell_everyone_to_stop() {
    if (std::exchange(told_, true)) return;
    for (size_t r = 1; r < leaders_.size(); ++r) {
      mail_.post(r, stop_tag, "");
      mail_.flush();
    }
  }

  const Communicator& leaders_;
  Monitor& monitor_;
  const Campaign& campaign_;
  Mailbox mail_{leaders_};
  size_t next_;
  size_t active_;
  size_t done_ = 0;
  Failure failure_;
  bool cannot_collect_ = false;
  bool told_ = false;
  std::atomic<bool> has_long_messages_ = false;
  std::recursive_mutex mutex_;
  std::jthread helper_;
};

/// A team leader's side. As the team's monitor, it is called between the steps of a task.
class Leader final : public Monitor {
 public:
  Leader(const Communicator& leaders, Monitor& monitor, Coordinator* coordinator, size_t largest_batch)
      : monitor_(monitor),
        coordinator_(coordinator),
        largest_batch_(largest_batch),
        is_heard_soon_(leaders.allows_threads()),
        mail_(leaders) {}

  bool stop_requested() override {
    if (stopped_ || since_poll_.seconds() < seconds_between_polls) return stopped_;
    if (coordinator_ != nullptr) {
      coordinator_->serve();
      stopped_ = static_cast<bool>(coordinator_->failure());
    } else {
      stopped_ = monitor_.stop_requested() || mail_.sender(stop_tag);
    }
    since_poll_.restart();
    return stopped_;
  }

  void lead(Batch batch, const std::function<std::string(std::uint64_t)>& work) {
    while (!batch.empty()) {
      // The root's own requests are answered at once, so it never holds tasks in reserve.
      if (coordinator_ == nullptr) send(Need::ahead);
      const Stopwatch clock;
      failure_ = Failure::of([&] {
        for (const std::uint64_t task : batch) {
          if (stop_requested()) throw Interrupted();
          const std::string result = work(task);
          finished_ += ByteWriter().put(task).put(result).bytes();
          if (clock.seconds() < 10 * seconds_per_batch) continue;
          // This batch is far slower than its size assumed: do not keep finished work from the journal.
          if (coordinator_ == nullptr) append_reply();
          send(Need::ahead, 0);
          if (coordinator_ != nullptr) append_reply();
        }
      });
      wanted_ = static_cast<size_t>(std::clamp(seconds_per_batch * real(batch.size()) / clock.seconds(), 1.0,
                                               real(std::min(largest_batch_, 2 * batch.size()))));
      if (coordinator_ == nullptr) append_reply();
      if (reserve_.empty() || failure_) {
        reserve_.clear();
        send(Need::now);
        append_reply();
      }
      batch = std::exchange(reserve_, {});
    }
    if (coordinator_ == nullptr) mail_.take(0, stop_tag);
  }

 private:
  void send(Need need) { send(need, wanted_); }

  void send(Need need, size_t wanted) {
    request_ =
        ByteWriter().put(need).put<std::uint64_t>(wanted).put(failure_.encode()).bytes() + std::exchange(finished_, {});
    if (coordinator_ != nullptr) return;
    mail_.post(0, request_tag, request_);
    if (is_heard_soon_ && request_.size() > most_bytes_sent_at_once) mail_.flush();
  }

  void append_reply() {
    Batch reply;
    if (coordinator_ != nullptr) {
      coordinator_->serve();
      reply = coordinator_->answer(request_);
    } else {
      reply = ByteReader(mail_.take(0, reply_tag)).array<std::uint64_t>();
      mail_.flush();
    }
    reserve_.insert(reserve_.end(), reply.begin(), reply.end());
  }

  Monitor& monitor_;
  Coordinator* coordinator_;
  size_t largest_batch_;
  bool is_heard_soon_;
  Stopwatch since_poll_;
  bool stopped_ = false;
  size_t wanted_ = 1;
  Batch reserve_;
  std::string finished_;
  std::string request_;
  Failure failure_;
  Mailbox mail_;
};

}  // namespace

void run_campaign(const Communicator& ranks, Monitor& monitor, const Campaign& campaign) {
  const size_t units = ranks.size() / campaign.team_multiple;
  ByteWriter opening;
  opening.put(Batch(campaign.tasks.begin(),
                    campaign.tasks.begin() + std::min(std::ssize(campaign.tasks), std::ptrdiff_t(units))));
  const Batch first_tasks = ByteReader(ranks.broadcast(opening.bytes())).array<std::uint64_t>();
  if (first_tasks.empty()) return;
  const Communicator members = ranks.split(ranks.rank() / campaign.team_multiple * first_tasks.size() / units);
  const Communicator leaders = ranks.split(members.is_root() ? 0 : 1);

  // A leader tells its team each task, and an empty message when there are no more.
  Failure failure;
  if (members.is_root()) {
    std::optional<Coordinator> coordinator;
    if (ranks.is_root()) coordinator.emplace(leaders, monitor, campaign);
    Leader leader(leaders, monitor, coordinator ? &*coordinator : nullptr, campaign.largest_batch);
    leader.lead({first_tasks[leaders.rank()]}, [&](std::uint64_t task) {
      members.broadcast(ByteWriter().put(task).bytes());
      return campaign.work(task, Team(members, leader));
    });
    members.broadcast("");
    if (coordinator) {
      coordinator->finish();
      failure = coordinator->failure();
    }
  } else {
    for (std::string task; !(task = members.broadcast("")).empty();) {
      // The leader meets the same exception, and reports it.
      Failure::of([&] { campaign.work(ByteReader(task).get<std::uint64_t>(), Team(members, monitor)); });
    }
  }
  ranks.agree(failure);
}

}  // namespace whittle
