# The planar set {center + generators * b : every |b_i| <= 1}, in metres.

float64[2] center

# Shape (n, 2): x and y of the first generator, then of the second, and so on.
# A box with sides w and h is [w/2, 0, 0, h/2].
float64[] generators
