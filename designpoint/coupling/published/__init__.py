"""Published surrogate methods, as baselines. Each uses the common loop, with no validation added."""
