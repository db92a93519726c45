# BWR high-pressure core cooling in standby, with repair, staggered tests, a software timer and ageing.
# All data is notional. A step of a day is coarse beside a repair of two days, and `check` says by how much.
model "BWR emergency core cooling"
param step_length = 24 h
param horizon = 360
param test_every = 30        # steps
param pump_shape = 2.5
param pump_scale = 20000 h
param valve_rate = 3e-6 /h
param sensor_rate = 1e-6 /h
param mttr = 48 h
param max_age = 12           # test intervals
time 0..horizon step step_length

# A pump's age is counted in test intervals. This is the age at which the middle step of an interval begins.
function age(intervals) = ((intervals + 0.5) * test_every - 0.5) * dt

module Train(offset) {
    node Test = mod(t, test_every) == offset
    node Age "tests since the last repair" {0..max_age} initial 0 =
        if Pump[-1] == repair then 0 else min(Age[-1] + count(Test), max_age)
    node Pump {ok, latent "failed unseen", repair} initial ok
    transition Pump from Pump, Test {
        ok,     *    -> {ok: rest, latent: life weibull(shape = pump_shape, scale = pump_scale) at age(Age)}
        latent, true -> repair
        repair, *    -> {repair: rest, ok: rate 1 / mttr}
        else         -> same
    }
    node Valve {ok, latent "failed unseen", repair} initial ok
    transition Valve from Valve, Test {
        ok,     *    -> {ok: rest, latent: rate valve_rate}
        latent, true -> repair
        repair, *    -> {repair: rest, ok: rate 1 / mttr}
        else         -> same
    }
    node Ready = Pump == ok and Valve == ok
}
use A = Train(0)
use B = Train(15)

module Channel() {
    node State {ok, blind "misses a low level", spurious "signals without cause"} initial ok
    transition State from State {
        ok       -> {ok: rest, blind: rate sensor_rate, spurious: rate sensor_rate}
        blind    -> {blind: rest, ok: rate 1 / (720 h)}
        spurious -> {spurious: rest, ok: rate 1 / mttr}
    }
}
for i in 1..4 { use L[i] = Channel() }
node Votes = atleast(2, L[j].State != blind for j in 1..4)
node Unavailable = not Votes or not (A.Ready or B.Ready)

top Down = Unavailable
top EverDown = ever(Unavailable)
# The software orders a shutdown once pumps have been in repair for three steps.
top Shutdown = ever(always(A.Pump == repair or B.Pump == repair, t-2..t))
