def strength(a: float, b: float) -> float:
    return a + b
