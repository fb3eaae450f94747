#!/bin/bash
# A study that saves before its time limit and queues again until it is done.
# Arguments: [STUDY.toml | paper] [OUT] [TUNING]. TUNING is the folder of a tuning whose levels the study uses.
# submit.sh gives it the settings of site.sh in place of these.
#SBATCH --job-name=irpb-study
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

source "${HPC_IRPB_JOBS:-jobs}/common.sh" || exit 2
until_done run "${1:-paper}" "${2:-results}" ${3:+"--tuned=$3"}
