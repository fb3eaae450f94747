#!/bin/bash
# One point of a scaling run: the whole study on this job's ranks, timed from launch to results.h5.
# Arguments: [STUDY.toml | paper] [OUT]. It writes OUT/RANKS/ and OUT/RANKS.seconds.
#SBATCH --job-name=irpb-scaling
#SBATCH --time=04:00:00
#SBATCH --no-requeue

source "${HPC_IRPB_JOBS:-jobs}/common.sh" || exit 2
out=${2:-scaling}/$SLURM_NTASKS
began=$(date +%s%N)
on_all_ranks run "${1:-paper}" --out="$out" || exit
milliseconds=$((($(date +%s%N) - began) / 1000000))
printf '%d.%03d\n' $((milliseconds / 1000)) $((milliseconds % 1000)) >"$out.seconds"
