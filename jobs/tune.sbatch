#!/bin/bash
# A study's tuning alone. Like a study, it queues again until it is done.
# Arguments: [STUDY.toml | paper] [OUT].
#SBATCH --job-name=irpb-tune
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

source "${HPC_IRPB_JOBS:-jobs}/common.sh" || exit 2
until_done tune "${1:-paper}" "${2:-tuning}"
