"""Members whose names are more than one word."""

import pytest

from pld_cli import InputError, load, solve

MEMBERS = ["A-100", "Big box", "1.5", "O'Hare", "<5", "a+b", "A"]
HEAD = f"""
sense: profit
horizon: 1
sets: {{sku: {MEMBERS}, site: [n, s], other: [A, B]}}
data: {{price: {{over: sku, values: 1}}}}
controls:
  make: {{over: sku, max: 50, revenue: price}}
  ship: {{over: [sku, site], max: 0}}
  buy: {{over: other, max: 500, revenue: 0.001}}
"""


def made(write, constraint, **data):
    problem = load(write(f"{HEAD}constraints:\n  c: >-\n    {constraint}\n"), data=data)
    return dict(zip(problem.controls, solve(problem, method="highs").u[0], strict=True))


@pytest.mark.parametrize("member", MEMBERS)
@pytest.mark.parametrize("quotes", ["''", '""', "\u2018\u2019", "“”"])
def test_quotes_pick_any_member(write, member, quotes):
    text = quotes[0] + (member.replace("'", "''") if quotes == "''" else member) + quotes[1]
    found = made(write, f"make.{text} + ship.{text}.n + ship.s.{text}(t-1) <= 7 * price.{text}")
    assert [found[f"make.{own}"] for own in MEMBERS] == [
        7 if own == member else 50 for own in MEMBERS
    ]


@pytest.mark.parametrize("member", MEMBERS[:-1])
@pytest.mark.parametrize("name", ["make", "price", "ship.n"])
def test_without_quotes_it_is_refused(write, name, member):
    with pytest.raises(InputError, match="needs quotes") as error:
        made(write, f"{name}.{member} <= make.A")
    assert f"Write `{name}.'{member.replace(chr(39), 2 * chr(39))}'`" in str(error.value)


def test_what_has_one_reading_stays(write):
    assert made(write, "buy.A-100 <= 0")["buy.A"] == 100
    assert made(write, "make.A - 100 <= -90")["make.A"] == 10
    assert made(write, "make.'A'-100 <= -90")["make.A"] == 10
    assert made(write, "make.A-1000 <= -990")["make.A"] == 10


@pytest.mark.parametrize("name", ["price.A-100", "price.'A-100'", "price.'1.5'"])
def test_a_member_can_be_set(write, name):
    found = made(write, "make.A <= 1", **{name: -1})
    assert found["make." + name[6:].strip("'")] == 0 and found["make.Big box"] == 50


def test_a_quoted_member_can_be_exclusive(write):
    problem = load(write(HEAD + "exclusive: [[make.'1.5', make.Big box]]"))
    assert [problem.controls[k] for k in problem.exclusive[0][0]] == ["make.1.5", "make.Big box"]
