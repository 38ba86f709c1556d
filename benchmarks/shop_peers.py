"""General solvers on a shop, each with the model that an expert would write for it.

An instance has `lengths` (-1 where a job cannot run), `releases` and `deadlines` by machine and
job. With a `rate` it is a makespan problem in which every job is mandatory. Each function returns
the jobs on each machine, a bound, and the seconds taken.
"""

import math
import time
from collections import defaultdict


def _options(instance):
    """(job, machine, length, earliest start, latest end) for each way to run a job.

    Where jobs may pause, time is the machine's open time. Where they may not, each shift is an
    option.
    """
    for i, hours in enumerate(instance["hours"]):
        columns = (instance[key][i] for key in ("lengths", "releases", "deadlines"))
        for j, (p, r, d) in enumerate(zip(*columns, strict=True)):
            windows = [(max(r, a), min(d, b)) for a, b in hours]
            if instance["pause"]:
                windows = [[sum(max(0, min(t, b) - a) for a, b in hours) for t in (r, d)]]
            yield from ((j, i, p, a, b) for a, b in windows if 0 <= p <= b - a)


def cp_sat(instance, seconds):
    """Optional intervals where there are release dates, and a load for each machine or shift."""
    from ortools.sat.python import cp_model

    begun, model, options = time.perf_counter(), cp_model.CpModel(), list(_options(instance))
    timed = any(map(any, instance["releases"]))
    on, starts = [model.new_bool_var("") for _ in options], {}
    ways, intervals, loads = defaultdict(list), defaultdict(list), defaultdict(list)
    for k, (j, i, p, a, b) in enumerate(options):
        ways[j].append(on[k])
        hours = instance["hours"][i]
        shift = 0 if instance["pause"] else next(s for s, (_, end) in enumerate(hours) if b <= end)
        loads[i, shift].append((p * on[k], a, b))
        if timed:
            starts[k] = model.new_int_var(a, b - p, "")
            intervals[i].append(model.new_optional_fixed_size_interval_var(starts[k], p, on[k], ""))
    mandatory = set(instance["mandatory"])
    for j, choices in ways.items():
        (model.add_exactly_one if j in mandatory else model.add_at_most_one)(choices)
    for machine in intervals.values():
        model.add_no_overlap(machine)
    makespan = model.new_int_var(0, max(b for *_, b in options), "")
    for parts in loads.values():
        work, firsts, lasts = zip(*parts, strict=True)
        model.add(sum(work) <= (makespan if instance["rate"] else max(lasts) - min(firsts)))
    if instance["rate"]:
        model.minimize(instance["rate"] * makespan)
    else:
        model.maximize(sum(instance["weights"][j] * sum(choices) for j, choices in ways.items()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = max(0.01, seconds - (time.perf_counter() - begun))
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, None, time.perf_counter() - begun
    rows = [[] for _ in instance["hours"]]
    chosen = (k for k in range(len(options)) if solver.value(on[k]))
    for k in sorted(chosen, key=lambda k: solver.value(starts[k]) if timed else 0):
        rows[options[k][1]].append(options[k][0])
    return rows, round(solver.best_objective_bound), time.perf_counter() - begun


def highs(instance, seconds):
    """Without release dates or shifts: each machine's loads in deadline order."""
    import highspy

    begun, solver = time.perf_counter(), highspy.Highs()
    options, rate = sorted(_options(instance), key=lambda option: option[4]), instance["rate"]
    solver.silent()
    ways, loads, last = defaultdict(dict), defaultdict(list), len(options)
    for k, (j, i, p, _, b) in enumerate(options):
        solver.addCol(-instance["weights"][j], 0, 1, 0, [], [])
        ways[j][k] = 1
        loads[i].append((k, p, b))
    solver.addCol(rate or 0, 0, math.inf, 0, [], [])
    solver.changeColsIntegrality(last + 1, list(range(last + 1)), [1] * (last + 1))
    rows = [(int(j in instance["mandatory"]), 1, cells) for j, cells in ways.items()]
    for parts in loads.values():
        for due in {b for *_, b in parts}:
            cells = {k: p for k, p, b in parts if b <= due}
            rows.append((-math.inf, 0, cells | {last: -1}) if rate else (0, due, cells))
    for lower, upper, cells in rows:
        solver.addRow(lower, upper, len(cells), list(cells), list(cells.values()))
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", max(0.01, seconds - (time.perf_counter() - begun)))
    solver.run()
    info, x = solver.getInfo(), solver.getSolution().col_value
    if info.primal_solution_status != 2 or not math.isfinite(info.mip_dual_bound):
        return None, None, time.perf_counter() - begun
    plan = [
        [options[k][0] for k, *_ in loads[i] if x[k] > 0.5] for i in range(len(instance["hours"]))
    ]
    least = math.ceil(info.mip_dual_bound - 1e-3)
    return plan, least if rate else -least, time.perf_counter() - begun


def pyjobshop(instance, seconds):
    """It has no rejection, so a job that is tardy counts as rejected."""
    from pyjobshop import Model

    begun, model, rate = time.perf_counter(), Model(), instance["rate"]
    machines = [model.add_machine() for _ in instance["hours"]]
    due, weights = instance["deadlines"][0], instance["weights"]
    for j, weight in enumerate(weights):
        job = model.add_job(
            weight=weight or 1, release_date=instance["releases"][0][j], due_date=due[j]
        )
        task = model.add_task(job=job)
        for machine, lengths in zip(machines, instance["lengths"], strict=True):
            if lengths[j] >= 0:
                model.add_mode(task, machine, lengths[j])
    model.set_objective(weight_makespan=rate or 0, weight_tardy_jobs=int(not rate))
    left = max(0.01, seconds - (time.perf_counter() - begun))
    result = model.solve(time_limit=left, display=False, num_workers=2)
    if not math.isfinite(result.objective):
        return None, None, time.perf_counter() - begun
    rows = [[] for _ in machines]
    for j, task in sorted(enumerate(result.best.tasks), key=lambda item: item[1].start):
        if rate or task.end <= due[j]:
            rows[task.resources[0]].append(j)
    least = math.ceil(result.lower_bound - 1e-3)
    return rows, least if rate else sum(weights) - least, time.perf_counter() - begun
