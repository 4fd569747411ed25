// Takes a checkpoint apart into its records, and commits them.
import { randomUUID } from "node:crypto";
import {
  type ChannelVersions,
  type Checkpoint,
  type CheckpointMetadata,
  copyCheckpoint,
  type SerializerProtocol,
} from "@langchain/langgraph-checkpoint";
import type { Run } from "../run.js";
import { snapshot } from "../snapshot.js";
import {
  channelKey,
  checkpointKey,
  type Header,
  headerOf,
  type Serialized,
  type Source,
  type StoredCheckpoint,
} from "./layout.js";

interface Put {
  place: Omit<Header, "sources">;
  checkpoint: Checkpoint;
  metadata: CheckpointMetadata;
  newVersions: ChannelVersions;
}

export async function storeCheckpoint(run: Run, serde: SerializerProtocol, put: Put): Promise<void> {
  // The graph runs on meanwhile, and may change what it gave.
  const { place, checkpoint, metadata, newVersions } = snapshot(put);
  const { channel_values: values, ...rest } = copyCheckpoint(checkpoint);
  const versions = new Map(Object.entries(rest.channel_versions));
  const isNew = (channel: string) => Object.hasOwn(newVersions, channel);
  // With no parent to inherit from, only a copy keeps the versions that it does not call new.
  const keepsOld = place.parent_id !== undefined || metadata.source === "fork";
  const channels = Object.keys(values).filter((name) => keepsOld || isNew(name) || !versions.has(name));

  // The snapshot shares instances of classes, so what is sure to be stored is serialized at once.
  const isStored = (channel: string) =>
    isNew(channel) || place.parent_id === undefined || !versions.has(channel);
  const [checkpointData, metadataData, changed] = await Promise.all([
    serde.dumpsTyped(rest),
    serde.dumpsTyped(metadata),
    Promise.all(channels.map(async (name) => (isStored(name) ? serde.dumpsTyped(values[name]) : undefined))),
  ]);

  for (;;) {
    const parent = await parentOf(run, place);
    const entries: Record<string, Serialized | StoredCheckpoint> = {};
    const sources: Source[] = [];
    for (const [index, channel] of channels.entries()) {
      const version = versions.get(channel) ?? 0; // A default value has none.
      let source = parent?.sources.get(channel);
      if (isNew(channel) || source?.[1] !== version) {
        source = [channel, version, place.checkpoint_id];
        entries[channelKey(place, source)] = changed[index] ?? (await serde.dumpsTyped(values[channel]));
      }
      sources.push(source);
    }
    const header = JSON.stringify({ ...place, sources } satisfies Header);
    entries[checkpointKey(place)] = { header, checkpoint: checkpointData, metadata: metadataData };

    // If the thread was deleted meanwhile, so were the inherited values, and the next round stores them.
    const needed = parent ? [parent.key] : [];
    const { results } = await run.atomic(({ kv }) => [kv.existsMany(needed), kv.mset(entries)], {
      idempotencyKey: randomUUID(),
    });
    if (results[0] === needed.length) return;
  }
}

// Two forks of a thread use the same versions for different values, so only the parent can say what one means.
async function parentOf(run: Run, place: Put["place"]) {
  if (place.parent_id === undefined) return undefined;
  const key = checkpointKey({ ...place, checkpoint_id: place.parent_id });
  const stored = await run.kv.get<StoredCheckpoint>(key);
  return stored && { key, sources: new Map(headerOf(stored).sources.map((source) => [source[0], source])) };
}
