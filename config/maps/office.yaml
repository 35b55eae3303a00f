# A made-up floor of 20 x 12 m: six offices off one corridor.
format_version: 1
image: office.png
resolution: 0.05
origin: [0.0, 0.0, 0.0]
mode: trinary
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
