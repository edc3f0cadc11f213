"""Refuses, before any run, the settings that the surrogate of an array output does not support."""

from __future__ import annotations

from collections.abc import Collection

from designpoint.analysis.task import Task
from designpoint.errors import InputError


def check_array_settings(task: Task, read: Collection[str]) -> None:
    """``read`` holds the keys of ``[analysis]`` that the method reads."""
    settings = task.study.analysis
    if not (arrays := task.columns.arrays):
        return
    for key, is_set in (
        ("surrogate", settings.surrogate is not None and settings.surrogate != "kriging"),
        ("transform", settings.transform is not None),
    ):
        if is_set and key in read:
            raise InputError(
                f"analysis.{key}: the array output {arrays[0]} is always fitted by Kriging, on a scale that "
                f"it chooses itself; remove {key}"
            )
