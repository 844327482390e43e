import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { latin1 } from "./bytes.ts";
import { decodeText, decodeTextLoosely } from "./text.ts";

const ENCODERS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(text, "utf16le").swap16(),
};

for (const [name, encode] of Object.entries(ENCODERS)) {
  Deno.test(`decodeText() reads ${name} with any mark and line end`, () => {
    for (const text of ["a\n\nb", "данные\n", "日本語\n", "café 💾\nx\n"]) {
      for (const mark of ["", "\ufeff", "\ufeff\ufeff"]) {
        for (const end of ["\n", "\r\n", "\r\r\n"]) {
          const bytes = encode(mark + text.replaceAll("\n", end));
          assert.equal(decodeText(bytes), text);
        }
      }
    }
    assert.equal(decodeText(encode("a\rb\r")), "a\nb\n");
    assert.equal(decodeText(encode("")), "");
  });
}

Deno.test("decodeText() does not take padding for UTF-16", () => {
  assert.equal(decodeText(latin1("abc\0")), "abc\0");
  assert.equal(decodeText(latin1("ab\n\0\0\0")), "ab\n\0\0\0");
});

Deno.test("decodeText() names the line of a legacy code page", () => {
  const bytes = latin1("one\r\ncaf\xe9\r\n");
  assert.throws(() => decodeText(bytes), {
    code: "bad-encoding",
    message: "Line 2 of the file is not valid UTF-8",
  });
  assert.equal(decodeTextLoosely(bytes), "one\ncaf\ufffd\n");
});
