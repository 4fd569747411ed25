// Where a thread's records are kept, and in what shape. Data outlives this code, so the layout is permanent.
//
//   kv     langgraph/checkpoint/THREAD/NAMESPACE/RANK                    StoredCheckpoint
//   kv     langgraph/channel/THREAD/NAMESPACE/OWNER/CHANNEL/VERSION/     Serialized
//   state  langgraph/write/THREAD/NAMESPACE/CHECKPOINT/TASK/INDEX/       StoredWrite
import { createHash } from "node:crypto";

export interface Address {
  thread_id: string | number;
  checkpoint_ns: string;
  checkpoint_id: string;
}

export type Serialized = [type: string, data: Uint8Array];

/** The checkpoint that holds a channel's value: the one in which it last changed. */
export type Source = [channel: string, version: string | number, owner: string];

export interface Header extends Address {
  parent_id: string | undefined;
  sources: Source[];
}

// Ids are kept as JSON text, which can spell even half a surrogate pair.
export interface StoredCheckpoint {
  /** A `Header`. */
  header: string;
  /** Without its channels' values. */
  checkpoint: Serialized;
  metadata: Serialized;
}

export type WriteHeader = [taskPath: string, taskId: string, index: number, channel: string];

export interface StoredWrite {
  /** A `WriteHeader`. */
  header: string;
  value: Serialized;
}

export function headerOf(stored: StoredCheckpoint): Header {
  return JSON.parse(stored.header) as Header;
}

const MAX_SEGMENT_BYTES = 128;

/** The start of every key of this kind with these ids. */
export function prefixOf(kind: "checkpoint" | "channel" | "write", ...ids: (string | number)[]): string {
  return `langgraph/${kind}/${ids.map((id) => `${segment(String(id))}/`).join("")}`;
}

export function checkpointKey({ thread_id, checkpoint_ns, checkpoint_id }: Address): string {
  return prefixOf("checkpoint", thread_id, checkpoint_ns) + rank(checkpoint_id);
}

export function channelKey({ thread_id, checkpoint_ns }: Address, [channel, version, owner]: Source): string {
  return prefixOf("channel", thread_id, checkpoint_ns, owner, channel, version);
}

export function writesPrefix(
  { thread_id, checkpoint_ns, checkpoint_id }: Address,
  ...more: (string | number)[]
): string {
  return prefixOf("write", thread_id, checkpoint_ns, checkpoint_id, ...more);
}

/** Orders checkpoints' keys newest first, whatever their thread and namespace. */
export function byRank(a: string, b: string): number {
  const rankIn = (key: string) => key.slice(key.lastIndexOf("/"));
  return Number(rankIn(a) > rankIn(b)) - Number(rankIn(a) < rankIn(b));
}

// Quoted, no id is the start of another and none has a NUL. Hashed, none makes a key too long.
function segment(id: string): string {
  const quoted = JSON.stringify(id);
  return Buffer.byteLength(quoted) <= MAX_SEGMENT_BYTES ? quoted : digest(id);
}

// Keys list in rising order, and the highest id must come first, so its bytes are inverted.
function rank(id: string): string {
  const inverted = Buffer.from(id)
    .subarray(0, MAX_SEGMENT_BYTES)
    .map((byte) => ~byte);
  return `${Buffer.from(inverted).toString("hex")}~${digest(id)}`;
}

function digest(id: string): string {
  return createHash("sha256").update(id, "utf16le").digest().toString("base64url", 0, 18);
}
