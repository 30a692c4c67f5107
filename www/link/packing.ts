/** Text to and from base64url of zlib, whose checksum is what exposes a cut or altered link. */

/** The most that a link may hold once unpacked, in bytes. */
export const largestUnpacked = 500_000;

/** Input is fed in slices this long, so that a small link cannot unpack to much before it is refused. */
const slice = 1024;

export const tooLarge = `This link is too large: it holds more than ${largestUnpacked / 1000} kB once unpacked.`;
export const damaged = "This link is cut short or damaged. Ask for it again, and copy all of it.";

export async function pack(text: string): Promise<string> {
  const plain = new Blob([text]);
  if (plain.size > largestUnpacked) throw new Error("This model is too large for a link. Save it as a file.");
  const packed = await new Response(plain.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const binary = Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

async function inflate(packed: string): Promise<string | undefined> {
  const bytes = Uint8Array.from(atob(packed.replaceAll("-", "+").replaceAll("_", "/")), (byte) => byte.charCodeAt(0));
  let offset = 0;
  const source = new ReadableStream<BufferSource>({
    pull(controller) {
      if (offset >= bytes.length) controller.close();
      else controller.enqueue(bytes.slice(offset, offset + slice));
      offset += slice;
    },
  });
  const reader = source.pipeThrough(new DecompressionStream("deflate")).getReader();
  const decoder = new TextDecoder("utf-8", { fatal: true });
  let [text, size] = ["", 0];
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    size += chunk.value.length;
    if (size > largestUnpacked) return reader.cancel().then(() => undefined);
    text += decoder.decode(chunk.value, { stream: true });
  }
  return text + decoder.decode();
}

export async function unpack(packed: string): Promise<string> {
  if (packed.length > 2 * largestUnpacked) throw new Error(tooLarge);
  const text = await inflate(packed).catch(() => {
    throw new Error(damaged);
  });
  if (text === undefined) throw new Error(tooLarge);
  return text;
}
