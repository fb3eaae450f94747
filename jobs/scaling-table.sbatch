#!/bin/bash
# The points of a scaling run as OUT/scaling.csv, against the one with the fewest ranks. Argument: [OUT].
#SBATCH --job-name=irpb-scaling-table
#SBATCH --ntasks=1
#SBATCH --time=00:30:00

source "${HPC_IRPB_JOBS:-jobs}/common.sh" || exit 2
set -eo pipefail
out=${1:-scaling}

for timing in "$out"/*.seconds; do
    results=${timing%.seconds}
    "${HPC_IRPB[@]}" export --fronts="$results/fronts.csv" -- "$results" >&2
    echo "${results##*/} $(<"$timing") $(cksum <"$results/fronts.csv")"
done | sort -n | LC_ALL=C awk '
    NR == 1 { print "ranks,seconds,speedup,efficiency,same_fronts"; ranks = $1; seconds = $2; fronts = $3 }
    { printf "%d,%.1f,%.2f,%.2f,%s\n", $1, $2, seconds / $2, seconds * ranks / ($2 * $1), $3 == fronts ? "yes" : "no" }
' | tee -- "$out/scaling.csv"
