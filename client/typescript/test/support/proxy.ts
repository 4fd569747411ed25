// Stands between a client and the real server, to watch its requests and to fail as a network does.
import { once } from "node:events";
import net from "node:net";
import { decode, encode } from "@msgpack/msgpack";
import { onTestFinished } from "vitest";
import type { Strata, StrataOptions } from "../../src/index.js";
import type { Server } from "./server.js";

export interface Request {
  id: string;
  op: string;
  params: Record<string, unknown>;
}

type Fault =
  "lose the request" | "lose the reply" | "hold the reply" | "swap the id" | "stall" | { error: object };

export class Proxy {
  /** All but the greetings. */
  readonly requests: Request[] = [];
  connections = 0;
  readonly #faults: { op: string; fault: Fault }[] = [];
  readonly #sockets = new Set<net.Socket>();
  readonly #held: (() => void)[] = [];
  readonly #listener = net.createServer({ noDelay: true }, (socket) => {
    this.#relay(socket);
  });

  constructor(readonly server: Server) {}

  static async before(server: Server): Promise<Proxy> {
    const proxy = new Proxy(server);
    await once(proxy.#listener.listen(0, "127.0.0.1"), "listening");
    onTestFinished(async () => {
      proxy.#listener.close();
      await proxy.hangUp();
    });
    return proxy;
  }

  get url(): string {
    return `tcp://127.0.0.1:${(this.#listener.address() as net.AddressInfo).port}`;
  }

  client(options?: StrataOptions): Strata {
    return this.server.client({ url: this.url, ...options });
  }

  /** The next requests of this op meet these faults, one each. */
  fail(op: string, ...faults: Fault[]): void {
    this.#faults.push(...faults.map((fault) => ({ op, fault })));
  }

  count(op: string): number {
    return this.requests.filter((request) => request.op === op).length;
  }

  get holding(): boolean {
    return this.#held.length > 0;
  }

  release(): void {
    for (const send of this.#held.splice(0)) send();
  }

  /** Closes every connection, and waits until the client has closed its end. */
  async hangUp(): Promise<void> {
    await Promise.all(
      [...this.#sockets].map((socket) => new Promise((done) => socket.end().on("close", done))),
    );
  }

  #relay(client: net.Socket): void {
    this.connections++;
    this.#sockets.add(client);
    const upstream = net.connect({ port: this.server.port, host: "127.0.0.1", noDelay: true });
    const cut = () => {
      this.#sockets.delete(client);
      client.destroy();
      upstream.destroy();
    };
    for (const socket of [client, upstream]) socket.on("error", cut).on("close", cut);
    let stalled = false;
    const faults: { id: string; fault: Fault | undefined }[] = [];
    onFrames(client, (frame) => {
      if (stalled) return;
      const request = decode(frame.subarray(4)) as Request;
      if (request.op !== "connection.hello") this.requests.push(request);
      const index = this.#faults.findIndex(({ op }) => op === request.op);
      const fault = index < 0 ? undefined : this.#faults.splice(index, 1)[0]?.fault;
      faults.push({ id: request.id, fault });
      stalled = fault === "stall";
      if (fault === "lose the request") cut();
      else if (stalled) upstream.write(frame.subarray(0, 4));
      // A ping keeps a refused request's place in the order of replies.
      else upstream.write(typeof fault === "object" ? framed({ id: request.id, op: "system.ping" }) : frame);
    });
    onFrames(upstream, (frame) => {
      const { id, fault } = faults.shift() ?? {};
      if (fault === "hold the reply") {
        client.cork();
        this.#held.push(client.uncork.bind(client));
      }
      if (fault === "lose the reply") cut();
      else if (fault === "swap the id") client.write(framed({ id: "another", ok: true, result: null }));
      else client.write(typeof fault === "object" ? framed({ id, ok: false, ...fault }) : frame);
    });
  }
}

function framed(envelope: object): Buffer {
  const frame = Buffer.concat([Buffer.alloc(4), encode(envelope)]);
  frame.writeUInt32BE(frame.length - 4);
  return frame;
}

function onFrames(socket: net.Socket, take: (frame: Buffer) => void): void {
  let bytes = Buffer.alloc(0);
  socket.on("data", (chunk) => {
    bytes = Buffer.concat([bytes, chunk]);
    while (!socket.destroyed && bytes.length >= 4 && bytes.length >= 4 + bytes.readUInt32BE()) {
      const frame = bytes.subarray(0, 4 + bytes.readUInt32BE());
      bytes = bytes.subarray(frame.length);
      take(frame);
    }
  });
}
