"""The options of `solve` that build on an earlier plan."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from rejsched.cli.options import Text
from rejsched.problems.errors import InputError, printable

if TYPE_CHECKING:
    from rejsched.problems import Problem
    from rejsched.problems.numbers import Exact
    from rejsched.report.result import Result


@dataclass(frozen=True)
class EarlierPlans:
    keep: Annotated[
        Text, Option(metavar="PLAN.json", help="Keep what this plan has started or promised.")
    ] = None
    freeze: Annotated[
        Text, Option(metavar="TIME", help="With --keep: also fix what starts this soon, as in 4h.")
    ] = None
    now: Annotated[
        Text, Option(metavar="TIME", help="With --keep: how long after time 0 it is (default 0).")
    ] = None
    start_from: Annotated[
        Text, Option(metavar="PLAN", help="A schedule of these jobs, for `exact` to improve on.")
    ] = None

    def solve(
        self, problem: "Problem", method: Any, time_limit: float, options: dict[str, Any]
    ) -> "Result":
        from rejsched.methods import solving

        if self.keep is not None:
            if method != "exact" or options or self.start_from:
                raise InputError("--keep takes no --method, --start-from or option of a method")
            return self._replan(problem, self.keep, time_limit)
        if self.freeze is not None or self.now is not None:
            raise InputError("--freeze and --now need --keep, with the earlier plan")
        if self.start_from is not None:
            from rejsched.files.jobs.schedules import read_schedule

            if method != "exact":
                raise InputError("--start-from is for the method exact")
            schedule, faults = read_schedule(self.start_from, problem)
            if faults:
                raise InputError(f"{printable(self.start_from, 300)}: {faults[0]}")
            options = options | {"start": schedule}
        return solving.solve(problem, method, time_limit, **options)

    def _replan(self, problem: "Problem", path: str, time_limit: float) -> "Result":
        from rejsched.analysis.replanning.replan import replan
        from rejsched.files.output.saved import load

        if path.lower().endswith((".csv", ".xlsx", ".html")):
            raise InputError(f"{printable(path, 300)}: --keep needs a plan saved as .json")
        earlier = load(path)
        if earlier.problem.origin.start and not problem.origin.start:
            raise InputError(f"{printable(path, 300)} has dates, so give the time now as --start")
        if problem.origin.start and not earlier.problem.origin.start:
            raise InputError(f"{printable(path, 300)} has no dates; use --now in place of --start")
        now, freeze = _length(self.now, "--now", problem), _length(self.freeze, "--freeze", problem)
        return replan(problem, earlier, now=now, freeze=freeze, time_limit=time_limit)


def _length(text: Text, flag: str, problem: "Problem") -> "Exact":
    from rejsched.files.quantities import length_in

    try:
        return length_in(text or "0", ".", problem.origin.unit, problem.origin.unit)[0]
    except ValueError as error:
        raise InputError(f"{flag} {printable(text)} {error}") from None
