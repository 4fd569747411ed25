// One pipelined connection, opened when there is something to send. It never sends a request twice.
import net from "node:net";
import tls from "node:tls";
import { backoffMs } from "./backoff.js";
import { type Reply, ReplyReader } from "./decode.js";
import { encodeRequest } from "./encode.js";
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

export class Connection {
  readonly #settings: Settings;
  #socket: net.Socket | undefined;
  #greeted = false;
  #failedDials = 0;
  #redial: NodeJS.Timeout | undefined;
  /** By id, in the order of sending. An abandoned exchange is forgotten, so its reply finds nobody. */
  readonly #waiting = new Map<string, Exchange>();
  /** The ids that were sent, abandoned or not, and from `#answered` on are still owed a reply. */
  #owed: string[] = [];
  #answered = 0;
  #silentSince = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  send(exchange: Exchange): void {
    this.#waiting.set(exchange.id, exchange);
    if (this.#socket && this.#greeted) this.#write(this.#socket, exchange);
    else if (!this.#socket && !this.#redial) this.#dial();
  }

  /** Stops waiting for a reply. The socket goes too, if nobody else needs it or it seems dead. */
  abandon(exchange: Exchange): void {
    this.#waiting.delete(exchange.id);
    const nextIsWanted = this.#waiting.has(this.#owed[this.#answered] ?? HELLO);
    const seemsDead = !nextIsWanted && performance.now() - this.#silentSince >= this.#settings.timeoutMs / 2;
    if (this.#waiting.size === 0 || seemsDead) this.close(new Error("it stopped answering"));
  }

  /** Ends every exchange with `outcome`. A later `send` connects again. */
  close(outcome: Reply | Error): void {
    this.#hangUp();
    this.#failedDials = 0;
    const exchanges = [...this.#waiting.values()];
    this.#waiting.clear();
    for (const exchange of exchanges) exchange.settle(outcome);
  }

  #hangUp(): void {
    clearTimeout(this.#redial);
    this.#socket?.destroy();
    this.#socket = this.#redial = undefined;
    this.#greeted = false;
    this.#owed = [];
    this.#answered = 0;
  }

  #dial(): void {
    const { host, port, token, tls: secure } = this.#settings;
    const hello = encodeRequest(HELLO, "connection.hello", { token });
    const socket = secure
      ? tls.connect({ host, port, ca: secure.ca, servername: net.isIP(host) ? undefined : host })
      : net.connect({ host, port });
    this.#socket = socket;
    this.#redial = undefined;
    this.#silentSince = performance.now();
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

  // Until the greeting is answered nothing has been sent, so even writes can wait, in order, for a new socket.
  #fail(outcome: Reply | Error, mayPass: boolean): void {
    if (this.#greeted || !mayPass || this.#failedDials >= this.#settings.retries) {
      this.close(outcome);
      return;
    }
    this.#hangUp();
    this.#redial = setTimeout(this.#dial.bind(this), backoffMs(this.#failedDials++));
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
      this.close(reply);
      return;
    }
    if (this.#answered * 2 >= this.#owed.length) {
      this.#owed = this.#owed.slice(this.#answered);
      this.#answered = 0;
    }
    const exchange = this.#waiting.get(id);
    this.#waiting.delete(id);
    exchange?.settle(reply);
    if (this.#waiting.size > 0) return;
    // Abandoned replies would hold up the next call, and after a refusal with no id the server may close.
    if (this.#owed.length > 0 || reply.id === "") this.#hangUp();
    else socket.unref(); // An idle connection does not keep the process alive.
  }

  #finishGreeting(socket: net.Socket, reply: Reply): void {
    if (!reply.ok) {
      this.#fail(reply, reply.error.details?.retryable === true);
      return;
    }
    this.#greeted = true;
    this.#failedDials = 0;
    for (const exchange of this.#waiting.values()) this.#write(socket, exchange);
  }
}
