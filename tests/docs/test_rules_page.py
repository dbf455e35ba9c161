"""docs/rules.md maps every rule to its clause, its module and a test."""

import ast
import re

import pytest

from formats.clauses import CLAUSES, clause_of
from tests.support import cases
from tools.translations import PACKAGES, ROOT

PAGE = (ROOT / "docs/rules.md").read_text("utf-8")
ROWS = [
    [cell.strip() for cell in line[1:-1].split("|")]
    for line in PAGE.splitlines()
    if re.match(r"\| [A-Z]\d* \|", line)
]
RULES = {row[0]: row[1:] for row in ROWS if len(row) != 2}
WITHOUT_CLAUSE = {
    "tariff",
    "MEA tariff",
    "real bills",
    "Interpretation",
    "Faifa",
    "supply contract",
    "press",
}
RULE_ARGUMENT = {"Message": 1, "Limit": 1, "LineKind": 1, "Kind": 2}


def faults_of(rule, statement, clause, module, test):
    checks = {
        "statement": statement,
        "clause": clause == clause_of(rule) if clause_of(rule) else clause in WITHOUT_CLAUSE,
        "module": (ROOT / module.strip("`")).is_file(),
        "test": exists(test, rule),
    }
    return [part for part, is_there in checks.items() if not is_there]


def exists(test, rule):
    if case := re.fullmatch(r"case `(\w+)/(\w+)`", test):
        stories = cases.rows(case[1], "stories")
        return any(s["account"] == case[2] and rule in s.get("rules", "").split() for s in stories)
    path, _, name = test.strip("`").partition("::")
    return (ROOT / path).is_file() and f"def {name}(" in (ROOT / path).read_text("utf-8")


def _is_text(node):
    return isinstance(node, ast.Constant) and node.value


def cited_in(source, *, also_in_prose):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and (at := RULE_ARGUMENT.get(getattr(node.func, "id", ""))):
            yield from (a.value for a in node.args[at : at + 1] if _is_text(a))
    if also_in_prose:
        yield from re.findall(r"\b[TQBMCEFGDSKPXR]\d{1,2}\b", source)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_has_its_clause_module_and_test(rule):
    assert faults_of(rule, *RULES[rule]) == []


def test_a_row_that_lacks_them_is_noticed():
    missing = faults_of("E5", "", "ง.5", "`events/rules/none.py`", "case `core/C01`")
    assert missing == ["statement", "clause", "module", "test"]
    assert not exists("`tests/docs/test_rules_page.py::test_that_is_gone`", "E5")


def test_every_rule_with_a_clause_or_an_interpretation_is_on_the_page():
    assert RULES.keys() >= CLAUSES.keys()
    assert {row[0] for row in ROWS} == RULES.keys(), "an interpretation names an unknown rule"


def test_the_code_cites_no_rule_that_the_page_lacks():
    cited = {
        rule: file
        for package in PACKAGES
        for file in package.rglob("*.py")
        for rule in cited_in(file.read_text("utf-8"), also_in_prose=file.parent.name == "rules")
    }
    assert {"A", "E5", "R1"} <= cited.keys()
    assert {rule: file for rule, file in cited.items() if rule not in RULES} == {}
