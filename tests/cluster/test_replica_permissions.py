"""A token may do no more and no less through a node that is not the writer."""
from borrowed import borrow


def load_tests(loader, *_):
    return borrow(loader, ["test_permissions", "test_feed_tickets"])
