// The launcher of the single file, packed around a program that reports what
// it was given.

import assert from "node:assert/strict";
import { packSingleFile } from "../scripts/pack/single_file.ts";

const REPORTER = `
  const env = Deno.env.toObject();
  console.log(JSON.stringify({ args: Deno.args, env, cwd: Deno.cwd() }));
  if (Deno.args[0] === "cat") await Deno.stdin.readable.pipeTo(Deno.stdout.writable);
  if (Deno.args[0] === "exit") Deno.exit(Number(Deno.args[1]));
`;
const NOBODY = 65534;

const top = Deno.makeTempDirSync({ prefix: "gpt-packed-" });
addEventListener("unload", () => Deno.removeSync(top, { recursive: true }));
Deno.chmodSync(top, 0o755);
Deno.writeTextFileSync(`${top}/reporter.js`, REPORTER);
const packed = packSingleFile(`${top}/reporter.js`);
Deno.writeFileSync(`${top}/gpt`, packed, { mode: 0o755 });

/** Runs a script with $GPT, the packed file, and $CACHE, which outlives it. */
function sh(script, wrapper = []) {
  const cwd = Deno.makeTempDirSync({ dir: top });
  Deno.chmodSync(cwd, 0o755);
  const [program, ...args] = [...wrapper, "sh", "-ec", script];
  const { code, stdout, stderr } = new Deno.Command(program, {
    args,
    cwd,
    clearEnv: true,
    env: {
      PATH: "/usr/bin:/bin:/usr/sbin:/sbin",
      GPT: `${top}/gpt`,
      CACHE: `${top}/a b:$ORIGIN#'*`,
    },
  }).outputSync();
  Deno.removeSync(cwd, { recursive: true });
  const decode = (bytes) => new TextDecoder().decode(bytes);
  return { code, out: decode(stdout), err: decode(stderr), cwd };
}

function quietly(script, wrapper) {
  const { code, out, err } = sh(script, wrapper);
  assert.deepEqual({ code, err }, { code: 0, err: "" });
  return out.trim();
}

const warm = (script) => quietly(`export GPT_CACHE_DIR="$CACHE"; ${script}`);
const report = (script) => JSON.parse(warm(script));

const UNSHARE = ["unshare", "--mount"];
const isRoot = Deno.uid() === 0;
const canMount = isRoot && sh("mount -t tmpfs none .", UNSHARE).code === 0;

/** A test in a system of BusyBox alone, whose commands `inside` runs. */
function bareTest(name, mounts, inside, verify) {
  Deno.test(name, { ignore: !canMount }, () =>
    verify(sh(
      `mkdir root; mount -t tmpfs -o mode=755 none root; cd root
       mkdir bin dev tmp run home empty; chmod 1777 tmp
       cp "$(command -v busybox)" bin/; cp "$GPT" empty/gpt; : >dev/null
       chmod 666 dev/null; chroot . /bin/busybox --install -s /bin
       ${mounts}
       env -i "$(command -v chroot)" . /bin/sh -ec '${inside}'`,
      UNSHARE,
    )));
}

Deno.test("the launcher survives first runs at once, and keeps one copy", () => {
  const lines = warm(`
    for i in 1 2 3; do "$GPT" $i >out.$i & pids="$pids $!"; done
    for pid in $pids; do wait $pid; done
    cat out.*; ls "$CACHE" | xargs; ls "$CACHE"/gpt-runtime | xargs`)
    .split("\n");
  assert.deepEqual(
    lines.slice(0, 3).map((line) => JSON.parse(line).args),
    [["1"], ["2"], ["3"]],
  );
  assert.equal(lines[3], "gpt-runtime");
  assert.match(lines[4], /^deno-\S+ gpt-\S+$/);
});

for (const shell of ["dash", "bash", "busybox sh"]) {
  Deno.test(`the launcher passes arguments untouched under ${shell}`, () => {
    assert.deepEqual(
      report(`${shell} "$GPT" -- '' 'a  b' '*' --help -A '$x'`).args,
      ["--", "", "a  b", "*", "--help", "-A", "$x"],
    );
  });
}

