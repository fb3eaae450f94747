from dataclasses import replace

from hpc_irpb.formats import instances
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stock_bounds import stock_bounds
from tests.formats.support import INSTANCE

CORNER = instances.read(INSTANCE)


def test_a_peak_lowers_a_linehauls_ceiling_by_this_periods_demand_and_a_backhauls_by_the_next():
    assert stock_bounds(CORNER, Protection()).total_ceiling.tolist() == [[20, 8], [20, 8]]
    bounds = stock_bounds(replace(CORNER, storage_limit="peak"), Protection("box", 0.5))
    assert bounds.total_ceiling.tolist() == [[9.5, 0.5], [5, 8]]
    assert not bounds.terms.any()
