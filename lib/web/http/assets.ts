import { noSuchPage } from '../errors.js';
import { ASSETS } from '../html/index.js';
import type { Answer } from './answer.js';

/** Sends a style sheet, script or icon. Its name has a hash of its content. */
export function sendAsset(name: string, answer: Answer): string {
  const asset = ASSETS.get(name);
  if (!asset) throw noSuchPage();
  answer.cacheable({ bytes: asset.body, type: asset.contentType, etag: `"${name}"` }, true);
  return 'sent an asset';
}
