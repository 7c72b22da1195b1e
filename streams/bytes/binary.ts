/** How many leading bytes are searched for a NUL to tell binary from text, as in git's `buffer_is_binary`. */
export const BINARY_PROBE_SIZE = 8000;

export function looksBinary(head: Uint8Array): boolean {
  return head.subarray(0, BINARY_PROBE_SIZE).includes(0);
}
