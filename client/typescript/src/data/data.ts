import type { Scope } from "../scope.js";
import { Json } from "./json.js";
import { Kv } from "./kv.js";
import { Records } from "./records.js";
import { State } from "./state.js";
import { Events, Traces } from "./streams.js";
import { Vectors } from "./vectors.js";

/** The six primitives of a run, a transaction or a batch. */
export class Data {
  readonly kv: Kv;
  readonly json: Json;
  readonly state: State;
  readonly event: Events;
  readonly trace: Traces;
  readonly vector: Vectors;
  readonly records: Records;

  constructor(scope: Scope) {
    this.kv = new Kv(scope, "kv");
    this.json = new Json(scope, "json");
    this.state = new State(scope, "state");
    this.event = new Events(scope);
    this.trace = new Traces(scope);
    this.vector = new Vectors(scope, "vector");
    this.records = new Records(scope);
  }
}

type Write =
  | "set"
  | "mset"
  | "casSet"
  | "incr"
  | "merge"
  | "patch"
  | "delete"
  | "add"
  | "record"
  | "trim"
  | "create"
  | "drop"
  | "import";

/** A run as it once was: the six primitives, without their writes. */
export type View = { readonly [P in keyof Data]: Omit<Data[P], Write> };
