#include <sys/resource.h>
#include <unistd.h>

#include <array>

#include "cli/commands.hpp"
#include "io/memory.hpp"
#include "linalg/blas_kernel.hpp"
#include "model/fit_state.hpp"
#include "numerics/simd.hpp"
#include "numerics/text.hpp"
#include "results/image_record.hpp"
#include "study/study.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

void check_request(const Plan& plan, const RunRequest& request) {
  const std::optional<StudySpec>& study = plan.study();
  if (!study && (request.only || request.shard.count > 1))
    fail("--shard and --replicate need a config with a `study`, and {} has none", request.config.string());
  if (request.only && request.shard.count > 1) fail("--shard and --replicate cannot be combined");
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
         (study ? 20e6 + 16 * real(study->scenarios * study->replicates) + 100 * real(study->replicates) : 0);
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
    return "";
  }

  /// Whatever stops the work, what is finished reaches the disk first.
  void keeping_finished_work(const std::function<void()>& work) {
    try {
      work();
    } catch (const Interrupted&) {
      ranks_.on_root([this] { workspace_->journal().save(); });
      throw;
    } catch (...) {
      if (workspace_) Failure::of([this] { workspace_->journal().save(); });
      throw;
    }
  }

  void finish(const std::function<void(Hdf5File&)>& fill) {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    Vector peaks;
    for (const Vector& peak : ranks_.all_gather({1024 * static_cast<double>(usage.ru_maxrss)}))
      peaks.push_back(peak[0]);
    keeping_finished_work([&] {
      ranks_.on_root([&] {
        workspace_->finish([&](Hdf5File& file) {
          fill(file);
          Record record = describe_run(workspace_->output(), request_.command_line, ranks_.size(), clock_.seconds());
          record.put(paths::run().peak_bytes(), peaks);
          record.put(paths::run().predicted_bytes(), peak_bytes(plan_));
          record.put(paths::run().replicates_computed(), real(computed_));
          workspace_->identity().put(record);
          file.write(record);
        });
        reporter_.note(
            fmt::format("wrote {} after {}", workspace_->output().string(), format_duration(clock_.seconds())));
      });
    });
  }

  void run_single() {
    Team team(ranks_, reporter_);
    team.resume_from(workspace_ ? &workspace_->journal() : nullptr);
    const ReplicateChoice which = request_.only.value_or(ReplicateChoice{});
    Record record;
    keeping_finished_work([&] { record = plan_.run(team, which.scenario, which.replicate, Occasion::single); });
    finish([&](Hdf5File& file) {
      file.write(record);
      write_restored_images(record, workspace_->output());
    });
  }

  void run_study(const StudySpec& study) {
    const StudyShape shape{study.scenarios, study.replicates, request_.shard};
    std::unique_ptr<ReplicateStore> store;
    keeping_finished_work([&] {
      ranks_.on_root([&] {
        store = std::make_unique<ReplicateStore>(workspace_->journal(), shape);
        store->open_for_adding();
        if (workspace_->extends_result()) store->import(ResultFile(workspace_->output()));
        computed_ = shape.scenarios * shape.slots() - store->finished();
        reporter_.note(fmt::format("study: {} replicates to run, {} already done", computed_, store->finished()));
      });
      run_replicates(ranks_, reporter_, plan_, study, store.get(), workspace_ ? &workspace_->journal() : nullptr);
    });
    finish([&](Hdf5File& file) {
      write_study(file, *store, shape, describe_study(study, plan_.outline(), request_.shard));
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
    lines.push_back(
        fmt::format("tasks: about {:.0f}", study ? repeats * real(study->scenarios) : std::ceil(outline.tasks)));
    lines.push_back(fmt::format("memory: about {} on each rank", format_bytes(peak_bytes(plan))));
    double seconds = 0;
    for (const auto& [kernel, nominal] : outline.seconds) seconds += nominal * measure_pace(kernel);
    lines.push_back(fmt::format("time: roughly {} on one core", format_duration(repeats * seconds)));
    lines.push_back("output: " + output_for(plan, request).string());
    reporter.result(join(lines, "\n") + "\n");
    for (const std::string& text : outline.warnings) reporter.warning(text);
  }
  Room(ranks).require(peak_bytes(plan), plan.outline().memory_remedy);
}

}  // namespace whittle
