#include <sys/resource.h>
#include <unistd.h>

#include <array>

#include "cli/commands.hpp"
#include "io/files.hpp"
#include "io/memory.hpp"
#include "linalg/blas_kernel.hpp"
#include "model/fit_state.hpp"
#include "numerics/simd.hpp"
#include "numerics/text.hpp"
#include "results/image_record.hpp"
#include "study/error_targets.hpp"
#include "study/study.hpp"
#include "study/study_statistics.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

void check_request(const Plan& plan, const RunRequest& request) {
  const std::optional<StudySpec>& study = plan.study();
  if (!study && (request.only || request.shard.count > 1))
    fail("--shard and --replicate need a config with a `study`, and {} has none", request.config.string());
  if (request.only && request.shard.count > 1) fail("--shard and --replicate cannot be combined");
  if (study && !study->targets.empty() && request.shard.count > 1)
    study->source["until"].refuse(
        "a shard cannot tell when the whole study is precise enough: leave it out, or --shard");
  if (study && request.only &&
      (request.only->scenario >= study->scenarios || request.only->replicate >= study->replicates)) {
    fail("--replicate {}:{}: the study has scenarios 0 to {} and replicates 0 to {}", request.only->scenario,
         request.only->replicate, study->scenarios - 1, study->replicates - 1);
  }
}

/// The root of a study also holds an index of the journal, and blocks of the result.
double peak_bytes(const Plan& plan) {
  const std::optional<StudySpec>& study = plan.study();
  return base_bytes + plan.outline().bytes +
         (study ? 20e6 + 24 * real(study->scenarios * study->replicates) + 120 * real(study->replicates) : 0);
}

double peak_bytes_so_far() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * static_cast<double>(usage.ru_maxrss);
}

fs::path output_for(const Plan& plan, const RunRequest& request) {
  fs::path output = request.output.value_or(plan.default_output());
  if (!request.output && request.shard.count > 1)
    output.replace_extension(fmt::format(".shard-{}-of-{}.h5", request.shard.index, request.shard.count));
  if (!request.output && request.only)
    output.replace_extension(fmt::format(".replicate-{}-{}.h5", request.only->scenario, request.only->replicate));
  return output;
}

/// One run of a plan into a workspace. Its methods are collective.
class Run {
 public:
  Run(const Communicator& ranks, const RunRequest& request, Plan& plan, Reporter& reporter)
      : ranks_(ranks), request_(request), plan_(plan), reporter_(reporter) {}

  void into(const fs::path& output) {
    const std::string state = ranks_.from_root([&] { return open(output); });
    const std::optional<StudySpec>& study = plan_.study();
    if (state.empty()) study && !request_.only ? run_study(*study) : run_single();
  }

 private:
  /// Returns a note if there is nothing left to do.
  std::string open(const fs::path& output) {
    protect_inputs(output, plan_.provenance().inputs);
    protect_inputs(output, {request_.config.string()});
    const std::string only =
        request_.only ? fmt::format("{}:{}", request_.only->scenario, request_.only->replicate) : "";
    workspace_ =
        std::make_unique<Workspace>(output, Identity{plan_.provenance(), request_.shard, only},
                                    request_.restart ? Workspace::Earlier::discard : Workspace::Earlier::resume);
    if (workspace_->finished()) {
      workspace_->finish({});
      std::string note = fmt::format("{} is already finished; --restart computes it again", output.string());
      reporter_.note(note);
      return note;
    }
    for (const std::string& line : plan_.outline().lines) reporter_.note(line);
    if (const std::string better = better_blas_kernel(blas_kernel(), native_width()); !better.empty()) {
      reporter_.note(
          fmt::format("OpenBLAS runs its {0} kernels, as it was set or built to. Its {1} kernels are faster on this "
                      "processor: OPENBLAS_CORETYPE={1} asks for them",
                      blas_kernel(), better));
    }
    if (!workspace_->journal().locked())
      reporter_.warning("this file system has no locks, so nothing stops a second run on this output: start only one");
    if (workspace_->journal().is_locked_only_locally())
      reporter_.warning(
          "this file system locks on each node apart, so nothing stops a run on another node from writing this output: "
          "start only one");
    workspace_->journal().on_divergence = [this] {
      reporter_.warning(
          "the rest of the journal comes from another build or processor, which took other steps, and is done again");
    };
    if (workspace_->resumed()) reporter_.note("resuming from " + journal_path(output).string());
    if (request_.attempts) workspace_->count_attempt(*request_.attempts);
    return "";
  }

