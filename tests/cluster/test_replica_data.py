"""Values, encodings, schemas and limits are the same through a node that is not the writer."""
from borrowed import borrow


def load_tests(loader, *_):
    return borrow(loader, ["test_values", "test_encodings", "test_typed_data", "test_schemas", "test_limits"])
