"""Decides which stored runs belong to a model, and warns of those that do not.

The runs of a Python file depend on that file, the modules beside it that it imports, and its ``files``. Those
of a function that is passed from Python depend on its code and on the values that it uses. Those of a program
depend on its commands, templates, copied files, patterns and output rules, and on the user's scripts that it
names.

If a model could depend on anything else, its latest stored run is repeated as a check, and is not counted
among the calls. That is always done for a function from Python, and never for a built-in model. If the run
differs, it is tried up to six times, to distinguish a change from the scatter of a noisy model.
"""

from __future__ import annotations

import json
import logging
from typing import Any

import numpy as np

from designpoint.errors import InputError, RunFailed, suggestion
from designpoint.model import Model
from designpoint.runs.repetition import Trial, disagreement
from designpoint.runs.run import model_key
from designpoint.runs.store import RunStore
from designpoint.runs.user_model import UserModel
from designpoint.warning_codes import CodedWarning

type Identity = dict[str, Any]

_VARIANT = "variant"
"""The key that numbers models which have the same digests but different outputs."""
_VARIANTS_TRIED = 3
_RUNS_FOR_SCALE = 50
_WORTH_STOPPING_SECONDS = 60.0
"""If the runs that are set aside took longer, the warning is printed at once, so the user can stop."""
_SAME_WITHIN_A_VERSION = ("type", "function", "outputs", "array_outputs", "version", "success", "failure")
_PARTS = {
    "code": "its code or data",
    "state": "a value or helper that it uses",
    "decks": "the template",
    "files": "the file",
    "watched": "the file",
    "modules": "the module",
    "success": "its success pattern",
    "failure": "its failure pattern",
    "array_outputs": "its array outputs",
    "reading": "the way its outputs are read",
}


