"""The optimum of an uncertain problem, from its paths one by one. It shares no code with pld.

It takes the problem file as plain Python. Each variable is keyed by the draws that are known when it
is chosen, so paths share it for as long as they agree. Every row is written on every path.
"""

import ast
import re
from collections import defaultdict
from functools import cache
from itertools import product
from math import inf

import highspy


class Affine(defaultdict):
    """Coefficients by variable. The key None has the constant."""

    def __init__(self, *given):
        super().__init__(float, *given)

    def plus(self, other, factor=1.0):
        total = Affine(self)
        for key, value in other.items():
            total[key] += factor * value
        return total

    @property
    def number(self):
        assert self.keys() <= {None}
        return self[None]


def constant(number):
    return Affine({None: float(number)})


@cache
def parsed(text):
    text = re.sub(r"(?<![<>])=", "==", text).replace(" per ", ", ")
    return ast.parse(text, mode="eval").body


def at_stage(value, t):
    if isinstance(value, dict) and ("stages" in value or "cycle" in value):
        series = value.get("stages") or value["cycle"]
        return series[t % len(series)]
    return value


def period_of(keys, horizon, default):
    per = keys.get("per", default)
    return horizon if per == "plan" else per


def outcomes_of(keys):
    return list(range(keys["outcomes"])) if "distribution" in keys else keys["outcomes"]


