"""Physical constants that more than one formula needs."""

GRAVITY_M_S2 = 9.81
