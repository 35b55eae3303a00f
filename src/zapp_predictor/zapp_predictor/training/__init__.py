"""Fitting predictors. Only this folder and the networks import torch."""
