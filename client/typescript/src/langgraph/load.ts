// Puts a checkpoint together again from its records.
import {
  type Checkpoint,
  type CheckpointMetadata,
  type CheckpointPendingWrite,
  type CheckpointTuple,
  compareWritesSortKeys,
  maxChannelVersion,
  type SerializerProtocol,
  TASKS,
  writesSortKey,
} from "@langchain/langgraph-checkpoint";
import type { Run } from "../run.js";
import {
  type Address,
  channelKey,
  checkpointKey,
  type Header,
  headerOf,
  type Serialized,
  type StoredCheckpoint,
  type StoredWrite,
  type WriteHeader,
  writesPrefix,
} from "./layout.js";

export function configOf({ thread_id, checkpoint_ns, checkpoint_id }: Address) {
  return { configurable: { thread_id, checkpoint_ns, checkpoint_id } };
}

export class Loader {
  constructor(
    private readonly run: Run,
    private readonly serde: SerializerProtocol,
  ) {}

  metadata(stored: StoredCheckpoint): Promise<CheckpointMetadata> {
    return this.#revive(stored.metadata);
  }

  /** Gives `undefined` if the thread has been deleted since `stored` was read. */
  async tuple(stored: StoredCheckpoint): Promise<CheckpointTuple | undefined> {
    const header = headerOf(stored);
    const parent =
      header.parent_id === undefined ? undefined : { ...header, checkpoint_id: header.parent_id };
    const [checkpoint, metadata, values, pendingWrites] = await Promise.all([
      this.#revive<Checkpoint>(stored.checkpoint),
      this.metadata(stored),
      this.#channelValues(header),
      this.#writes(header),
    ]);
    if (!values) return undefined;
    checkpoint.channel_values = values;
    if (checkpoint.v < 4 && parent) await this.#migrateSends(checkpoint, parent);
    return {
      config: configOf(header),
      checkpoint,
      metadata,
      pendingWrites,
      ...(parent && { parentConfig: configOf(parent) }),
    };
  }

  async #channelValues(header: Header): Promise<Record<string, unknown> | undefined> {
    const keys = header.sources.map((source) => channelKey(header, source));
    const [itself, ...found] = await this.run.kv.mget<Serialized>([checkpointKey(header), ...keys]);
    if (!itself) return undefined;
    const entries = header.sources.map(async ([channel], index): Promise<[string, unknown]> => {
      const serialized = found[index];
      if (serialized) return [channel, await this.#revive(serialized)];
      throw new Error(
        `checkpoint ${header.checkpoint_id} has lost channel '${channel}': ${String(keys[index])} was deleted`,
      );
    });
    return Object.fromEntries(await Promise.all(entries));
  }

  async #writes(address: Address): Promise<CheckpointPendingWrite[]> {
    const cells = await this.run.state
      .list<StoredWrite>({ prefix: writesPrefix(address), values: true })
      .toArray();
    const writes = cells.map(({ value: { header, value } }) => {
      const [taskPath, taskId, index, channel] = JSON.parse(header) as WriteHeader;
      return { order: writesSortKey(taskPath, taskId, index), taskId, channel, value };
    });
    writes.sort((a, b) => compareWritesSortKeys(a.order, b.order));
    return Promise.all(
      writes.map(async ({ taskId, channel, value }) => [taskId, channel, await this.#revive(value)]),
    );
  }

  // Before format 4, pending sends were among the parent's writes, and not in a channel.
  async #migrateSends(checkpoint: Checkpoint, parent: Address): Promise<void> {
    const sends = (await this.#writes(parent)).filter(([, channel]) => channel === TASKS);
    const versions = Object.values(checkpoint.channel_versions);
    checkpoint.channel_values[TASKS] = sends.map(([, , send]) => send);
    checkpoint.channel_versions[TASKS] = versions.length > 0 ? maxChannelVersion(...versions) : 1;
  }

  #revive<T>([type, data]: Serialized): Promise<T> {
    return this.serde.loadsTyped(type, data) as Promise<T>;
  }
}
