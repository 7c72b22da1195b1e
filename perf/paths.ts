import path from 'node:path';

/** The harness runs from `dist/perf`. */
export const BUILT = import.meta.dirname;
export const SOURCE = path.join(BUILT, '../../perf');
