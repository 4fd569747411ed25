"""Strata's values as Python's, in both encodings: Bytes is bytes, and Int stays apart from Float."""
import base64
import json
import math

import msgpack

NON_FINITE = {"NaN": math.nan, "+Infinity": math.inf, "-Infinity": -math.inf}


def is_tag(value):
    return value.keys() == {"$type", "data"} and value["$type"] in ("bytes", "float", "object")


def with_tags(value):
    if isinstance(value, bytes):
        return {"$type": "bytes", "data": base64.b64encode(value).decode()}
    if isinstance(value, float) and not math.isfinite(value):
        name = "NaN" if math.isnan(value) else "+Infinity" if value > 0 else "-Infinity"
        return {"$type": "float", "data": name}
    if isinstance(value, list):
        return [with_tags(item) for item in value]
    if isinstance(value, dict):
        entries = {key: with_tags(item) for key, item in value.items()}
        return {"$type": "object", "data": entries} if is_tag(value) else entries
    return value


def without_tags(value):
    if isinstance(value, list):
        return [without_tags(item) for item in value]
    if not isinstance(value, dict):
        return value
    if is_tag(value):
        kind, value = value["$type"], value["data"]
        if kind == "bytes":
            return base64.b64decode(value, validate=True)
        if kind == "float":
            return NON_FINITE[value]
    return {key: without_tags(item) for key, item in value.items()}


def identical(left, right):
    """Stricter than ==: 1, 1.0 and True differ, as do 0.0 and -0.0, while NaN is itself."""
    if type(left) is not type(right):
        return False
    if isinstance(left, list):
        return len(left) == len(right) and all(map(identical, left, right))
    if isinstance(left, dict):
        return left.keys() == right.keys() and all(identical(left[key], right[key]) for key in left)
    return repr(left) == repr(right) if isinstance(left, float) else left == right


class Json:
    media_type = "application/json"

    @staticmethod
    def encode(value):
        return json.dumps(with_tags(value), ensure_ascii=False, separators=(",", ":")).encode()

    @staticmethod
    def decode(data):
        def refuse(word):
            raise ValueError(f"{word} is not JSON")

        return without_tags(json.loads(data.decode(), parse_constant=refuse))


class MessagePack:
    media_type = "application/msgpack"
    encode = staticmethod(msgpack.packb)
    decode = staticmethod(msgpack.unpackb)
