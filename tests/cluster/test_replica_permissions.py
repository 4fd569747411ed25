"""A token may do no more and no less through a node that is not the writer."""
from through_replicas import rerun


def load_tests(loader, *_):
    return rerun(loader, ["test_permissions", "test_feed_tickets"])
