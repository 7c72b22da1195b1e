import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';

/** Stores a loose object in a bare SHA-1 repository without starting git, and returns its id. */
export function putObject(repository, type, content) {
  const bytes = Buffer.concat([Buffer.from(`${type} ${Buffer.byteLength(content)}\0`), Buffer.from(content)]);
  const id = createHash('sha1').update(bytes).digest('hex');
  const folder = path.join(repository, 'objects', id.slice(0, 2));
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, id.slice(2)), deflateSync(bytes));
  return id;
}

/** Stores a tree of `[mode, name, id]` entries exactly as given, whether or not git would write it. */
export function putTree(repository, entries) {
  const parts = entries.flatMap(([mode, name, id]) => [`${mode} `, name, '\0', Buffer.from(id, 'hex')]);
  return putObject(repository, 'tree', Buffer.concat(parts.map((part) => Buffer.from(part))));
}

export function putCommit(repository, tree) {
  const person = 'Author <author@example.com> 1700000000 +0100';
  return putObject(repository, 'commit', `tree ${tree}\nauthor ${person}\ncommitter ${person}\n\nchange\n`);
}

/** A tree that is `levels` deep, in which every folder lists the one below under each of `names`. */
export function putNestedTree(repository, blob, levels, names) {
  let [mode, id] = ['100644', blob];
  for (let level = 0; level < levels; level++) {
    [mode, id] = [
      '40000',
      putTree(
        repository,
        names.map((name) => [mode, name, id]),
      ),
    ];
  }
  return id;
}
