// A client's options, checked and completed from the environment.
import { readFileSync } from "node:fs";
import { checkCount, checkTimeout, refuseUnknown } from "./checks.js";
import { type Address, Route } from "./route.js";

export interface StrataOptions {
  /**
   * `tcp://`, `tls://`, `http://` or `https://`, a host and a port. By default `STRATA_URL`, or this machine.
   * For a cluster, several: in an array, or with commas between them.
   */
  url?: string | readonly string[] | undefined;
  /** By default `STRATA_TOKEN`. */
  token?: string | undefined;
  /** A PEM file of the authorities to trust, in place of Node's. By default `STRATA_TLS_CA`. */
  tlsCa?: string | undefined;
  /** How long a call may take, retries included. By default 30,000; `Infinity` is no limit. */
  timeoutMs?: number | undefined;
  /** How often to try again to connect, or to send a call that is safe to repeat. By default 8. */
  retries?: number | undefined;
}

export interface Settings {
  route: Route;
  tls: { ca: string | undefined } | undefined;
  token: string | undefined;
  timeoutMs: number;
  retries: number;
}

export function settingsFrom(options: StrataOptions): Settings {
  const {
    url = variable("STRATA_URL") ?? "tcp://127.0.0.1:7420",
    token = variable("STRATA_TOKEN"),
    tlsCa = variable("STRATA_TLS_CA"),
    timeoutMs = 30_000,
    retries = 8,
    ...unknown
  } = options;
  refuseUnknown(unknown);
  if (token !== undefined && !(typeof token === "string" && token.isWellFormed())) {
    throw new TypeError("the token must be a well-formed string");
  }
  checkTimeout(timeoutMs);
  checkCount("retries", retries, 0);
  const { secure, addresses } = parseUrls(typeof url === "string" ? url : url.join(","));
  const tls = secure ? { ca: tlsCa === undefined ? undefined : readAuthorities(tlsCa) } : undefined;
  return { route: new Route(addresses), tls, token, timeoutMs, retries };
}

export function variable(name: string): string | undefined {
  return process.env[name] === "" ? undefined : process.env[name];
}

function parseUrls(urls: string): { secure: boolean; addresses: [Address, ...Address[]] } {
  if (urls.includes("@")) throw new TypeError("a URL takes no user or password; give a token instead");
  const items = urls.split(",").map((url) => url.trim());
  if (items.length > 1 && items.includes(""))
    throw new TypeError(`the list of URLs '${urls}' has an empty item`);
  const first = parseUrl(items[0] ?? "");
  const others = items.slice(1).map(parseUrl);
  if (others.some(({ secure }) => secure !== first.secure)) {
    throw new TypeError(`the list of URLs '${urls}' must use TLS for all or for none`);
  }
  return { secure: first.secure, addresses: [first, ...others] };
}

// One port serves every framing, so the scheme only says whether to use TLS. `URL` would hide port 80 or 443.
function parseUrl(url: string): Address & { secure: boolean } {
  const parts = /^(tcp|tls|https?):\/\/(\[[^\]\s]+\]|[^\s:/?#[\]]+)(?::(\d+))?\/?$/i.exec(url);
  const [, scheme = "", host = "", digits = "7420"] = parts ?? [];
  const port = Number(digits);
  if (!parts || port < 1 || port > 65535) {
    throw new TypeError(`the URL '${url}' must be tcp://, tls://, http:// or https://, and then HOST:PORT`);
  }
  const secure = ["tls", "https"].includes(scheme.toLowerCase());
  return { secure, host: host.replace(/^\[|\]$/g, ""), port, name: `${host}:${port}` };
}

// Node would take any file, and then trust nobody.
function readAuthorities(file: string): string {
  const text = readFileSync(file, "utf8").replace(/\r\n?/g, "\n");
  if (!/-----BEGIN [A-Z0-9 ]*CERTIFICATE-----/.test(text)) {
    throw new TypeError(`${file} holds no certificate in PEM form, as ASCII or UTF-8`);
  }
  return text;
}
