"""The step of a job whose simulator is a Python function. It runs in the trial's folder."""

import json
import pickle
from contextlib import closing
from pathlib import Path

from mts_evaluators.simulator import EvaluationFailed

REQUEST, REPLY = "mts-request.pickle", "mts-reply.json"


def main() -> None:
    """Reply with the outputs, or with the reason for a failure."""
    with open(REQUEST, "rb") as request, closing(pickle.load(request)) as evaluator:
        try:
            reply = evaluator.evaluate(*pickle.load(request))
        except EvaluationFailed as failure:
            reply = str(failure)
    Path(REPLY).write_text(json.dumps(reply), encoding="ascii")


if __name__ == "__main__":
    main()
