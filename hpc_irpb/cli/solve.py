"""`solve`: one run. Under `mpirun` its islands spread over the ranks."""

import argparse
import sys
import time
from collections.abc import Mapping
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from hpc_irpb.algorithms.parameters import Parameter, Value
from hpc_irpb.algorithms.registry import load_algorithm
from hpc_irpb.api.solving import Request, Result, result_of
from hpc_irpb.arrays import Floats
from hpc_irpb.cli.columns import counted, money, print_columns
from hpc_irpb.cli.solve_file import save
from hpc_irpb.cli.solve_job import SolveJob
from hpc_irpb.errors import ExitCode, InputError
from hpc_irpb.formats import instances
from hpc_irpb.formats.benchmarks import solutions
from hpc_irpb.formats.output import require_writable, write_atomically
from hpc_irpb.islands.settings import TOPOLOGIES, Budget, Migration, RunSetup
from hpc_irpb.parallel.signals import Stopped
from hpc_irpb.parallel.tasks import Policy
from hpc_irpb.parallel.world import World
from hpc_irpb.problem.choice import marks
from hpc_irpb.problem.precision import imprecision
from hpc_irpb.problem.protection import MODELS, Protection
from hpc_irpb.progress import Progress, duration

_ROWS_SHOWN = 12
_TABLE_SUFFIXES = (".csv", ".xlsx")


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="a file, a folder of tables, or P01, P02 or P03")
    add("--out", metavar="FRONT.json", help="the front file to write; a name in .txt gets a DIMACS solution instead")
    add("--algorithm", default="hybrid", help="hybrid (the default), nsga2, moica, exact, or your own as module:Class")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter of the algorithm; may repeat")
    add("--seed", type=int, default=1, help="default: 1")
    add("--max-plans", type=int, default=100, metavar="N", help="the front is thinned to this many; default: 100")
    add("--write-model", metavar="FILE", help="write the MILP as .lp or .mps; without --out, nothing is solved")
    add = parser.add_argument_group("protection").add_argument
    add("--model", default="nominal", metavar="|".join(MODELS), help="default: nominal")
    add("--rho", type=float, help="for box and budget: how far a demand may be off, from 0 to 1")
    add("--gamma", type=float, default=1.0, help="for budget: how many demands may be high at once; default: 1")
    add = parser.add_argument_group("budget", "The first limit to be reached ends the run.").add_argument
    add("--iterations", type=int, metavar="N", help="on each island; default: the algorithm's own number")
    add("--evaluations", type=int, metavar="N", help="summed over islands")
    add("--seconds", type=float, metavar="S", help="wall time for the whole command")
    add = parser.add_argument_group("islands").add_argument
    add("--islands", type=int, default=1, metavar="N", help="default: 1")
    add("--interval", type=int, default=Migration.interval, metavar="N", help="iterations between migrations")
    add("--migrants", type=int, default=Migration.migrants, metavar="N", help="individuals that an island sends")
    add("--topology", default=Migration.topology, metavar="|".join(TOPOLOGIES), help="default: %(default)s")


def run(arguments: argparse.Namespace) -> int:
    """Solve, write the front and print it."""
    world: World = arguments.world
    try:
        with world.signals.raising():
            request = _request(arguments)
            setup = _prepare(request, arguments)
    except Stopped:
        return _fail("Stopped before the search began.")
    if setup is None:
        return ExitCode.DONE
    if world.size > setup.islands:
        _note(f"only {setup.islands} of the {world.size} ranks will work: each needs an island (--islands)")
    # An algorithm may change the current folder, from which --out starts.
    with chdir(Path.cwd()), Progress("solving", 1.0) as progress, suppress(Stopped):
        job = SolveJob(request, setup, arguments.started, writes=bool(arguments.out), show=progress.show)
        world.run(job, [job.task], Policy())
    world.release_workers()
    if job.outcome is None:
        return _fail(job.failure.rstrip() or "Stopped before there was a plan to keep.")
    result = result_of(setup, job.outcome, time.monotonic() - arguments.started)
    if not result.plans:
        return _fail("Stopped before there was a plan to keep." if job.cut_short else result.message)
    if arguments.out:
        result = save(result, Path(arguments.out), arguments.seconds)
    _print(result, arguments)
    if job.cut_short:
        _note("a signal ended the search early; these are the plans found until then")
    return ExitCode.STOPPED if job.cut_short else ExitCode.DONE


