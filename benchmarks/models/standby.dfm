# The first k unfailed units of n are called, and start when they are. Notional.
model "Standby"
param n = 16
param k = 6
time 0..78

module Unit(Called, wear) {
    node State {standby, running, failed} initial standby
    transition State from State, Called {
        standby, false -> standby
        standby, true  -> {running: rest, failed: 5e-4 * wear}
        running, *     -> {running: rest, failed: 2e-3 * wear}
        failed,  *     -> failed
    }
}
for i in 0..n-1 {
    use U[i] = Unit(count(U[j].State != failed for j in 0..i-1) < k, 1 + i / n)
}
top Lost = ever(count(U[i].State != failed for i in 0..n-1) < k)
