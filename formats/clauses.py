"""Where each rule comes from in PEA's practice manual (order อ.1/2558).

A plain code such as ง.10.2 is in the manual's general part. The three later parts start their
letters again, so their clauses carry a prefix: TMP for temporary supply, SB for standby and IR for
the interruptible rate. docs/rules.md states each rule.
"""

# A rule that is not here rests on the published tariff alone, or is our own reading.
CLAUSES = {
    "T1": "ก.4",
    "T4": "ก.2, ก.3",
    "T5": "ง.1.6",
    "Q1": "ง.13",
    "Q2": "ง.13.3, ง.4.4.3.1",
    "Q3": "ง.1, ง.2, ง.3, ง.5",
    "Q4": "ง.3",
    "B": "ง.10.2.1",
    "B1": "ฉ",
    "B2": "ช",
    "B3": "ง.9",
    "B4": "ง.7",
    "M1": "ง.10",
    "M2": "ง.10.2.1",
    "M3": "ง.10.2",
    "M4": "ง.10.2",
    "M5": "ง.10.2.8, ง.10.2.9",
    "C": "ข",
    "C1": "ข",
    "C2": "ง.4.4.4.1, ง.6.1.2.3",
    "C3": "ข.1.1.5–1.1.7",
    "C4": "ข.1.2.3, ข.2.2.1, ข.3.2, ข.4.2, ข.6.1.2, ข.7.2",
    "C5": "ข.3.3, ข.3.5, ข.4.3, ข.5.2",
    "C6": "ข.3.4, ข.4.4, ข.5.3",
    "C7": "ข.3.3.2.1, ข.4.3.2.1, ข.5.2",
    "C8": "ข.1.2.4, ข.2.2.2, ข.6.2, ข.7.3",
    "E1": "ง.1",
    "E2": "ง.14, จ.1, ฉ.5",
    "E3": "ง.2",
    "E4": "ง.3",
    "E5": "ง.4",
    "E6": "ง.6",
    "E7": "ง.5",
    "E8": "ง.11",
    "E10": "ง.12",
    "E11": "ญ",
    "E13": "ง.7.2",
    "D1": "ข.1.1.3, ข.1.1.4",
    "D2": "ข.1.3",
    "D3": "ข.1.4",
    "D4": "ง.15, ฉ.3, ง.9.4",
    "S1": "ค.2–4, ง.8",
    "S2": "ค.4, ง.8.3",
    "K": "SB ง.3.4",
    "K1": "SB ค, SB ง",
    "K2": "SB จ.2",
    "K3": "SB ฉ",
    "K4": "IR ก, IR ง",
    "K5": "IR ง",
    "K6": "IR จ, IR ฉ, IR ช",
    "P1": "TMP ข–ฉ",
    "P2": "ซ",
    "A": "ฌ, ญ, ง.4.3, ง.12",
}


def clause_of(rule_id: str) -> str:
    """PEA's clauses for a rule, or an empty text when the manual has none."""
    return CLAUSES.get(rule_id, "")
