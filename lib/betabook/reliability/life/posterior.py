"""A sample of the structures that agree with all the evidence, and the verdict on that evidence."""

from betabook.cautions import Caution
from betabook.errors import AnalysisError
from betabook.reliability.auto.budget import RESERVED_PARTS
from betabook.reliability.life.adaptation import MAX_ROUNDS, ROUND_SIZE, ROUNDS_IN_RESERVE
from betabook.reliability.life.aims import share_of_survivors
from betabook.reliability.life.events import Search
from betabook.reliability.life.sample import Importance, LifeSample
from betabook.reliability.life.updating import SURPRISING
from betabook.reliability.sampling.estimate import MIN_EFFECTIVE_SIZE

EFFICIENT = 0.25  # the effective share of a sample's points at which its density is good enough


def sample_given_evidence(search: Search) -> LifeSample:
    """It follows its points through the time survived, and its density is adapted to them."""
    space = search.space
    mixture = search.density(survives=range(space.survived)) or search.density()
    if mixture is None:
        raise _impossible(search)

    # Until enough points survive the whole time, those that last longest lead the way.
    importance: Importance | None = share_of_survivors
    parts = RESERVED_PARTS * ROUNDS_IN_RESERVE
    size = int(min(ROUND_SIZE, space.g.left / parts + 1))
    for _ in range(MAX_ROUNDS):
        sample = LifeSample(space, mixture, space.survived, search.rng, importance)
        sample.draw(size)
        if sample.effective_size > EFFICIENT * size or space.g.left < parts * size:
            break
        if sample.effective_size > MIN_EFFECTIVE_SIZE:
            importance = None
        mixture = sample.refitted()
    if sample.total == 0:
        raise _impossible(search)
    return sample


def probability_of_conditions(sample: LifeSample) -> float:
    """That of the conditions and the survival together, given any measurements."""
    return min(sample.total / sample.size / sample.space.mean_weight, 1.0)


def surprise(sample: LifeSample) -> list[Caution]:
    """A warning if the conditions and the survival were very unlikely."""
    observed = sample.space.observed
    names = [each.name for each in observed.observations] + list(observed.survived)
    p = probability_of_conditions(sample)
    if p >= SURPRISING or not names:
        return []
    given = ", given the measurements" if observed.measurements else ""
    text = (
        f"The evidence {', '.join(names)} is very surprising: its probability was only "
        f"{p:.1g}{given}. The result allows for it, but rests on the far tails. Check the units "
        "and the distributions."
    )
    return [Caution(text, "surprising_evidence")]


def _impossible(search: Search) -> AnalysisError:
    """The error that names the entry which cannot hold, or else all that cannot together."""
    space = search.space
    observed = space.observed
    always = [len(observed.observations)]  # the measurements' own condition
    names = [
        each.name
        for position, each in enumerate(observed.observations)
        if search.density(only=[position, *always]) is None
    ]
    if not names and space.survived and not search.density(range(space.survived), only=always):
        names = list(observed.survived)

    if not names:
        names = list(space.problem.evidence)
        company = " together" if len(names) > 1 else ""
    elif observed.measurements:
        company = f" beside {', '.join(each.name for each in observed.measurements)}"
    else:
        company = ""
    return AnalysisError(
        f"The evidence {', '.join(names)} is impossible{company}, or too unlikely to be sampled: "
        "no values of the variables were found that agree with it. Check its units and the "
        "variables' bounds. A value that was read off an instrument is no equality, but "
        "{measured: ..., values: [...], std: ...}."
    )
