// A link's fragment is "v1=" and a request: JSON, deflated, in base64url. Browsers send no fragment to a server.
const prefix = "#v1=";

// A short link can unpack to gigabytes.
const longest = 16 << 20;

export async function toFragment(request) {
  const packed = new Blob([JSON.stringify(request)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return prefix + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

// fromFragment throws if the link is damaged. Whatever it holds, the request has only strings and one boolean.
export async function fromFragment(fragment) {
  if (!fragment.startsWith(prefix)) throw new Error("unknown version");
  const bytes = Uint8Array.from(atob(fragment.slice(prefix.length).replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
  let length = 0;
  const limit = new TransformStream({
    transform(chunk, out) {
      if ((length += chunk.length) > longest) throw new Error("too long");
      out.enqueue(chunk);
    },
  });
  const given = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit)).json();
  const request = { search: given.search === true };
  for (const key of ["job", "engine", "isolation", "tables", "input", "against"]) {
    request[key] = typeof given[key] === "string" ? given[key] : "";
  }
  return request;
}
