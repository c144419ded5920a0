#!/usr/bin/env bash
# One MPI job that puts itself back in the queue until its config is finished, after a time limit or a lost rank:
#   sbatch --ntasks 256 --time 04:00:00 requeue.sbatch study.yaml [options of whittle run]
# WHITTLE names the program, and WHITTLE_LAUNCHER how to start its ranks (default: srun --mpi=pmix --wait=5,
# with which the other ranks are ended 5 s after one has gone).
# Leave out --restart: it would discard the work each time.
#SBATCH --job-name whittle
#SBATCH --requeue
#SBATCH --open-mode append
# SIGUSR1 reaches this script two minutes before the time limit.
#SBATCH --signal B:USR1@120
set -u
read -ra launcher <<<"${WHITTLE_LAUNCHER:-srun --mpi=pmix --wait=5}"
if [[ " $* " == *" --restart "* ]]; then
  echo "error: --restart would discard the work at every requeue: delete the output and its journal instead" >&2
  exit 2
fi

"${launcher[@]}" "${WHITTLE:-whittle}" run --attempts 3 "$@" &
ranks=$!
# Both srun and mpirun pass the signal on.
trap 'kill -USR1 "$ranks"' USR1
# A trap ends `wait` early.
while wait "$ranks"; status=$?; kill -0 "$ranks" 2>/dev/null; do :; done

# The last task of an array has the array's own number, so a task is named by its index.
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
# 137 and 143 are ranks that were killed. --attempts ends a job that gets no further, unless it is killed before it has
# even read its data: the count of restarts is for that.
if ((status == 75 || ((status == 137 || status == 143) && ${SLURM_RESTART_COUNT:-0} < 100))); then
  scontrol requeue "${job:-$SLURM_JOB_ID}"
fi
exit "$status"
