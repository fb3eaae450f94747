"""`python -m hpc_irpb.run`: runs a study, alone or under `mpirun` or `srun`. The same as `hpc-irpb run`."""

import sys

from hpc_irpb.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["run", *sys.argv[1:]]))
