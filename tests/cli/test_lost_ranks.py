"""A study on two hosts of its own, in network namespaces from which no packet can leave."""
import os
import shutil
import signal
import subprocess
import time

import pytest

from harness import ENVIRONMENT, PROGRAM, assert_identical, command, load

FIX = {"range": 4, "sd": 1, "noise_sd": 0.2}
SIMULATE = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 30, "anisotropy": False, "fix": FIX}
STUDY = {"data": {"simulate": SIMULATE}, "models": {"m": {"method": "reml", "anisotropy": False, "profile": False}},
         "study": {"replicates": 1500}}
IP = shutil.which("ip", path=os.environ["PATH"] + ":/usr/sbin")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def saved(whittle):
    journal = whittle.folder / "config.h5.journal"
    return journal.stat().st_size if journal.exists() else 0


def processes_on(host):
    return subprocess.run([IP, "netns", "pids", host], capture_output=True, check=True).stdout.split()


@pytest.fixture
def hosts(tmp_path):
    """Their names, and the command that starts a rank on each."""
    names = [f"whittle{os.getpid()}-{k}" for k in (1, 2)]
    if not IP or subprocess.run([IP, "netns", "add", names[0]], capture_output=True).returncode:
        pytest.skip("network namespaces cannot be made here")
    subprocess.run([IP, "netns", "add", names[1]], check=True)
    try:
        subprocess.run([IP, "-n", names[0], "link", "add", "eth0", "type", "veth", "peer", "eth0", "netns", names[1]],
                       check=True)
        for k, name in enumerate(names, 1):
            for step in (f"addr add 10.77.0.{k}/24 dev eth0", "link set eth0 up", "link set lo up"):
                subprocess.run([IP, "-n", name, *step.split()], check=True)
        # It stands in for ssh, and gives each host a name of its own.
        agent = tmp_path / "agent"
        agent.write_text(f'#!/bin/sh\nk=${{1##*.}}; shift\nexec {IP} netns exec "whittle{os.getpid()}-$k" '
                         'unshare --uts sh -c "hostname 10.77.0.$k; $*"\n')
        agent.chmod(0o755)
        yield names, [agent, "1", f"exec mpirun --host 10.77.0.1,10.77.0.2 -n 2 --mca plm_rsh_agent {agent}",
                      "--mca btl self,tcp --mca rtc ^hwloc"]
    finally:
        for name in names:
            for pid in processes_on(name):
                os.kill(int(pid), signal.SIGKILL)
            subprocess.run([IP, "netns", "del", name], check=True)


def test_a_cut_link_ends_the_job_and_it_resumes(whittle, hosts):
    names, launcher = hosts
    expected = whittle.run(STUDY, ranks=2)
    job = subprocess.Popen([*launcher, PROGRAM, "run config.yaml"], cwd=whittle.folder, stderr=subprocess.PIPE,
                           env={**ENVIRONMENT, "WHITTLE_PATIENCE": "3"})
    wait_for(lambda: saved(whittle) > 50_000 or job.poll() is not None)
    subprocess.run([IP, "-n", names[1], "link", "set", "eth0", "down"], check=True)
    assert job.wait(120) != 0
    for pid in processes_on(names[1]):
        os.kill(int(pid), signal.SIGKILL)
    assert b"rank 1 has been silent for 3 s" in job.stderr.read()
    whittle("run", "config.yaml", ranks=2)
    resumed = load(whittle.folder / "config.h5")
    assert resumed["/run/replicates_computed"] < 1500
    assert_identical(expected, resumed, nan=["/models/m/*", "/summary/m/*"])


def test_the_others_get_work_while_the_first_rank_is_in_one_long_step(whittle):
    # The first replicate draws 12,000 rows by one dense factorisation, which asks for nothing until it is done.
    config = whittle.config({"data": {"simulate": {**SIMULATE, "solver": "exact"}},
                             "study": {"replicates": 1, "vary": {"data.simulate.locations": [12_000] + [20] * 200}}})
    job = subprocess.Popen(command("run", config, ranks=2), cwd=whittle.folder, env=ENVIRONMENT, start_new_session=True)
    try:
        wait_for(lambda: job.poll() is not None or (
            saved(whittle) and "200 of 201" in whittle("show", "config.h5.journal").stdout))
        assert job.poll() is None
    finally:
        subprocess.run(["pkill", "-KILL", "-s", str(job.pid)])
        job.wait()
