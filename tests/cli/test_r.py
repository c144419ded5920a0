"""The R package: its own checks on a source package, and its fits against the command line."""
import os
import signal
import subprocess

import numpy as np
import pytest

from harness import BUILD, DATA, MEUSE, ROOT, assert_close, assert_identical, load
from manual import examples, furnish


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """Its library, in which R CMD check has installed it."""
    folder = tmp_path_factory.mktemp("r")
    # R would ask the network for the time, and for the packages of its repositories.
    (folder / "src" / "contrib").mkdir(parents=True)
    (folder / "src" / "contrib" / "PACKAGES").touch()
    (folder / "profile.R").write_text(f"options(repos = c(CRAN = 'file://{folder}'))\n")
    environment = {**os.environ, "WHITTLE_BUILD": str(BUILD), "_R_CHECK_SYSTEM_CLOCK_": "false", "LC_ALL": "C.UTF-8",
                   "R_PROFILE_USER": str(folder / "profile.R")}
    subprocess.run(["R", "CMD", "build", ROOT / "bindings" / "r"], cwd=folder, env=environment, check=True)
    check = subprocess.run(["R", "CMD", "check", "--no-manual", *folder.glob("*.tar.gz")], cwd=folder, env=environment,
                           capture_output=True, text=True)
    assert check.returncode == 0 and "WARNING" not in check.stdout, check.stdout + check.stderr
    return folder / "whittle.Rcheck"


def script(library, text):
    return ["Rscript", "-e", f"library(whittle, lib.loc = '{library}'); meuse <- read.csv('{MEUSE['file']}'); {text}"]


def test_a_fit_has_the_bits_of_the_command_line_and_passes_between_them(whittle, checked):
    grid = str(DATA / "meuse_grid.csv")
    wanted = whittle.run({"data": MEUSE, "models": {"model": {"covariates": ["sqrt(dist)", "factor(ffreq)"]}},
                          "predict": {"file": grid}})
    printed = subprocess.check_output(script(checked, (
        "whittle_save(whittle(log(zinc) ~ sqrt(dist) + factor(ffreq), meuse, c('x', 'y')), 'fit.h5'); "
        f"cat(format(predict(whittle_load('result.h5'), read.csv('{grid}'))$mean, digits = 17))")), cwd=whittle.folder)
    assert_close(np.array(printed.split(), float), wanted["/models/model/prediction/mean"], rtol=1e-12)
    whittle("predict", "fit.h5", "--at", grid, "--output", "again.h5")
    assert_identical(*({path: value for path, value in each.items() if path.startswith("/models/")}
                       for each in (load(whittle.folder / "again.h5"), wanted)), nan=["*"])


def test_long_work_shows_progress_and_an_interrupt_leaves_a_working_session(checked):
    process = subprocess.Popen(script(checked, (
        "tryCatch(whittle(zinc ~ 1, meuse, c('x', 'y'), samples = 1e6, solver = 'vecchia'), "
        "interrupt = function(signal) cat(nobs(whittle(log(zinc) ~ 1, meuse, c('x', 'y'), method = 'ml'))))")),
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0)
    assert process.stderr.read(1) == b"\r"
    process.send_signal(signal.SIGINT)
    printed, told = process.communicate(timeout=120)
    assert printed == b"155" and b" of " in told and process.returncode == 0


def test_the_source_package_holds_what_a_build_needs(checked):
    engine = checked / "00_pkg_src" / "whittle" / "engine"
    assert not (engine / "src").is_symlink()
    subprocess.run(["cmake", "-S", engine, "-B", checked / "build"], check=True)


def test_the_examples_of_the_manual_run(checked, tmp_path):
    furnish(tmp_path)
    (tmp_path / "examples.R").write_text("".join(text for _, text in examples("r")))
    printed = subprocess.check_output(["Rscript", "examples.R"], cwd=tmp_path,
                                      env={**os.environ, "R_LIBS": str(checked)})
    assert b"Verdict" in printed and b"quantile_0.95" in printed


