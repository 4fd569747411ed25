// Where a handle's calls go: to a run, a moment of its past, a transaction or a batch.
import { checkOptions } from "./checks.js";
import { timestampOf } from "./time.js";
import type { CallOptions } from "./types.js";

export interface Call extends CallOptions {
  op: string;
  /** As the server names them. */
  params: Record<string, unknown>;
  writes: boolean;
}

export interface Sender {
  readonly closed: boolean;
  /** For a call that has none of its own. */
  readonly timeoutMs?: number;
  send(call: Call): Promise<unknown>;
}

export class Scope {
  constructor(
    readonly sender: Sender,
    /** Sent with every call. */
    readonly params: Readonly<Record<string, unknown>> = {},
  ) {}

  with(params: object): Scope {
    return new Scope(this.sender, { ...this.params, ...params });
  }

  /** The same sender, for ops that belong to no run. */
  get server(): Scope {
    return new Scope(this.sender);
  }

  read<T>(op: string, params: object, options?: CallOptions): Promise<T> {
    return this.#send(op, params, options, false);
  }

  write<T>(op: string, params: object, options?: CallOptions): Promise<T> {
    return this.#send(op, params, options, true);
  }

  // Options are passed on unread, so the server refuses a misspelt one.
  async #send<T>(op: string, given: object, options: CallOptions | undefined, writes: boolean): Promise<T> {
    checkOptions(op, options);
    const { signal, timeoutMs, ...rest } = options ?? {};
    const params: Record<string, unknown> = {};
    for (const [name, value] of Object.entries(rest)) params[snakeCase(name)] = value;
    Object.assign(params, given);
    if (params.as_of !== undefined) params.as_of = timestampOf(params.as_of);
    Object.assign(params, this.params);
    return (await this.sender.send({ op, params, writes, signal, timeoutMs })) as T;
  }
}

function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
}