Deno.test("the launcher passes on standard input and the exit status", () => {
  assert.match(warm(`echo hello | "$GPT" cat`), /\nhello$/);
  assert.match(warm(`"$GPT" exit 7 || echo status $?`), /\nstatus 7$/);
});

Deno.test("the launcher tells the program the name it was called by", () => {
  const { env } = report(
    `mkdir 'x y'; ln -s "$GPT" 'x y/gptgen'; x\\ y/gptgen`,
  );
  assert.equal(env.GPT_PROGRAM_NAME, "gptgen");
});

Deno.test("the launcher leaves the caller's folders as they were", () => {
  const names = ["HOME", "XDG_STATE_HOME", "TMPDIR", "GPT_STATE_DIR"];
  for (const value of ["/some where", "", undefined]) {
    const set = value === undefined ? [] : names.map((n) => `${n}='${value}'`);
    const { env } = report(`${set.join(" ")} "$GPT"`);
    assert.deepEqual(names.map((n) => env[n]), names.map(() => value));
  }
});

Deno.test("the launcher ignores settings for Deno, Node and the loader", () => {
  const lines = warm(`
    for name in deno.json package.json tsconfig.json .npmrc deno.lock libm.so.6
    do echo '{broken' >$name; done
    HOME=$PWD DENO_V8_FLAGS=--help DENO_DIR=$PWD/d DENO_COVERAGE_DIR=$PWD/c \
      DENO_LOG=debug DENO_AUDIT_PERMISSIONS=$PWD/a DENO_CERT=/none \
      NODE_OPTIONS='--require /none' OTEL_DENO=true LD_LIBRARY_PATH=$PWD \
      "$GPT"
    ls -A | wc -l`).split("\n");
  const { env } = JSON.parse(lines[0]);
  assert.deepEqual(
    Object.keys(env).filter((name) => /^(NODE|LD|OTEL)_|V8|_LOG/.test(name)),
    [],
  );
  assert.deepEqual(lines.slice(1), ["6"]);
});

