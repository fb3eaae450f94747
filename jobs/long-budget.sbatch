#!/bin/bash
# The paper's algorithms at 100 times the paper's budget, and their report. It queues again until it is done.
# Submit it from the top of the repository. Argument: [OUT].
#SBATCH --job-name=irpb-long-budget
#SBATCH --ntasks=64
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

source "${HPC_IRPB_JOBS:-jobs}/common.sh" || exit 2
out=${1:-results-long-budget}
until_done run "$HPC_IRPB_JOBS/../examples/long-budget.toml" "$out" && "${HPC_IRPB[@]}" report -- "$out"
