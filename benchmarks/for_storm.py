"""The pool and standby families in PRISM, as someone who knows Storm would write them.

Each function gives a model and its question. They are much kinder to Storm than a general export can be.
"""

STEPS = 78


def pool(n: int, k: int) -> tuple[str, str]:
    """The clock only counts up to the step at which the need changes."""
    working = "+".join(f"u{i}" for i in range(n))
    lines = ["dtmc", f"formula lost = {working} < (t<39 ? {k} : {k - 1});"]
    lines += ["module clock t : [0..39] init 0; [s] !lost -> (t'=min(t+1,39)); endmodule"]
    for i in range(n):
        p = 1e-3 * (1 + i / n)
        lines += [
            f"module m{i} u{i} : [0..1] init 1;",
            f"[s] u{i}=1 -> {p}:(u{i}'=0) + {1 - p}:true; [s] u{i}=0 -> true; endmodule",
        ]
    return "\n".join([*lines, 'label "top" = lost;']), f'P=? [F<={STEPS} "top"]'


def standby(n: int, k: int) -> tuple[str, str]:
    """No clock at all. A unit is 0 in standby, 1 running, and 2 failed."""
    unfailed = ["0", *(f"(u{i}<2?1:0)" for i in range(n))]
    lines = ["dtmc", f"formula lost = {'+'.join(unfailed)} < {k};"]
    for i in range(n):
        start, run = 5e-4 * (1 + i / n), 2e-3 * (1 + i / n)
        called = f"({'+'.join(unfailed[: i + 1])} < {k})"
        lines += [
            f"module m{i} u{i} : [0..2] init 0;",
            f"[s] u{i}=0 & {called} -> {start}:(u{i}'=2) + {1 - start}:(u{i}'=1);",
            f"[s] u{i}=1 -> {run}:(u{i}'=2) + {1 - run}:true;",
            f"[s] u{i}=2 | (u{i}=0 & !{called}) -> true; endmodule",
        ]
    return "\n".join([*lines, 'label "top" = lost;']), f'P=? [F<={STEPS} "top"]'
