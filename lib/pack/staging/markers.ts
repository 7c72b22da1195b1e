import fs from 'node:fs';
import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import type { FileSharing } from './staged-index.js';

/**
 * Creates a pack's `.keep` or `.promisor` file. Returns false if it exists: it is someone else's, and is left alone.
 */
export function writeMarker(file: string, content: string | Buffer, sharing: FileSharing | undefined): boolean {
  try {
    fs.writeFileSync(file, content, { flag: 'wx' });
  } catch (error) {
    if (systemCodeOf(error) === 'EEXIST') return false;
    throw new IOFailure('create', file, error);
  }
  sharing?.apply(file);
  return true;
}
