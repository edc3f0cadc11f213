"""Fractional factorial cores that still determine every term of a quadratic."""

from string import ascii_lowercase


def fraction_columns(factors: int) -> list[int]:
    """The smallest fraction of resolution V, or one of higher resolution in as many runs.

    Each column is a bit mask of the base factors that it multiplies.
    """
    columns = _columns(factors, 5, 2**factors)
    runs = 1 << columns[-1].bit_length()
    for resolution in range(6, factors + 1):
        if len(better := _columns(factors, resolution, runs)) < factors:
            break
        columns = better
    return columns


def _columns(factors: int, resolution: int, runs: int) -> list[int]:
    """Resolution R means that no product of fewer than R columns is constant.

    Each new column is the smallest mask that is not a product of up to R − 2 earlier ones.
    """
    columns: list[int] = []
    products = [{0} for _ in range(resolution - 1)]  # of up to 0, 1, ... columns
    for candidate in range(1, runs):
        if len(columns) == factors:
            break
        if candidate not in products[-1]:
            columns.append(candidate)
            for size in range(resolution - 2, 0, -1):
                products[size] |= {candidate ^ mask for mask in products[size - 1]}
    return columns


def core_runs(factors: int) -> int:
    return 1 << fraction_columns(factors)[-1].bit_length()


def generators(factors: int) -> str:
    """The same columns as pydoe writes them: ``a b c d abcd``."""
    words = [
        "".join(letter for bit, letter in enumerate(ascii_lowercase) if mask >> bit & 1)
        for mask in fraction_columns(factors)
    ]
    return " ".join(sorted(words, key=len))
