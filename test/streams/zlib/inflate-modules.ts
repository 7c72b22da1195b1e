import * as usual from '../../../streams/zlib/inflate.js';

/** Runs `action` while `process.versions` has these entries. */
export async function pretending(versions, action) {
  const real = Object.getOwnPropertyDescriptor(process, 'versions');
  Object.defineProperty(process, 'versions', { ...real, value: { ...process.versions, ...versions } });
  try {
    return await action();
  } finally {
    Object.defineProperty(process, 'versions', real);
  }
}

/** The module chooses its route when it loads, so the query loads a second copy. */
export const inflateModules = {
  'through the kept handle': usual,
  'through inflateSync': await pretending(
    { deno: '2.0.0' },
    () => import('../../../streams/zlib/inflate.js?untested-runtime'),
  ),
};
