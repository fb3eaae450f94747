"""`python -m hpc_irpb`: the same as `hpc-irpb`."""

import sys

from hpc_irpb.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
