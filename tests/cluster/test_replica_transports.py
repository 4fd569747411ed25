"""Framing, HTTP, waiting, event streams and the CLI are the same through a node that is not the writer."""
from through_replicas import rerun

LEFT_OUT = (
    # The log is not on this node's disk.
    "test_a_commit_that_the_disk_refuses_is_never_shown",
    "test_a_commit_that_the_disk_takes_late_is_not_skipped",
)


def load_tests(loader, *_):
    return rerun(loader, ["test_framing", "test_http", "test_waiting", "test_event_stream", "test_cli"],
                 LEFT_OUT)
