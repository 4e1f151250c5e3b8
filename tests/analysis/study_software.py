"""Runs a downloaded rule on a raw CSV, as a study's own software would: with no si_core."""

import csv
import io
import json
import math
from datetime import datetime

EPOCH = datetime(1970, 1, 1)
FACTOR_KEYS = ("file_column", "kind", "missing", "values", "form", "steps")


def from_json(text):
    return json.loads(text)


def from_csv(text):
    """The table, in the shape of the JSON."""
    intercept, *rows = csv.DictReader(io.StringIO(text))
    rule = {
        "intercept": float(intercept["weight"]),
        "send_if": intercept["send_if"],
        "cutoff": float(intercept["cutoff"]),
        "participant_column": intercept["participant_column"],
        "time_columns": json.loads(intercept["time_columns"]),
        "terms": [],
        "variables": {},
    }
    for row in rows:
        factors = []
        for number in (1, 2, 3):
            name = row.get(f"variable_{number}")
            if not name:
                continue
            cells = {key: row[f"{key}_{number}"] for key in FACTOR_KEYS}
            rule["variables"][name] = {
                key: cell if key in ("file_column", "kind") else json.loads(cell)
                for key, cell in cells.items()
            }
            if row.get(f"minus_{number}"):
                factors.append({"column": name, "minus": float(row[f"minus_{number}"])})
            else:
                factors.append({"column": name, "equals": row[f"equals_{number}"]})
        rule["terms"].append({"weight": float(row["weight"]), "factors": factors})
    return rule


def decisions(rule, raw_text, separator=","):
    """For each row of the file, which is in order of time: True, False, or None."""
    rows = list(csv.DictReader(io.StringIO(raw_text), delimiter=separator))
    people = [row[rule["participant_column"]] for row in rows]
    variables = {}
    for name, recipe in rule["variables"].items():
        values = [read_cell(row[recipe["file_column"]], recipe) for row in rows]
        for step in recipe["steps"]:
            values = take_step(step, values, people)
        variables[name] = values
    return [
        decide(rule, {name: values[at] for name, values in variables.items()})
        for at in range(len(rows))
    ]


def same(cell, value):
    try:
        return float(cell) == float(value)
    except ValueError:
        return str(cell).strip().casefold() == str(value).casefold()


def days(moment):
    return (moment - EPOCH).total_seconds() / 86_400


def read_cell(cell, recipe):
    cell, form = cell.strip(), recipe["form"]
    for spelling, value in recipe["values"].items():
        if cell.casefold() == spelling.casefold():
            return value
    if not cell or any(same(cell, code) for code in recipe["missing"]):
        return None
    if recipe["kind"] == "category":
        return None
    if recipe["kind"] == "number":
        number = float(cell.removesuffix("%").replace(form.get("decimal", "."), "."))
        return number / 100 if form.get("percent") else number
    if form.get("written_as") == "seconds since 1970":
        return float(cell) / 86_400
    if "/" not in cell:
        return days(datetime.fromisoformat(cell))
    example = form["example"]
    (pattern,) = [
        pattern
        for pattern in ("%d/%m/%Y", "%m/%d/%Y")
        if example["cell"] == datetime.fromisoformat(example["is"]).strftime(pattern)
    ]
    return days(datetime.strptime(cell, pattern))


def take_step(step, values, people):
    own = {}
    for value, person in zip(values, people, strict=True):
        own.setdefault(person, []).append(value)
    result, earlier = [], {}
    for value, person in zip(values, people, strict=True):
        before = earlier.setdefault(person, [])
        result.append(one_step(step, value, before, own[person]))
        before.append(value)
    return result


def one_step(step, value, before, own):
    known = [one for one in before if one is not None]
    match step["step"]:
        case "per_person":
            return next(one for one in own if one is not None)
        case "fill":
            return known[-1] if value is None and known else value
        case "is_filled":
            return float(value is None and bool(known))
        case "previous":
            return before[-1] if before else step["at_first"]
        case "sum_previous":
            return sum(before[-step["rows"] :])
    if value is None:
        return None
    match step["step"]:
        case "log":
            return math.log(value + step["add"])
        case "since_first":
            return value - (before[0] if before else value)
        case "days_since":
            return value - days(datetime.fromisoformat(step["origin"]))
        case "count_passed":
            return step["add"] + sum(cut < value for cut in step["cuts"])
    raise ValueError(step)


def decide(rule, variables):
    if None in variables.values():
        return None
    score = rule["intercept"]
    for term in rule["terms"]:
        product = term["weight"]
        for factor in term["factors"]:
            value = variables[factor["column"]]
            product *= (
                same(value, factor["equals"]) if "equals" in factor else value - factor["minus"]
            )
        score += product
    return score > rule["cutoff"] if rule["send_if"] == "above" else score < rule["cutoff"]
