// The calls of host/call.h over a socket, so that they can run in a process of their own.
//
// A message is a list of parts: their count, their sizes and then their bytes. Counts, sizes and numbers are native and
// 64 bits wide. An array takes three parts: its name, its shape, and its numbers. The shape has a 1 in front, or
// for texts a 0, and then each text ends with a zero byte.
//
//     call, working directory, result, arrays...  ->  any number of (progress, text), and then
//                                                     (done, result, arrays...) or (failed, status, text)
//     open, token, result                         ->  the fit's inputs, or nothing if it cannot be kept open
//     predict, token, places                      ->  (done, answers), (declined), or (closed) to ask for a new open

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <deque>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "host/call.h"
#include "host/open_fit.hpp"
#include "numerics/checksum.hpp"
#include "numerics/error.hpp"
#include "parallel/stopwatch.hpp"

namespace whittle {
namespace {

using Received = std::vector<std::string>;
using Reply = std::vector<std::string_view>;

constexpr int milliseconds_between_looks = 100;
constexpr int milliseconds_to_stop = 2000;
constexpr size_t most_open_fits = 8;

template <class T>
std::vector<T> values_in(std::string_view part) {
  std::vector<T> values(part.size() / sizeof(T));
  std::ranges::copy(part.substr(0, values.size() * sizeof(T)), reinterpret_cast<char*>(values.data()));
  return values;
}

class Connection {
 public:
  explicit Connection(int socket) : socket_(socket) {}
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection() { close(socket_); }

  /// Empty once the other end has closed.
  Received receive() const {
    size_t count = 0;
    if (!fill(&count, sizeof(count))) return {};
    std::vector<size_t> sizes(count);
    if (!fill(sizes.data(), count * sizeof(size_t))) return {};
    Received parts;
    for (const size_t size : sizes) {
      if (!fill(parts.emplace_back(size, '\0').data(), size)) return {};
    }
    return parts;
  }

  void send(const Reply& parts) const {
    constexpr size_t most_bytes_joined = 65536;
    std::vector<size_t> head = {parts.size()};
    for (const std::string_view part : parts) head.push_back(part.size());
    std::string pending(bytes_of<size_t>(head));
    for (const std::string_view part : parts) {
      if (part.size() > most_bytes_joined) write(std::exchange(pending, {}));
      part.size() > most_bytes_joined ? write(part) : void(pending += part);
    }
    write(pending);
  }

  /// Stays awake for a moment, since being woken takes as long as a prediction at one place.
  void expect_more() const {
    constexpr double seconds_awake = 3e-4;
    for (const Stopwatch waited; waited.seconds() < seconds_awake && !has_news();) std::this_thread::yield();
  }

  /// The other end says nothing during a call, so any news then is its closing.
  bool has_news() const {
    pollfd wanted{socket_, POLLIN, 0};
    return poll(&wanted, 1, 0) > 0;
  }

 private:
  bool fill(void* to, size_t size) const {
    for (size_t done = 0; done < size;) {
      const ssize_t count = recv(socket_, static_cast<char*>(to) + done, size - done, 0);
      if (count == 0 || (count < 0 && errno != EINTR)) return false;
      done += std::max<ssize_t>(count, 0);
    }
    return true;
  }

  void write(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t count = ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (count < 0 && errno != EINTR) return;
      bytes.remove_prefix(std::max<ssize_t>(count, 0));
    }
  }