def _request(arguments: argparse.Namespace) -> Request:
    parameters = _parameters(arguments.set, load_algorithm(arguments.algorithm).parameters)
    iterations = parameters.pop("iterations", arguments.iterations)
    if arguments.iterations not in (None, iterations):
        raise InputError(f"--iterations is {arguments.iterations} but --set says {iterations}, expected one of them")
    return Request(
        algorithm=arguments.algorithm,
        parameters=parameters,
        protection=Protection(arguments.model, arguments.rho, arguments.gamma),
        seed=arguments.seed,
        islands=arguments.islands,
        max_plans=arguments.max_plans,
        budget=Budget(iterations, arguments.evaluations, arguments.seconds),
        migration=Migration(arguments.interval, arguments.migrants, arguments.topology),
    )


def _parameters(settings: list[str], declared: Mapping[str, Parameter]) -> dict[str, Value]:
    """The values of `--set`, each in its parameter's type. What does not fit stays text, for the check to refuse."""
    parameters: dict[str, Value] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or name in parameters:
            raise InputError(f"--set is {setting!r}, expected NAME=VALUE, once for each name")
        kind = type(declared[name].default) if name in declared else str
        try:
            parameters[name] = {"true": True, "false": False}[text.lower()] if kind is bool else kind(text)
        except (KeyError, ValueError):
            parameters[name] = text
    return parameters


def _prepare(request: Request, arguments: argparse.Namespace) -> RunSetup | None:
    """Check all that can be checked before solving. None if the model was all that was asked for."""
    outputs = [path for path in (arguments.out, arguments.write_model) if path is not None]
    for path in outputs:
        require_writable(path, arguments.instance)
    if len({Path(path).resolve() for path in outputs}) < len(outputs):
        raise InputError(f"--out and --write-model are both {arguments.out}, expected two files")
    if arguments.out and Path(arguments.out).suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(f"--out is {arguments.out}, expected a name in .json: `hpc-irpb sheets` makes tables of it")
    instance = instances.read(arguments.instance)
    if arguments.out and Path(arguments.out).suffix.lower() in solutions.SUFFIXES:
        solutions.require_solution_format(arguments.out, instance, request.protection)
    setup = None if arguments.write_model and not arguments.out else request.set_up(instance)
    if arguments.rho and arguments.model == "nominal":
        _note("--rho has no effect on the nominal model: add --model box or --model budget for protected plans")
    if arguments.gamma != 1 and arguments.model != "budget":
        _note(f"--gamma has no effect on the {arguments.model} model: it is for --model budget")
    if why := imprecision(instance, request.protection):
        _note(f"the checker may reject the plans, since {why}")
    if arguments.write_model:
        from hpc_irpb.algorithms.exact.milp import format_model

        write_atomically(arguments.write_model, format_model(instance, request.protection, arguments.write_model))
        print(f"Wrote the model to {arguments.write_model}")
    return setup


def _print(result: Result, arguments: argparse.Namespace) -> None:
    count, front = len(result.plans), result.front
    effort = f"{counted(result.evaluations, 'evaluation')}, {duration(time.monotonic() - arguments.started)}"
    found = f"{counted(count, 'plan')} by {arguments.algorithm}"
    print(f"{result.instance.name}, {result.protection}: {found} ({effort})\n")
    chosen, cost = marks(front), front[:, 0]
    spread = {round(row * (count - 1) / (_ROWS_SHOWN - 1)) for row in range(_ROWS_SHOWN)}
    rows = [
        (row + 1, money(cost[row], cost[-1]), _risk(front[row, 1], front), len(result.plans[row].period), chosen[row])
        for row in range(count)
        if row in spread or chosen[row]
    ]
    print_columns(("plan", "cost", "risk", "routes", ""), rows, text=(4,))
    print()
    if "proven" in result.details:
        print(_proof(result.details))
    if not arguments.out:
        print("The plans were not saved: --out FRONT.json does that.")
    else:
        print(f"Wrote {arguments.out}" + (f", with all {count} plans" if len(rows) < count else ""))


def _proof(details: Mapping[str, Any]) -> str:
    if details["proven"]:
        return "The front is proven to be optimal and complete."
    match details.get("bounds"):
        case [{"cost_at_least": float(least)}, *_] if least > 0:
            bound = f" No plan costs less than {money(least)}."
        case _:  # a user's algorithm may keep anything under that name
            bound = ""
    return f"The front is not proven to be optimal and complete.{bound}"


def _risk(risk: float, front: Floats) -> str:
    """With three decimals, unless the risks are small probabilities."""
    return f"{risk:.4g}" if 0 < front[:, 1].max() < 1 else f"{risk:,.3f}"


def _note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def _fail(text: str) -> int:
    print(text, file=sys.stderr)
    return ExitCode.FAILED
