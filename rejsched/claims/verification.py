"""`verify`: run claims."""

import logging
from collections.abc import Iterable

from rejsched.claims import all_inputs, beaumont, epstein, gong_mumey, lower_bound, online_bounds
from rejsched.claims.claim import Claim, Finding, examine
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import whole

logger = logging.getLogger("rejsched.progress")

_ON_INSTANCES = (
    *beaumont.CLAIMS,
    *gong_mumey.CLAIMS,
    *epstein.CLAIMS,
    *lower_bound.CLAIMS,
    *online_bounds.CLAIMS,
)
CLAIMS = (*_ON_INSTANCES, *all_inputs.claims(deep=False))


def verify(
    claims: Claim | str | Iterable[Claim | str] | None = None,
    *,
    trials: int = 60,
    seed: int = 0,
    deep: bool = False,
) -> list[Finding]:
    """Run the papers' lemmas and theorems, or claims of your own, as code.

    Args:
        claims: A `claims.Claim`, a name such as "gong-lemma-4", a prefix such as "gong", or a list
            of these. By default, all the papers' claims.
        trials: How many random instances each claim gets.
        seed: The same seed draws the same instances.
        deep: Whether the claims named "proof-..." also cover their larger sizes, which takes
            several minutes.

    Returns:
        A `claims.Finding` for each claim, with its `verdict`. If a solver fails, there is no
        verdict, and `SolverError` is raised.

    >>> [(finding.name, finding.verdict) for finding in rs.verify("G1", trials=10)]
    [('G1-printed', 'refuted'), ('G1-corrected', 'held')]
    """
    trials, seed = whole(trials, "trials", 1, 10**9), whole(seed, "seed", 0, 2**64)
    known = (*_ON_INSTANCES, *all_inputs.claims(deep=True)) if deep else CLAIMS
    wanted = [claims] if isinstance(claims, Claim | str) else known if claims is None else claims
    findings = []
    for claim in [claim for item in wanted for claim in _named(item, known)]:
        logger.info("checking %s", claim.name)
        findings.append(examine(claim, trials, seed))
    return findings


def _named(item: Claim | str, known: tuple[Claim, ...]) -> list[Claim]:
    if isinstance(item, Claim):
        return [item]
    found = [claim for claim in known if f"{claim.name}-".lower().startswith(f"{item}-".lower())]
    if not found:
        raise InputError(
            f"there is no claim {printable(item)}; there are: {', '.join(c.name for c in known)}"
        )
    return found
