/** Running the executable, and other tools, in a scratch folder. */

import assert from "node:assert/strict";

export const ROOT = decodeURIComponent(new URL("..", import.meta.url).pathname)
  .replace(/\/$/, "");

/** Other people's test data; tests that need it are skipped where it is absent. */
export const SHARED = `${ROOT}/../shared`;

export function exists(path) {
  try {
    Deno.statSync(path);
    return true;
  } catch {
    return false;
  }
}

/** `$GPT_BIN` if it is set, so that the tests serve any build; else the source. */
export const GPT = Deno.env.get("GPT_BIN")
  ? [Deno.realPathSync(Deno.env.get("GPT_BIN"))]
  : [Deno.execPath(), "run", "-A", "--quiet", `${ROOT}/cmd/main.ts`];

/** A scratch folder with its own journals, removed by `using`. */
export class Sandbox {
  dir = Deno.makeTempDirSync({ prefix: "gpt-test-" });

  path(name) {
    return `${this.dir}/${name}`;
  }

  /** Runs a program here, whatever its exit status. `stdin` is text or bytes. */
  run([program, ...args], { stdin, env } = {}) {
    const words = [program, ...args.map(String)];
    if (stdin !== undefined) {
      const data = typeof stdin === "string"
        ? new TextEncoder().encode(stdin)
        : stdin;
      Deno.writeFileSync(this.path(".stdin"), data);
      words.unshift("sh", "-c", 'exec "$@" < .stdin', "sh");
    }
    const { code, stdout, stderr } = new Deno.Command(words[0], {
      args: words.slice(1),
      cwd: this.dir,
      env: {
        PATH: `${Deno.env.get("PATH")}:/usr/sbin:/sbin`,
        LC_ALL: "C.UTF-8",
        GPT_STATE_DIR: this.path("state"),
        ...env,
      },
      stdin: "null",
    }).outputSync();
    const text = (bytes) => new TextDecoder().decode(bytes);
    return { code, stdout: text(stdout), stderr: text(stderr), bytes: stdout };
  }

  /** Runs a program that has to succeed, and returns its standard output. */
  must(argv, options) {
    const { code, stdout, stderr } = this.run(argv, options);
    assert.equal(code, 0, `${argv.join(" ")}\n${stdout}${stderr}`);
    return stdout;
  }

  gpt(...args) {
    return this.run([...GPT, ...args]);
  }

  /** Runs gpt, which has to succeed with nothing on standard error. */
  ok(...args) {
    const { code, stdout, stderr } = this.gpt(...args);
    assert.deepEqual(
      { code, stderr },
      { code: 0, stderr: "" },
      stdout + stderr,
    );
    return stdout;
  }

  json(...args) {
    return JSON.parse(this.gpt("--json", ...args).stdout);
  }

  /** Makes a sparse file of zeros, or changes the length of one. */
  truncate(name, sizeBytes) {
    using file = Deno.openSync(this.path(name), { write: true, create: true });
    file.truncateSync(sizeBytes);
    return name;
  }

  read(name, offset = 0, length = Deno.statSync(this.path(name)).size) {
    using file = Deno.openSync(this.path(name));
    file.seekSync(offset, Deno.SeekMode.Start);
    const bytes = new Uint8Array(length);
    for (let done = 0, n; done < length; done += n) {
      if (!(n = file.readSync(bytes.subarray(done)))) break;
    }
    return bytes;
  }

  write(name, offset, bytes) {
    using file = Deno.openSync(this.path(name), { write: true, create: true });
    file.seekSync(offset, Deno.SeekMode.Start);
    for (let done = 0; done < bytes.length;) {
      done += file.writeSync(bytes.subarray(done));
    }
  }

  [Symbol.dispose]() {
    Deno.removeSync(this.dir, { recursive: true });
  }
}
