"""Training and scoring predictors, on simulated scenes and on recordings."""
