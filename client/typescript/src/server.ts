// The ops that belong to the whole server, and not to one run.
import { type Listing, listing, type PageOptions } from "./listing.js";
import { type NewRunOptions, Run, type RunDescription, type RunInfo } from "./run.js";
import type { Scope } from "./scope.js";
import type { CallOptions, Version, WriteOptions } from "./types.js";
import type { ValueObject } from "./value.js";

/** Makes, finds and ends runs. A run is named by its handle, its id or its name. */
export class Runs {
  constructor(private readonly scope: Scope) {}

  async create(options?: NewRunOptions): Promise<Run> {
    const info = await this.scope.write<RunInfo>("run.create", {}, options);
    return new Run(this.scope, info.run_id);
  }

  async get(run: Run | string, options?: CallOptions): Promise<RunInfo | undefined> {
    return (await this.scope.read<RunInfo | null>("run.get", naming(run), options)) ?? undefined;
  }

  /** In the order of creation. */
  list(options?: PageOptions): Listing<RunDescription> {
    return listing(this.scope, "run.list", options);
  }

  /** Makes a run read-only for good. */
  async close(run: Run | string, options?: WriteOptions): Promise<void> {
    await this.scope.write("run.close", naming(run), options);
  }

  /** Deletes a run that has no forks, and frees its space. */
  async delete(run: Run | string, options?: WriteOptions): Promise<void> {
    await this.scope.write("run.delete", naming(run), options);
  }
}

function naming(run: Run | string) {
  return { run_id: typeof run === "string" ? run : ((run as Partial<Run> | undefined)?.id ?? run) };
}

export interface Capabilities {
  version: string;
  operations: string[];
  encodings: string[];
  limits: Record<string, number>;
}

export interface OpHelp {
  op: string;
  summary: string;
  params: { name: string; type: string; required: boolean; summary: string }[];
  result: string;
  writes: boolean;
}

export interface Backup {
  name: string;
  /** The copy has every commit up to this one. */
  version: Version;
  bytes: number;
  /** In a cluster: the one shard that the copy has, and the others. */
  shard?: string;
  shards_left_out?: string[];
}

export interface ClusterNode {
  address: string;
  shard: string;
  role: "writer" | "replica" | "joining" | "down";
  version: number;
  lag: number;
}

export interface Shard {
  name: string;
  writer: string | null;
  log_start: number;
  log_end: number;
}

export interface Cluster {
  /** The node that answered. */
  node: string;
  shard: string;
  home: string;
  /** The shard that holds the run that was asked about. */
  run_shard: string | null;
  nodes: ClusterNode[];
  shards: Shard[];
}

export class System {
  constructor(private readonly scope: Scope) {}

  ping(options?: CallOptions): Promise<"pong"> {
    return this.scope.read("system.ping", {}, options);
  }

  capabilities(options?: CallOptions): Promise<Capabilities> {
    return this.scope.read("system.capabilities", {}, options);
  }

  help(op: string, options?: CallOptions): Promise<OpHelp> {
    return this.scope.read("system.help", { op }, options);
  }

  stats(options?: CallOptions): Promise<ValueObject> {
    return this.scope.read("system.stats", {}, options);
  }

  cluster(options?: CallOptions & { runId?: string }): Promise<Cluster> {
    return this.scope.read("system.cluster", {}, options);
  }

  /** Takes a node off the cluster's list. Gives 1, or 0 if it was not there. */
  forgetNode(address: string, options?: CallOptions): Promise<number> {
    return this.scope.write("system.forget_node", { address }, options);
  }

  /** Gives up a shard that has no node left, with its runs. Gives 1, or 0 if it was not there. */
  forgetShard(shard: string, options?: CallOptions): Promise<number> {
    return this.scope.write("system.forget_shard", { shard }, options);
  }

  /** Copies the database into the server's backup folder. Only its own `timeoutMs` limits how long it takes. */
  backup(options?: CallOptions & { name?: string }): Promise<Backup> {
    return this.scope.write("system.backup", {}, options);
  }
}
