// Installed outside the checkout, in each of the ways that a user can get it,
// gpt repairs a damaged image.

import assert from "node:assert/strict";
import { exists, ROOT, Sandbox } from "../testdata/cli.ts";

const box = new Sandbox();
addEventListener("unload", () => box[Symbol.dispose]());

const env = { SOURCE_DATE_EPOCH: "1700000000", GPT_CACHE_DIR: box.dir };
const sh = (script, ...args) =>
  box.must(["sh", "-ec", script, "sh", ...args], { env });

function once(make) {
  let made;
  return () => made ??= [make()];
}

const packages = once(() => sh(`"$1/scripts/package" "$PWD/first"`, ROOT));

/** A clone of the checkout as it is now, whether or not that is committed. */
const clone = once(() =>
  sh(
    `git init -q --bare origin.git
     git="git --git-dir=$PWD/origin.git --work-tree=$1"
     $git add -A
     $git -c user.name=test -c user.email=test@example.com \
       -c commit.gpgsign=false commit -qm Snapshot
     umask 077; git clone -q "file://$PWD/origin.git" "a clone"`,
    ROOT,
  )
);

/** Asserts that `command` mends a table of sfdisk's that has lost its start. */
function assertRepairs(...command) {
  sh(
    `rm -f disk.img; truncate -s 8M disk.img
     printf 'label: gpt\\n,2M,U\\n,,L\\n' | sfdisk -q --no-tell-kernel disk.img
     cp disk.img healthy.img
     dd if=/dev/zero of=disk.img bs=512 seek=1 count=33 conv=notrunc status=none
     if cmp -s disk.img healthy.img; then exit 1; fi
     "$@" disk.img
     cmp disk.img healthy.img`,
    ...command,
  );
}

function assertInstalled(prefix, zshFolder) {
  const gpt = `${prefix}/bin/gpt`;
  assertRepairs(gpt, "recover");
  assert.equal(sh(`${gpt}gen --help`), sh(`${gpt} gptgen --help`));
  const files = {
    "manual --roff": "man/man8/gptgen.8.gz",
    "completions bash": "bash-completion/completions/gpt",
    "completions zsh": `zsh/${zshFolder}/_gpt`,
    "completions fish": "fish/vendor_completions.d/gpt.fish",
  };
  for (const [args, path] of Object.entries(files)) {
    assert.equal(sh(`zcat -f ${prefix}/share/${path}`), sh(`${gpt} ${args}`));
  }
  assert.match(
    sh(`cat ${prefix}/share/doc/gpt-rescue/copyright`),
    /The gpt authors.*commander.*Deno authors.*LESSER GENERAL/s,
  );
}

Deno.test("the sums are those of the tarball and the .deb", () => {
  packages();
  assert.match(
    sh("cd first; sha256sum -c SHA256SUMS"),
    /^\S+\.tar\.gz: OK\n\S+\.deb: OK\n$/,
  );
});

Deno.test("the .deb installs, repairs an image, and is removed whole", () => {
  packages();
  const dpkg = "dpkg --root=$PWD/system --log=/dev/null --force-not-root";
  sh(`mkdir -p system/var/lib/dpkg; ${dpkg} --install first/*.deb`);
  assert.equal(sh(`${dpkg} --verify gpt-rescue`), "");
  assertInstalled("system/usr", "vendor-completions");
  sh(`${dpkg} --purge gpt-rescue`);
  assert.equal(exists(box.path("system/usr")), false);
});

Deno.test("the tarball unpacks into a prefix and repairs an image", () => {
  packages();
  sh("mkdir local; tar -xzf first/*.tar.gz -C local --strip-components=1");
  assertInstalled("local", "site-functions");
});

Deno.test("a clone passes its demo, and its build repairs an image", () => {
  clone();
  assert.match(sh(`"a clone/scripts/demo"`), /\$ gpt undo disk.img/);
  assertRepairs("a clone/dist/gpt", "recover");
});

Deno.test("a clone elsewhere, with another umask, makes identical packages", () => {
  packages();
  clone();
  sh(`umask 077; TZ=Asia/Tokyo "a clone/scripts/package" "$PWD/second"`);
  assert.equal(sh("cat second/SHA256SUMS"), sh("cat first/SHA256SUMS"));
});

Deno.test("a separate program that imports mod.ts repairs an image", () => {
  clone();
  Deno.writeTextFileSync(
    box.path("mend.ts"),
    `import { GptDisk } from "./a clone/mod.ts";
     using disk = GptDisk.open(Deno.args[0], { write: true });
     disk.commit(disk.planRecovery());`,
  );
  // It has neither our import map nor anything cached.
  assertRepairs(
    ...["env", `DENO_DIR=${box.path("empty")}`, Deno.execPath(), "run", "-A"],
    ...["--no-config", "--no-npm", "--no-remote", "mend.ts"],
  );
});

// Deno downloads the runtime that it compiles into, and CI has no network. Given
// itself in that place, it checks and embeds the program, but the result does
// not run.
Deno.test("the compile task checks and embeds the program", () => {
  const { code, stderr } = box.run([
    ...[Deno.execPath(), "task", `--config=${ROOT}/deno.json`, "compile"],
    ...[`--output=${box.path("compiled")}`, Deno.build.target],
  ], { env: { DENORT_BIN: Deno.execPath() } });
  assert.equal(code, 0, stderr);
  sh(`grep -qa "Name one shell" compiled/*/gpt`);
});
