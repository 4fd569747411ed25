// Turns a stream of bytes into replies, losing nothing.
import { Decoder } from "@msgpack/msgpack";
import type { WireError } from "./errors.js";
import { Float, type Value, type ValueObject } from "./value.js";

export type Reply = { id: string } & ({ ok: true; result: Value } | { ok: false; error: WireError });

// The library refuses the key `__proto__`, so it gets a stand-in that no UTF-8 can spell.
const PROTO_STAND_IN = "\ud800";

// How an envelope starts.
const MAP_OF_THREE = 0x83;
const JSON_OBJECT = 0x7b;

const decoder = new Decoder({
  useBigInt64: true, // The server writes every Int in 64 bits, so a `number` was a Float.
  rawStrings: true, // The library would drop a long string's leading U+FEFF.
  keyDecoder: {
    canBeCached: () => true,
    decode(bytes, start, length) {
      const key = (bytes as Buffer).toString("utf8", start, start + length);
      return key === "__proto__" ? PROTO_STAND_IN : key;
    },
  },
});

export class ReplyReader {
  #chunks: Buffer[] = [];
  #held = 0;
  #needed = 4;

  /** Yields the replies that this chunk completes. Throws if the bytes are not Strata's. */
  *read(chunk: Buffer): Generator<Reply> {
    this.#chunks.push(chunk);
    this.#held += chunk.length;
    if (this.#held < this.#needed) return;
    let rest = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    for (;;) {
      // Checking this early spares a wait for a length that is none.
      if (rest.length > 4 && rest[4] !== MAP_OF_THREE && rest[4] !== JSON_OBJECT) {
        throw new Error("its answer is not in Strata's protocol");
      }
      this.#needed = rest.length < 4 ? 4 : 4 + rest.readUInt32BE();
      if (rest.length < this.#needed) break;
      const body = rest.subarray(4, this.#needed);
      rest = rest.subarray(this.#needed);
      yield body[0] === JSON_OBJECT
        ? refusalIn(body)
        : (fromWire(decoder.decode(body), body) as unknown as Reply);
    }
    this.#chunks = rest.length > 0 ? [rest] : [];
    this.#held = rest.length;
  }
}

// The server falls back on JSON to refuse a request whose encoding it has not seen.
function refusalIn(body: Buffer): Reply {
  const reply = JSON.parse(body.toString()) as { id?: unknown; error?: WireError };
  if (reply.id !== "" || !reply.error?.code) throw new Error("its answer is not in Strata's protocol");
  return { id: "", ok: false, error: reply.error };
}

function fromWire(wire: unknown, body: Buffer): Value {
  if (typeof wire === "bigint") return Number.isSafeInteger(Number(wire)) ? Number(wire) : wire;
  // Only a Float that would be written back as an Int needs the wrapper.
  if (typeof wire === "number")
    return Number.isSafeInteger(wire) && !Object.is(wire, -0) ? new Float(wire) : wire;
  if (wire === null || typeof wire === "boolean") return wire;
  if (Buffer.isBuffer(wire)) return isString(wire, body) ? wire.toString() : new Uint8Array(wire);
  if (Array.isArray(wire)) return wire.map((item) => fromWire(item, body));
  const object = wire as ValueObject;
  for (const key of Object.keys(object)) object[key] = fromWire(object[key], body);
  if (!Object.hasOwn(object, PROTO_STAND_IN)) return object;
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key === PROTO_STAND_IN ? "__proto__" : key, value]),
  );
}

// A raw string and Bytes are both views of the body. The marker before their length tells them apart.
function isString(view: Buffer, body: Buffer): boolean {
  let at = view.byteOffset - body.byteOffset - 1;
  if (view.length < 32 && body[at] === 0xa0 + view.length) return true; // fixstr
  for (let length = view.length; length > 0 || body[at] === 0; length >>>= 8) at--;
  return body.readUInt8(at) >= 0xd9; // str 8, 16 or 32
}
