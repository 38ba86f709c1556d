"""Time the papers' algorithms on the papers' distributions: the slowest run over three sigmas."""

import sys

import rejsched as rs

CASES = [
    ("bekp", "proportional", 400, 20, {"rho": 4}),
    ("bekp", "proportional", 100_000, 100, {"rho": 4}),
    ("mdp", "deadline", 10_000, 100, {}),
    ("mdp", "weighted", 10_000, 100, {}),
    ("approx1", "proportional", 400, 20, {}),
    ("approx1", "penalty", 400, 20, {"tightness": 0.6}),
    ("liu-lu", "proportional", 400, 20, {}),
    ("liu-lu", "penalty", 400, 20, {}),
    ("berman", "deadline", 400, 20, {}),
    ("approx2", "proportional", 15, 2, {}),
    ("approx2", "penalty", 15, 2, {"tightness": 0.6}),
]

seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1
for method, kind, n, m, settings in CASES:
    problems = (rs.generate(kind, n, m, sigma=s, seed=seed, **settings) for s in (0.5, 0.7, 1.0))
    results = [rs.solve(problem, method) for problem in problems]
    stopped = " (stopped early)" * any("stopped" in note for r in results for note in r.notes)
    print(
        f"{method:8} {kind:13} n={n:<7} m={m:<4} {max(r.seconds for r in results):.2f} s{stopped}"
    )
