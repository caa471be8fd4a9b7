"""What the tests of experiments share."""

import json
import os
import time
from pathlib import Path

from pld_cli.experiments.tasks import Solve

SURVEY = ["degeneracy-survey", "--horizons", "4,30", "--runs", "300", "--format", "json"]


def records(folder):
    path = Path(folder, "records.jsonl")
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def untimed(rows):
    return [
        {k: v for k, v in row.items() if not any(w in k for w in ("cpu", "wall", "fastest"))}
        for row in rows
    ]


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Deadly(Solve):
    """It kills the worker that runs it."""

    def perform(self, record, threads):
        os._exit(1)
