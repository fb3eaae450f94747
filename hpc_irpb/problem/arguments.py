"""Refuses the likely mix-ups in a call from Python: a name for an instance or a protection, or one plan for a list."""

import os
from collections.abc import Sequence

from hpc_irpb.errors import InputError
from hpc_irpb.problem.indices import require_within
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.validation import refusal


def require_path(name: str, path: object) -> None:
    """Raise `InputError` unless it can name a file."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise refusal(name, path, "a path, as text or as a pathlib.Path")


def require_instance(instance: object) -> None:
    """Raise `InputError` unless it is one."""
    if not isinstance(instance, Instance):
        raise refusal("instance", instance, "an Instance, such as hpc_irpb.read() returns")


def require_plans(instance: object, plans: object, protection: object) -> None:
    """Raise `InputError` unless these are an instance, some plans and a protection."""
    require_instance(instance)
    if isinstance(plans, str) or not (isinstance(plans, Sequence) and all(isinstance(plan, Plan) for plan in plans)):
        raise refusal("plans", plans, "a list of Plan, such as result.plans")
    if not isinstance(protection, Protection):
        raise refusal("protection", protection, "a Protection, such as result.protection")


def require_sound_plans(instance: Instance, plans: Sequence[Plan], protection: Protection) -> None:
    """As `require_plans`, and the plans must fit the instance. They may still break its rules."""
    require_plans(instance, plans, protection)
    for number, plan in enumerate(plans, 1):
        require_within(instance, plan, f"plan {number}")
        if not plan.is_finite:
            raise InputError(f"plan {number} has a quantity that is not finite, expected numbers")
