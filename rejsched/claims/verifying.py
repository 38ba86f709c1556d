"""`verify`: run claims."""

import logging
from collections.abc import Iterable

from rejsched.claims import beaumont, epstein, gong_mumey, lower_bound
from rejsched.claims.claim import Claim, Finding, examine
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import whole

logger = logging.getLogger("rejsched.progress")

CLAIMS = (*beaumont.CLAIMS, *gong_mumey.CLAIMS, *epstein.CLAIMS, *lower_bound.CLAIMS)


def verify(
    claims: Claim | str | Iterable[Claim | str] | None = None, *, trials: int = 60, seed: int = 0
) -> list[Finding]:
    """Run your own claims, or the papers' by name or by a prefix such as "gong"; by default all."""
    trials, seed = whole(trials, "trials", 1, 10**9), whole(seed, "seed", 0, 2**64)
    wanted = [claims] if isinstance(claims, Claim | str) else CLAIMS if claims is None else claims
    findings = []
    for claim in [claim for item in wanted for claim in _named(item)]:
        logger.info("checking %s", claim.name)
        findings.append(examine(claim, trials, seed))
    return findings


def _named(item: Claim | str) -> list[Claim]:
    if isinstance(item, Claim):
        return [item]
    found = [claim for claim in CLAIMS if f"{claim.name}-".lower().startswith(f"{item}-".lower())]
    if not found:
        raise InputError(
            f"there is no claim {printable(item)}; there are: {', '.join(c.name for c in CLAIMS)}"
        )
    return found
