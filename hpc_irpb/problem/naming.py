"""How messages name periods, customers and stores: with the user's dates and display names, if there are any."""

from hpc_irpb.problem.instance import Instance


def name_period(instance: Instance, period: int) -> str:
    """As `period 3`, or `period 3 (2026-03-04)`."""
    name = instance.period_names and instance.period_names[period]
    return f"period {period + 1}" + (f" ({_one_line(name)})" if name else "")


def name_customer(instance: Instance, customer: int) -> str:
    """As `'C17'`, or `'C17' (Red Lion)`."""
    label = instance.customer_labels and instance.customer_labels[customer]
    return repr(instance.customers[customer]) + (f" ({_one_line(label)})" if label else "")


def name_store(instance: Instance, store: int) -> str:
    """As `customer 'C17'`, or `the returns store of customer 'C17'`."""
    customer = f"customer {name_customer(instance, int(instance.stores.customer[store]))}"
    return customer if store < len(instance.customers) else f"the returns store of {customer}"


def _one_line(text: str) -> str:
    return text if text.isprintable() else repr(text)
