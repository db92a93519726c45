# One crew leaves a launch pad by one of three methods, as in the pad studies of Joyner
# (NASA/TP-2015-218876). The crew moves as one, so there is one zone. All data is notional.
model "Launch pad egress"

node FuelLeak "a hydrogen line leaks" ~ 4e-3
node Ignition ~ 0.2
node DelugeFails ~ 0.05
node PumpFails ~ 0.02
top PadFire = FuelLeak and Ignition and (DelugeFails or PumpFails)

for i in 1..3 { node Seal[i] "a hypergolic seal fails" ~ 0.01 }
ccf Seals over Seal[*] beta(2 %)
top ToxicRelease = atleast(2, Seal[*])

survivability Pad {
    hazards {
        hazard,         likelihood,   error_factor
        fire,           PadFire,      5
        toxic_release,  ToxicRelease, 3
        explosion,      2e-4,         10
        tower_collapse, 1e-5,         10
    }
    survival "tables/pad_survival.csv"  # times in minutes
    egress {
        option,    "time (min)"
        slidewire, 3
        rail,      3.5
        elevator,  6
    }
}

top RailLoss = Pad.Death given Pad.option == rail and Pad.time == 4
