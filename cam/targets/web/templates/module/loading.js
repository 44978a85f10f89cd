// Reading a file, in a browser or in Node.

async function bytesOf(source) {
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  if (source instanceof Uint8Array) return source;
  const inNode = Boolean(globalThis.process?.versions?.node);
  if (inNode && (typeof source === "string" || source.protocol === "file:")) {
    const { readFile } = await import("node:fs/promises");
    return readFile(source);
  }
  const response = await fetch(source);
  if (!response.ok) throw new Error(`${source}: cannot load: HTTP status ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}
