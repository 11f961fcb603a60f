"""Physical constants and the norms' fixed coefficients."""

GRAVITY_M_S2 = 9.81
ROTATING_MASS_PER_AXLE_T = 0.42
AXLE_SPACING_M = 1.85
ZERO_CELSIUS_K = 273.0

# A hump's own law adds resistance above this speed, and below this temperature.
REFERENCE_SPEED_M_S = 3.0
REFERENCE_TEMPERATURE_C = 10.0

# Energy lost per v², in mm of height per (m/s)².
SWITCH_LOSS = 0.56
CURVE_LOSS_PER_DEG = 0.23
# Each cut meets those losses times a gamma variable of mean 1 and this shape.
CURVE_SCATTER_SHAPE = 8.0

# A normal variable's sd, in median absolute deviations.
SD_PER_MAD = 1.4826
# Standard errors in half of a 95 % interval.
Z_95 = 1.96
