"""An agent's memory: each turn recalls, logs and counts in one transaction, so the three always agree.

Run it beside a server. It prints:

    turn 1 recalls nothing
    turn 2 recalls nothing
    turn 3 recalls: my cat is called Miso
    turn 4 recalls: the train leaves at nine
    4 turns, 4 events, 4 memories
"""
import functools
import zlib

import strata

DIMENSIONS = 256


def embed(text: str) -> list[float]:
    """Counts hashed words. A real agent would ask an embedding model."""
    vector = [0.0] * DIMENSIONS
    for word in text.lower().split():
        vector[zlib.crc32(word.encode()) % DIMENSIONS] += 1
    return vector


def take_turn(message: str, vector: list[float], txn: strata.Transaction) -> str:
    turn = (txn.state.get("turn") or 0) + 1
    recalled = [hit.metadata["text"] for hit in txn.vector.search(vector, k=1) if hit.distance < 0.7]

    txn.event.add("heard", {"text": message, "recalled": recalled})
    txn.vector.set(f"turn-{turn}", vector, {"text": message})
    txn.state.set("turn", turn)
    return f"turn {turn} recalls: {recalled[0]}" if recalled else f"turn {turn} recalls nothing"


with strata.Client() as db:
    agent = db.run(db.runs.create().run_id)
    agent.vector.create("default", DIMENSIONS)

    for message in ("my cat is called Miso", "the train leaves at nine", "what is my cat called",
                    "when the train leaves"):
        # A conflict repeats the turn, so the slow embedding is made outside it.
        print(agent.transact(functools.partial(take_turn, message, embed(message))))

    print(f"{agent.state.get('turn')} turns, {agent.event.len()} events, "
          f"{agent.vector.collections()[0].count} memories")
