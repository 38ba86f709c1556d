"""Run one general solver on one instance: python peers.py NAME SECONDS < instance.json.

This is a process of its own because OR-Tools and highspy cannot always load together. It prints
the jobs on each machine, a bound, and the seconds taken by building and solving, without imports.
Shops with unlike machines or release dates go to the models in shop_peers.py, and those with
setups, lateness or costs to order_peers.py.
"""

import json
import math
import sys
import time

import order_peers
import shop_peers


def cp_sat(instance, seconds):
    """The assignment model, with symmetry broken, the volume bound stated, and two workers."""
    from ortools.sat.python import cp_model

    start = time.perf_counter()
    p, m = instance["sizes"], instance["machines"]
    deadlines = instance.get("deadlines")
    order = sorted(range(len(p)), key=lambda j: (deadlines[j] if deadlines else 0, -p[j]))
    model = cp_model.CpModel()
    # The k-th job can always be put on one of the first k machines.
    x = {(j, i): model.new_bool_var("") for k, j in enumerate(order) for i in range(min(m, k + 1))}
    on = {j: model.new_bool_var("") for j in order}
    for j in order:
        model.add(sum(x[j, i] for i in range(m) if (j, i) in x) == on[j])

    def load(jobs, i):
        placed = [j for j in jobs if (j, i) in x]
        return cp_model.LinearExpr.weighted_sum([x[j, i] for j in placed], [p[j] for j in placed])

    if deadlines:
        for k, j in enumerate(order, 1):
            if k == len(order) or deadlines[order[k]] > deadlines[j]:
                for i in range(min(m, k)):
                    model.add(load(order[:k], i) <= deadlines[j])
                model.add(sum(p[h] * on[h] for h in order[:k]) <= m * deadlines[j])
        model.maximize(sum(w * on[j] for j, w in enumerate(instance["weights"])))
    else:
        makespan, work = model.new_int_var(0, sum(p), ""), sum(p[j] * on[j] for j in order)
        for i in range(min(m, len(p))):
            model.add(load(order, i) <= makespan)
        for j in order:
            model.add(p[j] * on[j] <= makespan)
        for j in instance["mandatory"]:
            model.add(on[j] == 1)
        model.add(work <= m * makespan)
        if instance["budget"] is not None:
            model.add(work <= instance["budget"])
        penalties = sum(e * (1 - on[j]) for j, e in enumerate(instance["penalties"]))
        model.minimize(instance["rate"] * makespan + penalties)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = max(0.01, seconds - (time.perf_counter() - start))
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, None, time.perf_counter() - start
    rows = [[j for j in order if (j, i) in x and solver.value(x[j, i])] for i in range(m)]
    return rows, round(solver.best_objective_bound), time.perf_counter() - start


def prtpy(instance, seconds):
    """Complete greedy, its exact search that takes a time limit."""
    import prtpy

    start, p = time.perf_counter(), instance["sizes"]
    rows = prtpy.partition(
        algorithm=prtpy.partitioning.complete_greedy,
        numbins=instance["machines"],
        items=dict(enumerate(p)),
        objective=prtpy.obj.MinimizeLargestSum,
        time_limit=seconds,
    )
    taken = time.perf_counter() - start
    makespan = max(sum(p[j] for j in row) for row in rows)
    return rows, instance["rate"] * makespan if taken < seconds else None, taken


def highs(instance, seconds):
    """The textbook assignment model, handed to HiGHS directly."""
    import highspy

    start = time.perf_counter()
    p, m, deadlines = instance["sizes"], instance["machines"], instance.get("deadlines")
    order = sorted(range(len(p)), key=lambda j: deadlines[j] if deadlines else 0)
    solver = highspy.Highs()
    solver.silent()
    gains = instance["weights"] if deadlines else instance["penalties"]
    for gain in gains:
        for _ in range(m):
            solver.addCol(-gain, 0, 1, 0, [], [])
    makespan = len(p) * m
    solver.addCol(instance.get("rate", 0), 0, sum(p), 0, [], [])
    solver.changeColsIntegrality(makespan + 1, list(range(makespan + 1)), [1] * (makespan + 1))

    def row(lower, upper, entries):
        solver.addRow(lower, upper, len(entries), list(entries), list(entries.values()))

    mandatory = set(instance.get("mandatory", ()))
    for j in order:
        row(int(j in mandatory), 1, {j * m + i: 1 for i in range(m)})
    for i in range(m):
        for k, j in enumerate(order, 1):
            if deadlines and (k == len(order) or deadlines[order[k]] > deadlines[j]):
                row(0, deadlines[j], {h * m + i: p[h] for h in order[:k]})
        if not deadlines:
            row(-math.inf, 0, {j * m + i: p[j] for j in order} | {makespan: -1})
    if instance.get("budget") is not None:
        row(0, instance["budget"], {j * m + i: p[j] for j in order for i in range(m)})
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", max(0.01, seconds - (time.perf_counter() - start)))
    solver.run()
    info, x = solver.getInfo(), solver.getSolution().col_value
    if info.primal_solution_status != 2:
        return None, None, time.perf_counter() - start
    rows = [[j for j in order if x[j * m + i] > 0.5] for i in range(m)]
    least = math.ceil(info.mip_dual_bound - 1e-3) if math.isfinite(info.mip_dual_bound) else None
    bound = least if least is None else -least if deadlines else least + sum(gains)
    return rows, bound, time.perf_counter() - start


PLAIN = {"cp-sat": cp_sat, "highs-ilp": highs, "prtpy": prtpy}
SHOP = {
    "cp-sat": shop_peers.cp_sat,
    "highs-ilp": shop_peers.highs,
    "pyjobshop": shop_peers.pyjobshop,
}
ORDERS = {
    "cp-sat": order_peers.cp_sat,
    "pyjobshop": order_peers.pyjobshop,
    "pyvrp": order_peers.pyvrp,
}
MODELS = {"plain": PLAIN, "shop": SHOP, "orders": ORDERS}

if __name__ == "__main__":
    given = json.load(sys.stdin)
    peer = MODELS[given["form"]][sys.argv[1]]
    print(json.dumps(peer(given, float(sys.argv[2]))))
