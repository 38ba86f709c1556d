"""One module for each algorithm. Run them through `rejsched.solve`.

Only the parts that mean something by themselves are named here.
"""

from typing import TYPE_CHECKING

from rejsched.runtime.lazy import exports

if TYPE_CHECKING:
    from rejsched.algorithms.adversary import adversary_penalties as adversary_penalties
    from rejsched.algorithms.adversary import play_adversary as play_adversary
    from rejsched.algorithms.debt import Debt as Debt
    from rejsched.algorithms.greedy import Greedy as Greedy
    from rejsched.algorithms.max_area import fill_max_area as fill_max_area
    from rejsched.algorithms.mdp import tight_family as tight_family

__all__, __getattr__ = exports(
    __name__,
    {
        "adversary": ["adversary_penalties", "play_adversary"],
        "debt": ["Debt"],
        "greedy": ["Greedy"],
        "max_area": ["fill_max_area"],
        "mdp": ["tight_family"],
    },
)
