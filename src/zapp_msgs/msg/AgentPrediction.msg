# M possible futures (modes) of one person, at the K times of the Prediction. M may differ between people.
# Arrays are flat, with the last index running fastest.

string id

# Full width on x and y, m.
float64[2] size

# Shape (M).
float64[] probabilities

# Shape (M, K, 2): positions, m.
float64[] means

# Shape (M, K, 2, 2): covariances of the positions, m^2.
float64[] covariances

# Shape (M, K, 2, K, 2): d means[m, k, i] / d ego_path[l, j]. Empty when the person does not react.
float32[] jacobians
