# A chilled-water plant for a data hall: three chillers that share one repair crew, two diesel generators
# behind the grid, and a buffer tank. All data are notional.
model "Chilled-water plant with repair"
param steps = 24
param chiller_rate ~ lognormal(mean = 3e-4 /h, ef = 3)
param pump_rate ~ lognormal(mean = 5e-5 /h, ef = 3)
param grid_rate ~ lognormal(mean = 1e-4 /h, ef = 5)
param diesel_rate = 2e-3 /h
param sensor_rate = 5e-6 /h
param no_start = 0.01
param repair_time = 24 h
time 0..steps step 1 h

node Daytime = mod(t, 24) >= 8 and mod(t, 24) < 20
node Load "chillers needed" {1..2} = if Daytime then 2 else 1

node Grid {up, down} initial up
transition Grid from Grid {
    up   -> {up: rest, down: rate grid_rate}
    down -> {down: rest, up: rate 1 / (4 h)}
}
module Diesel(Called) {
    node State {standby, running, broken} initial standby
    transition State from State, Called[0] {
        standby, false -> standby
        standby, true  -> {running: rest, broken: no_start}
        running, false -> standby
        running, true  -> {running: rest, broken: rate diesel_rate}
        broken,  *     -> {broken: rest, standby: rate 1 / repair_time}
    }
}
node Outage = Grid == down
use D1 = Diesel(Outage)
use D2 = Diesel(Outage)
node Power "chillers that can be fed" {0..3} = if Grid == up then 3 else count(D1.State == running, D2.State == running)

module Train(Wanted, Tended) {
    node Chiller {standby, running, broken} initial standby
    transition Chiller from Chiller, Wanted, Tended {
        standby, false, *     -> standby
        standby, true,  *     -> {running: rest, broken: no_start / 5}
        running, false, *     -> standby
        running, true,  *     -> {running: rest, broken: rate chiller_rate}
        broken,  *,     false -> broken
        broken,  *,     true  -> {broken: rest, standby: rate 1 / repair_time}
    }
    node Pump {ok, broken} initial ok
    transition Pump from Pump, Tended {
        ok,     *     -> {ok: rest, broken: rate pump_rate}
        broken, false -> broken
        broken, true  -> {broken: rest, ok: rate 2 / repair_time}
    }
    node Down = Chiller == broken or Pump == broken
    node Cooling = Chiller == running and Pump == ok
}
use A = Train(WantA, CrewAtA)
use B = Train(WantB, CrewAtB)
use C = Train(WantC, CrewAtC)

# The crew works by day, and by night only if the hall is warm. It finishes one train before the next.
node Unfinished initial false = Job[-1] == a and A.Down or Job[-1] == b and B.Down or Job[-1] == c and C.Down
node Job {none, a, b, c} initial none = if Unfinished then Job[-1] else
    if A.Down then a else if B.Down then b else if C.Down then c else none
node OnSite = Daytime or Reading >= 1
node CrewAtA = OnSite and Job == a
node CrewAtB = OnSite and Job == b
node CrewAtC = OnSite and Job == c

node Thermometer {ok, stuck, cold} initial ok
transition Thermometer from Thermometer {
    ok    -> {ok: rest, stuck: rate sensor_rate, cold: rate sensor_rate}
    stuck -> {stuck: rest, ok: rate 1 / (168 h)}
    cold  -> {cold: rest, ok: rate 1 / (168 h)}
}
node Reading {0..3} initial 0 = if Thermometer == ok then Heat else if Thermometer == stuck then Reading[-1] else 0
node Sequencer {ok, hung} initial ok
transition Sequencer from Sequencer {
    ok   -> {ok: rest, hung: rate 2 * sensor_rate}
    hung -> {hung: rest, ok: rate 1 / (8 h)}
}
node Staged "chillers called for" {0..3} initial 2 = if Sequencer == hung then Staged[-1] else
    min(3, Load + count(Reading >= 1 or Store[-1] < 4))
node WantA = Staged >= 1 and not A.Down
node WantB = Staged > count(WantA) and not B.Down
node WantC = Staged > count(WantA, WantB) and not C.Down

node Made {0..3} = min(Power, count(A.Cooling, B.Cooling, C.Cooling))
node Store "hours of cold in the tank" {0..4} initial 4 = clamp(Store[-1] + Made - Load, 0, 4)
node Heat {0..3} initial 0 = if Store[-1] == 0 and Made < Load then min(3, Heat[-1] + 1) else max(0, Heat[-1] - 1)

top Overheats = ever(Heat == 3)
top Warm = Heat >= 1
