"""A conditional variational autoencoder in the style of Trajectron++, shaped for cheap Jacobians."""
