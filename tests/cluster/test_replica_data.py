"""Values, encodings, schemas and limits are the same through a node that is not the writer."""
from through_replicas import rerun


def load_tests(loader, *_):
    return rerun(loader, ["test_values", "test_encodings", "test_typed_data", "test_schemas", "test_limits"])
