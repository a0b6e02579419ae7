"""The outcome of one check."""

from dataclasses import dataclass
from enum import StrEnum

from breathcam.redact import redact


class Verdict(StrEnum):
    OK = "ok"
    FAIL = "FAIL"
    SKIP = "skip"
    TODO = "todo"  # a step of the set-up that is left, and no failure


@dataclass(frozen=True, slots=True)
class Finding:
    """`text` says what was seen and, after a failure, how to mend it."""

    check: str
    verdict: Verdict
    text: str

    def __str__(self) -> str:
        return f"{self.verdict:<6}{self.check:<12}{redact(self.text)}"


def skipped(checks: tuple[str, ...], reason: str) -> list[Finding]:
    return [Finding(check, Verdict.SKIP, reason) for check in checks]
