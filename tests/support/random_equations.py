"""Random equation models that mix every feature: drawn as tuples, and then spelled as a file.

The spelling names parts at random, stores series in any way, and adds declarations that nothing
uses. None of that may change the model.
"""

import json
import random
from collections import defaultdict
from datetime import datetime

from pld_cli import load

from .interpreter import COMPARISONS, SETS, Interpreter, Variable, at_point, is_data


def number(value):
    return ("number", value)


class Model:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.stages, self.minutes = rng.randint(1, 6), rng.choice([30, 480, 720])
        self.start = datetime(2025, 1, 31, rng.choice([0, 12, 23]))
        self.cut = rng.randint(1, self.stages) if rng.random() < 0.25 else None
        self.variables = []
        for kind, least, most in (("decision", 1, 2), ("control", 1, 3), ("state", 0, 2)):
            for k in range(rng.randint(least, most)):
                self.variables.append(self.variable(f"{kind[0]}{k}", kind))
        for state in [v for v in self.variables if v.kind == "state"]:
            self.add_dynamics(state)
        self.constraints = [self.constraint() for _ in range(rng.randint(1, 3))]
        self.reported = [self.linear(None, 3) for _ in range(2)]

    def interpreter(self, cut=None):
        return Interpreter(self.stages, self.start, self.minutes, cut)

    def whole(self, count, least=-3):
        same = self.rng.random() < 0.2
        values = [self.rng.randint(least, 5) for _ in range(count)]
        return values[:1] * count if same else values

    def period(self):
        return self.rng.choice([None, None, 1, 2, 3, "day"])

    def series(self, least=-3):
        rng = self.rng
        if rng.random() < 0.5:
            series = ("stages", self.whole(self.stages, least))
        else:
            series = ("cycle", self.whole(rng.randint(1, self.stages + 1), least))
        return ("before", series, rng.choice([2, 7, "cyclic"])) if rng.random() < 0.4 else series

    def lagged(self, expression, over):
        stages = self.rng.choice([1, 1, 2, 3])
        if over and self.rng.random() < 0.3:
            stages = {member: self.rng.randint(0, 2) for member in SETS["oil"]}
        return ("lag", expression, stages)

    def datum(self, over, depth):
        """It is over `oil`, which a subset cuts down, or over nothing."""
        rng = self.rng

        def inner():
            return self.datum(over, depth - 1)

        def positive():
            return ("+", number(1), ("abs", inner()))

        leaves = [
            lambda: number(rng.randint(-3, 5)),
            self.series,
            self.series,
            lambda: rng.choice([("stage",), ("dt",), ("time", "weekday"), ("time", "month")]),
            lambda: ("<=", ("time", rng.choice(["hour", "day"])), number(12)),
            *[lambda: self.by_member(depth)] * 3 * bool(over),
        ]
        branches = [
            lambda: (rng.choice(["+", "-", "*", "min", "max", *COMPARISONS]), inner(), inner()),
            lambda: ("/", inner(), rng.choice([positive(), self.series(least=1)])),
            lambda: (rng.choice(["sqrt", "log"]), positive()),
            lambda: ("exp", ("min", inner(), number(1))),
            lambda: self.lagged(inner(), None),
            lambda: self.lagged(inner(), None),
            lambda: (rng.choice(["total", "largest"]), inner(), self.period()),
            lambda: ("pick", self.by_member(depth), rng.choice(SETS["oil"])),
        ]
        return rng.choice(leaves if depth <= 0 or rng.random() < 0.3 else branches)()

    def by_member(self, depth):
        plain = self.rng.random() < 0.4
        return (
            "members",
            {
                m: number(self.whole(1)[0]) if plain else self.datum(None, depth - 1)
                for m in SETS["oil"]
            },
        )

    def reference(self, variable, over):
        own = ("variable", variable)
        if variable.kind == "state" and self.rng.random() < 0.2:
            own = ("lag", own, -1)
        elif self.rng.random() < 0.4:
            own = self.lagged(own, variable.over)
        if not variable.over or over == "oil":
            return own
        return ("pick", own, over or self.rng.choice(SETS["oil"]))

    def linear(self, over, depth):
        """It has a variable, and is over exactly this set, or over none."""
        rng = self.rng
        if depth <= 0:
            fitting = [v for v in self.variables if v.over or not over]
            if fitting:
                return self.reference(rng.choice(fitting), over)
            weights = ("pick", self.by_member(0), over)
            return ("*", weights, self.reference(rng.choice(self.variables), None))
        inner, other = self.linear(over, depth - 1), rng.choice(["oil", "light"])
        return rng.choice(
            [
                lambda: (rng.choice("+-"), inner, self.linear(rng.choice([over, None]), depth - 1)),
                lambda: (rng.choice("+-"), *rng.sample([inner, self.datum(over, 2)], 2)),
                lambda: ("*", *rng.sample([inner, self.datum(over, 2)], 2)),
                lambda: (
                    "/",
                    inner,
                    rng.choice([self.series(1), ("largest", self.series(1), None)]),
                ),
                lambda: self.lagged(inner, None),
                lambda: ("+", inner, ("sum", self.linear(other, depth - 1), other)),
            ]
        )()

    def variable(self, name, kind):
        rng = self.rng
        own = Variable(name, kind, rng.choice([None, None, "oil"]))
        own.before = rng.choice([None, None, 4, "cyclic", self.whole(20)])
        keys, over = own.keys, own.over
        price = rng.choice(["cost", "revenue"])
        if kind == "decision":
            own.per = self.period()
            keys |= {"max": number(rng.randint(3, 9)), price: number(rng.randint(1, 5))}
            return own
        decisions = [v for v in self.variables if v.kind == "decision" and v.over in (None, over)]
        keys["max"] = ("+", number(3), ("abs", self.datum(over, 1)))
        if decisions and rng.random() < 0.3:
            keys["max"] = ("+", keys["max"], ("variable", rng.choice(decisions)))
        if rng.random() < 0.15:
            own.blocks = [(2, -3), (1, 1), (50, 4)]
        else:
            keys |= {price: self.datum(over, 2)} | rng.choice([{}, {"min": number(-2)}])
        if kind == "state":
            own.cyclic = rng.random() < 0.4
            if not own.cyclic:
                chosen = [("variable", rng.choice(decisions))] if decisions else []
                keys["initial"] = ("*", self.datum(over, 1), rng.choice([number(1), *chosen]))
            if decisions and rng.random() < 0.3:
                keys["final_min"] = ("*", self.series(), ("variable", rng.choice(decisions)))
            keys |= {"final_revenue": self.datum(over, 1)} if rng.random() < 0.4 else {}
        return own

    def add_dynamics(self, state):
        """With a control that makes up any difference, at a price."""
        rest = Variable(f"rest_{state.name}", "control", state.over)
        rest.keys = {"min": number(-1e6), "max": number(1e6), "cost": self.series()}

        def drawn(over):
            while state in ends_in(found := self.linear(over, 2)):
                pass
            return ("+", found, ("variable", rest))

        if state.over and self.rng.random() < 0.5:
            state.keys["next"] = {
                member: drawn(self.rng.choice([None, "oil"])) for member in SETS["oil"]
            }
        else:
            state.keys["next"] = dict.fromkeys(SETS[state.over], drawn(state.over))
        self.variables.append(rest)
        self.variables.sort(key=lambda variable: variable.name.startswith("rest"))

    def constraint(self):
        """Sides that rise, and that hold where every variable is 1."""
        rng, over = self.rng, self.rng.choice([None, None, "oil", "light"])
        once = [v for v in self.variables if v.kind == "decision" and not v.per and not v.over]

        def total():
            return ("total", self.linear(over, 2), self.period())

        middle = ("variable", rng.choice(once)) if once else number(0)
        data, steady = self.datum(over, 2), ("total", self.datum(over, 1), None)
        sides = rng.choice(
            [
                [self.linear(over, 3), data],
                [self.linear(over, 1), self.linear(over, 2), self.linear(over, 1)],
                [data, self.linear(over, 2), self.datum(over, 1)],
                [total(), rng.choice([steady, middle])],
                [total(), middle, rng.choice([total(), self.linear(over, 1)])],
            ]
        )
        interpreter, ones = self.interpreter(), defaultdict(lambda: 1.0)

        def excess(a, b):
            places = ((t, member) for t in range(self.stages) for member in SETS[over])
            most = max(at_point(interpreter.value(("-", a, b), *place), ones) for place in places)
            return number(round(most) + rng.randint(1, 3))

        sides[0] = ("-", sides[0], excess(*sides[:2]))
        if len(sides) == 3:
            sides[2] = ("+", sides[2], excess(*sides[1:]))
        return over, sides


