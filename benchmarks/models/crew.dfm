# 17 unlike units and one repair crew, which takes the first that has failed. One event in a step. Notional data.
time 0..100
node Event {0..18} initial 0 ~ {0: rest, 18: 0.2,
                                1: 1e-3 * 17 / 17, 2: 1e-3 * 18 / 17, 3: 1e-3 * 19 / 17, 4: 1e-3 * 20 / 17, 5: 1e-3 * 21 / 17, 6: 1e-3 * 22 / 17,
                                7: 1e-3 * 23 / 17, 8: 1e-3 * 24 / 17, 9: 1e-3 * 25 / 17, 10: 1e-3 * 26 / 17, 11: 1e-3 * 27 / 17, 12: 1e-3 * 28 / 17,
                                13: 1e-3 * 29 / 17, 14: 1e-3 * 30 / 17, 15: 1e-3 * 31 / 17, 16: 1e-3 * 32 / 17, 17: 1e-3 * 33 / 17}
for i in 1..17 {
    node Served[i] initial false = not any(Failed[j][-1] for j in 1..i-1)
    node Failed[i] initial false = Event == i or Failed[i][-1] and not (Event == 18 and Served[i])
}
top Down = atleast(12, Failed[i] for i in 1..17)
