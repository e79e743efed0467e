"""The exit status and the message that stand for an error."""

from parrel.errors import ParrelError

SUCCESS, FAILURE, BAD_INPUT = 0, 1, 2


def explained(error: Exception) -> tuple[str, int]:
    """What to tell the user about an error, and the exit status."""
    if isinstance(error, ParrelError):
        return str(error), BAD_INPUT
    if isinstance(error, MemoryError):
        return "the memory ran out; set a budget with --memory", BAD_INPUT
    if isinstance(error, OSError):
        return str(error), FAILURE
    advice = "please report it, with the traceback that PARREL_DEBUG=1 gives"
    return f"a fault in parrel ({type(error).__name__}: {error}); {advice}", FAILURE
