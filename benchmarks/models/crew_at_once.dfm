# The same units and crew, but any of the units may fail in one step. Notional data.
param n = 17
time 0..100
module Unit(Served, chance) {
    node Failed initial false
    transition Failed from Failed, Served[0] {
        false, *     -> {false: rest, true: chance}
        true,  true  -> {true: rest, false: 0.2}
        true,  false -> true
    }
}
for i in 1..n {
    node Served[i] initial false = not any(U[j].Failed[-1] for j in 1..i-1)
    use U[i] = Unit(Served[i], 1e-3 * (1 + (i - 1) / n))
}
top Down = atleast(12, U[i].Failed for i in 1..n)
