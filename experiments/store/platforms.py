"""Where sweeps can run. This is apart from `processes`, since the keeper must import nothing that starts threads."""

from importlib.util import find_spec

from ...problems import InputError


def require_posix() -> None:
    """Workers are held to their limits by process groups and signals, and a store is locked with fcntl."""
    if find_spec("fcntl") is None:
        raise InputError("a sweep needs Linux, macOS or WSL; `structlp solve` does not")
