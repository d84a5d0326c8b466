"""Which tests a mutant meets, and in what order."""

from collections import Counter, defaultdict

from mutation.mutants import Mutant
from mutation.records import Reach, Verdict


class Chooser:
    def __init__(self, reaches: dict[str, Reach], seconds: float) -> None:
        self.reaches, self.seconds = reaches, seconds
        self.tests_at: dict[tuple[str, int], set[str]] = defaultdict(set)
        for test, reach in reaches.items():
            for file, lines in reach.lines.items():
                for line in lines:
                    self.tests_at[file, line].add(test)
        # A test that runs lines of a file which few others run was probably written for that file.
        self.interest: Counter[tuple[str, str]] = Counter()
        for (file, _), tests in self.tests_at.items():
            for test in tests:
                self.interest[file, test] += 1 / len(tests)
        self.kills: dict[str, list[tuple[Mutant, str]]] = defaultdict(list)

    def learn(self, mutant: Mutant, killer: str) -> None:
        self.kills[mutant.file].append((mutant, killer))

    def reaching(self, mutant: Mutant) -> set[str]:
        return {test for line in mutant.lines for test in self.tests_at.get((mutant.file, line), ())}

    def next_tests(self, mutant: Mutant, so_far: Verdict) -> list[str]:
        """Tests written or edited since its last trial, then the likeliest others while its allowance lasts."""
        ranked = self._ranked(mutant)
        tests = [test for test in ranked if so_far.at and self.reaches[test].at > so_far.at]
        spent = sum(self.reaches[test].seconds for test in so_far.passed if test in self.reaches)
        for test in ranked:
            if spent < self.seconds and test not in tests and test not in so_far.passed:
                tests.append(test)
                spent += self.reaches[test].seconds
        return tests

    def _ranked(self, mutant: Mutant) -> list[str]:
        nearby: Counter[str] = Counter()
        for killed, killer in self.kills[mutant.file]:
            nearby[killer] += 4 if killed.lines == mutant.lines else 1 if killed.function == mutant.function else 0.1
        package = mutant.file.split("/")[0]

        def promise(test: str) -> float:
            home = 3 if test.startswith(f"tests/{package}/") else 1
            cost = self.reaches[test].seconds + 0.05
            return home * (1 + nearby[test]) * self.interest[mutant.file, test] ** 0.5 / cost

        return sorted(self.reaching(mutant), key=lambda test: (-promise(test), test))
