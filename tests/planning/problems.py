"""Seeded planning problems in real units. make(seed) -> keyword arguments for pld_cli.build.

The name lists the family and the habits drawn. seed % 10 sets the size:
0-5: 5 to 40 stages; 6-8: 40 to 500; 9: 500 to 5,000. make(seed, horizon) draws a like problem of that length.
"""

import numpy as np

INF = np.inf


class _Model:
    def __init__(self, rng, T):
        self.rng, self.T, self.tags = rng, T, []
        self.states, self.controls, self.rows, self.next = {}, {}, {}, {}
        self.M = self.pick(1e6, 1e7, 1e9, 1e10, 1e12) if self.habit("bigM", 0.5) else INF
        self.tie = 1e-6 * self.habit("tie", 0.4)
        self.voll = self.pick(1e4, 1e5, 1e6, 1e7, 1e9)
        self.rate = self.pick(1e-4, 0.005, 0.01, 0.05, 0.1) if self.habit("discount", 0.35) else 0
        # tight: a demand is set to what can just be met, times 1 + margin
        self.margin = self.pick(0, 0, -1e-3, -1e-6, -1e-9, 1e-2, 1e-3, 1e-4, 1e-5)
        self.tight = self.habit(f"tight{self.margin:+g}", 0.3)

    def pick(self, *values):
        return values[self.rng.integers(len(values))]

    def habit(self, tag, chance):
        if yes := bool(self.rng.random() < chance):
            self.tags.append(tag)
        return yes

    def number(self, low, high):
        return float(f"{np.exp(self.rng.uniform(np.log(low), np.log(high))):.2g}")

    def series(self, mean, swing=0.4, period=24):
        wave = np.sin(2 * np.pi * np.arange(self.T) / period + self.rng.uniform(0, 6))
        noise = 0.3 * self.rng.standard_normal(self.T)
        return np.round(np.maximum(0, 1 + swing * (wave + noise)), 2) * mean

    def prices(self, mean):
        kind = self.pick("spot", "spot", "flat", "tariff", "zero", "negative")
        self.tags.append(kind)
        p = self.series(1.0, 0.5)
        if kind == "flat":
            p = np.ones(self.T)
        elif kind == "tariff":
            p = np.where(np.arange(self.T) % 6 < 4, 1.0, 2.5)
        elif kind == "zero":
            p = np.where(p < 0.8, 0, p)
        elif kind == "negative":
            p = np.round(p - 0.7, 2)
        return p * mean

    def state(self, name, nxt, x0=0.0, e=0.0, lo=0.0, hi=None, cost=0.0, flo=-INF, fhi=INF):
        hi = max(self.M, 10 * x0) if hi is None else hi
        self.states[name] = {
            "x0": x0,
            "e": e,
            "lo": lo,
            "hi": hi,
            "cost": cost,
            "flo": flo,
            "fhi": fhi,
        }
        self.next[name] = nxt

    def control(self, name, lo=0.0, hi=None, cost=0.0):
        self.controls[name] = {"lo": lo, "hi": self.M if hi is None else hi, "cost": cost}

    def row(self, name, terms, lo=-INF, hi=INF):
        self.rows[name] = (terms, lo, hi)

    def finish(self, family):
        T = self.T
        if self.rows and self.habit("duplicate", 0.25):
            name = self.pick(*self.rows)
            (terms, lo, hi), k = self.rows[name], self.pick(1, 1, 2, 1024)
            self.row(name + "_again", {v: k * a for v, a in terms.items()}, k * lo, k * hi)
        X, U = list(self.states), list(self.controls)

        def matrix(rows, columns):
            varying = any(np.ndim(r.get(c, 0)) for r in rows for c in columns)
            out = np.zeros((T if varying else 1, len(rows), len(columns)))
            for i, r in enumerate(rows):
                for j, c in enumerate(columns):
                    out[:, i, j] = r.get(c, 0)
            return out if varying else out[0]

        def over_time(values):
            return np.column_stack([np.broadcast_to(np.asarray(v, float), T) for v in values])

        def of(group, key):
            return over_time([v[key] for v in group.values()])

        weight = ((1 + self.rate) ** -np.arange(T, dtype=float))[:, None]
        sign = -1 if self.habit("max", 0.3) else 1
        dynamics = [self.next[x] for x in X]
        data = {
            "horizon": T,
            "states": X,
            "controls": U,
            "sense": "minimize" if sign > 0 else "maximize",
            "A": matrix(dynamics, X),
            "B": matrix(dynamics, U),
            "e": of(self.states, "e"),
            "x0": of(self.states, "x0")[0],
            "c": sign * weight * of(self.states, "cost"),
            "d": sign * weight * of(self.controls, "cost"),
            "x_min": of(self.states, "lo"),
            "x_max": of(self.states, "hi"),
            "u_min": of(self.controls, "lo"),
            "u_max": of(self.controls, "hi"),
            "x_final_min": of(self.states, "flo")[0],
            "x_final_max": of(self.states, "fhi")[0],
        }
        if self.rows:
            terms, lo, hi = zip(*self.rows.values(), strict=False)
            data |= {
                "constraints": list(self.rows),
                "C": matrix(terms, X),
                "D": matrix(terms, U),
                "f_min": over_time(lo),
                "f_max": over_time(hi),
            }
        return data | {"name": " ".join([family, *self.tags])}


