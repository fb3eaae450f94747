#!/bin/bash
# The report of each results folder named. It is a job of its own, so that no node waits for its one core.
#SBATCH --job-name=irpb-report
#SBATCH --ntasks=1
#SBATCH --time=01:00:00

source "${HPC_IRPB_JOBS:-jobs}/common.sh" || exit 2
code=0
for folder in "${@:-results}"; do
    "${HPC_IRPB[@]}" report -- "$folder" || code=$?
done
exit "$code"
