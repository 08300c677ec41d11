// Checks the library as WebAssembly. Usage: node check.mjs MODULE TESTDATA
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";

const [module, testdata] = process.argv.slice(2);
const wasm = (await WebAssembly.instantiate(readFileSync(module))).instance.exports;
const [CLASSIC, FRAMED, SORTED, NUMERIC] = [0, 1, 2, 3];

/** The result of `work` on `input`, or null after an error. */
function call(input, work) {
  const view = (len) => {
    const start = wasm.buffer(len) >>> 0;
    return new Uint8Array(wasm.memory.buffer, start, len);
  };
  view(input.length).set(input);
  const len = work();
  return len < 0 ? null : Buffer.from(view(len));
}
const compress = (input, format) => call(input, () => wasm.compress(format));
const expand = (input) => call(input, wasm.expand);

const originals = [];
for (const directory of ["classic", "framed-v1", "sorted-v1", "numeric-v1", "filters-v1", "edges-v1", "mapped-v1"]) {
  const names = readdirSync(`${testdata}/${directory}`).filter((name) => name.endsWith(".raw"));
  assert(names.length > 0, directory);
  for (const name of names) {
    const path = `${testdata}/${directory}/${name}`;
    const [raw, packed] = [path, path.replace(/raw$/, "arith")].map((file) => readFileSync(file));
    assert(expand(packed)?.equals(raw), `expanding ${path}`);
    assert(directory != "classic" || compress(raw, CLASSIC)?.equals(packed), `compressing ${path}`);
    assert(expand(packed.subarray(0, -1)) === null, `cutting ${path}`);
    originals.push(raw);
  }
}

// Large enough for lanes, for many blocks, and for what would elsewhere go to a temporary file.
const large = Buffer.alloc(20 << 20, Buffer.concat(originals));
for (const [index, raw] of [...originals, large].entries()) {
  for (const format of [CLASSIC, FRAMED, NUMERIC]) {
    assert(expand(compress(raw, format))?.equals(raw), `input ${index} in format ${format}`);
  }
}
assert(compress(large, SORTED) === null, "sorting without the feature");
console.log(`${originals.length} pinned files and one of 20 MiB passed`);
