const ALLOCATORS = ['alloc', 'allocUnsafe', 'allocUnsafeSlow'];

/** Runs `work`, and returns the size of the largest Buffer that was asked for meanwhile, by zlib too. */
export async function largestAllocation(work) {
  const originals = Object.fromEntries(ALLOCATORS.map((name) => [name, Buffer[name]]));
  let largest = 0;
  for (const [name, allocate] of Object.entries(originals)) {
    Buffer[name] = (size, ...rest) => {
      largest = Math.max(largest, size);
      return allocate(size, ...rest);
    };
  }
  try {
    await work();
    return largest;
  } finally {
    Object.assign(Buffer, originals);
  }
}
