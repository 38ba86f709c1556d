"""General solvers on problems with setups, lateness or costs; and PyVRP on any that it can state.

An instance has whole numbers, and an entry of `machines` for each machine (see
`peer_runs.with_costs`). Every model minimises one cost: the weight rejected, the costs of jobs,
machines and lateness, and `rate` times the makespan. Each function returns the jobs on each
machine, a bound on that cost, and the seconds taken. Lengths must be above 0.
"""

import itertools
import math
import time

WORKERS = 2
# PyVRP's most for a tick of overrun, as a share of the dearest job. Of 0.02, 0.2 and 2, it did best
# over one case each of `book`, `windows` and `assignment`.
PENALTY_CAP = 0.2
PATIENCE = 0.25  # the share of the limit without a plan after which that cap grows tenfold
# With many arcs, CP-SAT's full presolve takes up a short time limit before any search begins.
MANY_ARCS = 1000
LIGHT_PRESOLVE = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}


def _setup(machine, previous, job):
    if (setups := machine["setups"]) is None:
        return 0
    family = setups["family"]
    if previous is None:
        return setups["first"][family[job]]
    return setups["times"][family[previous]][family[job]]


def _open_time(machine, moment):
    return sum(max(0, min(moment, b) - a) for a, b in machine["hours"])


def _starts(machine, job, pause):
    """The ranges in which a job may start, in the machine's open time."""
    length, release, deadline = (machine[key][job] for key in ("lengths", "releases", "deadlines"))
    spans = [(release, deadline)]
    if not pause:
        spans = [(max(release, a), min(deadline, b)) for a, b in machine["hours"]]
    ranges = ([_open_time(machine, a), _open_time(machine, b) - length] for a, b in spans)
    return [[a, b] for a, b in ranges if a <= b and length >= 0]


def _interchangeable(machines):
    """Whether the machines can be one resource with a capacity."""
    first = machines[0]
    return len(machines) > 1 and not (first["setups"] or first["fixed"]) and _alike(machines)


def _alike(machines):
    return all(machine == machines[0] for machine in machines)


def _dealt(runs, machines):
    """Gives each (start, end, job) to the machine that is free first."""
    rows, free = [[] for _ in range(machines)], [0] * machines
    for _, end, job in sorted(runs):
        machine = free.index(min(free))
        rows[machine].append(job)
        free[machine] = end
    return rows


def _needs_times(machine):
    """If not, a machine's load says all, and a model is far stronger without start times."""
    hours = machine["hours"]
    if len(hours) != 1 or hours[0][0] or any(machine["releases"]) or any(machine["late"]):
        return True
    return min(machine["deadlines"]) < hours[0][1]


def _circuit(model, machine, on, used, ranges, times):
    """Orders one machine's jobs. Returns the arcs by (job, next job), and the setup time."""
    lengths, early = machine["lengths"], machine["setups"]["early"]
    arcs, total = {(None, None): ~used}, []
    for job, present in on.items():
        arcs[job, job], arcs[job, None] = ~present, model.new_bool_var("")
        release, latest, into = (
            _open_time(machine, machine["releases"][job]),
            ranges[job][-1][1],
            [],
        )
        for previous in (None, *(other for other in on if other != job)):
            setup = _setup(machine, previous, job)
            free = 0 if previous is None else ranges[previous][0][0] + lengths[previous]
            if (free if early else max(free, release)) + setup > latest:
                continue
            arc = arcs[previous, job] = model.new_bool_var("")
            into.append(setup * arc)
            if times:
                ready = 0 if previous is None else times[previous][0] + lengths[previous]
                model.add(times[job][0] >= ready + setup).only_enforce_if(arc)
        if times and not early:
            model.add(times[job][0] >= release + sum(into)).only_enforce_if(present)
        total += into
    node = {None: 0} | {job: k for k, job in enumerate(on, 1)}
    model.add_circuit([(node[a], node[b], arc) for (a, b), arc in arcs.items()])
    return arcs, sum(total)


def _presolve(machines):
    arcs = sum(len(machine["lengths"]) ** 2 for machine in machines if machine["setups"])
    return LIGHT_PRESOLVE if arcs > MANY_ARCS else {}