  /// Whatever stops the work, what is finished reaches the disk first.
  void keeping_finished_work(const std::function<void()>& work) {
    const std::uint64_t saved = workspace_ ? workspace_->journal().end() : 0;
    try {
      work();
    } catch (const Interrupted&) {
      ranks_.on_root([&] {
        workspace_->journal().save();
        if (workspace_->journal().end() <= saved)
          reporter_.warning(
              "this run has saved nothing new. A replicate or a step is saved only once it is whole, so one that "
              "outlasts the time limit can never finish: allow more time");
      });
      throw;
    } catch (...) {
      if (workspace_) Failure::of([this] { workspace_->journal().save(); });
      throw;
    }
  }

  /// `fill` writes the result, and last what its second argument gives: the /run group.
  void finish(const std::function<void(Hdf5File&, const std::function<Record()>&)>& fill) {
    Vector peaks;
    for (const Vector& peak : ranks_.all_gather({peak_bytes_so_far()})) peaks.push_back(peak[0]);
    const Stopwatch writing;
    const auto describe = [&] {
      Record record = describe_run(workspace_->output(), request_.command_line, ranks_.size(), clock_.seconds());
      if (plan_.study()) peaks[0] = peak_bytes_so_far();
      record.put(paths::run().writing_seconds(), writing.seconds());
      record.put(paths::run().peak_bytes(), peaks);
      record.put(paths::run().predicted_bytes(), peak_bytes(plan_));
      record.put(paths::run().replicates_computed(), real(computed_));
      return record;
    };
    keeping_finished_work([&] {
      ranks_.on_root([&] {
        workspace_->finish([&](Hdf5File& file) { fill(file, describe); });
        reporter_.note(
            fmt::format("wrote {} after {}", workspace_->output().string(), format_duration(clock_.seconds())));
      });
    });
  }

  void run_single() {
    Team team(ranks_, reporter_);
    team.resume_from(workspace_ ? &workspace_->journal() : nullptr);
    const ReplicateChoice which = request_.only.value_or(ReplicateChoice{});
    const Occasion occasion = request_.only ? Occasion::rerun : Occasion::single;
    Record record;
    keeping_finished_work([&] {
      plan_.load_scripts(reporter_, occasion);
      const Failure failure = Failure::of([&] { record = plan_.run(team, which.scenario, which.replicate, occasion); });
      if (!request_.only || !is_failure_of_draw(failure)) failure.rethrow();
      if (failure) record.put_text(paths::root().failure(), failure.message);
    });
    finish([&](Hdf5File& file, const std::function<Record()>& describe) {
      if (request_.only) record.put_text(paths::only_replicate(), workspace_->identity().only);
      file.write(record);
      write_restored_images(record, workspace_->output());
      file.write(describe());
    });
  }

  /// On the root.
  bool is_precise_enough(const StudySpec& study, ReplicateStore& store, size_t replicates) const {
    Record description = describe_study(study, plan_.outline(), {}, replicates);
    const fs::path scratch = scratch_path(workspace_->output());
    Hdf5File file(scratch, Hdf5File::Mode::create);
    // It lasts as long as it is open, however the run ends.
    fs::remove(scratch);
    store.write(file, replicates);
    const Record summary = summarise_study(file, description);
    put_errors_reached(description, summary);
    return meets_targets(description, summary, study.source["until"]);
  }

  void run_study(const StudySpec& study) {
    const StudyShape shape{study.scenarios, study.replicates, request_.shard};
    std::optional<ReplicateStore> store;
    std::optional<StudyRoot> root;
    size_t replicates = study.replicates;
    keeping_finished_work([&] {
      const std::string earlier = ranks_.from_root([&] {
        store.emplace(workspace_->journal(), shape).open_for_adding();
        root.emplace(
            StudyRoot{*store, workspace_->journal(), [this](const std::string& text) { reporter_.note(text); }});
        const size_t held = workspace_->import_earlier_result(*store);
        reporter_.note(fmt::format("study: {}{} replicates to run, {} already done",
                                   study.targets.empty() ? "" : "up to ",
                                   shape.scenarios * shape.slots() - store->finished(), store->finished()));
        if (const size_t begun = store->begun(); begun > 0)
          reporter_.note(
              fmt::format("{} of those to run keep the models that they have, and fit only the new ones", begun));
        return std::to_string(held);
      });
      if (!study.targets.empty()) replicates = step_from(std::stoul(earlier), study.replicates);
      for (;; replicates = step_from(replicates + 1, study.replicates)) {
        run_replicates(ranks_, reporter_, plan_, replicates, root ? &*root : nullptr);
        if (study.targets.empty()) break;
        const std::string met =
            ranks_.from_root([&] { return is_precise_enough(study, *store, replicates) ? "met" : ""; });
        if (!met.empty() || replicates == study.replicates) break;
      }
    });
    if (root) computed_ = root->computed;
    if (store && store->discarded() > 0) {
      reporter_.warning(fmt::format(
          "in {} replicates, all models ran again, since the data or the version were not those that the earlier "
          "models "
          "had. A generator must draw from its seed alone, and a covariate with gaps takes rows from every model",
          store->discarded()));
    }
    finish([&](Hdf5File& file, const std::function<Record()>& describe) {
      write_study(file, *store, replicates, describe_study(study, plan_.outline(), request_.shard, replicates),
                  fit_seconds_of(study, plan_.outline()), describe);
    });
  }