def _battery(m):
    unit = m.pick(1e6, 1e3, 1.0, 1.0, 1e-3, 1e-6)  # of energy, in one MWh: Wh to TWh
    size = m.number(0.005, 500) if unit >= 1 else m.number(500, 5e4)
    store = m.pick(1e3, 1e-3) if m.habit("mixedunits", 0.2) else 1.0
    money = m.pick(1, 1, 1, 1e-3, 1e-6 if unit <= 1 else 1) / unit
    P = size * unit
    load, price = m.series(P), m.prices(60 * money)
    balance, power = {"buy": 1, "sell": -1}, []
    for k in range(m.pick(1, 1, 2, 3)):
        eta = 1.0 if m.habit("eta1", 0.3) else m.pick(0.9, 0.95, 0.98)
        rate = P * m.pick(0.25, 0.5, 1)
        cap = rate * m.pick(1, 2, 4, 100) * store
        pin = cap / 2 if m.habit("pinned", 0.4) else None
        m.state(
            f"soc{k}",
            {
                f"soc{k}": m.pick(1, 1, 0.999, 0.99999),
                f"in{k}": eta * store,
                f"out{k}": -store / eta,
            },
            x0=cap / 2,
            lo=cap * m.pick(0, 0.1),
            hi=cap,
            flo=pin or -INF,
            fhi=pin or INF,
        )
        m.control(f"in{k}", hi=rate, cost=m.tie)
        m.control(f"out{k}", hi=rate, cost=m.tie)
        balance |= {f"in{k}": -1, f"out{k}": 1}
        power.append(min(rate, 0.3 * cap / store * eta))
        if m.tight:
            m.controls[f"out{k}"]["hi"] = power[-1]
    grid = m.pick(None, 1.2 * P, 3 * P)
    if m.tight:
        grid = 2 * P
        load[m.rng.integers(m.T)] = (grid + sum(power)) * (1 + m.margin)
    else:
        m.control("unserved", cost=m.voll * money)
        balance["unserved"] = 1
    m.control("buy", hi=grid, cost=price)
    m.control("sell", hi=m.pick(None, P, 0.0), cost=-price * m.pick(1, 0.8, 0))
    if m.habit("solar", 0.5) and not m.tight:
        sun = m.series(P / 2, 1.5)
        m.control("solar", lo=sun * m.habit("fixed", 0.4), hi=sun)
        balance["solar"] = 1
    m.row("balance", balance, load, load)


