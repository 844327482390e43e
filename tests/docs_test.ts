/** The documents say what the program does. */

import assert from "node:assert/strict";
import { parse } from "../cmd/cli/program.ts";
import { GROUPS } from "../cmd/groups.ts";
import { isTestCode, projectFiles } from "../scripts/lib/files.ts";
import { exists, GPT, ROOT, Sandbox } from "../testdata/cli.ts";

const read = (path) => Deno.readTextFileSync(`${ROOT}/${path}`);
const pages = projectFiles().filter((path) => path.endsWith(".md"));
const fenced = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, "gm"))]
    .map((match) => match[1]);

function shell(box, line) {
  const gpt = GPT.map((word) => `'${word}'`).join(" ");
  const { stdout, stderr } = box.run([
    "sh",
    "-c",
    `gpt() { ${gpt} "$@"; }; ${line}`,
  ]);
  return stdout + stderr;
}

Deno.test("the README's rescue prints what the README says, and its program repairs", () => {
  using box = new Sandbox();
  const [transcript] = fenced(read("README.md"), "console");
  const steps = transcript.split(/^\$ /m).slice(1);
  assert.ok(steps.length > 3);
  for (const step of steps) {
    const [line, ...expected] = step.split("\n");
    assert.equal(shell(box, line), expected.join("\n"), line);
  }

  box.ok("undo", "disk.img");
  assert.equal(box.gpt("check", "disk.img").code, 2);
  const [program] = fenced(read("README.md"), "ts");
  Deno.writeTextFileSync(
    box.path("program.ts"),
    program.replace("./mod.ts", `${ROOT}/mod.ts`),
  );
  assert.match(
    box.must([Deno.execPath(), "run", "-A", "program.ts"]),
    /label: "home"/,
  );
  box.ok("check", "disk.img");
});

Deno.test("every command line in the documents and the help is one that gpt takes", () => {
  const lines = [
    ...pages.flatMap((page) => fenced(read(page), "sh")).flatMap((block) =>
      block.split("\n")
    ),
    ...GROUPS.flatMap(({ commands }) => commands).flatMap(({ examples }) =>
      examples.map(([line]) => line)
    ),
  ].filter((line) => line.startsWith("gpt "));
  assert.ok(lines.length > 50);
  for (const line of lines) {
    const words = line.replace(/ +[#|<>].*/, "").match(/"[^"]*"|'[^']*'|\S+/g)
      .slice(1)
      .map((word) => word.replace(/^(["'])(.*)\1$/, "$2"));
    assert.doesNotThrow(() => {
      const { definition, options, globals, operands } = parse(GROUPS, words);
      definition.validate?.(options, { globals, operands });
    }, line);
  }
});

Deno.test("every link leads to a file, and the README lists every page", () => {
  for (const page of pages) {
    for (const [, target] of read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)) {
      assert.ok(
        exists(`${ROOT}/${page.replace(/[^/]*$/, "")}${target}`),
        `${page}: ${target}`,
      );
    }
    if (page.startsWith("docs/")) {
      assert.ok(read("README.md").includes(`(${page})`), page);
    }
  }
});

Deno.test("the finding and error codes are those that docs/json.md lists", () => {
  const source = projectFiles().filter((path) =>
    /^(src|cmd)\/.*\.ts$/.test(path) && !isTestCode(path)
  )
    .map(read).join("\n");
  const listed = new Set(
    read("docs/json.md").split("\n## ").filter((section) =>
      /^\w+ codes/.test(section)
    )
      .flatMap((section) => section.match(/^\| `[^|]*/gm))
      .flatMap((cell) => cell.match(/(?<=`)[a-z-]+(?=`)/g) ?? []),
  );
  const raised = [
    ...source.matchAll(/\b(?:GptError|error|warning|note)\(\s*"([a-z-]+)"/g),
  ].map((match) => match[1]);
  assert.deepEqual(
    [...new Set(raised)].filter((code) => !listed.has(code)),
    [],
  );
  assert.deepEqual(
    [...listed].filter((code) => !source.includes(`"${code}"`)),
    [],
  );
});
