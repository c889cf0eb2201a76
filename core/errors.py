"""Errors whose message is written for the user."""


class ArcPatrolError(Exception):
    """Base of every error that is shown as it is, with no traceback."""


class InputError(ArcPatrolError, ValueError):
    """A file, path or value cannot be used."""


class NoPlanError(ArcPatrolError):
    """No plan can serve the scenario."""


class UnservableError(NoPlanError):
    """Some patrol roads cannot be served, though the rest could be planned without them."""


class CancelledError(ArcPatrolError):
    """The user stopped the work before it had a result."""
