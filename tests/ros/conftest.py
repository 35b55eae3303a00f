"""The fixtures and hooks that run a test's nodes in a network namespace."""

from ros.isolation import graph, pytest_collection_finish, pytest_pyfunc_call, shared_graph  # noqa: F401