def _cascade(m):
    volume = m.pick(1.0, 1e-6, 1e-6, 1e-9)  # of volume, in one m3: m3, hm3, km3
    seconds, energy = m.pick(3600, 86400, 604800, 2592000), m.pick(1e3, 1, 1, 1e-3)
    k, money = seconds * volume, m.pick(1, 1, 1e-3, 1e-6) * seconds / 3600 / energy
    balance, most, arriving, river = {}, 0.0, {}, 0.0
    for i in range(m.pick(1, 2, 3, 5)):
        flow = m.number(5, 2000)
        river += flow
        cap, turbine = float(f"{river * k * m.number(2, 500):.3g}"), round(1.5 * river)
        if m.habit("runofriver", 0.15):
            cap = 0.0
        pin = cap / 2 if m.habit("pinned", 0.4) else None
        m.state(
            f"v{i}",
            {f"v{i}": m.pick(1, 1, 0.9995), f"q{i}": -k, f"s{i}": -k} | arriving,
            x0=cap / 2,
            e=m.series(flow * k, 0.5, 52),
            lo=cap * m.pick(0, 0.2),
            hi=cap,
            flo=pin or -INF,
            fhi=m.pick(pin or INF, INF),
        )
        m.control(f"q{i}", hi=turbine)
        m.control(f"s{i}", cost=m.tie)
        balance[f"q{i}"] = m.number(0.1, 3) * energy
        most += balance[f"q{i}"] * turbine
        if m.habit("minflow", 0.3):
            m.row(f"eco{i}", {f"q{i}": 1, f"s{i}": 1}, lo=0.1 * flow)
        source = {f"q{i}": 1, f"s{i}": 1}
        for lag in range(m.pick(0, 0, 1, 3)):
            m.state(f"transit{i}_{lag}", source, x0=river)
            source = {f"transit{i}_{lag}": 1}
        arriving = dict.fromkeys(source, k)
    load, thermal = m.series(most * m.pick(0.6, 0.9)), 0.0
    for j in range(m.pick(1, 2, 3)):
        cap = float(f"{most * (1.6 if m.tight else 0.25):.3g}")
        m.control(f"g{j}", lo=cap * m.pick(0, 0, 0.02), hi=cap, cost=m.prices(50 * (j + 1) * money))
        balance[f"g{j}"], thermal = 1, thermal + cap
    if m.tight:
        load[m.rng.integers(m.T)] = (most + thermal) * (1 + m.margin)
    else:
        m.control("deficit", cost=m.voll * money)
        balance["deficit"] = 1
    m.row("load", balance, load, load)


def _inventory(m):
    hours, need = {}, np.zeros(m.T)
    money = m.pick(1, 1, 1e-3, 1e3)
    for i in range(m.pick(1, 2, 4)):
        demand, cost = np.round(m.series(m.number(5, 1e6), 0.5, 12)), m.number(0.01, 1e3) * money
        made = {f"make{i}": 1 if m.tight else m.pick(1, 0.97)}
        if not m.tight:
            for lag in range(m.pick(0, 0, 1, 2)):
                m.state(f"pipe{i}_{lag}", made, x0=demand[0])
                made = {f"pipe{i}_{lag}": 1}
        m.state(
            f"stock{i}",
            {f"stock{i}": 1 if m.tight else m.pick(1, 0.99), f"ship{i}": -1} | made,
            cost=m.pick(0.01 * cost, 0.001 * cost, m.tie),
        )
        clear = m.tight or m.habit("pinned", 0.4)
        late = {f"backlog{i}": 1, f"ship{i}": -1}
        if not m.tight and m.habit("lost", 0.6):
            m.control(f"lost{i}", cost=m.voll * money)
            late[f"lost{i}"] = -1
        m.state(
            f"backlog{i}",
            late,
            e=demand,
            cost=m.pick(0.1 * cost, cost, m.voll * money),
            fhi=0.0 if clear else INF,
        )
        m.control(f"make{i}", cost=m.prices(cost))
        m.control(f"ship{i}", cost=m.pick(0, m.tie, -1.5 * cost))
        hours[f"make{i}"] = m.number(1e-3, 20)
        need += hours[f"make{i}"] * demand
    if m.tight:
        m.row("hours", hours, hi=need.mean() / (1 + m.margin))
    else:
        m.control("overtime", hi=m.pick(None, 0.2 * need.mean(), 0.0), cost=40 * money)
        m.row("hours", hours | {"overtime": -1}, hi=np.round(need.mean() * m.pick(0.9, 1.1, 2), 1))


