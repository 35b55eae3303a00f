"""MATS (Ivanovic et al., 2020), the learned predictor that the paper compares against. It needs torch."""
