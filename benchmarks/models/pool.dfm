# n units all run from the start. k must work before step 39, and k - 1 from then on. Notional.
model "Pool"
param n = 12
param k = 6
time 0..78

for i in 0..n-1 {
    node Unit[i] {working, failed} initial working
    transition Unit[i] from Unit[i] {
        working -> {working: rest, failed: 1e-3 * (1 + i / n)}
        failed  -> failed
    }
}
top Lost = ever(count(Unit[i] == working for i in 0..n-1) < (if t < 39 then k else k - 1))
