"""Documents as an fvj1 client sees them: a tag is a leaf, and each hole is an element of its own."""
import copy
import dataclasses
import itertools


@dataclasses.dataclass(frozen=True)
class Tag:
    name: str
    # As it is on the wire.
    state: object


HOLE = Tag("hole", 1)
MISSING = Tag("missing", None)
TAGS = [Tag("Undefined@1", None), Tag("BigInt@1", "BQ"), Tag("Set@1", [1, None]), Tag("Map@1", [["a", None]]),
        Tag("Link@1", {"a": None, "b": {"a": 1}}), Tag("New@2", {"a": [{"/hole": 2}, 1]}),
        Tag("Set@1", "a bad state")]
# The last two are members of a tag's plain view.
NAMES = ["a", "b", "0", "state", "tag"]


class Refusal(Exception):
    """Its argument is the reason."""


def wire(value):
    if isinstance(value, Tag):
        return {"/" + value.name: value.state}
    if isinstance(value, dict):
        return {name: wire(member) for name, member in value.items()}
    if not isinstance(value, list):
        return value
    items = []
    for are_holes, run in itertools.groupby(value, lambda item: item == HOLE):
        items += [{"/hole": len(list(run))}] if are_holes else map(wire, run)
    return items


def pointer(path):
    return "".join("/" + step for step in path)


def random_value(rng, depth=3):
    kind = rng.randrange(6 if depth else 3)
    if kind == 0:
        return rng.choice([None, 7, "text"])
    if kind < 3:
        return rng.choice(TAGS)
    if kind == 3:
        return random_object(rng, depth)
    return [HOLE if rng.random() < 0.5 else random_value(rng, depth - 1) for _ in range(rng.randrange(7))]


def random_object(rng, depth=3):
    return {name: random_value(rng, depth - 1) for name in rng.sample(NAMES, rng.randrange(1, 4))}


def random_path(rng, value):
    """It mostly follows what is there, and now and then goes on into a leaf or past an end."""
    path = []
    while not path or rng.random() < (0.8 if isinstance(value, (list, dict)) else 0.2):
        if isinstance(value, list):
            path.append(rng.choice([*map(str, range(len(value) + 2)), "-"]))
        else:
            path.append(rng.choice(NAMES + (list(value) * 4 if isinstance(value, dict) else [])))
        value = child(value, path[-1])
    return path


def is_index(items, step, spare=0):
    return isinstance(items, list) and step.isdigit() and int(step) < len(items) + spare


def child(value, step):
    if isinstance(value, dict):
        return value.get(step, MISSING)
    return value[int(step)] if is_index(value, step) and value[int(step)] != HOLE else MISSING


def get(value, path):
    for step in path:
        value = child(value, step)
    return value


def update(value, path, change):
    """Returns the value with change(old) at the path, making missing parents."""
    if not path:
        return change(value)
    step, rest = path[0], path[1:]
    if value == MISSING:
        value = {}
    if isinstance(value, dict):
        return {**value, step: update(child(value, step), rest, change)}
    if not isinstance(value, list):
        raise Refusal("not_a_container")
    if step != "-" and not is_index(value, step):
        raise Refusal("index_out_of_range")
    at = len(value) if step == "-" else int(step)
    return [*value[:at], update(child(value, step), rest, change), *value[at + 1:]]


def merged(target, patch):
    if not isinstance(patch, dict):
        return patch
    result = dict(target) if isinstance(target, dict) else {}
    for name, change in patch.items():
        if change is None:
            result.pop(name, None)
        else:
            result[name] = merged(result.get(name), change)
    return result


def existing(document, path):
    if get(document, path) == MISSING:
        raise Refusal("no_target")
    return get(document, path)


def take(document, path):
    existing(document, path)
    parent = get(document, path[:-1])
    return parent.pop(int(path[-1]) if isinstance(parent, list) else path[-1])


def parent_for_write(document, path):
    for depth in range(len(path)):
        above = get(document, path[:depth])
        if isinstance(above, Tag) and above != MISSING:
            raise Refusal("not_a_container")
    return existing(document, path[:-1])


def add(document, path, value):
    parent, step = parent_for_write(document, path), path[-1]
    if isinstance(parent, dict):
        parent[step] = value
    elif is_index(parent, step, spare=1) or (isinstance(parent, list) and step == "-"):
        parent.insert(len(parent) if step == "-" else int(step), value)
    else:
        raise Refusal("no_target")


def replace(document, path, value):
    parent, step = parent_for_write(document, path), path[-1]
    if not is_index(parent, step):
        existing(document, path)
    parent[int(step) if isinstance(parent, list) else step] = value


def patched(document, op, path, source, value):
    """One step of RFC 6902."""
    document, value = copy.deepcopy(document), copy.deepcopy(value)
    if op == "add":
        add(document, path, value)
    elif op == "replace":
        replace(document, path, value)
    elif op == "remove":
        take(document, path)
    elif op == "copy":
        add(document, path, copy.deepcopy(existing(document, source)))
    elif op == "move":
        if len(path) > len(source) and path[:len(source)] == source:
            raise Refusal("bad_patch")
        add(document, path, take(document, source))
    elif get(document, path) != value:
        raise Refusal("test_failed")
    return document