def _followed(solver, arcs):
    after = {a: b for (a, b), arc in arcs.items() if solver.boolean_value(arc)}
    row, job = [], after[None]
    while job is not None:
        row.append(job)
        job = after[job]
    return row


def _on_the_clock(model, hours, end):
    """A time in open time, plus each closed period that lies before it."""
    moment, worked = end + hours[0][0], 0
    for (opens, closes), (reopens, _) in itertools.pairwise(hours):
        worked += closes - opens
        passed = model.new_bool_var("")
        model.add(end <= worked).only_enforce_if(~passed)
        model.add(end > worked).only_enforce_if(passed)
        moment += (reopens - closes) * passed
    return moment


def cp_sat(instance, seconds):
    """A load for each machine, a circuit where it has setups, and intervals where times matter.

    Time is a machine's open time, over which setups run without a stop. Identical machines
    without setups are one cumulative resource, which has no symmetry.
    """
    from ortools.sat.python import cp_model

    begun, model = time.perf_counter(), cp_model.CpModel()
    machines, weights, rate = instance["machines"], instance["weights"], instance["rate"]
    jobs, timed = range(len(weights)), any(map(_needs_times, machines))
    capacity = len(machines) if timed and _interchangeable(machines) else 1
    machines = machines[:1] if capacity > 1 else machines
    horizon = max((b for machine in machines for _, b in machine["hours"]), default=0)
    ranges = [[_starts(machine, j, instance["pause"]) for j in jobs] for machine in machines]
    on = [{j: model.new_bool_var("") for j in jobs if row[j]} for row in ranges]
    makespan, mandatory = model.new_int_var(0, horizon, ""), set(instance["mandatory"])
    cost, times, circuits = [(rate or 0) * makespan], {}, {}
    for j in jobs:
        able = [i for i, row in enumerate(on) if j in row]
        rejected = model.new_bool_var("")
        model.add_exactly_one([rejected, *(on[i][j] for i in able)])
        cost.append(weights[j] * rejected)
        if j in mandatory:
            model.add(rejected == 0)
        if not (timed and able):
            continue
        domain = cp_model.Domain.from_intervals([span for i in able for span in ranges[i][j]])
        start, lengths = (
            model.new_int_var_from_domain(domain, ""),
            [machines[i]["lengths"][j] for i in able],
        )
        end, clocks = start + lengths[0], {}
        if len(set(lengths)) > 1:
            end = model.new_int_var(0, horizon, "")
        times[j] = start, end
        late = model.new_int_var(0, horizon - min(0, *(m["due"][j] for m in machines)), "")
        cost.append(max(machine["late"][j] for machine in machines) * late)
        for i, length in zip(able, lengths, strict=True):
            machine, own = machines[i], cp_model.Domain.from_intervals(ranges[i][j])
            model.add_linear_expression_in_domain(start, own).only_enforce_if(on[i][j])
            model.add(end == start + length).only_enforce_if(on[i][j])
            calendar = tuple(itertools.chain(*machine["hours"]))[:-1]
            if calendar not in clocks:
                clocks[calendar] = _on_the_clock(model, machine["hours"], end)
            if machine["late"][j]:
                model.add(late >= clocks[calendar] - machine["due"][j]).only_enforce_if(on[i][j])
            if rate:
                model.add(makespan >= clocks[calendar]).only_enforce_if(on[i][j])
    for i, (machine, present) in enumerate(zip(machines, on, strict=True)):
        if not present:
            continue
        used, lengths = model.new_bool_var(""), machine["lengths"]
        model.add_max_equality(used, present.values())
        busy = sum(lengths[j] * x for j, x in present.items())
        if machine["setups"]:
            circuits[i], setups = _circuit(model, machine, present, used, ranges[i], times)
            busy += setups
        last = max(ranges[i][j][-1][1] + lengths[j] for j in present)
        model.add(busy <= capacity * last)
        if rate:
            model.add(busy <= capacity * makespan)
        cost += [machine["costs"][j] * x for j, x in present.items()]
        cost += [machine["per_tick"] * busy, machine["fixed"] * used]
        if timed:
            interval = model.new_optional_fixed_size_interval_var
            intervals = [interval(times[j][0], lengths[j], x, "") for j, x in present.items()]
            if capacity > 1:
                model.add_cumulative(intervals, [1] * len(intervals), capacity)
            else:
                model.add_no_overlap(intervals)
    model.minimize(cp_model.LinearExpr.sum(cost))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = WORKERS
    for key, value in _presolve(machines).items():
        setattr(solver.parameters, key, value)
    solver.parameters.max_time_in_seconds = max(0.01, seconds - (time.perf_counter() - begun))
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, None, time.perf_counter() - begun
    rows = [[j for j, x in present.items() if solver.value(x)] for present in on]
    if capacity > 1:
        rows = _dealt([(*map(solver.value, times[j]), j) for j in rows[0]], capacity)
    elif timed:
        rows = [sorted(row, key=lambda j: solver.value(times[j][0])) for row in rows]
    for i, arcs in circuits.items():
        rows[i] = _followed(solver, arcs)
    return rows, round(solver.best_objective_bound), time.perf_counter() - begun