def ends_in(expression):
    """The states that it takes at the end of a stage."""
    if expression[0] == "lag" and expression[2] == -1:
        yield expression[1][1]
    for part in expression[1:]:
        if isinstance(part, tuple):
            yield from ends_in(part)


def loaded(model, seed, write):
    """The model as a problem, from the files of one spelling."""
    spelling = Spelling(model, seed)
    for name, content in spelling.files.items():
        write(content, name)
    return load(write(spelling.content), horizon=model.cut, data=spelling.changes)


class Spelling:
    def __init__(self, model, seed):
        self.model, self.rng = model, random.Random(seed)
        self.data, self.define, self.files, self.changes = {}, {}, {}, {}
        document = {
            "time": {"start": f"{model.start:%Y-%m-%d %H:%M}", "step": f"{model.minutes}min"},
            "horizon": model.stages,
            "sets": {"oil": SETS["oil"], "light": SETS["light"]},
        }
        if self.rng.random() < 0.5:
            self.data["unused"] = {"over": ["light", "oil"], "values": 1}
        if self.rng.random() < 0.3:
            self.files["oils.csv"] = "oil,kind\na,light\nb,heavy\nc,light\n"
            listed = {"file": "oils.csv", "column": "oil"}
            document["sets"] = {"oil": listed, "light": listed | {"where": {"kind": "light"}}}
        for variable in model.variables:
            document.setdefault(f"{variable.kind}s", {})[variable.name] = self.variable(variable)
        document["constraints"] = {}
        for k, (_, sides) in enumerate(model.constraints):
            texts = [self.text(side) for side in sides]
            spelled = self.rng.choice([" <= ".join(texts), " >= ".join(texts[::-1])])
            document["constraints"][f"g{k}"] = spelled
        self.define |= {f"e{k}": self.text(each) for k, each in enumerate(model.reported)}
        self.content = json.dumps(document | {"data": self.data, "define": self.define}, indent=1)

    def variable(self, variable):
        keys = {key: self.text(value) for key, value in variable.keys.items() if key != "next"}
        if each := variable.keys.get("next"):
            is_shared = len(set(map(id, each.values()))) == 1
            texts = {member: self.text(value) for member, value in each.items()}
            keys["next"] = next(iter(texts.values())) if is_shared else texts
        if variable.blocks:
            keys["cost"] = {"blocks": [{"size": s, "price": p} for s, p in variable.blocks]}
        given = {key: getattr(variable, key) for key in ("over", "per", "before", "cyclic")}
        return keys | {key: value for key, value in given.items() if value}

    def named(self, value, may_be_defined=False, has_variables=False):
        name = f"n{len(self.data) + len(self.define)}"
        if has_variables or (may_be_defined and self.rng.random() < 0.3):
            self.define[name] = value
            return name
        self.data[name] = value
        if self.rng.random() < 0.1:
            self.changes[name] = name
        return name

    def stored(self, expression):
        """As a value under `data`."""
        kind, *parts = expression
        if kind == "before":
            return self.stored(parts[0]) | {"before": parts[1]}
        if kind == "members":
            return self.by_member(parts[0])
        if kind not in ("stages", "cycle"):
            return self.text(expression)
        if len(parts[0]) > self.model.stages or self.rng.random() < 0.8:
            return {kind: parts[0] * (self.rng.randint(1, 3) if kind == "cycle" else 1)}
        file = self.file("value\n" + "".join(f"{value}\n" for value in parts[0]))
        return {"file": file, "column": "value"} | ({"repeat": True} if kind == "cycle" else {})

    def by_member(self, values):
        if all(value[0] == "number" for value in values.values()) and self.rng.random() < 0.5:
            rows = [f"{member},{value[1]}\n" for member, value in values.items()]
            file = self.file("name,value\n" + "".join(self.rng.sample(rows, len(rows))))
            return {"over": "oil", "file": file, "column": "value", "by": "name"}
        return {"over": "oil", "values": {m: self.stored(value) for m, value in values.items()}}

    def file(self, content):
        self.files[name := f"f{len(self.files)}.csv"] = content
        return name

    def name_of(self, expression):
        if expression[0] == "variable":
            return expression[1].name
        if expression[0] in ("stages", "cycle", "before", "members"):
            return self.named(self.stored(expression))
        return self.named(self.unnamed(expression), True, not is_data(expression))

    def text(self, expression):
        stored = expression[0] in ("variable", "stages", "cycle", "before", "members")
        if stored or self.rng.random() < 0.2:
            return self.name_of(expression)
        return self.unnamed(expression)

    def unnamed(self, expression):
        kind, *parts = expression
        if kind == "number":
            return f"({parts[0]})"
        if kind in ("stage", "dt", "time"):
            return ".".join(expression)
        if kind == "lag" and isinstance(parts[1], dict):
            lead = self.named({"over": "oil", "values": parts[1]})
            return f"{self.name_of(parts[0])}(t-{lead})"
        if kind == "lag":
            return f"{self.name_of(parts[0])}(t{-parts[1]:+})"
        if kind == "pick":
            return f"{self.name_of(parts[0])}.{parts[1]}"
        if kind == "sum":
            return f"sum({self.text(parts[0])}{self.rng.choice(['', f' over {parts[1]}'])})"
        if kind in ("total", "largest"):
            along = f" per {parts[1]}" if parts[1] else " over stage" * (kind == "largest")
            return f"{'total' if kind == 'total' else 'max'}({self.text(parts[0])}{along})"
        texts = [self.text(part) for part in parts]
        return f"{kind}({', '.join(texts)})" if kind.isalpha() else f"({f' {kind} '.join(texts)})"
