#!/usr/bin/env bash
# The last job of array.sh. Arguments: the folder of the shards, and the output.
#SBATCH --job-name whittle-merge
read -ra launcher <<<"${WHITTLE_LAUNCHER:-srun --mpi=pmix}"
exec "${launcher[@]}" "${WHITTLE:-whittle}" merge "$1"/*.h5 --output "$2"
