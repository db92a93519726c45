# Failure propagation in a launch vehicle, after Lawrence, Mathias and Gee (NASA Ames).
# The edges out of TP and MCC are their Figure 6. All other data is notional.
model "Launch vehicle"

propagation Ascent {
    initiators TP "Stage 1 TurboPump" ~ {PL: 1e-4, FSB: 0.002, FSS: 2e-5},
               MCC "Stage 1 MCC Expl" ~ {PL: 5e-5, FSB: 0.001, FSS: 1e-5}
    intermediates AS "Aft Skirt Expl", HE "HE Tank Explosion"
    explosions R1 "Stage 1 Tank Rupture", R2 "Stage 2 Tank Rupture", CBM "Stage 1 Intertank CBM"
    detectors D latency 0.05 s

    phases PL until 0 s, FSB until 130 s, FSS until 135 s,
           USL until 165 s, USN until 590 s, USS until 600 s
    table "tables/launch_edges.csv"
    R1 excludes CBM  # a ruptured tank cannot confine an explosion
    TP -> D 90 %  after 0.02 s
    AS -> D 100 % after 0.01 s
    losses "tables/launch_losses.csv"
}

top BothStages = Ascent.R2 given
    Ascent.initiator == TP and Ascent.phase == FSB and Ascent.values == base
