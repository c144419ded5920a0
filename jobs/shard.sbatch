#!/usr/bin/env bash
# One shard of array.sh. Arguments: the path of requeue.sbatch, the config, the number of shards, and their folder.
#SBATCH --job-name whittle-shard
#SBATCH --requeue
#SBATCH --open-mode append
#SBATCH --signal B:USR1@120
exec bash "$1" "$2" --shard "$SLURM_ARRAY_TASK_ID/$3" --output "$4/$SLURM_ARRAY_TASK_ID.h5"
