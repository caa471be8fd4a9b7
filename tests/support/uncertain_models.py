"""Seeded problem files that mix every feature of an uncertain future, as plain Python."""

import random

import yaml

from .tree_oracle import paths_of_one_set

MOST_PATHS = 40


class Maker(random.Random):
    def maybe(self, chance):
        return self.random() < chance

    def number(self, low, high):
        return round(self.uniform(low, high), self.choice([0, 1, 2]))

    def chances(self, count):
        weights = [self.choice([0, 1, 1, 2, 3, 5]) for _ in range(count)]
        weights[self.randrange(count)] += 1
        return [weight / sum(weights) for weight in weights]

    def in_time(self, make):
        if self.maybe(0.25):
            return {"stages": [make() for _ in range(self.T)]}
        return {"cycle": [make(), make()]} if self.maybe(0.1) else make()

    def random_set(self, name, count):
        keys = {"outcomes": [f"{name}{k}" for k in range(count)]}
        if self.maybe(0.15):
            keys = {"distribution": "uniform", "outcomes": count, "min": 1, "max": 5, "before": 2}
        else:
            if self.maybe(0.5):
                keys["probability"] = self.in_time(lambda: self.chances(count))
            if self.maybe(0.35):
                keys["transition"] = self.in_time(
                    lambda: [self.chances(count) for _ in range(count)]
                )
            if self.maybe(0.2):
                keys["first"] = self.choice(keys["outcomes"])
        return keys | ({"per": self.choice([2, 2, 3, "plan"])} if self.maybe(0.3) else {})

    def random_sets(self, outcomes):
        while True:
            names = ["sky", "mood"][: self.choice([1, 1, 2])]
            sets = {name: self.random_set(name, self.choice(outcomes)) for name in names}
            paths = 1
            for keys in sets.values():
                paths *= len(list(paths_of_one_set(keys, self.T)))
            if paths <= MOST_PATHS:
                return sets

    def datum(self, low, high, by_member=False, drawn=0.5, steady=False):
        """The name of a new one."""
        name, sets = f"d{len(self.data)}", self.sets
        usable = [s for s in sets if not steady or sets[s].get("per") == "plan"]
        over = (
            self.sample(usable, self.randint(1, len(usable)))
            if usable and self.maybe(drawn)
            else []
        )
        over += ["k"] * (by_member and self.maybe(0.6))
        self.shuffle(over)

        def values(names):
            if not names:
                make = lambda: self.number(low, high)  # noqa: E731
                return make() if steady else self.in_time(make)
            outcomes = ["a", "b"] if names[0] == "k" else sets[names[0]]["outcomes"]
            return [
                values(names[1:]) for _ in (range(outcomes) if type(outcomes) is int else outcomes)
            ]

        self.data[name] = {"over": over, "values": values(over), "before": self.number(low, high)}
        return name

    def amount(self, low, high, by_member=False, drawn=0.5):
        """An expression of data between these."""
        name = self.datum(low, high, by_member, drawn)
        if self.maybe(0.15):
            return f"{name}(t-{self.choice([1, 1, 2])})"
        if self.maybe(0.08):
            return f"{self.choice(['max', 'min'])}({name}, {name}(t-1))"
        if self.maybe(0.08):
            self.data[derived := f"d{len(self.data)}"] = f"0.5 * {name} + 0.5 * {name}(t-1)"
            return derived + "(t-1)" * self.maybe(0.3)
        numbers = [own for own, keys in self.sets.items() if "distribution" in keys]
        if numbers and self.maybe(0.3 * drawn):
            return f"({low} + {(high - low) / 5} * {numbers[0]}{'(t-1)' * self.maybe(0.3)})"
        return name

    def ahead(self, chance):
        return {"ahead": self.choice([True, True, True, 1, 2])} if self.maybe(chance) else {}

    def model(self, outcomes, integers):
        self.T = self.choice([1, 2, 3, 3, 4, 4, 5])
        self.sets, self.data = self.random_sets(outcomes), {}
        wide = self.maybe(0.35)
        over, everything = {"over": "k"} if wide else {}, "sum({})" if wide else "{}"
        decisions, constraints, define = {}, {}, {}

        buy = over | {"cost": self.amount(1, 6, wide)} | self.ahead(0.35)
        if self.maybe(0.15):
            blocks = [{"size": self.amount(1, 3, wide), "price": self.amount(1, 3, wide)}]
            buy["cost"] = {"blocks": [*blocks, {"price": self.amount(3, 7)}]}
        if self.maybe(0.3):
            per = {"per": self.choice([1, 2, 3])} if self.maybe(0.5) else {}
            cost = self.datum(0.5, 3, steady=True)
            decisions["size"] = {"cost": cost, "max": 12} | per | self.ahead(0.3)
            buy["max"] = f"{self.amount(0.4, 1.2, wide)} * size"
        elif self.maybe(0.85):
            buy["max"] = self.amount(3, 9, wide, 0.3)
        lag = min(self.choice([0, 0, 1, 2]), self.T)
        if lag:
            buy["before"] = "cyclic" if self.maybe(0.2) else [self.number(0, 3) for _ in range(lag)]
        if integers:
            buy["integer"] = True
        arrives = f"{self.amount(0.6, 1, wide, 0.3)} * buy" + f"(t-{lag})" * bool(lag)
        controls = {
            "buy": buy,
            "sell": over | {"revenue": self.amount(2, 9, wide)} | self.ahead(0.1),
        }
        if self.maybe(0.9):
            controls["sell"]["max"] = self.amount(1, 5, wide)
        flows = (
            f"{arrives} - sell + {self.amount(0, 3, wide, 0.8)} - {self.amount(0, 4, wide, 0.8)}"
        )
        for name, sign, cost in (("rush", "+", 25), ("dump", "-", 1)):
            if self.maybe(0.85):
                controls[name], flows = over | {"cost": cost}, f"{flows} {sign} {name}"

        kept = f"{self.amount(0.7, 1.05, wide)} * " * self.maybe(0.3)
        stock = over | {"next": f"{kept}stock + {flows}", "cost": self.amount(0, 1, wide, 0.2)}
        if self.maybe(0.7):
            stock["max"] = self.amount(8, 14, wide, 0.3)
        if self.maybe(0.15):
            stock["cyclic"] = True
        elif self.maybe(0.15):
            decisions["start"], stock["initial"] = {"cost": 4, "max": 6}, "start"
        else:
            stock["initial"] = self.number(0, 6)
        for key, low, high in (("final_min", 0, 4), ("final_max", 5, 9), ("final_cost", -2, 2)):
            if self.maybe(0.2):
                stock[key] = self.amount(low, high, wide)
        states = {"stock": stock}
        if self.maybe(0.25):
            before = "(t-1)" * ("cyclic" not in stock and self.maybe(0.5))
            wear = f"0.5 * wear + {everything.format(f'buy + 0.1 * stock{before}')}"
            states["wear"] = {"next": wear, "initial": 1, "cost": self.amount(0, 0.5)}

        define["bought"], per = everything.format("buy"), self.choice(["", "", " per 2"])
        if self.maybe(0.25):
            size = " + 0.5 * size" * ("per" not in decisions.get("size", {"per": 1}))
            cap = self.datum(4, 14, steady=True)
            constraints["cap"] = f"total({self.amount(0.5, 1.5)} * bought{per}) <= {cap}{size}"
        if self.maybe(0.2):
            constraints["quota"] = f"total({self.amount(0, 1.5)}{per}) <= total(sell{per})"
        if self.maybe(0.2):
            band = f"{self.amount(0, 1)} <= bought + {everything.format('sell')} <= {self.amount(5, 12)}"
            constraints["band"] = band
        if self.maybe(0.15):
            constraints["blend"] = f"0.1 * buy <= stock(t+1) + sell <= {self.amount(6, 12)} + buy"
        if self.maybe(0.15) and wide:
            constraints["pair"] = f"sell.a <= sell.b + {self.amount(0, 2)}"

        model = {"horizon": self.T, "sense": self.choice(["minimize", "minimize", "profit"])}
        model |= {"sets": {"k": ["a", "b"]}} if wide else {}
        model |= {"random": self.sets, "data": self.data, "decisions": decisions, "states": states}
        model |= {"controls": controls, "define": define, "constraints": constraints}
        if self.maybe(0.35):
            model["risk"] = {"cvar": self.choice([0.1, 0.3, 0.5, 0.8])}
            model["risk"] |= {"weight": self.choice([0.2, 0.5, 0.9])} if self.maybe(0.7) else {}
            model["risk"] |= {"of": "total"} if self.maybe(0.4) else {}
        return model


def uncertain_model(seed, outcomes=(2, 2, 3), integers=False):
    return Maker(seed).model(outcomes, integers)


def as_text(model):
    return yaml.safe_dump(model, sort_keys=False, default_flow_style=None, width=200)
