"""The job scripts, under a private SLURM that listens on loopback only."""
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from harness import ENVIRONMENT, PROGRAM, ROOT, assert_identical, load

SEARCH = os.environ["PATH"] + ":/usr/sbin"
pytestmark = pytest.mark.skipif(not shutil.which("slurmctld", path=SEARCH), reason="SLURM is not installed")

PRIOR = {"range": {"below": 1}, "sd": {"above": 3}, "noise_sd": {"above": 1}}
STUDY = {
    "data": {"simulate": {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 15, "prior": PRIOR}},
    "models": {"m": {"prior": PRIOR}},
    "study": {"replicates": 300},
}
# A warning that some replicates raise is NaN in the others.
GAPS = ["/models/m/warned/*"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "SLURM did not get there in time"
        time.sleep(0.05)


@pytest.fixture(scope="module")
def slurm():
    # A short path, since SLURM puts sockets under it.
    with tempfile.TemporaryDirectory(prefix="slurm") as name:
        folder, host, user = Path(name), socket.gethostname().split(".")[0], getpass.getuser()
        (folder / "slurm.conf").write_text(f"""
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={free_port()}
SlurmdPort={free_port()}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
ReturnToService=2
MailProg=/bin/true
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.log
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes={host} Default=YES State=UP
""")
        environment = {**ENVIRONMENT, "PATH": SEARCH, "SLURM_CONF": str(folder / "slurm.conf"), "WHITTLE": str(PROGRAM), "OMPI_MCA_btl": "self,vader"}
        environment.pop("OMPI_MCA_rmaps_base_oversubscribe")

        def call(*arguments, cwd=None, check=True):
            return subprocess.run(list(map(str, arguments)), env=environment, cwd=cwd, capture_output=True, text=True, check=check).stdout.strip()

        for part in ("state", "spool"):
            (folder / part).mkdir()
        daemons = [subprocess.Popen([daemon, "-D"], env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for daemon in ("slurmctld", "slurmd")]
        try:
            wait_for(lambda: call("sinfo", "-h", "-o", "%T", check=False) == "idle", 60)
            yield call
        finally:
            call("scancel", "--user", user, check=False)
            for daemon in daemons:
                daemon.terminate()
                daemon.wait()
            # pytest shows these if a test fails.
            for log in folder.glob("*.log"):
                print(log.read_text())


def interrupt_and_release(slurm, job, journal):
    """Sends the signal that comes before a time limit, and lifts SLURM's two-minute hold on a requeued job."""
    wait_for(lambda: journal.exists() and journal.stat().st_size > 5000)
    slurm("scancel", "--batch", "--signal", "USR1", job)
    wait_for(lambda: slurm("squeue", "-h", "-j", job, "-o", "%T") == "PENDING", 60)
    # Not at once: a launch in the second in which the job's credential was revoked is rejected.
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now+3")


def test_a_job_requeues_itself_and_an_array_merges(whittle, slurm):
    expected = whittle.run(STUDY, ranks=2)

    job = slurm("sbatch", "--parsable", "--ntasks", 2, "--time", 30, ROOT / "jobs" / "requeue.sbatch", "config.yaml", "--output", "job.h5", cwd=whittle.folder)
    interrupt_and_release(slurm, job, whittle.folder / "job.h5.journal")
    wait_for(lambda: not slurm("squeue", "-h"))
    assert "resuming from" in (whittle.folder / f"slurm-{job}.out").read_text()
    assert_identical(expected, load(whittle.folder / "job.h5"), nan=GAPS)

    merge = slurm(ROOT / "jobs" / "array.sh", "config.yaml", 2, "array.h5", "--time", 30, cwd=whittle.folder)
    interrupt_and_release(slurm, f"{int(job) + 1}_1", whittle.folder / "array.shards" / "1.h5.journal")
    wait_for(lambda: not slurm("squeue", "-h"))
    assert "JobState=COMPLETED" in slurm("scontrol", "show", "job", merge), (whittle.folder / "array.shards" / "merge.log").read_text()
    assert_identical(expected, load(whittle.folder / "array.h5"), nan=GAPS)


def test_a_job_whose_rank_is_killed_ends_and_is_requeued(whittle, slurm):
    whittle.config({**STUDY, "study": {"replicates": 100_000}})
    journal = whittle.folder / "killed.h5.journal"
    job = slurm("sbatch", "--parsable", "--ntasks", 2, "--time", 30, ROOT / "jobs" / "requeue.sbatch", "config.yaml", "--output", journal.with_suffix(""), cwd=whittle.folder)
    wait_for(lambda: journal.exists() and journal.stat().st_size > 5000)
    subprocess.run(["pkill", "-KILL", "--newest", "--full", f"^{PROGRAM} run .*{journal.with_suffix('')}"], check=True)
    wait_for(lambda: slurm("squeue", "-h", "-j", job, "-o", "%T") == "PENDING", 60)
    slurm("scancel", job)
