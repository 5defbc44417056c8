"""This package loads a user's own function, hashes its code, and sends it to worker processes."""

from relaysim.user_code.function import UserFunction

__all__ = ["UserFunction"]
