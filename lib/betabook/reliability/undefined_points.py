"""What a sampler makes of points at which g is undefined (NaN). They are never safe."""

from typing import NamedTuple

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import AnalysisError
from betabook.reliability.limit_state import undefined
from betabook.reliability.problem import Problem

# Such points count as failures. Up to this share of pf, which is the default c.o.v. and 0.01 in
# beta, that earns a warning, and the interval reaches down to the pf without them. Above it, the
# answer would rest on a guess of what they mean, so it is an error.
MAX_UNDEFINED_SHARE = 0.03


class Undefined(NamedTuple):
    """One undefined point to show to the user, and the share of pf that all of them make up."""

    point: Array
    share: float

    @property
    def matters(self) -> bool:
        """Whether the share is too large for an answer."""
        return self.share > MAX_UNDEFINED_SHARE

    def error(self, problem: Problem, pf: float) -> AnalysisError:
        """The refusal, with what was found. `pf` includes the undefined points."""
        return AnalysisError(
            f"{undefined(problem, self.point)} With such points as failures pf is about "
            f"{pf:.2g}, and they make up {self._percent} of it."
        )

    def warning(self, problem: Problem, pf: float) -> Caution:
        """The warning for a small share. A larger one raises the error."""
        if self.matters:
            raise self.error(problem, pf)
        text = (
            f"{undefined(problem, self.point)} Such points count as failures here, and make up "
            f"{self._percent} of pf."
        )
        return Caution(text, "undefined_points")

    @property
    def _percent(self) -> str:
        return f"{self.share:.1%}" if self.share >= 0.001 else "under 0.1%"
