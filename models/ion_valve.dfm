# One pressure shock on a valve of the extended ion propulsion problem, in steps of 0.01 s.
# Equations 1 to 3 of Mandelli, Smith, Alfonsi and Rabiti (PSAM12, 2014).
model "Pressure shock on a valve"
time 0..400 step 0.01 s

param period = 0.6  # in seconds; it lies between 0.4 and 0.8

real Shock "pressure above the nominal" = sin(pi * t / 400) * sin(pi * t / 100 / period)
real Damage "damage so far" initial 0 = Damage[-1] + abs(Shock) / 100