Deno.test("a warm start runs only ls and the runtime, with no network", () => {
  const trace = warm(`
    strace -f -qq -o trace -e trace=execve,socket,connect "$GPT" >/dev/null
    cat trace`);
  assert.deepEqual(
    [...trace.matchAll(/execve\(".*?([^/"]*)"/g)]
      .map(([, name]) => name.replace(/^ld-linux.*/, "loader")),
    ["gpt", "ls", "loader"],
  );
  assert.doesNotMatch(trace, /\b(socket|connect)\(/);
});

Deno.test("the compiled code is kept although the program exits at once", () => {
  const found = warm(`
    program=$(GPT_PRINT_UNPACKED=1 "$GPT" | tail -n 1); rm -r "$program/cache"
    for i in 1 2 3; do "$GPT" exit 0 >/dev/null; done
    cat "$program"/cache/v8_code_cache* | grep -ac /gpt.js`);
  assert.ok(Number(found) > 0);
});

Deno.test("the launcher unpacks again what a cleaner has thinned out", () => {
  const { args } = report(`
    rm "$(GPT_PRINT_UNPACKED=1 "$GPT" | tail -n 1)/gpt.js"
    mkdir "$CACHE/gpt-runtime/partial.999999999"
    "$GPT" again
    test ! -e "$CACHE/gpt-runtime/partial.999999999"`);
  assert.deepEqual(args, ["again"]);
});

Deno.test("the command in the launcher's comment prints every licence", () => {
  const text = quietly(`ln -s "$GPT" gpt
    eval "$(head -n 12 gpt | sed -n 's/^#  *tail/tail/p')"`);
  for (const owner of ["Deno authors", "V8 project", "GNU C", "GCC Runtime"]) {
    assert.ok(text.includes(owner), owner);
  }
});

const FAULTS = [
  ["cut short", `head -c 1000000 "$GPT" >gpt`, /has 1000000 of \d+ bytes/],
  [
    "damaged",
    `cp "$GPT" gpt; echo damage | dd of=gpt bs=1 seek=30000000 conv=notrunc status=none`,
    /This copy is damaged/,
  ],
];
for (const [fault, make, message] of FAULTS) {
  Deno.test(`a copy that is ${fault} says so and leaves no files`, () => {
    const { out, err } = sh(`${make}; mkdir cache
      GPT_CACHE_DIR=$PWD/cache sh gpt || echo status $?; find cache -type f`);
    assert.match(err, message);
    assert.equal(out, "status 1\n");
  });
}

Deno.test("the launcher names a deleted working folder as the cause", () => {
  const { code, err } = sh(`mkdir gone; cd gone; rmdir ../gone; "$GPT"`);
  assert.equal(code, 1);
  assert.match(err, /working folder has been deleted/);
});

// Each starts from a working folder of ours, so only the change is at fault.
const UNSAFE = [
  ["that others can write", "chmod 777 in/cache/gpt-runtime"],
  ["whose parent others can write", "chmod 777 in/cache"],
  ["below a folder that its group can write", "chmod 775 in"],
  ["of another user", `chown ${NOBODY} in/cache/gpt-runtime`, isRoot],
  ["below another user's folder", `chown ${NOBODY} in`, isRoot],
  [
    "that is a link",
    "cd in/cache; mv gpt-runtime x; ln -s x gpt-runtime; cd ../..",
  ],
];
for (const [which, change, possible = true] of UNSAFE) {
  Deno.test(`the launcher runs nothing from a folder ${which}`, {
    ignore: !possible,
  }, () => {
    // With no archives to unpack, it can run only from what is there.
    const out = warm(`
      "$GPT" >/dev/null; umask 022; mkdir in; cp -al "$CACHE" in/cache
      head -c 20000 "$GPT" >gpt; export GPT_CACHE_DIR=$PWD/in/cache
      sh gpt >/dev/null; ${change}
      sh gpt 2>/dev/null || echo refused`);
    assert.equal(out, "refused");
  });
}

bareTest(
  "it runs with no libc, no environment, no /proc, and no litter",
  "",
  `cd /empty; ./gpt hello; ls -A . /tmp | xargs`,
  ({ out, err }) => {
    assert.equal(err, "");
    assert.match(out, /^\{"args":\["hello"\].*\n\.: gpt \/tmp: gpt-runtime\n$/);
  },
);

bareTest(
  "it passes over a read-only home, a noexec TMPDIR and a tiny /tmp",
  `mount -t tmpfs -o ro none home; mount -t tmpfs -o size=2m none tmp
   mkdir noexec; mount -t tmpfs -o noexec none noexec`,
  `export HOME=/home TMPDIR=/noexec; /empty/gpt >/dev/null
   find /noexec /tmp /run -maxdepth 1 | xargs`,
  ({ out, err }) => {
    assert.equal(err, "");
    assert.equal(out, "/noexec /tmp /run /run/gpt-runtime\n");
  },
);

bareTest(
  "under sudo it leaves the caller's home and folder in /tmp alone",
  `mkdir -m 700 tmp/gpt-runtime; chown ${NOBODY} home tmp/gpt-runtime`,
  `HOME=/home GPT_PRINT_UNPACKED=1 /empty/gpt; find /home /tmp/gpt-runtime`,
  ({ out }) =>
    assert.match(
      out,
      /^(\/tmp\/gpt-runtime\.\d+\/.*\n){2}\/home\n\/tmp\/gpt-runtime\n$/,
    ),
);

bareTest(
  "it still runs when its folder has filled up",
  "mount -t tmpfs -o size=110m none tmp",
  `GPT_PRINT_UNPACKED=1 /empty/gpt >/dev/null
   yes >/tmp/filler 2>/dev/null || /empty/gpt full`,
  ({ out, err }) => {
    assert.equal(err, "");
    assert.deepEqual(JSON.parse(out).args, ["full"]);
  },
);

bareTest(
  "with nowhere to unpack, it gives each place's reason and the way out",
  `mount -t tmpfs -o noexec none tmp; mount -t tmpfs -o size=1m none run
   mount --bind /dev/null dev/null; mount -o remount,ro .`,
  "/empty/gpt",
  ({ code, err }) => {
    assert.equal(code, 1);
    assert.match(err, /\/tmp: mounted noexec\n.*\/run: not enough space\n/s);
    assert.match(err, /GPT_CACHE_DIR/);
  },
);
