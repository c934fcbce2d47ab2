"""The default method's notice that a model is slow. The clock is a fake."""

from types import SimpleNamespace

import pytest

from betabook import Problem, solve
from betabook.reliability import pace
from known_cases import NORMAL


def notice(monkeypatch, capsys, first_call, later_calls):
    """What is said, and after how many calls."""
    state = SimpleNamespace(now=0.0, calls=0, said="", said_after=None)
    monkeypatch.setattr(pace, "time", SimpleNamespace(monotonic=lambda: state.now))

    def model(x):
        if not state.said and state.calls < 100 and (text := capsys.readouterr().err):
            state.said, state.said_after = text, state.calls
        state.now += later_calls if state.calls else first_call
        state.calls += 1
        return 3 - x

    solve(Problem({"x": NORMAL}, model, vectorized=False, executor="serial"))
    return state.said, state.said_after


@pytest.mark.parametrize(
    ("seconds", "wait", "calls"), [(120, "6.9 days", 2), (2, "2.8 hours", 4), (0.05, "4.2 min", 12)]
)
def test_a_slow_model_is_reported_at_once(monkeypatch, capsys, seconds, wait, calls):
    text, after = notice(monkeypatch, capsys, seconds, seconds)
    assert wait in text
    assert 'method="active"' in text
    assert after == calls


def test_a_quick_model_is_not_even_if_it_is_slow_to_start(monkeypatch, capsys):
    assert notice(monkeypatch, capsys, 10, 0.001) == ("", None)
