"""The interface through which a long computation reports its progress to the caller."""


class Progress:
    """This receives progress reports and ignores them. The command line's subclass draws a progress bar."""

    def notify(self, message: str) -> None:
        """Pass a message on to the user."""

    def compiling(self) -> None:
        """Report that numba has started to compile, so that this time is left out of time estimates."""

    def update(self, stage: str, done: int, total: int | None) -> None:
        """Report that `done` of the `total` steps of a stage are finished.

        The first call for a stage counts the steps already stored. `total` may grow, and is None if unknown.
        """

    def forecast(self, work: str, seconds: float) -> None:
        """Report that the further work named by `work` would take about `seconds`, if all of it is needed."""