def _cash(m):
    size = m.pick(1e-1, 10, 1e3, 1e5, 1e7, 1e9)
    r = m.pick(0, 1e-4, 0.003, 0.01, 0.05) if m.T <= 200 else m.pick(0, 1e-5, 1e-4, 1e-3)
    flows = m.series(size, 0.8, 12) - m.series(size * m.pick(0.8, 1, 1.1), 0.3, 4)
    last = np.arange(m.T) == m.T - 1
    value = -1.0 * last * (1 + m.rate) ** min(m.T - 1, 100)
    start, cash = size * m.pick(1, 10, 100), {"cash": 1 + r}
    if m.tight:  # a fund that just covers its liabilities
        flows = -m.series(size, 0.3, 12)
        start = -(flows * (1 + r) ** -np.arange(1.0, m.T + 1)).sum() / (1 + m.margin)
    else:
        spread = m.pick(0, 1e-4, 0.5 * r, r, -0.1 * r)
        m.tags.append(f"spread{spread:+g}")
        m.state(
            "debt",
            {"debt": 1 + r + spread, "borrow": 1, "repay": -1},
            hi=m.pick(None, 20 * size),
            cost=-value,
            fhi=m.pick(0.0, INF),
        )
        m.control("borrow", cost=m.tie)
        m.control("repay")
        cash |= {"borrow": 1, "repay": -1}
        if m.habit("rescue", 0.6):
            m.control("rescue", cost=m.voll)
            cash["rescue"] = 1
        if m.habit("deposit", 0.6):
            term, source = m.pick(2, 3, 6), {"invest": 1}
            m.control("invest", hi=m.pick(None, 5 * size), cost=m.tie)
            for lag in range(term - 1):
                m.state(f"deposit{lag}", source, cost=value)
                source = {f"deposit{lag}": 1}
            cash |= {"invest": -1, f"deposit{term - 2}": (1 + m.pick(1, 1.2) * r) ** term}
            if m.habit("covenant", 0.5):
                m.row("covenant", {"debt": 1, "deposit0": -0.5}, hi=10 * size)
    m.control("dividend", hi=m.pick(None, size), cost=-1.0)
    m.state("cash", cash | {"dividend": -1}, x0=start, e=flows, cost=value)


def _workforce(m):
    staff, money = round(m.number(10, 1e5)), m.pick(1, 1, 1e-3, 1e-6, 100)
    keep, h = m.pick(1, 0.99, 0.95), m.pick(160, 1800, 1)
    work, source = m.series(staff * h, 0.2, 12), {"hire": 1}
    for lag in range(m.pick(0, 1, 3)):
        m.state(f"trainee{lag}", source, cost=2000 * money)
        source = {f"trainee{lag}": m.pick(1, 0.9)}
    pin = staff if m.habit("pinned", 0.4) else None
    m.state(
        "staff",
        {"staff": keep, "fire": -1} | source,
        x0=staff,
        cost=4000 * money,
        flo=pin or -INF,
        fhi=pin or INF,
    )
    m.control("hire", hi=m.pick(None, 0.2 * staff), cost=m.pick(0, 5000 * money, m.tie))
    m.control("fire", hi=m.pick(None, 0.05 * staff, 0.0), cost=m.pick(0, 2e4 * money, m.tie))
    m.control("overtime", cost=m.prices(6000 / h * money))
    cover = {"staff": h, "overtime": 1}
    if m.tight:
        work = np.minimum(work, staff * h)
        work[0] = 1.2 * staff * h * (1 + m.margin)
    else:
        m.control("uncovered", cost=m.voll * money)
        cover["uncovered"] = 1
    m.row("cover", cover, lo=work)
    m.row("overtime_cap", {"overtime": 1, "staff": -0.2 * h}, lo=m.pick(-INF, -m.M), hi=0.0)


_FAMILIES = (_battery, _battery, _cascade, _cascade, _inventory, _cash, _workforce)


def make(seed, horizon=None):
    rng = np.random.default_rng(seed)
    low, high = (5, 40) if seed % 10 < 6 else (40, 500) if seed % 10 < 9 else (500, 5000)
    T = round(np.exp(rng.uniform(np.log(low), np.log(high))))
    family = _FAMILIES[rng.integers(len(_FAMILIES))]
    model = _Model(rng, horizon or T)
    family(model)
    return model.finish(family.__name__[1:])
