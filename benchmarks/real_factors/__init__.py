"""`auto` against Optuna, on log scales, steps, choices and known limits."""