def _always_open(machine):
    return len(machine["hours"]) == 1 and machine["hours"][0][0] == 0


def _early_setups(machine):
    return not machine["setups"] or machine["setups"]["early"] or not any(machine["releases"])


def pyjobshop_can_state(instance):
    """It has no price for rejecting a job or for a choice of machine, and no first setup."""
    machines = instance["machines"]
    return (
        len(instance["mandatory"]) == len(instance["weights"])
        and all(
            _always_open(machine)
            and _early_setups(machine)
            and not (machine["per_tick"] or machine["fixed"] or any(machine["costs"]))
            and not (machine["setups"] and any(machine["setups"]["first"]))
            and min(machine["due"]) >= 0
            and machine["releases"] == machines[0]["releases"]
            for machine in machines
        )
        and _deadlines(machines) is not None
        and (_alike(machines) or not any(machine["closes"] for machine in machines))
    )


def _deadlines(machines):
    """One for each job; None if they differ by machine, other than by when each machine stops."""
    latest = [max(row) for row in zip(*(machine["deadlines"] for machine in machines), strict=True)]
    same = all(
        machine["deadlines"] == [min(deadline, machine["hours"][-1][1]) for deadline in latest]
        for machine in machines
    )
    return latest if same else None


def pyjobshop(instance, seconds):
    """Weighted tardiness or makespan. Identical machines without setups are one resource."""
    from pyjobshop import Model

    begun, model, machines = time.perf_counter(), Model(), instance["machines"]
    pooled, tasks = _interchangeable(machines), []
    for j, deadline in enumerate(_deadlines(machines)):
        late, due = (max(machine[key][j] for machine in machines) for key in ("late", "due"))
        job = model.add_job(late, machines[0]["releases"][j], deadline, due)
        tasks.append(model.add_task(job=job))
    for machine in machines[:1] if pooled else machines:
        resource = model.add_renewable(len(machines)) if pooled else model.add_machine()
        able = [j for j, length in enumerate(machine["lengths"]) if length >= 0]
        for j in able:
            model.add_mode(tasks[j], resource, machine["lengths"][j], int(pooled))
        for a, b in itertools.permutations(able if machine["setups"] else (), 2):
            model.add_setup_time(resource, tasks[a], tasks[b], _setup(machine, a, b))
    rate = instance["rate"]
    model.set_objective(weight_makespan=rate or 0, weight_total_tardiness=int(rate is None))
    left = max(0.01, seconds - (time.perf_counter() - begun))
    result = model.solve(time_limit=left, display=False, num_workers=WORKERS, **_presolve(machines))
    if not math.isfinite(result.objective):
        return None, None, time.perf_counter() - begun
    done = result.best.tasks
    runs = sorted((task.start, task.end, j) for j, task in enumerate(done))
    if pooled:
        rows = _dealt(runs, len(machines))
    else:
        rows = [[j for *_, j in runs if done[j].resources == [i]] for i in range(len(machines))]
    return rows, math.ceil(result.lower_bound - 1e-3), time.perf_counter() - begun


def pyvrp_can_state(instance):
    """It has no lateness and no breaks, and a client has one window for all vehicles."""
    machines, releases = instance["machines"], instance["machines"][0]["releases"]
    if instance["rate"] is not None and len(instance["mandatory"]) < len(instance["weights"]):
        return False
    return (
        all(
            _always_open(machine)
            and _early_setups(machine)
            and not any(machine["late"])
            and machine["releases"] == releases
            and (not any(releases) or machine["lengths"] == machines[0]["lengths"])
            for machine in machines
        )
        and _deadlines(machines) is not None
    )


