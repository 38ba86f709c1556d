"""A heuristic of your own, and a claim about it."""

from rejsched.claims import Claim, objective_of, optimum, small_problems


def dear_jobs_only(problem):
    """Run a job if its penalty exceeds its share of the makespan; longest first."""
    rows = [[] for _ in range(problem.machines)]
    loads = [0] * problem.machines
    for job in sorted(range(len(problem)), key=lambda job: -problem.durations[job]):
        share = problem.makespan_cost * problem.durations[job]
        if problem.penalties[job] * problem.machines > share:
            machine = loads.index(min(loads))
            rows[machine].append(job)
            loads[machine] += problem.durations[job]
    return rows


within_three_halves = Claim(
    name="three-halves",
    source="a guess",
    statement="On two machines, dear_jobs_only is within 3/2 of the optimum.",
    check=lambda problem: 3 * optimum(problem) - 2 * objective_of(problem, dear_jobs_only),
    instances=small_problems("penalty", machines=2),
)


def dearer_than_two(penalty):
    """An online policy for unit jobs: accept a job whose penalty is over 2."""
    return penalty > 2
