/** As git does, this many bytes are searched for a NUL to tell binary content from text. */
export const BINARY_PROBE_SIZE = 8000;

export function looksBinary(head: Uint8Array): boolean {
  return head.subarray(0, BINARY_PROBE_SIZE).includes(0);
}
