import assert from 'node:assert/strict';
import fs from 'node:fs';
import { verify } from '../../../lib/index.js';
import { git } from '../../support/git.js';
import { overwrite, packsOf, sample, using, writeCommit } from '../../support/maintenance.js';

describe("verifying a pack's bitmaps", () => {
  it("reports another pack's, though their own checksum is valid", async () => {
    const { folder } = sample();
    const repack = () => (git(folder, ['repack', '-adbq']), `${packsOf(folder)[0]}.bitmap`);
    const faultyFiles = async () => (await using([folder], (repo) => verify(repo))).faults.map(({ file }) => file);
    const stale = fs.readFileSync(repack());
    git(folder, ['branch', 'more', writeCommit(folder, 'more', [])[0]]);
    const bitmap = repack();
    assert.deepEqual(await faultyFiles(), []);
    overwrite(bitmap, stale);
    assert.deepEqual(await faultyFiles(), [bitmap]);
  });
});
