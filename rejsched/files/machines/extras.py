"""A machines file's costs and setups, which can be converted only once the jobs' unit is known."""

import logging
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from rejsched.files.jobs.cells import Numbers
from rejsched.files.jobs.columns import TimeScale, read_lengths
from rejsched.files.rates import Rate, is_rate_header, read_rates
from rejsched.files.table import text
from rejsched.problems import Machine
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact

logger = logging.getLogger("rejsched")

EXTRA_ROLES = ("cost", "fixed_cost", "setup")


@dataclass(frozen=True)
class Extras:
    numbers: Numbers
    roles: dict[str, int]
    records: list[int]  # for each machine, its record in the table

    @property
    def priced(self) -> bool:
        """Whether any machine costs anything."""
        rates = (rate for role in self._rates.values() for rate in role.items())
        used = set(self.records)
        return any(rate.amount and record in used for record, rate in rates)

    @cached_property
    def _rates(self) -> dict[str, dict[int, Rate]]:
        roles = (role for role in ("cost", "fixed_cost") if role in self.roles)
        table = self.numbers.table
        if "fixed_cost" in self.roles and is_rate_header(table.headers[self.roles["fixed_cost"]]):
            raise table.error(
                f"the column {printable(table.title(self.roles['fixed_cost']))} is a rate, but a "
                "fixed cost is paid once for the whole plan"
            )
        return {role: read_rates(self.numbers, self.roles[role]) for role in roles}

    def with_costs(self, machines: tuple[Machine, ...], unit: str | None) -> list[Machine]:
        costs = {
            role: {record: self._amount(role, record, rate, unit) for record, rate in rates.items()}
            for role, rates in self._rates.items()
        }
        running, fixed = costs.get("cost", {}), costs.get("fixed_cost", {})
        return [
            replace(machine, cost=running.get(record, 0), fixed_cost=fixed.get(record, 0))
            for machine, record in zip(machines, self.records, strict=True)
        ]

    def _amount(self, role: str, record: int, rate: Rate, unit: str | None) -> Fraction:
        try:
            if rate.percent or (role == "fixed_cost" and rate.period):
                raise ValueError("is not an amount of money")
            if role == "fixed_cost":
                return rate.amount
            return rate.per(unit, "say which in the header, as in 'Cost (per h)'")
        except ValueError as error:
            raise self.numbers.table.cell_error(record, self.roles[role], str(error)) from None

    def setups(self, scale: TimeScale) -> dict[int, Exact]:
        """machine -> its time to change between any two families, if it has one."""
        if (column := self.roles.get("setup")) is None:
            return {}
        table, earlier = self.numbers.table, len(self.numbers.table.notes)
        filled = [record for record, cell in enumerate(table.columns[column]) if text(cell)]
        lengths = read_lengths(self.numbers, column, filled, scale, table.headers[column])
        for note in table.notes[earlier:]:
            logger.warning("%s: %s", table.name, note)
        times = dict(zip(filled, lengths, strict=True))
        return {m: times[record] for m, record in enumerate(self.records) if record in times}
