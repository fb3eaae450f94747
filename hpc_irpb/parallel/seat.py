"""The former name of `TaskContext`."""

from hpc_irpb.parallel.context import TaskContext

Seat = TaskContext