  int socket_;
};

void put_array(WhittleCall* call, const std::string& name, std::string_view shape_part, const std::string& content) {
  const std::vector<size_t> shape = values_in<size_t>(shape_part);
  if (shape[0] == 0) {
    std::vector<const char*> texts;
    for (size_t at = 0; at < content.size(); at += std::strlen(&content[at]) + 1) texts.push_back(&content[at]);
    whittle_put_texts(call, name.c_str(), texts.data(), texts.size());
  } else {
    whittle_put_numbers(call, name.c_str(), values_in<double>(content).data(), shape.data() + 1, shape.size() - 1);
  }
}

void send_answer(const Connection& host, const WhittleCall* call) {
  size_t size = 0;
  const char* result = whittle_result(call, &size);
  Reply reply = {"done", {result, size}};
  std::deque<std::string> kept;
  for (size_t k = 0; k < whittle_arrays(call); ++k) {
    size_t axes = 0;
    const size_t* extents = whittle_shape(call, k, &axes);
    const bool holds_texts = whittle_holds_texts(call, k) != 0;
    std::vector<size_t> shape = {holds_texts ? size_t{0} : size_t{1}};
    size_t count = 1;
    for (size_t j = 0; j < axes; ++j) count *= shape.emplace_back(extents[j]);
    std::string& texts = kept.emplace_back();
    for (size_t j = 0; j < count && holds_texts; ++j) (texts += whittle_text(call, k, j)) += '\0';
    reply.insert(reply.end(), {whittle_name(call, k), kept.emplace_back(bytes_of<size_t>(shape)),
                               holds_texts ? texts : bytes_of(std::span(whittle_numbers(call, k), count))});
  }
  host.send(reply);
}

/// False if the host left, and the work did not stop in time.
bool make_call(const Connection& host, Received request) {
  const std::unique_ptr<WhittleCall, decltype(&whittle_free)> call(whittle_new(), whittle_free);
  if (!call) throw std::bad_alloc();
  if (!request[1].empty() && chdir(request[1].c_str()) != 0) fail("cannot work in {}", request[1]);
  whittle_put_result(call.get(), request[2].data(), request[2].size());
  for (size_t k = 3; k < request.size(); k += 3) put_array(call.get(), request[k], request[k + 1], request[k + 2]);
  request.clear();
  whittle_start(call.get());
  int status = whittle_running;
  while ((status = whittle_wait(call.get(), milliseconds_between_looks)) == whittle_running) {
    if (host.has_news()) {
      whittle_interrupt(call.get());
      return whittle_wait(call.get(), milliseconds_to_stop) != whittle_running;
    }
    host.send({"progress", whittle_message(call.get())});
  }
  status == whittle_done ? send_answer(host, call.get())
                         : host.send({"failed", std::to_string(status), whittle_message(call.get())});
  return true;
}

/// The fits that were opened last.
class OpenFits {
 public:
  void open(const Connection& host, const std::string& token, std::string_view result) {
    Entry entry{token, {whittle_open(result.data(), result.size()), whittle_close}};
    Reply inputs;
    while (const char* name = entry.fit ? whittle_input(entry.fit.get(), inputs.size()) : nullptr)
      inputs.emplace_back(name);
    host.send(inputs);
    entry.inputs = inputs.size();
    if (entry.fit) entries_.push_front(std::move(entry));
    if (entries_.size() > most_open_fits) entries_.pop_back();
  }

  void predict(const Connection& host, const std::string& token, const std::vector<double>& places) const {
    const auto entry = std::ranges::find(entries_, token, &Entry::token);
    if (entry == entries_.end()) return host.send({"closed"});
    const size_t count = places.size() / entry->inputs;
    std::vector<double> answers(count * OpenFit::answers);
    const bool is_done = whittle_predict(entry->fit.get(), places.data(), count, answers.data()) != 0;
    host.send(is_done ? Reply{"done", bytes_of<double>(answers)} : Reply{"declined"});
  }

 private:
  struct Entry {
    std::string token;
    std::unique_ptr<WhittleFit, decltype(&whittle_close)> fit;
    size_t inputs = 0;
  };

  std::deque<Entry> entries_;
};

}  // namespace
}  // namespace whittle

int whittle_serve(int socket) {
  using namespace whittle;
  const Connection host(socket);
  bool is_idle = true;
  const Failure failure = Failure::of([&] {
    OpenFits fits;
    while (is_idle) {
      Received request = host.receive();
      if (request.empty()) return;
      if (request[0] == "open") {
        fits.open(host, request[1], request[2]);
      } else if (request[0] == "predict") {
        fits.predict(host, request[1], values_in<double>(request[2]));
        host.expect_more();
      } else {
        is_idle = make_call(host, std::move(request));
      }
    }
  });
  if (failure) host.send({"failed", std::to_string(static_cast<int>(failure.kind)), failure.message});
  return is_idle ? 0 : 1;
}
