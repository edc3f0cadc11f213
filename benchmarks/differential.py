"""Asks seeded random studies in every way, and compares the answers with a plain simulation.

Exits with status 1 if an answer is wrong or refused and ``tests/differential/known_failures.py`` does not
explain it. An exception other than ``InputError`` counts as a wrong answer.
"""

import argparse
import sys
import time
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.differential.generator import Case, generate
from tests.differential.judging import RIGHT, VERDICTS, WRONG, Answer, worst
from tests.differential.known_failures import rules_for
from tests.differential.questions import QUESTIONS, ask


class Record(NamedTuple):
    case: Case
    question: str
    answer: Answer
    reasons: list[str]  # The known failures that explain the answer.


def examine(case: Case) -> Iterator[Record]:
    for name, question in QUESTIONS.items():
        if not question.applies(case):
            continue
        try:
            answer = ask(name, case)
            outcome = answer.verdict
        except Exception as error:
            traceback.print_exc()
            answer, outcome = Answer(WRONG, f"raised {type(error).__name__}"), type(error)
        reasons = [rule.reason for rule in rules_for(case, name) if rule.outcome == outcome]
        yield Record(case, name, answer, reasons)


def print_table(heading: list[str], rows: list[list[object]]) -> None:
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def count(label: str, answers: list[Answer]) -> list[object]:
    return [label, *(sum(answer.verdict == verdict for answer in answers) for verdict in VERDICTS)]


def report(records: list[Record]) -> int:
    """Print the tables, and return the number of failures that are not explained."""
    cases = {record.case for record in records}
    counts = [count(name, [r.answer for r in records if r.question == name]) for name in QUESTIONS]
    counts.append(count("**All answers**", [r.answer for r in records]))
    counts.append(count("**Studies**", [worst(r.answer for r in records if r.case == c) for c in cases]))
    print_table(["Question", *map(str.capitalize, VERDICTS)], counts)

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
    parser.add_argument("--studies", type=int, default=60, metavar="N", help="use the seeds 0 to N - 1")
    parser.add_argument("--only", type=int, nargs="+", metavar="SEED", help="use only these seeds")
    arguments = parser.parse_args()
    records: list[Record] = []
    for seed in arguments.only or range(arguments.studies):
        records += examine(generate(seed))
        print(f"seed {seed} done after {time.process_time():.0f} s", file=sys.stderr)
    unexplained = report(records)
    print(f"Wrong or refused, and not explained: {unexplained}. CPU time: {time.process_time():.0f} s.")
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main())
