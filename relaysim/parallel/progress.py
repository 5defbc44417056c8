"""How long work tells its caller what it is doing."""


class Progress:
    """This one stays silent; the command line draws a bar."""

    def notify(self, message: str) -> None:
        """Something that the user should know."""

    def compiling(self) -> None:
        """numba has started to compile. That time says nothing of how long the work will take."""

    def update(self, stage: str, done: int, total: int | None) -> None:
        """So much of a stage is done. Its first update counts stored work. Its total may grow, or be None."""

    def forecast(self, work: str, seconds: float) -> None:
        """Further stages, which may not all be needed, would take roughly this long."""
