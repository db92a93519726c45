# A digital level controller with a backup, and a design fault in its software. All data is notional.
model "Digital level controller"

time 0..4
input Demand "what the consumer draws" {steady, stopped}
node Level {normal, high, overflow} initial normal
transition Level from Level, Valve, Demand {
    normal,   open,   stopped -> high
    high,     open,   stopped -> overflow
    overflow, *,      *       -> overflow
    high,     open,   steady  -> high
    high,     closed, stopped -> high
    else                      -> normal
}
top Overflow = Level == overflow

module Sensor(Level) {
    node StuckLow "reads low from now on" initial false ~ 1e-3
    node Failed initial false = Failed[-1] or StuckLow
    node High = not Failed and Level >= high
}
use Main = Sensor(Level)
use Spare = Sensor(Level)
node CpuFault "the main computer halts" initial false ~ 1e-4
node Halted initial false = Halted[-1] or CpuFault

# To ride out noise, the software acts only on the second high reading in a row.
param confirm = true
node Confirmed initial false = Main.High and (Main.High[-1] or not confirm)
node Valve {open, closed}
transfer Valve from Halted, Confirmed, Spare.High {
    false, true, *    -> closed
    true,  *,    true -> closed  # the backup takes over
    else              -> open
}
