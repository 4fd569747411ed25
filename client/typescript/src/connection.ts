// One pipelined connection, opened when there is something to send. It never sends a request twice.
import net from "node:net";
import tls from "node:tls";
import { backoffMs } from "./backoff.js";
import { type Reply, ReplyReader } from "./decode.js";
import { encodeRequest } from "./encode.js";
import type { Address } from "./route.js";
import type { Settings } from "./settings.js";

export interface Exchange {
  readonly id: string;
  readonly frame: Uint8Array;
  /** Set once the server may have seen it. */
  sent: boolean;
  /** Takes the reply, or why there will be none. */
  settle(outcome: Reply | Error): void;
}

// What a server that is restarting looks like. A bad certificate, say, will not mend itself.
const PASSING = /^E(CONNREFUSED|CONNRESET|PIPE|TIMEDOUT|HOSTUNREACH|NETUNREACH|NOTFOUND|AI_AGAIN)$/;
const HELLO = "hello";
// How long one of several servers may take to accept a connection and answer its greeting.
const LONGEST_GREETING_MS = 2000;

export class Connection {
  readonly #settings: Settings;
  #socket: net.Socket | undefined;
  #address: Address;
  #greeted = false;
  /** The client has moved on. New exchanges wait until those sent here have ended, so that the order holds. */
  #leaving = false;
  /** Why each server so far in this round of dials was no use. */
  #misses: { problem: string; mayPass: boolean }[] = [];
  #failedRounds = 0;
  #redial: NodeJS.Timeout | undefined;
  #greetingTimer: NodeJS.Timeout | undefined;
  /** By id, in the order of sending. An abandoned exchange is forgotten, so its reply finds nobody. */
  readonly #waiting = new Map<string, Exchange>();
  /** The ids that were sent, abandoned or not, and from `#answered` on are still owed a reply. */
  #owed: string[] = [];
  #answered = 0;
  #silentSince = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#address = settings.route.current;
  }

  /** The server that it dialled last. */
  get address(): Address {
    return this.#address;
  }

  send(exchange: Exchange): void {
    this.#waiting.set(exchange.id, exchange);
    this.#leaving ||= this.#greeted && this.#address !== this.#settings.route.current;
    if (this.#leaving) this.#leaveIfDone();
    else if (this.#socket && this.#greeted) this.#write(this.#socket, exchange);
    else if (!this.#socket && !this.#redial) this.#dial();
  }

  /** Stops waiting for a reply. The socket goes too, if nobody else needs it or it seems dead. */
  abandon(exchange: Exchange, timedOut: boolean): void {
    this.#waiting.delete(exchange.id);
    const nextIsWanted = this.#waiting.has(this.#owed[this.#answered] ?? HELLO);
    const seemsDead = !nextIsWanted && performance.now() - this.#silentSince >= this.#settings.timeoutMs / 2;
    if (this.#waiting.size === 0 || seemsDead) {
      // Callers that abort sooner than a greeting times out would never get past a silent server.
      if (timedOut || !this.#greeted) this.#settings.route.leave(this.#address);
      this.#drop(new Error("it stopped answering"));
    } else if (this.#leaving) this.#leaveIfDone();
  }

  /** Ends every exchange with `outcome`. A later `send` connects again. */
  close(outcome: Reply | Error): void {
    this.#hangUp();
    this.#failedRounds = 0;
    this.#misses = [];
    const exchanges = [...this.#waiting.values()];
    this.#waiting.clear();
    for (const exchange of exchanges) exchange.settle(outcome);
  }

  /** As `close`, but what is held back for the next server still goes there. */
  #drop(outcome: Reply | Error): void {
    const held = this.#leaving ? [...this.#waiting.values()].filter(({ sent }) => !sent) : [];
    for (const { id } of held) this.#waiting.delete(id);
    this.close(outcome);
    for (const exchange of held) this.send(exchange);
  }

  #leaveIfDone(): void {
    const [oldest] = this.#waiting.values();
    if (oldest?.sent) return;
    this.#hangUp();
    if (oldest) this.#dial();
  }

  #hangUp(): void {
    clearTimeout(this.#redial);
    clearTimeout(this.#greetingTimer);
    this.#socket?.destroy();
    this.#socket = this.#redial = undefined;
    this.#greeted = this.#leaving = false;
    this.#owed = [];
    this.#answered = 0;
  }

  #dial(address = this.#settings.route.current): void {
    const { route, token, timeoutMs, tls: secure } = this.#settings;
    const { host, port } = (this.#address = address);
    const hello = encodeRequest(HELLO, "connection.hello", { token });
    const socket = secure
      ? tls.connect({ host, port, ca: secure.ca, servername: net.isIP(host) ? undefined : host })
      : net.connect({ host, port });
    this.#socket = socket;
    this.#redial = undefined;
    this.#silentSince = performance.now();
    if (route.addresses.length > 1) {
      const shareMs = Math.min(timeoutMs / route.addresses.length, LONGEST_GREETING_MS);
      this.#greetingTimer = setTimeout(() => {
        this.#fail(new Error("it did not answer in time"), true);
      }, shareMs);
    }
    const reader = new ReplyReader();
    const lose = (cause: NodeJS.ErrnoException) => {
      if (this.#socket === socket) this.#fail(cause, PASSING.test(cause.code ?? ""));
    };
    socket.once(secure ? "secureConnect" : "connect", () => {
      socket.setNoDelay().setKeepAlive(true, 30_000).write(hello);
    });
    socket.on("data", (chunk: Buffer) => {
      this.#silentSince = performance.now();
      try {
        for (const reply of reader.read(chunk)) if (this.#socket === socket) this.#receive(socket, reply);
      } catch (cause) {
        lose(cause as Error);
      }
    });
    socket.on("error", lose).on("end", () => {
      lose(Object.assign(new Error("it closed the connection"), { code: "ECONNRESET" }));
    });
  }

  #fail(outcome: (Reply & { ok: false }) | Error, mayPass: boolean): void {
    const { route } = this.#settings;
    // A server may close an idle connection and be well.
    if (this.#waiting.size > 0) route.leave(this.#address);
    if (this.#greeted) this.#drop(outcome);
    else if (route.addresses.length === 1) this.#endRound(outcome, mayPass);
    else this.#dialNext(isReply(outcome) ? outcome.error.message : problemOf(outcome), mayPass);
  }

  // Until the greeting is answered nothing has been sent, so even writes can wait, in order, for a new socket.
  #dialNext(problem: string, mayPass: boolean): void {
    const { route } = this.#settings;
    this.#misses.push({ problem: `${this.#address.name}: ${problem}`, mayPass });
    if (this.#misses.length < route.addresses.length) {
      this.#hangUp();
      this.#dial(route.after(this.#address));
      return;
    }
    const misses = this.#misses.splice(0);
    const failure = new Error(misses.map((miss) => miss.problem).join("; "));
    this.#endRound(
      failure,
      misses.some((miss) => miss.mayPass),
    );
  }

  #endRound(outcome: Reply | Error, mayPass: boolean): void {
    if (!mayPass || this.#failedRounds >= this.#settings.retries) {
      this.close(outcome);
      return;
    }
    this.#hangUp();
    this.#redial = setTimeout(this.#dial.bind(this), backoffMs(this.#failedRounds++));
  }

  #write(socket: net.Socket, exchange: Exchange): void {
    if (this.#owed.length === 0) {
      socket.ref();
      this.#silentSince = performance.now();
    }
    // The calls of one tick leave in one system call, and so share a sync.
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(socket.uncork.bind(socket));
    }
    exchange.sent = true;
    this.#owed.push(exchange.id);
    socket.write(exchange.frame);
  }

  #receive(socket: net.Socket, reply: Reply): void {
    if (!this.#greeted) {
      this.#finishGreeting(socket, reply);
      return;
    }
    const id = this.#owed[this.#answered++];
    // A refusal has no id where the server could not read that far.
    if (id === undefined || (reply.id !== id && (reply.ok || reply.id !== ""))) {
      throw new Error("it sent a reply out of turn");
    }
    // The server has read nothing beyond a request that stalled, so that refusal answers all behind it too.
    if (!reply.ok && reply.error.details?.reason === "request_timeout") {
      this.#drop(reply);
      return;
    }
    if (!reply.ok && reply.error.details?.reason === "unavailable") this.#settings.route.leave(this.#address);
    if (this.#answered * 2 >= this.#owed.length) {
      this.#owed = this.#owed.slice(this.#answered);
      this.#answered = 0;
    }
    const exchange = this.#waiting.get(id);
    this.#waiting.delete(id);
    exchange?.settle(reply);
    if (this.#leaving) {
      this.#leaveIfDone();
      return;
    }
    if (this.#waiting.size > 0) return;
    // Abandoned replies would hold up the next call, and after a refusal with no id the server may close.
    if (this.#owed.length > 0 || reply.id === "") this.#hangUp();
    else socket.unref(); // An idle connection does not keep the process alive.
  }

  #finishGreeting(socket: net.Socket, reply: Reply): void {
    if (!reply.ok) {
      if (reply.error.details?.retryable === true) this.#fail(reply, true);
      else this.close(reply); // Every server would refuse this token.
      return;
    }
    clearTimeout(this.#greetingTimer);
    this.#greeted = true;
    this.#failedRounds = 0;
    this.#misses = [];
    for (const exchange of this.#waiting.values()) this.#write(socket, exchange);
  }
}

/** Not by `instanceof Error`: under a test runner, Node's own errors are of another realm. */
export function isReply(outcome: Reply | Error): outcome is Reply {
  return "ok" in outcome;
}

/** A failure at each of a name's addresses has a code, but no message. */
export function problemOf(cause: NodeJS.ErrnoException): string {
  return cause.message || String(cause.code);
}
