"""A user's function: loading it, its digest, and sending it to workers."""

from relaysim.user_code.function import UserFunction

__all__ = ["UserFunction"]
