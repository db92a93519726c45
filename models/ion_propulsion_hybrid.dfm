# The extended problem of Mandelli, Smith, Alfonsi and Rabiti (PSAM12, 2014), in steps of an hour:
# valves that wear, lines that gather damage, a tank that leaks. Real nodes need `dfm simulate`.
model "Ion propulsion, extended"
include "parts/ion_thruster.dfm"
time 0..78000 step 1 h

param line_drift = 1            # damage in an hour
param line_sigma = 0.4
param gray_drift = 1.3
param gray_sigma = 0.6
param line_limit = 80000
param fuel_base = 110000        # a thruster burns 1 an hour
param fuel_extra_min = 5500
param fuel_extra_max = 16500
param tank_leak_rate = 1e-5 /h
param leak_flow_mean = 500      # fuel lost in an hour
param leak_flow_sigma = 100
param repair_mean_hours = 24 h

# Both profiles are inferred from the paper's figures for fuel and damage.
case Direct {}
case Station {}
phases Mission {
    thrust2 until 2800 h,   coast until 5200 h,   thrust3 until 12000 h,  coast until 21000 h
    gray    until 28000 h,  coast until 38000 h,  thrust3 until 50000 h,  coast until 69000 h
    thrust2 until 78000 h
}
phases Mission for Station {
    thrust2 until 2800 h,   coast   until 5200 h,   thrust3 until 12000 h,  coast   until 17999 h
    station until 18000 h,  coast   until 21000 h,  gray    until 31000 h,  thrust3 until 50000 h
    coast   until 69000 h,  thrust2 until 78000 h
}
node Needed "thrusters needed" {0, 2, 3} = if Mission == thrust2 then 2 else if Mission in {thrust3, gray} then 3 else 0
node Renewed "refitted at the station" = Mission == station

module Valve {
    real Period "period of the pressure shock" ~ triangular(0.4, 0.6, 0.8) once
    real Damage "damage from one shock" = integral(abs(sin(pi * x / 4) * sin(pi * x / Period)) for x in 0..4)
    real Chance "chance that the valve fails on a demand" = (exp(Damage) - 5) * 1e-4
}
for i in 1..5 {
    use ValveA[i] = Valve()
    use ValveB[i] = Valve()
    use Th[i] = Thruster(count(Th[j].State[-1] != failed for j in 1..i-1) < Needed,
                         ValveA[i].Chance, ValveA[i].Chance, ValveB[i].Chance, ValveB[i].Chance,
                         Renewed = Renewed, stress = 1 + (if Needed == 3 then ccf_3 else ccf_2))
}

real LineDamage "damage to the lines" initial 0 = if Renewed then 0 else LineDamage[-1] +
    (if Mission == gray then normal(gray_drift, gray_sigma) else normal(line_drift, line_sigma))

node Tank "the fuel tank" {sound, leaking} initial sound
transition Tank from Renewed[0], Tank {
    true,  *       -> sound
    false, sound   -> {sound: rest, leaking: rate tank_leak_rate}
    false, leaking -> {leaking: rest, sound: rate 1 / repair_mean_hours}
}
real LeakFlow "fuel leaking in an hour" initial 0 =
    if Tank == sound then 0 else
    if Tank[-1] == sound then max(0, normal(leak_flow_mean, leak_flow_sigma)) else LeakFlow[-1]
real Fuel "fuel left" initial fuel_base + uniform(fuel_extra_min, fuel_extra_max) =
    if Renewed then fuel_base + uniform(fuel_extra_min, fuel_extra_max) else
    Fuel[-1] - Needed - LeakFlow

# Each cause is taken alone, as if the others never ended the mission.
top ThrustersLost "the thrusters fail" = ever(any(Th[*].Stuck) or count(Th[*].Works) < Needed)
top LinesLost "the lines fail" = ever(LineDamage >= line_limit)
top TankEmpty "the fuel runs out" = ever(Fuel < 0)
top MissionLost "the mission is lost" = ThrustersLost or LinesLost or TankEmpty
