# All that differs between clusters. Edit the values after `:=`, or set these variables in your environment.

# What each job is charged to, and where it runs. Empty means your site's default.
: "${HPC_IRPB_ACCOUNT:=}"
: "${HPC_IRPB_PARTITION:=}"

# The modules to load, separated by spaces: those that were loaded when hpc-irpb was installed.
: "${HPC_IRPB_MODULES:=}"

# The Python that hpc-irpb is installed in.
: "${HPC_IRPB_PYTHON:=$HPC_IRPB_JOBS/../.venv/bin/python}"

# srun's MPI plug-in: pmi2 for MPICH and Intel MPI, pmix for Open MPI. `srun --mpi=list` shows what the site has.
: "${HPC_IRPB_MPI_PLUGIN:=pmi2}"

# The size of one try of a study. It saves this many seconds before its time is up, and queues for the next try.
: "${HPC_IRPB_RANKS:=64}"
: "${HPC_IRPB_TIME:=04:00:00}"
: "${HPC_IRPB_SAVE_SECONDS:=180}"

# If mpi4py finds no MPI library, or the wrong one, name it:
# export MPI4PY_LIBMPI=/path/to/libmpi.so

# Intel MPI needs SLURM's PMI library. The jobs look for it beside srun; if it is elsewhere, name it:
# export I_MPI_PMI_LIBRARY=/path/to/libpmi2.so
