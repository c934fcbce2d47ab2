"""Progress is a bar on a terminal, and a line now and then in a log."""

import io
import sys
from types import SimpleNamespace

import pytest

from betabook.models import progress


def shown(monkeypatch, is_terminal):
    """What 100 tasks of a second each print."""
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: is_terminal})()
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    with progress.progress_of("runs", 0, 100) as advance:
        for clock.now in range(1, 101):
            advance(1)
    return stream.getvalue()


def test_a_terminal_gets_a_bar(monkeypatch):
    assert "\r" in shown(monkeypatch, is_terminal=True)


@pytest.mark.parametrize("under_the_runner", [False, True])
def test_a_log_gets_a_line_every_half_minute(monkeypatch, under_the_runner):
    if under_the_runner:
        monkeypatch.setenv(progress.PLAIN_VARIABLE, "1")
    lines = shown(monkeypatch, is_terminal=under_the_runner).splitlines()
    assert lines == [f"runs: {done} of 100 done" for done in (0, 30, 60, 90)]
