"""Published studies computed again. Each module or package supplies ``reproduce(out, workers)``."""

NAMES = ("cft-thesis", "frames", "tank", "corroded-beam", "beam-laws", "eurocode-calibration")
