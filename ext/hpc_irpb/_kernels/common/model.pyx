"""Lends an instance's arrays to the kernels."""

import numpy as np

from hpc_irpb.problem.stock_bounds import stock_bounds


cdef class Problem:
    """An instance under a protection. It keeps alive the arrays that its `Model` points into."""

    def __init__(self, instance, protection):
        cdef const unsigned char[::1] linehaul = instance.linehaul.view(np.uint8)
        cdef Model* model = &self.model
        self.instance, self.protection, self.arrays = instance, protection, []
        model.periods, model.customers, model.products = instance.demand.shape
        model.vehicles = len(instance.vehicles)
        model.nodes = model.customers + 1
        model.peak_storage = instance.storage_limit == "peak"
        model.backhaul_only_routes = instance.backhaul_only_routes
        model.has_margins = protection.has_margins
        model.rho, model.gamma = protection.rho, protection.gamma
        model.linehaul = &linehaul[0]
        model.weight = self.borrow(instance.weight)
        model.storage = self.borrow(instance.storage)
        model.initial_stock = self.borrow(instance.initial_stock)
        model.holding_cost = self.borrow(instance.holding_cost)
        bounds = stock_bounds(instance, protection)
        model.demand, model.terms = self.borrow(bounds.demand), self.borrow(bounds.terms)
        model.floor, model.ceiling = self.borrow(bounds.floor), self.borrow(bounds.ceiling)
        model.total_ceiling = self.borrow(bounds.total_ceiling)
        model.stop_cost = self.borrow(instance.filled("stop_cost"))
        model.capacity = self.borrow(instance.capacity)
        model.fixed_cost = self.borrow(instance.fixed_cost)
        model.distance_cost = self.borrow(instance.distance_cost)
        model.distance = self.borrow(instance.distance)
        model.risk = self.borrow(instance.risk)
        model.risk_period_stride = instance.risk[0].size if instance.risk.shape[0] > 1 else 0
        model.risk_vehicle_stride = instance.distance.size if instance.risk.shape[1] > 1 else 0
        depot = instance.depot
        model.has_depot = depot is not None
        nothing = np.zeros((model.periods, model.products))
        model.depot_stock = self.borrow(depot.initial_stock if depot else nothing)
        model.production = self.borrow(depot.production if depot else nothing)
        model.depot_holding_cost = self.borrow(depot.holding_cost if depot else nothing)

    cdef const double* borrow(self, array) except NULL:
        flat = np.ascontiguousarray(array, dtype=np.float64).reshape(-1)
        cdef const double[::1] view = flat
        self.arrays.append(flat)
        return &view[0]
