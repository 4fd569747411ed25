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
  const { place, metadata, newVersions } = put;
  const { channel_values: values, ...rest } = copyCheckpoint(put.checkpoint);
  const versions = new Map(Object.entries(rest.channel_versions));
  const isNew = (channel: string) => Object.hasOwn(newVersions, channel);
  // With no parent to inherit from, only a copy keeps the versions that it does not call new.
  const keepsOld = place.parent_id !== undefined || metadata.source === "fork";
  const channels = Object.keys(values).filter((name) => keepsOld || isNew(name) || !versions.has(name));

  // The graph runs on meanwhile, so what changed is serialized before the server is asked anything.
  const [checkpointData, metadataData, changed] = await Promise.all([
    serde.dumpsTyped(rest),
    serde.dumpsTyped(metadata),
    Promise.all(channels.map(async (name) => (isNew(name) ? serde.dumpsTyped(values[name]) : undefined))),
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
