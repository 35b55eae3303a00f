"""Track histories, predictors, their training and the shipped weights."""