def paths_of_one_set(keys, horizon):
    """Each as the index of its member in every stage, with its chance."""
    count, length = len(outcomes_of(keys)), period_of(keys, horizon, 1)
    starts = range(0, horizon, length)
    for draws in product(range(count), repeat=len(starts)):
        chance = 1.0
        for k, t in enumerate(starts):
            if k == 0 and "first" in keys:
                chance *= keys["outcomes"][draws[0]] == keys["first"]
            elif k and "transition" in keys:
                chance *= at_stage(keys["transition"], t)[draws[k - 1]][draws[k]]
            else:
                chance *= at_stage(keys.get("probability", [1 / count] * count), t)[draws[k]]
        if chance:
            yield [draws[t // length] for t in range(horizon)], chance


class OnePath:
    def __init__(self, model, drawn, lp):
        self.model, self.drawn, self.lp, self.T = model, drawn, lp, model["horizon"]
        self.kinds = {
            name: (kind, keys)
            for kind in ("states", "controls", "decisions")
            for name, keys in model.get(kind, {}).items()
        }

    def history(self, stages):
        return tuple(tuple(own[: max(stages, 0)]) for own in self.drawn.values())

    def members(self, keys):
        return self.model["sets"]["k"] if keys.get("over") == "k" else [None]

    def variable(self, name, member, t):
        """That of stage t: for a state, at its end."""
        kind, keys = self.kinds[name]
        member, known = member if "over" in keys else None, t + 1
        if kind == "decisions":
            known = t = t - t % period_of(keys, self.T, "plan")
        if "ahead" in keys:
            known = t - (0 if keys["ahead"] is True else keys["ahead"])
        return self.lp.column((name, member, t, self.history(known)), keys.get("integer"))

    def start(self, name, member, t):
        """What the plan's end must come back to. It is chosen before any draw."""
        early = self.lp.column(
            (name, member if "over" in self.kinds[name][1] else None, "early", t)
        )
        self.lp.row(early.plus(self.variable(name, member, t), -1), 0, 0)
        return early

    def lagged(self, name, member, t):
        """`name` as an expression of stage t has it."""
        kind, keys = self.kinds[name]
        if kind == "states" and t == 0 and keys.get("cyclic"):
            return self.start(name, member, self.T - 1)
        if t > 0 or (t == 0 and kind != "states"):
            return self.variable(name, member, t - (kind == "states"))
        if kind == "states":
            return self.value(keys.get("initial", 0), member, 0)
        if kind == "decisions":
            return self.variable(name, member, 0)
        if keys["before"] == "cyclic":
            return self.start(name, member, t % self.T)
        return constant(keys["before"][t])

    def datum(self, name, member, t):
        if "distribution" in (keys := self.model["random"].get(name, {})):
            if t < 0:
                return constant(keys["before"])
            share = (self.drawn[name][t] + 0.5) / keys["outcomes"]
            return constant(keys["min"] + share * (keys["max"] - keys["min"]))
        written = self.model["data"][name]
        if t < 0 and isinstance(written, dict):
            return constant(written["before"])
        return self.value(written, member, t)

    def value(self, written, member, t):
        if isinstance(written, str):
            return self.expression(parsed(written), member, t)
        if isinstance(written, dict) and "values" in written:
            value = written["values"]
            for name in written["over"]:
                own = self.model["sets"]["k"].index(member) if name == "k" else self.drawn[name][t]
                value = value[own]
            return self.value(value, member, t)
        return constant(at_stage(written, t))

    def expression(self, node, member, t):
        def own(part):
            return self.expression(part, member, t)

        match node:
            case ast.Constant(value=number):
                return constant(number)
            case ast.Name(id="inf"):
                return constant(inf)
            case ast.Name(id=name) if name in self.model.get("define", {}):
                return self.value(self.model["define"][name], member, t)
            case ast.Name(id=name):
                return (self.lagged if name in self.kinds else self.datum)(name, member, t)
            case ast.Attribute(value=inner, attr=picked):
                return self.expression(inner, picked, t)
            case ast.UnaryOp(operand=inner):
                return Affine().plus(own(inner), -1)
            case ast.BinOp(left=a, op=ast.Mult(), right=b):
                a, b = sorted((own(a), own(b)), key=lambda side: side.keys() <= {None})
                return Affine().plus(a, b.number)
            case ast.BinOp(left=a, op=sign, right=b):
                return own(a).plus(own(b), 1 if isinstance(sign, ast.Add) else -1)
            case ast.Call(func=ast.Name(id="max" | "min" as word), args=parts):
                return constant({"max": max, "min": min}[word](own(p).number for p in parts))
            case ast.Call(func=ast.Name(id="sum"), args=[inner]):
                return added(self.expression(inner, k, t) for k in self.model["sets"]["k"])
            case ast.Call(func=ast.Name(id="total"), args=[inner, *per]):
                length = per[0].value if per else self.T
                stages = range(t - t % length, min(t - t % length + length, self.T))
                return added(self.expression(inner, member, s) for s in stages)
            case ast.Call(func=name, args=[ast.BinOp(op=sign, right=ast.Constant(value=lag))]):
                return self.expression(
                    name, member, t + (lag if isinstance(sign, ast.Add) else -lag)
                )
        raise NotImplementedError(ast.dump(node))

    def cost(self):
        """Writes the path's rows, and gives its cost less its revenue."""
        costs = []
        for (name, (kind, keys)), t in product(self.kinds.items(), range(self.T)):
            for member in self.members(keys):
                costs.append(self._one_variable(name, kind, keys, member, t))
        members = self.model.get("sets", {}).get("k", [None])
        for text, t, member in product(self.model["constraints"].values(), range(self.T), members):
            relation = parsed(text)
            sides = [self.expression(s, member, t) for s in (relation.left, *relation.comparators)]
            for a, sign, b in zip(sides, relation.ops, sides[1:], strict=False):
                low, high = {ast.LtE: (-inf, 0), ast.GtE: (0, inf), ast.Eq: (0, 0)}[type(sign)]
                self.lp.row(a.plus(b, -1), low, high)
        return added(costs)

    def _one_variable(self, name, kind, keys, member, t):
        own, cost, is_last = self.variable(name, member, t), Affine(), t == self.T - 1
        limits = {"min": 0, "max": "inf"} | keys
        for key in ("min", "max", *(("final_min", "final_max", "final") if is_last else ())):
            if key in limits:
                low, high = -inf if "max" in key else 0, inf if "min" in key else 0
                self.lp.row(own.plus(self.value(limits[key], member, t), -1), low, high)
        if kind == "states":
            self.lp.row(own.plus(self.value(keys["next"], member, t), -1), 0, 0)
        if kind == "decisions" and t % period_of(keys, self.T, "plan"):
            return cost
        for key, sign in {"cost": 1, "revenue": -1, "final_cost": is_last}.items():
            if isinstance(price := keys.get(key, 0), dict) and "blocks" in price:
                parts = []
                for k, block in enumerate(price["blocks"]):
                    parts.append(self.lp.column((name, member, t, k, self.history(t + 1))))
                    self.lp.row(
                        parts[-1], 0, self.value(block.get("size", "inf"), member, t).number
                    )
                    cost = cost.plus(parts[-1], sign * self.value(block["price"], member, t).number)
                self.lp.row(own.plus(added(parts), -1), 0, 0)
            else:
                cost = cost.plus(own, sign * self.value(price, member, t).number)
        return cost


def added(parts):
    total = Affine()
    for part in parts:
        for key, value in part.items():
            total[key] += value
    return total


class PlainLP:
    def __init__(self):
        self.columns, self.integers, self.rows = {}, set(), {}

    def column(self, key, is_integer=False):
        number = self.columns.setdefault(key, len(self.columns))
        if is_integer:
            self.integers.add(number)
        return Affine({number: 1.0})

    def row(self, terms, low, high):
        if abs(given := terms.get(None, 0.0)) < inf:
            entries = tuple((j, a) for j, a in terms.items() if j is not None and abs(a) > 1e-13)
            self.rows[entries, low - given, high - given] = None

    def minimum(self, objective):
        """A number, or `infeasible` or `unbounded`."""
        highs = highspy.Highs()
        highs.silent()
        for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance", "mip_rel_gap"):
            highs.setOptionValue(option, 1e-9)
        for j in range(len(self.columns)):
            highs.addCol(0.0, -inf, inf, 0, [], [])
            highs.changeColIntegrality(j, highspy.HighsVarType(int(j in self.integers)))
        for entries, low, high in self.rows:
            highs.addRow(low, high, len(entries), [j for j, _ in entries], [a for _, a in entries])
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            return "infeasible"
        for j, cost in objective.items():
            if j is not None:
                highs.changeColCost(j, cost)
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            return "unbounded"
        return highs.getInfo().objective_function_value


def weighed(lp, key, branches, risk):
    """1 - weight times the mean, and weight times that of the worst share."""
    mean = added(Affine().plus(cost, chance) for cost, chance in branches)
    if not risk or len(branches) == 1:
        return mean
    worst = threshold = lp.column(("threshold", key))
    for k, (cost, chance) in enumerate(branches):
        excess = lp.column(("excess", key, k))
        lp.row(excess, 0, inf)
        lp.row(excess.plus(threshold).plus(cost, -1), 0, inf)
        worst = worst.plus(excess, chance / risk["cvar"])
    weight = risk.get("weight", 1)
    return Affine().plus(mean, 1 - weight).plus(worst, weight)


def optimum(model):
    """In the model's own sense; or `infeasible`, or `unbounded`."""
    lp, T, risk, leaves = PlainLP(), model["horizon"], model.get("risk"), []
    for each in product(*(paths_of_one_set(keys, T) for keys in model["random"].values())):
        path, chance = (
            OnePath(model, dict(zip(model["random"], [e[0] for e in each], strict=True)), lp),
            1.0,
        )
        for _, own in each:
            chance *= own
        leaves.append((path, path.cost(), chance))
    for stages in [0] if not risk or risk.get("of") == "total" else reversed(range(T)):
        families = defaultdict(list)
        for leaf in leaves:
            families[leaf[0].history(stages)].append(leaf)
        leaves = []
        for key, family in families.items():
            total = sum(chance for *_, chance in family)
            branches = [(cost, chance / total) for _, cost, chance in family]
            leaves.append((family[0][0], weighed(lp, key, branches, risk), total))
    best = lp.minimum(leaves[0][1])
    return -best if model.get("sense") == "profit" and not isinstance(best, str) else best
