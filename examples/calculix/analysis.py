"""An elastic-plastic cantilever in CalculiX, by active learning. All inputs are assumed.

Usage: python analysis.py. It needs the program ccx, which Debian's package calculix-ccx has.
Interrupt it and start it again: the runs so far come from the cache.
"""

from pathlib import Path
from typing import Any

import betabook

HERE = Path(__file__).parent
TIP = 67  # the node in the middle of the free end


def cantilever(**options: Any) -> betabook.Problem:
    """Failure is a tip deflection above 25 mm. Units are N and mm."""
    displacement = betabook.ExternalProgram(
        command=["ccx", "cantilever"],
        template=HERE / "cantilever.inp.template",
        output="cantilever.dat",
        read=rf"(?m)^ *{TIP} +\S+ +(\S+)",  # a line has the node, then its x, y and z displacements
        timeout=60,
        on_error="undefined",  # a cantilever that collapses has no solution: ccx ends with 201
        **options,
    )
    return betabook.Problem(
        title="Elastic-plastic cantilever (assumed inputs)",
        variables={
            "E": {"dist": "lognormal", "mean": 210_000, "cov": 0.05, "unit": "MPa"},
            "fy": {"dist": "lognormal", "mean": 355, "cov": 0.07, "unit": "MPa"},
            "thickness": {"dist": "normal", "mean": 20, "std": 0.6, "unit": "mm"},
            "load": {"dist": "gumbel", "mean": 9000, "cov": 0.2, "unit": "N"},
        },
        define={
            "hardened": betabook.Formula("fy + 200"),  # the stress at a plastic strain of 0.1
            "nodal_load": betabook.Formula("-load / 5"),  # downwards, on each of five end nodes
            "uy": displacement,
        },
        limit_states=betabook.Formula("25 + uy"),
    )


if __name__ == "__main__":
    print(betabook.solve(cantilever(cache="cache"), "active"))
