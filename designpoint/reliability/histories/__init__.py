"""The probability of a failure at any instant of a period, given evidence, by sampling whole histories."""
