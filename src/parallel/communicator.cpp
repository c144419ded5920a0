#include "parallel/communicator.hpp"

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <new>
#include <numeric>
#include <thread>

#include "numerics/error.hpp"
#include "parallel/bytes.hpp"
#include "parallel/thread_group.hpp"

namespace whittle {

Failure Failure::of(const std::function<void()>& action) {
  try {
    action();
    return {};
  } catch (const Interrupted&) {
    return {Kind::interrupted, ""};
  } catch (const InputError& error) {
    return {Kind::input, error.what()};
  } catch (const NumericalError& error) {
    return {Kind::numerical, error.what()};
  } catch (const std::bad_alloc&) {
    return {Kind::memory,
            "out of memory: use fewer ranks on each node, or a smaller mesh. `whittle check` gives the need"};
  } catch (const std::exception& error) {
    return {Kind::other, error.what()};
  }
}

Failure Failure::decode(std::string_view bytes) {
  return {static_cast<Kind>(bytes.front()), std::string(bytes.substr(1))};
}

std::string Failure::encode() const { return static_cast<char>(kind) + message; }

void Failure::rethrow() const {
  switch (kind) {
    case Kind::none: return;
    case Kind::interrupted: throw Interrupted();
    case Kind::input: throw InputError(message);
    case Kind::numerical: throw NumericalError(message);
    case Kind::memory:
    case Kind::other: throw std::runtime_error(message);
  }
}

bool mpi_is_running() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  return started != 0 && finished == 0;
}

Communicator::Communicator(MPI_Comm ranks) {
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(ranks, &copy);
  adopt(copy);
}

void Communicator::on_threads(size_t count, const std::function<void(const Communicator&)>& work) {
  const auto group = std::make_shared<ThreadGroup>(count);
  Failure first;
  std::once_flag failed;
  const auto attempt = [&](const std::function<void()>& action) {
    const Failure failure = Failure::of(action);
    if (!failure) return;
    std::call_once(failed, [&] { first = failure; });
    group->abandon();
  };
  std::vector<std::thread> threads;
  attempt([&] {
    for (size_t rank = 0; rank < count; ++rank) {
      Communicator own;
      own.threads_ = group;
      own.rank_ = rank;
      own.size_ = count;
      threads.emplace_back([&attempt, &work, own] { attempt([&] { work(own); }); });
    }
  });
  for (std::thread& thread : threads) thread.join();
  first.rethrow();
}

bool Communicator::allows_threads() const {
  int level = MPI_THREAD_MULTIPLE;
  if (handle_) MPI_Query_thread(&level);
  return level == MPI_THREAD_MULTIPLE;
}

void Communicator::adopt(MPI_Comm owned) {
  handle_.reset(new MPI_Comm(owned), [](MPI_Comm* handle) {
    if (mpi_is_running()) MPI_Comm_free(handle);
    delete handle;
  });
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(owned, &rank);
  MPI_Comm_size(owned, &size);
  rank_ = rank;
  size_ = size;
}

Communicator Communicator::group(size_t size) const {
  if (threads_) fail("ranks_per_factorisation needs ranks of MPI: leave it out, or give a communicator");
  std::vector<int> members(size);
  std::iota(members.begin(), members.end(), static_cast<int>(rank_ - rank_ % size));
  MPI_Group all = MPI_GROUP_NULL;
  MPI_Group group = MPI_GROUP_NULL;
  MPI_Comm_group(handle(), &all);
  MPI_Group_incl(all, static_cast<int>(size), members.data(), &group);
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_create_group(handle(), group, 0, &part);
  MPI_Group_free(&group);
  MPI_Group_free(&all);
  Communicator result;
  result.adopt(part);
  return result;
}

Communicator Communicator::split(size_t colour) const {
  if (size_ == 1) return *this;
  if (threads_) {
    const std::vector<Vector> colours = all_gather({real(colour)});
    Communicator result;
    result.rank_ = std::count(colours.begin(), colours.begin() + static_cast<std::ptrdiff_t>(rank_), colours[rank_]);
    result.size_ = std::ranges::count(colours, colours[rank_]);
    result.threads_ = threads_->split(rank_, colour, result.size_);
    return result;
  }
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(handle(), static_cast<int>(colour), 0, &part);
  Communicator result;
  result.adopt(part);
  return result;
}

size_t Communicator::ranks_on_this_node() const {
  if (size_ == 1 || threads_) return size_;
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split_type(handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &part);
  Communicator node;
  node.adopt(part);
  return node.size();
}

std::string Communicator::broadcast(std::string bytes, size_t from) const {
  if (size_ == 1) return bytes;
  if (threads_) return (*threads_->exchange(rank_, rank_ == from ? std::move(bytes) : ""))[from];
  std::uint64_t length = bytes.size();
  MPI_Bcast(&length, 1, MPI_UINT64_T, static_cast<int>(from), handle());
  bytes.resize(length);
  for (size_t sent = 0; sent < length; sent += INT_MAX) {
    const auto count = static_cast<int>(std::min<size_t>(INT_MAX, length - sent));
    MPI_Bcast(&bytes[sent], count, MPI_CHAR, static_cast<int>(from), handle());
  }
  return bytes;
}

double Communicator::minimum(double value) const {
  if (threads_) return std::ranges::min(all_gather({value}))[0];
  if (size_ > 1) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MIN, handle());
  return value;
}

std::vector<Vector> Communicator::all_gather(const Vector& mine) const {
  if (size_ == 1) return {mine};
  if (threads_) {
    const auto everyone = threads_->exchange(rank_, ByteWriter().put(mine).bytes());
    std::vector<Vector> parts;
    for (const std::string& bytes : *everyone) parts.push_back(ByteReader(bytes).array<double>());
    return parts;
  }
  const auto count = static_cast<int>(mine.size());
  std::vector<int> counts(size_);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, handle());
  std::vector<int> offsets;
  size_t total = 0;
  for (const int each : counts) {
    offsets.push_back(static_cast<int>(total));
    total += each;
  }
  if (total > INT_MAX) fail<std::runtime_error>("one round of results is too large to exchange: use fewer ranks");
  Vector all(total);
  MPI_Allgatherv(mine.data(), count, MPI_DOUBLE, all.data(), counts.data(), offsets.data(), MPI_DOUBLE, handle());
  std::vector<Vector> parts;
  for (size_t r = 0; r < size_; ++r) parts.emplace_back(all.begin() + offsets[r], all.begin() + offsets[r] + counts[r]);
  return parts;
}

void Communicator::agree(const Failure& mine) const {
  const size_t priority = mine.kind == Failure::Kind::interrupted ? size_ + rank_ : rank_;
  const double first = minimum(mine ? real(priority) : infinity);
  if (std::isfinite(first)) Failure::decode(broadcast(mine.encode(), static_cast<size_t>(first) % size_)).rethrow();
}

std::string Communicator::from_root(const std::function<std::string()>& action) const {
  std::string bytes;
  on_root([&] { bytes = action(); });
  return broadcast(std::move(bytes));
}

void Communicator::on_root(const std::function<void()>& action) const {
  agree(is_root() ? Failure::of(action) : Failure{});
}

void Communicator::abort(const std::string& message, int status) const {
  fmt::print(stderr, "error: {} (on rank {})\n", message, rank_);
  MPI_Abort(handle(), status);
  std::_Exit(status);
}

}  // namespace whittle
