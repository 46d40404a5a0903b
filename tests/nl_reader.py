"""Evaluates a text `.nl` file at its starting point, after Gay's "Writing .nl Files".

It shares no code with Pyomo's writer, and fails on any segment or operator that it does not know.
"""

import math
import operator

UNARY = {
    15: abs, 16: operator.neg, 37: math.tanh, 39: math.sqrt, 41: math.sin, 43: math.log,
    44: math.exp, 46: math.cos, 53: math.acos,
}  # fmt: skip
BINARY = {
    0: operator.add, 1: operator.sub, 2: operator.mul, 3: operator.truediv, 5: operator.pow,
    22: operator.lt, 23: operator.le,
}  # fmt: skip


def read_nl(path):
    """The objective, and the slack of each constraint."""
    rows = [line.split("#")[0].split() for line in path.read_text().splitlines()]
    assert rows[0][0].startswith("g")
    n_variables, n_constraints = map(int, rows[1][:2])
    lines = iter(rows[10:])
    start, trees, linear, limits = {}, {}, {}, []

    def pairs(count):
        return {int(i): float(v) for i, v in (next(lines) for _ in range(int(count)))}

    def tree():
        (word,) = next(lines)
        if word[0] != "o":
            return word
        code = int(word[1:])
        count = int(next(lines)[0]) if code == 54 else 3 if code == 35 else 2 - (code in UNARY)
        return (code, *(tree() for _ in range(count)))

    for head, *rest in lines:
        kind, number = head[0], head[1:]
        if kind == "V":
            linear[head] = pairs(rest[0])
        if kind in "VCO":
            trees[head] = tree()
        elif kind in "JG":
            linear[{"J": "C", "G": "O"}[kind] + number] = pairs(rest[0])
        elif kind == "x":
            start = pairs(number)
        elif kind == "r":
            limits = [list(map(float, next(lines))) for _ in range(n_constraints)]
        else:
            for _ in range(int({"S": rest and rest[0], "b": n_variables, "k": number}[kind])):
                next(lines)

    def segment(key):
        return value(trees[key]) + sum(c * variable(i) for i, c in linear.get(key, {}).items())

    def variable(i):
        if i not in start:
            start[i] = segment(f"V{i}")
        return start[i]

    def value(node):
        if isinstance(node, str):
            return {"n": float, "v": lambda i: variable(int(i))}[node[0]](node[1:])
        code, *args = node
        if code == 35:
            return value(args[1] if value(args[0]) else args[2])
        values = [value(arg) for arg in args]
        return sum(values) if code == 54 else {**UNARY, **BINARY}[code](*values)

    def slack(body, kind, limit):
        return {1: limit - body, 2: body - limit, 4: -abs(body - limit)}[kind]

    return segment("O0"), [slack(segment(f"C{i}"), *limit) for i, limit in enumerate(limits)]
