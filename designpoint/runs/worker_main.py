"""The program that a worker process runs: load the model, then answer batches of points."""

from __future__ import annotations

import faulthandler
import os
import pickle
import sys
import traceback


def serve() -> None:
    # The pipes move to private descriptors, so that a model which prints or reads cannot disturb them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()

    def reply(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    owner_path, pickled_model = pickle.load(requests)
    sys.path.extend(entry for entry in owner_path if entry not in sys.path)

    from designpoint.errors import InputError, StorageError
    from designpoint.runs.attempt import attempt

    try:
        model = pickle.loads(pickled_model)
        model.prepare()
    except InputError as error:
        reply(error)
        return
    except Exception:
        reply(InputError(f"a worker cannot load the model:\n{traceback.format_exc(limit=-3)}"))
        return
    reply(None)
    while True:
        try:
            points = pickle.load(requests)
        except EOFError:
            return
        try:
            reply(attempt(model, points))
        except (InputError, StorageError) as error:
            reply(error)


if __name__ == "__main__":
    serve()
