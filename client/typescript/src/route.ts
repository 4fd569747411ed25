// Which of a client's servers gets its calls. All its connections share one Route.

export interface Address {
  host: string;
  port: number;
  /** The two together, for messages. */
  name: string;
}

export class Route {
  #current: Address;

  constructor(readonly addresses: readonly [Address, ...Address[]]) {
    this.#current = addresses[0];
  }

  get current(): Address {
    return this.#current;
  }

  after(address: Address): Address {
    return this.addresses[this.addresses.indexOf(address) + 1] ?? this.addresses[0];
  }

  /** Moves on only once, however many calls fail there together. */
  leave(address: Address): void {
    if (address === this.#current) this.#current = this.after(address);
  }
}
