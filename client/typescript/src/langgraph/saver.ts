import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import {
  BaseCheckpointSaver,
  type ChannelVersions,
  type Checkpoint,
  type CheckpointListOptions,
  type CheckpointMetadata,
  type CheckpointTuple,
  getCheckpointId,
  type PendingWrite,
  type SerializerProtocol,
  WRITES_IDX_MAP,
} from "@langchain/langgraph-checkpoint";
import type { Run } from "../run.js";
import { snapshot } from "../snapshot.js";
import {
  type Address,
  byRank,
  checkpointKey,
  headerOf,
  prefixOf,
  type StoredCheckpoint,
  type StoredWrite,
  type WriteHeader,
  writesPrefix,
} from "./layout.js";
import { configOf, Loader } from "./load.js";
import { storeCheckpoint } from "./store.js";

type Config = CheckpointTuple["config"];

/** Keeps LangGraph's checkpoints in a run. A checkpoint stores only the channels that changed in it. */
export class StrataSaver extends BaseCheckpointSaver {
  readonly #run: Run;

  constructor(run: Run, options: { serde?: SerializerProtocol } = {}) {
    super(options.serde);
    this.#run = run;
  }

  async getTuple(config: Config): Promise<CheckpointTuple | undefined> {
    const { thread_id, checkpoint_ns = "", checkpoint_id } = idsIn(config);
    if (thread_id === undefined) return undefined;
    const newest = this.list({ configurable: { thread_id, checkpoint_ns, checkpoint_id } }, { limit: 1 });
    for await (const tuple of newest) return tuple;
    return undefined;
  }

  /** Newest first. */
  list(config: Config, options: CheckpointListOptions = {}): AsyncGenerator<CheckpointTuple> {
    const ids = (given: Config) => ({ configurable: { ...given.configurable } });
    const { before, filter, limit } = options;
    return this.#list(ids(config), { before: before && ids(before), filter: snapshot(filter), limit });
  }

  async *#list(config: Config, options: CheckpointListOptions): AsyncGenerator<CheckpointTuple> {
    const loader = new Loader(this.#run, this.serde);
    const wanted = idsIn(config);
    const before = options.before && idsIn(options.before).checkpoint_id;
    const filter: [string, unknown][] = Object.entries(options.filter ?? {});
    let left = options.limit ?? Infinity;
    if (left <= 0) return;
    for await (const key of this.#candidates(wanted, before, filter.length > 0 ? Infinity : left)) {
      const stored = await this.#run.kv.get<StoredCheckpoint>(key);
      if (!stored || !isWanted(headerOf(stored), wanted, before)) continue;
      const metadata: Record<string, unknown> = filter.length > 0 ? await loader.metadata(stored) : {};
      if (!filter.every(([name, value]) => isDeepStrictEqual(metadata[name], value))) continue;
      const tuple = await loader.tuple(stored);
      if (!tuple) continue;
      yield tuple;
      if (--left <= 0) return;
    }
  }

  async put(
    config: Config,
    checkpoint: Checkpoint,
    metadata: CheckpointMetadata,
    newVersions: ChannelVersions,
  ): Promise<Config> {
    const { thread_id = missing("thread_id"), checkpoint_ns = "", checkpoint_id: parent_id } = idsIn(config);
    const place = { thread_id, checkpoint_ns, checkpoint_id: checkpoint.id, parent_id };
    await storeCheckpoint(this.#run, this.serde, { place, checkpoint, metadata, newVersions });
    return configOf(place);
  }

  async putWrites(config: Config, writes: PendingWrite[], taskId: string, taskPath = ""): Promise<void> {
    const {
      thread_id = missing("thread_id"),
      checkpoint_ns = "",
      checkpoint_id = missing("checkpoint_id"),
    } = idsIn(config);
    const cells = await Promise.all(
      writes.map(async ([channel, value], position) => {
        const index = Object.hasOwn(WRITES_IDX_MAP, channel) ? Number(WRITES_IDX_MAP[channel]) : position;
        const header = JSON.stringify([taskPath, taskId, index, channel] satisfies WriteHeader);
        const write: StoredWrite = { header, value: await this.serde.dumpsTyped(snapshot(value)) };
        return {
          key: writesPrefix({ thread_id, checkpoint_ns, checkpoint_id }, taskId, index),
          index,
          write,
        };
      }),
    );
    if (cells.length === 0) return;
    // A task that runs twice keeps its first results. Its error, interrupt or resume value is replaced.
    await this.#run.atomic(
      ({ state }) =>
        cells.map(({ key, index, write }) =>
          index < 0 ? state.set(key, write) : state.casSet(key, undefined, write),
        ),
      { idempotencyKey: randomUUID() },
    );
  }

  async deleteThread(threadId: string): Promise<void> {
    const { thread_id = missing("thread_id") } = idsIn({ configurable: { thread_id: threadId } });
    await this.#run.transaction(async ({ kv, state }) => {
      for (const [store, kind] of [
        [kv, "checkpoint"],
        [kv, "channel"],
        [state, "write"],
      ] as const) {
        const records = await store.list({ prefix: prefixOf(kind, thread_id) }).toArray();
        await Promise.all(records.map(({ key }) => store.delete(key)));
      }
    });
  }

  /** The keys of the checkpoints that may be wanted, newest first. About `expected` of them will be read. */
  async *#candidates(
    { thread_id, checkpoint_ns, checkpoint_id }: Partial<Address>,
    before: string | undefined,
    expected: number,
  ): AsyncGenerator<string> {
    const { kv } = this.#run;
    if (thread_id === undefined || checkpoint_ns === undefined) {
      const prefix = thread_id === undefined ? prefixOf("checkpoint") : prefixOf("checkpoint", thread_id);
      yield* (await kv.list({ prefix }).toArray()).map(({ key }) => key).sort(byRank);
    } else if (checkpoint_id !== undefined) {
      yield checkpointKey({ thread_id, checkpoint_ns, checkpoint_id });
    } else {
      const prefix = prefixOf("checkpoint", thread_id, checkpoint_ns);
      const after = before && checkpointKey({ thread_id, checkpoint_ns, checkpoint_id: before });
      for await (const { key } of kv.list({ prefix, after, pageSize: Math.min(expected, 100) })) yield key;
    }
  }
}

function idsIn(config: Config): Partial<Address> {
  const given: Record<string, unknown> = config.configurable ?? {};
  const ids = {
    thread_id: given.thread_id ?? undefined,
    checkpoint_ns: given.checkpoint_ns ?? undefined,
    checkpoint_id: getCheckpointId(config) || undefined,
  };
  for (const [name, id] of Object.entries(ids)) {
    if (id === undefined || typeof id === "string" || (name === "thread_id" && typeof id === "number"))
      continue;
    throw new TypeError(`configurable.${name} must be a string, but its type is ${typeof id}`);
  }
  return ids as Partial<Address>;
}

function missing(name: string): never {
  throw new TypeError(`the config needs a ${name}, as in { configurable: { ${name}: "1" } }`);
}

function isWanted(found: Address, wanted: Partial<Address>, before: string | undefined): boolean {
  return (
    found.checkpoint_ns === (wanted.checkpoint_ns ?? found.checkpoint_ns) &&
    found.checkpoint_id === (wanted.checkpoint_id ?? found.checkpoint_id) &&
    (before === undefined || found.checkpoint_id < before)
  );
}
