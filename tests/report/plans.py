from datetime import datetime

import rejsched as rs
from rejsched.problems.origin import Origin


def workshop(ids=("shaft", "gear", "cover", "frame"), name="saw", others=None):
    """From Monday 08:00, in hours. The gear pauses overnight, and the frame can never run."""
    days = [(0, 8), (24, 32)]
    problem = rs.DeadlineProblem(
        [6, 5, 8, 40],
        [8, 30, 32, 32],
        [rs.Machine(name, hours=days), rs.Machine("mill", speed=2, hours=days)],
        releases=[0, 0, 2, 0],
        mandatory=[0],
        pause=True,
        ids=ids,
    )
    problem = problem.with_origin(Origin("h", datetime(2027, 3, 1, 8), others=others or {}))
    return rs.solve(problem, lambda _: rs.Schedule([[0, 1], [2]]))


def paint_shop(families=("white", "white", "black", "red")):
    """Setups run from 0 to 1 and from 6 to 8. The door is 1 h late, and the gate was overdue."""
    problem = rs.OrderProblem(
        [2, 3, 4, 3],
        [rs.Machine("booth", cost=1, fixed_cost=5)],
        [20, 30, 50, 2],
        due=[4, 5, -4, 9],
        late_costs=[1, 3, 1, 1],
        families=families,
        setups=rs.Setups(2, first=1),
        ids=["shelf", "door", "gate", "sign"],
    )
    problem = problem.with_origin(Origin("h", datetime(2027, 3, 1, 8)))
    return rs.solve(problem, lambda _: rs.Schedule([[0, 1, 2]]))
