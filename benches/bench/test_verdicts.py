"""The cross-check and the ratio, on answers made up to catch them out."""

import unittest
from pathlib import Path

from .result import Result, faults
from .suites import Case
from .tables import Row, summary

CASE = Case("suite", Path("plan.toml"), (), limit=10)


class Verdicts(unittest.TestCase):
    def test_a_schedule_refutes_a_proof_that_excludes_it(self) -> None:
        found = Result("feasible", 5, 0)
        for false in (Result("optimal", 6, 6), Result("feasible", 9, 6), Result("infeasible")):
            self.assertEqual(len(faults({"a": found, "b": false})), 1, false)
        for true in (Result("optimal", 5, 5), Result("feasible", 9, 5), Result("unknown")):
            self.assertEqual(faults({"a": found, "b": true}), [], true)

    def test_the_ratio_is_to_the_faster_peer_and_a_time_out_counts_as_the_limit(self) -> None:
        own, slow = Result("optimal", 5, 5, seconds=0.5), Result("feasible", 7, 0, seconds=12)
        quick = Result("optimal", 5, 5, seconds=0.25)
        lost = Row(CASE, {"roadcrew": own, "CP-SAT": slow, "didppy": quick})
        won = Row(CASE, {"roadcrew": own, "CP-SAT": slow, "classic": quick})
        self.assertEqual((lost.ratio(), lost.wins()), (0.5, ["didppy on plan (time)"]))
        self.assertEqual((won.ratio(), won.wins()), (20, []))

    def test_a_value_is_better_only_if_it_beats_every_peer(self) -> None:
        def row(*values: float) -> Row:
            names = ("roadcrew", "PyVRP", "VROOM")
            results = (Result("feasible", value, seconds=10) for value in values)
            return Row(CASE, dict(zip(names, results, strict=True)))

        table = summary({"rounds": [row(5, 6, 7), row(5, 5, 7), row(5, 5, 5), row(5, 7, 4)]})
        self.assertIn("| PyVRP, VROOM | 0 of 4 | 1 | 1 better, 2 same, 1 worse |", table)
