# The risk to the crew over a whole ascent, with five initiators in six phases. All data is notional.
model "Whole ascent of a launch vehicle"

param gyro = 90 %  # the chance that the gyros notice a hardover

propagation Ascent {
    initiators TP "Stage 1 TurboPump" ~ {PL: 2e-4, FSB: 1.7e-3, FSS: 1e-4},
               MCC "Stage 1 MCC Expl" ~ {PL: 1e-4, FSB: 9e-4},
               SRB "SRB Case Breach" ~ {FSB: 5e-4},
               UTP "Stage 2 TurboPump" ~ {FSS: 2e-4, USL: rate 2e-6 /s, USN: rate 2e-6 /s},
               TVC "TVC Hardover" ~ {FSB: 5e-4, FSS: 1e-4, USL: 1e-4, USN: 1e-4}
    intermediates AS "Aft Skirt Expl", HE "HE Tank Explosion", LK "Feedline Leak",
                  AB "Aero Breakup", IS "Interstage Expl"
    explosions R1 "Stage 1 Tank Rupture", CBM "Stage 1 Intertank CBM", SB "SRB Burst",
               R2 "Stage 2 Tank Rupture", C2 "Stage 2 CBM"
    detectors Redline latency 0.05 s, Gyro latency 0.1 s

    phases PL until 0 s, FSB until 130 s, FSS until 135 s,
           USL until 165 s, USN until 590 s, USS until 600 s
    table "tables/ascent_edges.csv"
    R1 excludes CBM
    R2 excludes C2
    TP  -> Redline 90 % after 0.02 s
    MCC -> Redline 95 % after 0.01 s
    UTP -> Redline 90 % after 0.02 s
    TVC -> Gyro    gyro after 0.2 s
    losses "tables/ascent_losses.csv"
}
