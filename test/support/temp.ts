import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

let root;

/** A new empty folder, removed when the run ends. */
export function tempFolder() {
  root ??= fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'gitdb-test-')));
  return fs.mkdtempSync(path.join(root, 't'));
}

export function removeTempFolders() {
  if (root) fs.rmSync(root, { recursive: true, force: true });
  root = undefined;
}
