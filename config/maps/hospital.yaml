# Drawn for this package: a floor of 60 m by 32 m, with four rooms on each side of a corridor.
image: hospital.png
resolution: 0.1
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
