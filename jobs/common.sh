# What the batch scripts share. They run from SLURM's spool, so they find this folder through HPC_IRPB_JOBS.

set -u
HPC_IRPB_JOBS=${HPC_IRPB_JOBS:-$PWD/jobs}
source "$HPC_IRPB_JOBS/site.sh"

readonly STOPPED=75 # hpc-irpb's exit code after a signal
readonly MOST_IDLE_TRIES=2

# A job that is warned while it still loads its modules must queue again, and not die of the signal.
warned=
trap 'warned=yes' USR1

if [[ $HPC_IRPB_MODULES ]]; then
    read -ra modules <<<"$HPC_IRPB_MODULES"
    set +u # `module` is a shell function, and uses unset variables
    module load "${modules[@]}" || exit 2
    set -u
fi

# Under srun, Intel MPI must be told where SLURM's PMI library is. Without it, each rank would be a job of its own.
if [[ ${I_MPI_ROOT:-} && ! ${I_MPI_PMI_LIBRARY:-} && $HPC_IRPB_MPI_PLUGIN == pmi2 ]]; then
    for library in "$(dirname "$(readlink -f "$(command -v srun)")")"/../{lib64,lib,lib/*-linux-gnu}/libpmi2.so{,.0}; do
        [[ -e $library ]] && export I_MPI_PMI_LIBRARY=$library && break
    done
fi

# With -P, a checkout in the current folder cannot hide the installed package.
readonly HPC_IRPB=("$HPC_IRPB_PYTHON" -P -m hpc_irpb)

# on_all_ranks COMMAND STUDY OPTION...: `run` or `tune` under srun. The STUDY `paper` is the one without a file.
on_all_ranks() {
    local command=$1 study=$2 step code
    shift 2
    [[ $study == paper ]] || set -- "$@" -- "$study"
    [[ $warned ]] && return "$STOPPED"

    # In the background, since the shell runs no trap while a command is in the foreground. With --wait=0, rank 0 may
    # take its time over results.h5 after the other ranks have left.
    srun --kill-on-bad-exit --wait=0 --mpi="$HPC_IRPB_MPI_PLUGIN" "${HPC_IRPB[@]}" "$command" --no-report "$@" &
    step=$!
    trap 'kill -USR1 "$step"' USR1
    trap : TERM # SLURM sends it to the ranks too, and they need a moment to save
    while :; do
        wait "$step" # a signal ends the wait early
        code=$?
        kill -0 "$step" 2>/dev/null || break
    done
    trap : USR1
    trap - TERM
    return "$code"
}

# until_done COMMAND STUDY OUT OPTION...: one try, which queues the job again unless the study has ended or is stuck.
until_done() {
    local command=$1 study=$2 out=$3 before code idle=0
    local idle_file=$out/.idle-tries-$SLURM_JOB_ID
    shift 3
    echo "Try $((${SLURM_RESTART_COUNT:-0} + 1)), on $SLURM_NTASKS ranks, $(date)"
    before=$(progress "$out")
    on_all_ranks "$command" "$study" --out="$out" --resume "$@"
    code=$?
    [[ -f $idle_file ]] && idle=$(<"$idle_file")
    rm -f -- "$idle_file"

    # A job that is cancelled or pre-empted is SLURM's affair.
    was_cut_off "$code" "$out" && is_running || return "$code"
    if [[ $(progress "$out") != "$before" ]]; then
        idle=0
    elif ((++idle >= MOST_IDLE_TRIES)); then
        echo "$idle tries in a row brought no progress. Give the job more time or memory, and submit it again." >&2
        return 1
    fi
    mkdir -p -- "$out" && echo "$idle" >"$idle_file" && scontrol requeue "$SLURM_JOB_ID"
    return "$code"
}

# was_cut_off CODE OUT: whether the study was stopped or lost a rank, which need not happen again.
# srun exits above 128 when a rank is killed, but with 1 when one runs out of memory. So does a study that ends with
# failed runs, but that has written results.h5 and removed its description.
was_cut_off() {
    (($1 == STOPPED || $1 > 128)) || { (($1 == 1)) && [[ -e $2/parts/study.h5 || ! -e $2/results.h5 ]]; }
}

# progress OUT: some text that changes when a run or a replay is done, or a long run has saved its islands.
progress() {
    "${HPC_IRPB[@]}" status -- "$1" 2>/dev/null | sed -n 2p | grep -oE '[1-9][0-9]* (replays )?done'
    cat -- "$1"/parts/*.checkpoint 2>/dev/null | cksum
}

is_running() {
    [[ $(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T) == RUNNING ]]
}
