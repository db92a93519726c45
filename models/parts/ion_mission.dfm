# What the two exact ion propulsion models share. They declare the thrusters Th[1] to Th[5].
include "ion_thruster.dfm"

param step_hours = 1000 h
param valve_open = 7.5e-6                 # the mean of the hybrid model's valve law
param valve_close = 7.5e-6
param line_leak_rate = 1e-6 /h            # notional
param fine = mod(200 h, step_hours) == 0  # coarser steps move the first two phases' ends

time 0..78000 h / step_hours step step_hours
phases Mission {
    thrust2 until if fine then 2800 h else 3000 h
    coast   until if fine then 5200 h else 5000 h
    thrust3 until 12000 h,  coast until 21000 h
    thrust3 until 28000 h,  coast until 38000 h
    thrust3 until 50000 h,  coast until 69000 h
    thrust2 until 78000 h
}
node Needed "thrusters needed" {0, 2, 3} = if Mission == coast then 0 else if Mission == thrust2 then 2 else 3

node LineLeak "the propellant lines leak" initial false ~ rate line_leak_rate
node TooFew "fewer thrusters than needed" = count(Th[*].Works) < Needed

top MissionLost "the mission is lost" = ever(LineLeak or any(Th[*].Stuck) or TooFew)
