"""The planner's refusal."""

from benchbase.errors import BenchError


class NoProgrammeError(BenchError):
    """The study is sound, but no programme does its damage within the limits.

    `shortest_duration` is the shortest test that would fit, in seconds, or None.
    """

    exit_status = 3

    def __init__(self, message: str, shortest_duration: float | None = None) -> None:
        super().__init__(message)
        self.shortest_duration = shortest_duration
