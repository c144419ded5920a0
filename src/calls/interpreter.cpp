#include "calls/interpreter.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <regex>

#include "calls/runners.hpp"
#include "numerics/error.hpp"
#include "numerics/scalar.hpp"
#include "numerics/text.hpp"
#include "parallel/communicator.hpp"

namespace whittle {
namespace {

/// A script may load large packages, which is no part of any call.
constexpr double least_seconds_to_load = 120;
constexpr size_t longest_message = 6000;

/// The programs to try, in order.
std::vector<std::string> programs_for(const Script& script, const char* variable, const std::string& usual) {
  if (const char* chosen = std::getenv(variable); chosen != nullptr && *chosen != '\0') return {chosen};
  if (!script.interpreter.empty()) return {script.interpreter};
  std::vector<std::string> found;
  const char* folders = std::getenv("PATH");
  for (const std::string& folder : split(folders != nullptr ? folders : "", ':')) {
    if (const std::string path = folder + "/" + usual; access(path.c_str(), X_OK) == 0) found.push_back(path);
  }
  return found.empty() ? std::vector{usual} : found;
}

/// A failure is part of the result, so it may not hold addresses, which differ from run to run.
std::string steady(std::string text) {
  static const std::regex address("0x[0-9a-f]{8,16}");
  if (text.size() > longest_message) {
    const auto whole_letter = [&text](size_t at) {
      while ((static_cast<unsigned char>(text[at]) & 0xC0U) == 0x80U) --at;
      return at;
    };
    text = text.substr(0, whole_letter(longest_message / 2)) + "\n...\n" +
           text.substr(whole_letter(text.size() - longest_message / 2));
  }
  return std::regex_replace(std::string(trim(text)), address, "0x...");
}

/// Such a signal comes from outside, as when a job is ended or a node runs out of memory.
bool was_killed(const ChildProcess::Outcome& outcome) {
  return outcome.ending == ChildProcess::Ending::died && WIFSIGNALED(outcome.status) &&
         std::ranges::count(std::array{SIGKILL, SIGTERM, SIGHUP}, WTERMSIG(outcome.status)) > 0;
}

}  // namespace

ChildProcess::Outcome Interpreter::send(const Message& request, std::optional<double> seconds, const Stop& stop) {
  const std::string bytes = request.encode();
  // It is kept only if it replies.
  std::unique_ptr<ChildProcess> process = std::move(process_);
  ChildProcess::Outcome outcome = process->exchange(bytes, {seconds, stop, echoes_ && !program_.empty()});
  last_printed_ = process->printed();
  if (outcome.ending == ChildProcess::Ending::replied) process_ = std::move(process);
  return outcome;
}

std::string Interpreter::reply_in(ChildProcess::Outcome outcome, std::optional<double> seconds) const {
  if (outcome.ending == ChildProcess::Ending::timed_out)
    fail<NumericalError>("it was ended after its time limit of {:g} s", seconds.value_or(0));
  if (outcome.ending == ChildProcess::Ending::died) {
    std::string printed = last_printed_;
    std::ranges::replace_if(
        printed, [](char letter) { return letter != '\n' && (letter < ' ' || letter > '~'); }, ' ');
    fail<NumericalError>(
        "{} {}{}{}", language_ == Language::r ? "R" : "Python",
        WIFSIGNALED(outcome.status)
            ? fmt::format("crashed with signal {} ({})", WTERMSIG(outcome.status), strsignal(WTERMSIG(outcome.status)))
            : fmt::format("exited with status {}", WEXITSTATUS(outcome.status)),
        trim(printed).empty() ? "" : ". It last printed:\n", steady(printed));
  }
  if (outcome.reply.find(error_part) != std::string::npos) {
    if (const std::vector<std::string> errors = Message::decode(outcome.reply).texts(error_part); !errors.empty())
      throw NumericalError(steady(errors[0]));
  }
  return std::move(outcome.reply);
}

void Interpreter::start(const Script& script, const Stop& stop) {
  const bool is_r = language_ == Language::r;
  const char* variable = is_r ? "WHITTLE_RSCRIPT" : "WHITTLE_PYTHON";
  numbers_.clear();
  std::string first_fault;
  for (const std::string& program :
       program_.empty() ? programs_for(script, variable, is_r ? "Rscript" : "python3") : std::vector{program_}) {
    const Failure failure = Failure::of([&] {
      process_ =
          is_r ? std::make_unique<ChildProcess>(
                     std::vector<std::string>{program, "-e", "sys.source('/dev/fd/5',new.env(parent=baseenv()))"},
                     r_runner)
               : std::make_unique<ChildProcess>(std::vector<std::string>{program, "-B", "/dev/fd/5"}, python_runner);
      reply_in(send({}, std::nullopt, stop), std::nullopt);
    });
    if (failure.kind != Failure::Kind::numerical) failure.rethrow();
    if (!failure) {
      program_ = program;
      return;
    }
    if (first_fault.empty()) first_fault = fmt::format("{}: {}", program, failure.message);
  }
  fail<NumericalError>("no {} could be started: install it, or name one by the variable {}. {}",
                       is_r ? "R" : "Python with numpy and pandas", variable, first_fault);
}

size_t Interpreter::load(const UserFunction& function, const Stop& stop) {
  const Script& script = *function.script;
  if (!process_) start(script, stop);
  const std::string with = literal_of(function.with, language_);
  const std::string key = fmt::format("{}\n{}\n{}", script.path, function.name, with);
  if (const auto found = numbers_.find(key); found != numbers_.end()) return found->second;
  Message request;
  request.add("load", {{"path", {}, {script.path}},
                       {script.is_serialised ? "serialised" : "source", {}, {script.content}},
                       {"name", {}, {function.name}},
                       {"with", {}, {with}}});
  std::optional<double> seconds = function.time_limit;
  if (seconds) seconds = std::max(*seconds, least_seconds_to_load);
  reply_in(send(request, seconds, stop), seconds);
  return numbers_.emplace(key, numbers_.size()).first->second;
}

std::string Interpreter::call(const UserFunction& function, std::uint32_t seed, Message tables, const Stop& stop) {
  tables.add("call", {{"function", {0}}, {"seed", {real(seed)}}});
  const auto attempt = [&] {
    tables.entries.end()[-2].second.numbers = {real(load(function, stop))};
    return send(tables, function.time_limit, stop);
  };
  ChildProcess::Outcome outcome = attempt();
  // While a job is being ended, that must not be saved as the function's failure.
  if (was_killed(outcome)) outcome = attempt();
  return reply_in(std::move(outcome), function.time_limit);
}

}  // namespace whittle
