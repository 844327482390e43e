// The manual, the guide, and the completions as the real shells run them.

import assert from "node:assert/strict";
import { GROUPS } from "../cmd/groups.ts";
import { GPT, ROOT, Sandbox } from "../testdata/cli.ts";

const COMMANDS = GROUPS.flatMap((group) => group.commands);
const NAMES = COMMANDS.map(({ name }) => name);

/** Each command's long options, as its own --help lists them. */
const OPTIONS = (() => {
  using box = new Sandbox();
  return COMMANDS.filter(({ options }) => options).map(({ name }) => [
    name,
    box.ok(name, "--help").match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm) ?? [],
  ]);
})();

Deno.test("manual describes every command, with its options and examples", () => {
  using box = new Sandbox();
  const parts = box.ok("manual").split(/^ {2}gpt /m).slice(1);
  assert.deepEqual(parts.map((part) => part.split(/\s/)[0]), NAMES);
  for (const [at, { name, examples }] of COMMANDS.entries()) {
    const options = new Map(OPTIONS).get(name) ?? [];
    for (const text of [...options, ...examples.map(([line]) => line)]) {
      assert.ok(
        text === "--help" || parts[at].includes(text),
        `${name} ${text}`,
      );
    }
  }
});

Deno.test("manual --roff is clean, and reads as the plain text does", () => {
  using box = new Sandbox();
  const stdin = box.ok("manual", "--roff");
  const lint = box.run(["mandoc", "-T", "lint"], { stdin });
  assert.deepEqual([lint.code, lint.stdout, lint.stderr], [0, "", ""]);

  const typeset = box.must(["mandoc", "-T", "utf8"], { stdin })
    // deno-lint-ignore no-control-regex
    .replace(/.\x08/g, "");
  const body = (text) =>
    text.slice(text.indexOf("NAME"), text.lastIndexOf("\ngpt "))
      .replace(/\s/g, "");
  assert.equal(body(typeset), body(box.ok("manual")));
});

Deno.test("guide prints every command of docs/rescue.md", () => {
  using box = new Sandbox();
  const text = box.ok("guide");
  const lines = Deno.readTextFileSync(`${ROOT}/docs/rescue.md`)
    .match(/\bgpt [^`\n]+/g);
  assert.ok(lines.length > 0);
  for (const line of lines.filter((one) => !one.includes("]("))) {
    assert.ok(text.includes(line), line);
  }
  assert.doesNotMatch(text, /```/);
  assert.equal(box.json("guide").text, text);
});

Deno.test("completions wants one shell that it knows", () => {
  using box = new Sandbox();
  for (const args of [[], ["tcsh"], ["bash", "zsh"]]) {
    const { code, stdout, stderr } = box.gpt("completions", ...args);
    assert.deepEqual([code, stdout], [1, ""]);
    assert.match(stderr, /bash, zsh or fish/);
  }
});

// Completion needs a terminal. This types each line into an interactive shell,
// then Ctrl-T to put every match on the line, and Ctrl-B to print the line.
const TYPIST = String.raw`
  zmodload zsh/zpty
  zpty typed $1
  zpty -w typed ". ./setup"
  zpty -r typed screen '*READY*'
  for line in $@[2,-1]; do
    zpty -wn typed "$line"$'\C-t\C-b'
    zpty -r typed screen '*DONE*'
    print -r -- "$screen"
  done
  zpty -d typed`;

function typed(box, lines, shell, setup) {
  Deno.writeTextFileSync(box.path("setup"), `${setup}\nPS1='READY '\n`);
  const screens = box.must(
    ["timeout", 60, "zsh", "-fc", TYPIST, "zsh", shell, ...lines],
    { env: { TERM: "xterm", HOME: box.dir } },
  ).split("DONE");
  return lines.map((line, at) =>
    (screens[at].match(/(?<=^@)\S+/gm) ?? []).slice(line.split(" ").length - 1)
  );
}

const COMPLETERS = {
  bash: (box, lines) =>
    typed(
      box,
      lines,
      "bash --norc",
      String.raw`. ./script
      show() { printf '\n@%s' $READLINE_LINE; printf '\nDONE\n'; READLINE_LINE=; }
      bind '"\C-t": insert-completions'; bind -x '"\C-b": show'`,
    ),
  zsh: (box, lines) =>
    typed(
      box,
      lines,
      "zsh -f",
      String.raw`cp script _gpt; fpath=($PWD $fpath); autoload compinit
      compinit -u -D; bindkey -e
      all() { _main_complete; compstate[insert]=all; compstate[list]= }
      show() { printf '\n@%s' $=BUFFER; printf '\nDONE\n'; BUFFER= }
      zle -C all complete-word all; bindkey '^T' all
      zle -N show; bindkey '^B' show`,
    ),
  fish: (box, lines) =>
    box.must([
      ...["fish", "--no-config", "-c"],
      "source script; for line in $argv; complete -C $line; echo DONE; end",
      ...lines,
    ], { env: { HOME: box.dir } })
      .split("DONE\n").map((text) => text.match(/^\S+/gm) ?? []),
};

/** What is typed, what must be offered, and what must not. */
const CASES = [
  ["gpt ", NAMES, ["disk.img"]],
  ["gpt -s 4096 --json man", ["manual"], []],
  ["gpt -qs 4096 man", ["manual"], []],
  ["gpt --mapfile guide man", ["manual"], []],
  ["gpt --mapfile dis", ["disk.img"], []],
  ["gpt --dr", ["--dry-run"], []],
  ["gpt help gui", ["guide"], []],
  ["gpt completions ", ["bash", "zsh", "fish"], ["disk.img", "manual"]],
  ["gpt add -t linux-", ["linux-data", "linux-swap"], []],
  ["gpt add -s ", [], ["disk.img"]],
  ["gpt add -s 1g dis", ["disk.img"], []],
  ["gpt guide --", ["--json"], ["--roff", "--version"]],
  ...OPTIONS.map(([name, options]) => [`gpt ${name} --`, options, []]),
];

for (const [shell, complete] of Object.entries(COMPLETERS)) {
  Deno.test(`completions ${shell} offers commands, options and values`, () => {
    using box = new Sandbox();
    box.truncate("disk.img", 0);
    box.write("script", 0, box.run([...GPT, "completions", shell]).bytes);
    const answers = complete(box, CASES.map(([line]) => line));
    for (const [at, [line, wanted, unwanted]] of CASES.entries()) {
      const offered = answers[at].map((word) => word.replace(/=$/, ""));
      assert.deepEqual(
        [...wanted, ...unwanted].filter((word) => offered.includes(word)),
        wanted,
        `${line}<Tab> offered: ${offered.join(" ")}`,
      );
    }
  });
}