def test_a_study_calls_plain_functions_grows_in_another_session_and_is_plotted(whittle, checked):
    text = """shift <- {shift}; library(tools); mean.own <- function(x, ...) mean(unclass(x)) + shift
centre <- function(z) mean(structure(z, class = 'own'))
draw <- function(seed) list(data = data.frame(z = rnorm(nchar(toTitleCase('nine rows')))), truth = c(mu = 0))
shifted <- function(by) function(data, places, seed) list(estimate = c(mu = centre(data$z) + by),
                                                          interval = list(mu = mean(data$z) + c(-0.6, 0.6)))
models <- lapply({shifts}, function(by) list(call = shifted(by)))
study <- whittle_run(list(data = list(generate = list(call = draw)), models = models,
                          study = list(replicates = 20, seeds = 'by-value', reference = 'a')), output = 'own.h5')
plot(study); plot(study, 'zip')"""
    subprocess.run(script(checked, text.format(shift=1, shifts="c(a = 0)")), cwd=whittle.folder, check=True)
    before = load(whittle.folder / "own.h5")
    subprocess.run(script(checked, text.format(shift=1, shifts="c(b = 2, a = 0)")), cwd=whittle.folder, check=True)
    study = load(whittle.folder / "own.h5")
    assert (study["/run/seconds/a"] == before["/run/seconds/a"]).all()
    assert_close(study["/summary/b/difference/bias/mu"], 2)
    assert_close(study["/models/a/estimate/mu"], study["/models/a/interval/mu"].mean(axis=2) + 1)
    changed = subprocess.run(script(checked, text.format(shift=5, shifts="c(b = 2, a = 0)")), cwd=whittle.folder,
                             capture_output=True)
    assert b"the content of" in changed.stderr


def test_formulas_mean_at_new_rows_and_in_a_saved_fit_what_they_did_on_the_data(whittle, checked):
    printed = subprocess.check_output(script(checked, f"""d <- read.csv('{ROOT}/tests/faults/r-formulas/data.csv')
first <- function(...) {{
  whittle_save(whittle(..., data = d, coordinates = c('x', 'y'), method = 'reml'), 'fit.h5')
  predict(whittle_load('fit.h5'), d[1:3, ])$mean[1]
}}
relative <- count ~ offset(log(effort / mean(effort)))
d$exposure <- log(d$effort / mean(d$effort))
# The stated 18.44 holds at the estimates of the Laplace approximation, which its correction moves by 1%.
laplace <- list(range = 30.04, ratio = 3.249, angle = -18.85, sd = 0.5797)
cat(first(relative, family = poisson(), fix = laplace), first(v ~ poly(depth, 2)),
    first(relative, family = poisson()), first(count ~ offset(exposure), family = poisson()))"""), cwd=whittle.folder)
    at_laplace, polynomial, from_formula, from_column = np.array(printed.split(), float)
    assert_close([at_laplace, polynomial], [18.44, 3.863], rtol=2e-3)
    assert_close(from_formula, from_column, rtol=1e-6)


def test_petsc_leaves_the_environment_as_it_was_and_is_ended(checked, tmp_path):
    subprocess.run(script(checked, """before <- system('env', intern = TRUE)
whittle(log(zinc) ~ 1, meuse, c('x', 'y'), method = 'ml', mesh = list(max_edge = 300), factorisation = 'petsc',
        profile = FALSE, starts = 1)
stopifnot(setequal(system('env', intern = TRUE), before))
forks <- parallel::mclapply(1:2, function(k) nobs(whittle(log(zinc) ~ 1, meuse, c('x', 'y'), method = 'ml')))
stopifnot(identical(unlist(forks), c(155L, 155L)))"""), check=True, timeout=120,
                   env={**os.environ, "SLURM_ARRAY_TASK_ID": "7", "SLURM_JOBID": "3", "TMPDIR": str(tmp_path)})
    assert not list(tmp_path.glob("ompi*")), "MPI removes its folder when it is finalised"


def test_a_fit_that_an_earlier_package_kept_still_predicts(checked):
    subprocess.run(script(checked, f"""kept <- readRDS('{ROOT}/tests/stored/0.2.0/fit.rds')
stopifnot(all.equal(coef(kept$fit), kept$coefficients),
          all.equal(predict(kept$fit, kept$fit$data[1:3, ])$mean, kept$prediction))"""), check=True)