  const Communicator& ranks_;
  const RunRequest& request_;
  Plan& plan_;
  Reporter& reporter_;
  std::unique_ptr<Workspace> workspace_;
  Stopwatch clock_;
  size_t computed_ = 1;
};

}  // namespace

void protect_inputs(const fs::path& output, const std::vector<std::string>& inputs) {
  for (const std::string& input : inputs) {
    if (std::error_code absent; fs::equivalent(output, input, absent))
      fail("the output {} is one of the inputs: choose another --output", output.string());
  }
}

void require_all_fitted(const ResultFile& result) {
  if (result.is_study()) return;
  std::vector<std::string> failures;
  for (const Path& path : result.paths()) {
    const std::string model = path.parent().name();
    if (path == paths::root().failure()) failures.push_back("no data could be drawn: " + result.read(path).texts[0]);
    if (path == paths::model(model).failure())
      failures.push_back(fmt::format("model '{}' failed: {}", model, result.read(path).texts[0]));
  }
  if (!failures.empty()) throw NumericalError(join(failures, "; "));
}

Record describe_run(const fs::path& output, const std::string& command_line, size_t ranks, double seconds) {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  Record record;
  record.put_text(paths::run().output(), fs::absolute(output).string());
  record.put_text(paths::run().command(), command_line);
  record.put_text(paths::run().host(), host.data());
  record.put(paths::run().ranks(), real(ranks));
  record.put(paths::run().lanes(), real(native_width()));
  record.put_text(paths::run().blas_kernel(), blas_kernel());
  record.put(paths::run().seconds(), seconds);
  record.put(paths::run().wall_seconds(), seconds);
  return record;
}

fs::path run_config(const Communicator& ranks, const RunRequest& request, Reporter& reporter) {
  Plan plan(ranks, request.config, request.overrides, request.held);
  check_request(plan, request);
  require_whole_groups(ranks, plan.outline().team_multiple);
  Room(ranks).require(peak_bytes(plan), plan.outline().memory_remedy);
  fs::path output = output_for(plan, request);
  Run(ranks, request, plan, reporter).into(output);
  ranks.on_root([&] {
    show_result(output, reporter);
    require_all_fitted(ResultFile(output));
  });
  return output;
}

void check_config(const Communicator& ranks, const RunRequest& request, Reporter& reporter) {
  const Plan plan(ranks, request.config, request.overrides);
  const Outline& outline = plan.outline();
  const std::optional<StudySpec>& study = plan.study();
  if (ranks.is_root()) {
    std::vector<std::string> lines = outline.lines;
    const double repeats = study ? real(study->replicates) : 1;
    if (study)
      lines.push_back(fmt::format("study: {} scenarios of {} replicates; the lines above are the first scenario's",
                                  study->scenarios, study->replicates));
    for (const UserFunction& function : outline.functions) {
      if (function.script)
        lines.push_back(
            fmt::format("script: `run` will execute {}, and call {}", function.script->path, function.name));
    }
    lines.push_back(
        fmt::format("tasks: about {:.0f}", study ? repeats * real(study->scenarios) : std::ceil(outline.tasks)));
    lines.push_back(fmt::format("memory: about {} on each rank", format_bytes(peak_bytes(plan))));
    double seconds = 0;
    for (const auto& [kernel, nominal] : outline.seconds) seconds += nominal * measure_pace(kernel);
    lines.push_back(
        outline.functions.empty()
            ? fmt::format("time: roughly {} on one core", format_duration(repeats * seconds))
            : "time: it depends on your functions, whose memory comes on top. A few replicates will show it");
    lines.push_back("output: " + output_for(plan, request).string());
    reporter.result(join(lines, "\n") + "\n");
    for (const std::string& text : outline.warnings) reporter.warning(text);
  }
  Room(ranks).require(peak_bytes(plan), plan.outline().memory_remedy);
}

}  // namespace whittle
