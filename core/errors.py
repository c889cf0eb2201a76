"""Errors whose message is written for the user."""


class ArcPatrolError(Exception):
    """The base of every error whose message is shown to the user as it is, with no traceback."""


class InputError(ArcPatrolError, ValueError):
    """A file, path or value cannot be used."""


class NoPlanError(ArcPatrolError):
    """There is no valid plan to give. The subclasses tell a proof that none exists from a search that found none."""


class StrandedError(NoPlanError):
    """A truck or a drone cannot get home, whatever is to be patrolled."""


class UnservableError(NoPlanError):
    """Some patrol roads cannot be served, though the rest could be planned without them."""


class SearchFailedError(NoPlanError):
    """The search found no valid plan, though one may exist."""


class UnplacedError(SearchFailedError):
    """The search found no place for some patrol roads, though the rest could be planned without them."""


class CancelledError(ArcPatrolError):
    """The user stopped the work before it had a result."""
