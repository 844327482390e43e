/** The running Deno and its shared libraries, as the single file packs them. */

import { existsSync } from "node:fs";
import { basename } from "node:path";
import { sha256, writeWhole } from "../lib/files.ts";
import { output, ROOT } from "../lib/process.ts";
import { gzip, tar } from "./archive.ts";

/** A runtime that needs nothing of the machine but its kernel. */
export interface Runtime {
  /** Changes whenever the content does. */
  readonly name: string;
  readonly files: readonly string[];
  /** Which of the files is the dynamic loader. */
  readonly loader: string;
  readonly unpackedBytes: number;
  readonly archive: Uint8Array;
}

/** Packs the runtime. Compressing it is slow, so the result is kept. */
export function packRuntime(): Runtime {
  const libraries = output(["ldd", Deno.execPath()], {
    env: { LD_LIBRARY_PATH: "", LD_PRELOAD: "" },
  }).match(/\/\S+(?= \(0x)/g) ?? [];
  const members = [Deno.execPath(), ...libraries].map((source, index) => ({
    path: index === 0 ? "deno" : basename(source),
    content: Deno.readFileSync(source),
    executable: true,
  }));
  const files = members.map(({ path }) => path);
  const loader = files.find((file) => file.startsWith("ld-linux"));
  if (loader === undefined) {
    throw new Error("Cannot pack this Deno: it is not linked against glibc");
  }
  const sums = members.map(({ path, content }) => path + sha256(content));
  const digest = sha256(new TextEncoder().encode(sums.join()));
  const name = `deno-${Deno.version.deno}-${digest.slice(0, 16)}`;
  const kept = `${ROOT}/.cache/${name}.tar.gz`;
  if (!existsSync(kept)) writeWhole(kept, gzip(tar(members)));
  return {
    name,
    files,
    loader,
    unpackedBytes: members.reduce((sum, one) => sum + one.content.length, 0),
    archive: Deno.readFileSync(kept),
  };
}