class Reuse:
    """Finds the key under which a model's runs are found and stored."""

    def __init__(self, model: Model, store: RunStore, trial: Trial) -> None:
        self._model, self._store, self._trial = model, store, trial
        # Taken before any run, which could change a function's state.
        self._identity: Identity = _as_stored(model.identity())
        self._first = _as_stored(model.first_identity()) if isinstance(model, UserModel) else None
        self._refuted: dict[str, str] = {}
        self.warnings: list[str] = []
        self._companions: list[Identity] = []
        """The other models that the same study uses. Their runs are not set aside."""

    def follow(self, earlier: Reuse) -> None:
        """Note that the same study has used the ``earlier`` model."""
        self._companions = [*earlier._companions, earlier._identity]

    @property
    def has_run_before(self) -> bool:
        return self._store.count_finished(model_key(self._identity)) > 0

    @property
    def has_only_failed(self) -> bool:
        return not self.has_run_before and any(self._store.runs(model_key(self._identity)))

    def key(self, adopt: str | None = None) -> str:
        """``adopt`` names another model of the store, whose finished runs become this one's too."""
        stored = dict(reversed(self._store.models().items()))
        own = [key for key, identity in stored.items() if _without(identity, _VARIANT) == self._identity]
        if adopt is not None:
            return self._adopt(adopt, stored, own[0] if own else self._store.register(self._identity))
        filled = [key for key in own if self._store.count_finished(key)]
        for key in filled[:_VARIANTS_TRIED]:
            if self._is_trusted or self._confirms(key):
                return key
        unused = [key for key in own if key not in filled]
        variant = {_VARIANT: len(own)} if own else {}
        key = unused[0] if unused else self._store.register(self._identity | variant)
        others = {k: stored[k] for k in stored if k != key and self._store.count_finished(k)}
        earlier = None if filled else self._predecessor(others)
        if earlier and self._confirms(earlier):
            self._store.copy_runs(earlier, key, failed_too=others[earlier] == self._first)
        elif others := {k: each for k, each in others.items() if not self._is_companion(k, each)}:
            self._warn_of_set_aside(others)
        return key

    def _is_companion(self, key: str, identity: Identity) -> bool:
        return key not in self._refuted and _without(identity, _VARIANT) in self._companions

    @property
    def _is_trusted(self) -> bool:
        model = self._model
        return not isinstance(model, UserModel) or model.is_self_contained or model.version is not None

    def _predecessor(self, others: dict[str, Identity]) -> str | None:
        """The key of this model in an earlier form: with the same ``version``, or in designpoint 0.1."""
        if self._first is None:
            return None
        if "version" in self._identity:
            alike = (
                key
                for key, identity in others.items()
                if all(identity.get(part) == self._identity.get(part) for part in _SAME_WITHIN_A_VERSION)
            )
            return next(alike, None)
        if "success" in self._identity or "failure" in self._identity:
            return None  # the earlier runs were never checked against these patterns
        # Once a fuller identity has runs, the difference from that one is a known edit.
        successors = [key for key, identity in others.items() if self._first.items() <= identity.items()]
        return successors[0] if successors == [model_key(self._first)] else None

    def _confirms(self, key: str) -> bool:
        """Repeat the latest run, which a search leaves near the design point."""
        latest = self._store.latest_finished(key, _RUNS_FOR_SCALE)
        # Arrays may be summed in another order, or in single precision.
        share = max(self._model.noise, 1e-6 if self._model.vectorised else 1e-9)
        tolerance = {
            name: share * max(float(np.abs(run.outputs[name]).max()) for run in latest if run.outputs)
            for name in self._model.outputs
        }
        try:
            if difference := disagreement(latest[0], self._trial, tolerance):
                self._refuted[key] = difference
        except (RunFailed, InputError) as error:
            self.warnings.append(
                CodedWarning(
                    "stale-model",
                    f"The stored runs are reused unconfirmed: the model now fails at a point where it once "
                    f"finished ({error}). If the model has changed, choose another --out.",
                )
            )
        return key not in self._refuted

    def _adopt(self, source: str, stored: dict[str, Identity], key: str) -> str:
        if source not in stored:
            raise InputError(f"adopt: the store has no model '{source:.40}'; {suggestion(source, stored)}")
        for run in self._store.latest_finished(source, 1):
            if missing := [name for name in self._model.outputs if name not in (run.outputs or {})]:
                raise InputError(f"adopt: the runs of model {source} lack the output {missing[0]}")
            for name in self._model.outputs:
                if bool(np.ndim((run.outputs or {})[name])) != (name in self._model.array_outputs):
                    raise InputError(f"adopt: {name} is an array in only one of the two models")
        before = self._store.count_finished(key)
        self._store.copy_runs(source, key)
        if gained := self._store.count_finished(key) - before:
            self.warnings.append(
                CodedWarning(
                    "stored-runs", f"{gained:,} runs of model {source} were adopted, as asked, unchecked."
                )
            )
        return key

    def _warn_of_set_aside(self, others: dict[str, Identity]) -> None:
        key = next(iter(self._refuted or others))
        count = self._store.count_finished(key)
        if key in self._refuted:
            cause = f"something that it uses (one was repeated, and gave {self._refuted[key]})"
        else:
            cause = ", ".join(_changes(_without(others[key], _VARIANT), self._identity))
        self.warnings.append(
            CodedWarning(
                "stored-runs",
                f"{count:,} stored runs of model {key} were set aside, because the model has changed in "
                f"{cause}. They stay in the store; if they are still valid, run with --adopt {key}.",
            )
        )
        if count * self._store.latest_finished(key, 1)[0].seconds > _WORTH_STOPPING_SECONDS:
            logging.getLogger(__name__).warning(self.warnings[-1])


def _changes(old: Identity, new: Identity) -> list[str]:
    if old.get("type") != new.get("type"):
        return ["its type"]
    changes = []
    for part in new | old:
        before, after = old.get(part, {}), new.get(part, {})
        if before == after:
            continue
        words = _PARTS.get(part, f"its {part}")
        if isinstance(before, dict) and isinstance(after, dict):
            words += " " + ", ".join(name for name in after | before if before.get(name) != after.get(name))
        changes.append(words)
    return changes


def _as_stored(identity: Identity) -> Identity:
    return json.loads(json.dumps(identity))


def _without(identity: Identity, part: str) -> Identity:
    return {key: value for key, value in identity.items() if key != part}
