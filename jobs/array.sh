#!/usr/bin/env bash
# Submits a study as a job array of shards, each of which requeues itself, and a merge that waits for them all:
#   array.sh CONFIG SHARDS OUTPUT [options of sbatch]
# Run it again after a failure: finished shards return at once, and the others resume. Prints the merge's job number.
# WHITTLE and WHITTLE_LAUNCHER are as for requeue.sbatch.
set -euo pipefail
if (($# < 3)) || [[ ! $2 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: array.sh CONFIG SHARDS OUTPUT [options of sbatch]" >&2
  exit 2
fi
config=$1 shards=$2 output=$3
shift 3
here=$(cd "$(dirname "$0")" && pwd)
folder=${output%.h5}.shards
mkdir -p "$folder"

array=$(sbatch --parsable --array "0-$((shards - 1))" --output "$folder/%a.log" "$@" \
  "$here/shard.sbatch" "$here/requeue.sbatch" "$config" "$shards" "$folder")
# After any ending, so that a failed shard is named in the merge's log and the merge does not wait for ever.
sbatch --parsable --dependency "afterany:${array%%;*}" --output "$folder/merge.log" "$@" --nodes 1 --ntasks 1 \
  "$here/merge.sbatch" "$folder" "$output"
