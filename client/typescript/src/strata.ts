import { checkOptions } from "./checks.js";
import { DEFAULT_RUN, required, Run } from "./run.js";
import { Scope } from "./scope.js";
import { Runs, System } from "./server.js";
import { settingsFrom, type StrataOptions, variable } from "./settings.js";
import { Transport } from "./transport.js";
import type { CallOptions } from "./types.js";
import type { Value } from "./value.js";

// The ops that work in the run `default` unless they name another.
const IN_A_RUN = [
  /^(substrate\.)?(kv|json|state|event|trace|vector|changes|retention|history)\./,
  /^(txn\.(begin|exec)|schema\.(un)?bind|run\.(describe|fork|export|import))$/,
];

/** A client of a server or a cluster, and the handle on STRATA_RUN or `default`. It connects at the first call. */
export class Strata extends Run {
  readonly runs: Runs;
  readonly system: System;
  readonly #transport: Transport;
  readonly #scope: Scope;

  constructor(url?: string | readonly string[], options?: Omit<StrataOptions, "url">);
  constructor(options?: StrataOptions);
  constructor(first?: string | readonly string[] | StrataOptions, options?: StrataOptions) {
    for (const given of isUrl(first) ? [options] : [first, options]) checkOptions("Strata", given);
    const transport = new Transport(settingsFrom({ ...options, ...(isUrl(first) ? { url: first } : first) }));
    const scope = new Scope(transport);
    super(scope, variable("STRATA_RUN"));
    this.runs = new Runs(scope);
    this.system = new System(scope);
    this.#transport = transport;
    this.#scope = scope;
  }

  /** A handle on the run with this id or name. It shares this client's connections. */
  run(id: string): Run {
    return new Run(this.#scope, required("run", id));
  }

  /** Sends any op, with its parameters and its result as the server has them. It counts as a write. */
  async call<T = Value>(op: string, params: object = {}, options?: CallOptions): Promise<T> {
    checkOptions(op, params);
    const { run_id, txn } = { ...params } as Record<string, unknown>;
    const leavesRunOpen = (run_id ?? txn ?? null) === null && IN_A_RUN.some((ops) => ops.test(op));
    const inRun = leavesRunOpen && this.id !== DEFAULT_RUN ? { run_id: this.id } : {};
    return this.#scope.write(op, { ...params, ...inRun }, options);
  }

  /** Ends feeds and waits, lets other calls finish, and disconnects. A process can exit without this. */
  close(): Promise<void> {
    return this.#transport.close();
  }
}

function isUrl(given: unknown): given is string | readonly string[] {
  return typeof given === "string" || Array.isArray(given);
}
