"""Analyses seeded random studies with every command, and compares the answers with a plain simulation.

Exits with status 1 if an answer is wrong or refused and ``tests/differential/known_failures.py`` does not
explain it. An exception other than ``InputError`` counts as a wrong answer.
"""

import argparse
import sys
import time
import traceback
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.differential.generator import Case, generate, truth
from tests.differential.judging import RIGHT, TOLERANCE, VERDICTS, WRONG, Answer, worst
from tests.differential.known_failures import rules_for
from tests.differential.questions import QUESTIONS, ask


class Record(NamedTuple):
    case: Case
    question: str
    answer: Answer
    reasons: list[str]  # The known failures that explain the answer.
    seconds: float  # Of CPU time, without the simulation of the study as it stands.


def examine(case: Case, questions: list[str]) -> Iterator[Record]:
    truth(case)
    for name in questions:
        if not QUESTIONS[name].applies(case):
            continue
        start = time.process_time()
        try:
            answer = ask(name, case)
            outcome = answer.verdict
        except Exception as error:
            traceback.print_exc()
            answer, outcome = Answer(WRONG, f"raised {type(error).__name__}"), type(error)
        reasons = [rule.reason for rule in rules_for(case, name) if rule.outcome == outcome]
        yield Record(case, name, answer, reasons, time.process_time() - start)


def print_table(heading: list[str], rows: list[list[object]]) -> None:
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def count(label: str, answers: list[Answer]) -> list[object]:
    return [label, *(sum(answer.verdict == verdict for answer in answers) for verdict in VERDICTS)]


def describe_runs(runs: list[Record]) -> None:
    errors = [abs(r.answer.error) for r in runs if r.answer.error is not None]
    seconds = [r.seconds for r in runs if not r.case.has({"costly_model"})]
    if errors and seconds:
        within = sum(error <= TOLERANCE for error in errors)
        print(f"run: {within} of {len(runs)} lie within {TOLERANCE}; the largest error is {max(errors):.3f}.")
        print(
            f"With no costly model: a median of {median(seconds):.2f} s, and at most {max(seconds):.1f} s.\n"
        )


def report(records: list[Record]) -> int:
    """Print the tables, and return the number of failures that are not explained."""
    cases = {record.case for record in records}
    asked = [name for name in QUESTIONS if any(r.question == name for r in records)]
    counts = [count(name, [r.answer for r in records if r.question == name]) for name in asked]
    counts.append(count("**All answers**", [r.answer for r in records]))
    counts.append(count("**Studies**", [worst(r.answer for r in records if r.case == c) for c in cases]))
    print_table(["Question", *map(str.capitalize, VERDICTS)], counts)
    describe_runs([r for r in records if r.question == "run"])

    listed = [
        r for r in records if r.answer.verdict == WRONG or (r.answer.verdict != RIGHT and not r.reasons)
    ]
    rows = [
        [
            r.case.seed,
            r.question,
            ", ".join(sorted(r.case.features)),
            f"{r.answer.verdict}: {r.answer.detail}",
            "; ".join(r.reasons) or "**not explained**",
        ]
        for r in listed
    ]
    if rows:
        print_table(["Seed", "Question", "Features", "Answer", "Known failure"], rows)
    return sum(not r.reasons for r in listed)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=60, metavar="N", help="use N seeds")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first of those seeds")
    parser.add_argument("--ask", nargs="+", choices=list(QUESTIONS), default=list(QUESTIONS))
    parser.add_argument("--only", type=int, nargs="+", metavar="SEED", help="use only these seeds")
    arguments = parser.parse_args()
    records: list[Record] = []
    for seed in arguments.only or range(arguments.first, arguments.first + arguments.studies):
        records += examine(generate(seed), arguments.ask)
        print(f"seed {seed} done after {time.process_time():.0f} s", file=sys.stderr)
    unexplained = report(records)
    print(f"Wrong or refused, and not explained: {unexplained}. CPU time: {time.process_time():.0f} s.")
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main())