def _routing_data(instance):
    """A machine is a vehicle, and a job is a client that is reached at the moment the job ends.

    So travel is the setup and the job, and distance is their cost. Returns the data, each client's
    job, and each type of vehicle's machines.
    """
    import numpy as np
    import pyvrp

    machines, mandatory = instance["machines"], set(instance["mandatory"])
    groups = [range(len(machines))] if _alike(machines) else [[i] for i in range(len(machines))]
    clients, jobs = [], []
    for j, deadline in enumerate(_deadlines(machines)):
        ends = [m["releases"][j] + m["lengths"][j] for m in machines if m["lengths"][j] >= 0]
        if ends and min(ends) <= deadline:
            jobs.append(j)
            terms = {"prize": instance["weights"][j], "required": j in mandatory}
            clients.append(pyvrp.Client(len(jobs), tw_early=min(ends), tw_late=deadline, **terms))
    vehicles, distances, durations = [], [], []
    for profile, group in enumerate(groups):
        machine = machines[group[0]]
        closes, lengths = machine["hours"][0][1], np.array(machine["lengths"])[jobs]
        travel = np.zeros((len(jobs) + 1,) * 2, np.int64)
        travel[:, 1:] = np.where(lengths < 0, closes + 1, lengths)
        if setups := machine["setups"]:
            family = np.array(setups["family"])[jobs]
            travel[0, 1:] += np.array(setups["first"])[family]
            travel[1:, 1:] += np.array(setups["times"])[np.ix_(family, family)]
        # With a makespan to lower, the busy time guides the search.
        cost = travel * (1 if instance["rate"] else machine["per_tick"])
        cost[:, 1:] += np.array(machine["costs"])[jobs]
        for matrix, matrices in ((cost, distances), (travel, durations)):
            np.fill_diagonal(matrix, 0)
            matrices.append(matrix)
        terms = {"fixed_cost": machine["fixed"], "tw_late": closes, "profile": profile}
        vehicles.append(pyvrp.VehicleType(len(group), **terms))
    places = [pyvrp.Location(0, 0) for _ in range(len(jobs) + 1)]
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], vehicles, distances, durations)
    return data, jobs, groups


def pyvrp(instance, seconds):
    """Prize-collecting routes, on its one thread. It gives no bound.

    It has no makespan, so after each plan it goes on with vehicles that must end earlier.
    """
    from pyvrp import PenaltyParams, Route, Solution, SolveParams, solve
    from pyvrp.stop import FirstFeasible

    begun, rows, start = time.perf_counter(), None, None
    data, jobs, groups = _routing_data(instance)
    # Its penalty for a tick of overrun starts at half the cap, whose default is far too high here.
    dearest = max(1, *instance["weights"], *(int(d.max()) for d in data.distance_matrices()))
    cap, patience, feasible = PENALTY_CAP * dearest, PATIENCE * seconds, FirstFeasible()

    def stop(cost):
        taken = time.perf_counter() - begun
        if feasible(cost):
            return bool(instance["rate"]) or taken >= seconds
        return taken >= seconds or (rows is None and taken >= patience)

    while time.perf_counter() - begun < seconds:
        params = SolveParams(penalty=PenaltyParams(max_penalty=cap))
        best = solve(data, stop, collect_stats=False, params=params, initial_solution=start).best
        if not best.is_feasible():
            cap, patience = 10 * cap, patience + PATIENCE * seconds
            continue
        routes = [([a.idx for a in r if a.is_client()], r.vehicle_type()) for r in best.routes()]
        rows, idle = [[] for _ in instance["machines"]], [list(group) for group in groups]
        for visits, kind in routes:
            rows[idle[kind].pop()] = [jobs[client] for client in visits]
        if instance["rate"]:
            limit = max(route.end_time() for route in best.routes()) - 1
            types = [
                v.replace(tw_late=min(limit, v.tw_late), start_late=0) for v in data.vehicle_types()
            ]
            data = data.replace(vehicle_types=types)
            start = Solution(data, [Route(data, visits, kind) for visits, kind in routes])
    return rows, None, time.perf_counter() - begun
