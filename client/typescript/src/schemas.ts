import type { Scope } from "./scope.js";
import type { CallOptions, Primitive, WriteOptions } from "./types.js";
import type { Input, Value, ValueObject } from "./value.js";

export type SchemaLanguage = "ctype" | "typeschema" | "baboon" | "c3";

export interface Schema {
  name: string;
  language: SchemaLanguage;
  source: Value;
  options: ValueObject;
}

/** The schemas, which all runs share, and this run's bindings. */
export class Schemas {
  constructor(private readonly scope: Scope) {}

  async put(
    name: string,
    language: SchemaLanguage,
    source: Input,
    options?: WriteOptions & { options?: object },
  ): Promise<void> {
    await this.scope.server.write("schema.put", { name, language, source }, options);
  }

  /** `language` converts between ctype and typeschema. */
  async get(
    name: string,
    options?: CallOptions & { language?: SchemaLanguage },
  ): Promise<Schema | undefined> {
    return (await this.scope.server.read<Schema | null>("schema.get", { name }, options)) ?? undefined;
  }

  /** Their names. */
  list(options?: CallOptions): Promise<string[]> {
    return this.scope.server.read("schema.list", {}, options);
  }

  /** Returns 1 if the schema existed, and else 0. */
  delete(name: string, options?: WriteOptions): Promise<number> {
    return this.scope.server.write("schema.del", { name }, options);
  }

  /** Holds every later write under a prefix to a type: `NAME` or `NAME:TYPE`. */
  async bind(primitive: Primitive, prefix: string, schema: string, options?: WriteOptions): Promise<void> {
    await this.scope.write("schema.bind", { primitive, prefix, schema }, options);
  }

  async unbind(primitive: Primitive, prefix: string, options?: WriteOptions): Promise<void> {
    await this.scope.write("schema.unbind", { primitive, prefix }, options);
  }
}
