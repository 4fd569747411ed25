"""A token may do no more and no less through a node that is not the writer."""
from through_replicas import suite_through_replicas


def load_tests(loader, *_):
    return suite_through_replicas(loader, ["test_permissions", "test_feed_tickets"])
