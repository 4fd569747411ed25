// What a call throws: one class for each of the server's nine codes, and two for getting no answer.
import type { Value } from "./value.js";

export type ErrorCode =
  | "NotFound"
  | "WrongType"
  | "InvalidKey"
  | "InvalidPath"
  | "HistoryTrimmed"
  | "ConstraintViolation"
  | "SerializationError"
  | "StorageError"
  | "InternalError";

type Details = Readonly<Partial<Record<string, Value>>>;

/** The server refused. */
export abstract class StrataError extends Error {
  abstract readonly code: ErrorCode;
  /** Which case of the code it is, such as `version_mismatch`. */
  readonly reason: string;

  constructor(
    message: string,
    /** The facts of the case, such as `param`, `key`, `limit` and `actual`. */
    readonly details: Details,
  ) {
    super(message);
    this.name = new.target.name;
    this.reason = details.reason as string;
  }

  /** Whether trying again can help. */
  get retryable(): boolean {
    return this.details.retryable === true;
  }

  /** Whether the write may have been committed all the same. */
  get outcomeUnknown(): boolean {
    return this.details.outcome === "unknown";
  }
}

export class NotFoundError extends StrataError {
  readonly code = "NotFound";
}

export class WrongTypeError extends StrataError {
  readonly code = "WrongType";
}

export class InvalidKeyError extends StrataError {
  readonly code = "InvalidKey";
}

export class InvalidPathError extends StrataError {
  readonly code = "InvalidPath";
}

export class HistoryTrimmedError extends StrataError {
  readonly code = "HistoryTrimmed";
  readonly requested = this.details.requested as number;
  /** The lowest version, or for `asOf` the earliest time, from which that read is sure to work. */
  readonly earliestRetained = this.details.earliest_retained as number;
}

export class ConstraintViolationError extends StrataError {
  readonly code = "ConstraintViolation";
}

export class SerializationError extends StrataError {
  readonly code = "SerializationError";
}

export class StorageError extends StrataError {
  readonly code = "StorageError";
}

export class InternalError extends StrataError {
  readonly code = "InternalError";
}

/** There was no answer. */
export class ConnectionError extends Error {
  constructor(
    message: string,
    /** Whether a write was sent, and so may have been committed. */
    readonly outcomeUnknown = false,
    options?: ErrorOptions,
  ) {
    super(outcomeUnknown ? `${message}; the write may or may not have been committed` : message, options);
    this.name = new.target.name;
  }
}

/** There was no answer in time. */
export class TimeoutError extends ConnectionError {}

export interface WireError {
  code: ErrorCode;
  message: string;
  details: Details | null;
}

const CLASSES = {
  NotFound: NotFoundError,
  WrongType: WrongTypeError,
  InvalidKey: InvalidKeyError,
  InvalidPath: InvalidPathError,
  HistoryTrimmed: HistoryTrimmedError,
  ConstraintViolation: ConstraintViolationError,
  SerializationError,
  StorageError,
  InternalError,
} satisfies Record<ErrorCode, unknown>;

export function errorFromWire({ code, message, details }: WireError): StrataError {
  return new CLASSES[code](message, details ?? {});
}
